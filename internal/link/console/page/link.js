import { byId } from '/dom.js';
import { get, tokenKey } from './api.js';

// A Link keeps the stream of events open. Its state is connecting, up, lost, or locked until a token is given.
// It is up only while statuses arrive: an open connection proves nothing.
export class Link {
  static silenceMs = 2000; // ten statuses
  static openingMs = 20000; // a large map over a poor network
  static retryMs = 1000;

  constructor({ onState, onSite, topics }) {
    Object.assign(this, { onState, onSite, topics, state: 'connecting' });
  }

  async keepOpen() {
    for (;;) {
      const error = await this.listen().catch((e) => e);
      if (error?.status === 401) {
        this.enter('locked');
        await askForToken();
      } else {
        if (error) console.warn(error);
        this.enter('lost');
        await new Promise((done) => setTimeout(done, Link.retryMs));
      }
    }
  }

  enter(state) {
    if (state === this.state) return;
    this.state = state;
    this.onState(state);
  }

  async listen() {
    const connection = new AbortController(), { signal } = connection;
    let timer;
    const allow = (ms) => { clearTimeout(timer); timer = setTimeout(() => connection.abort(), ms); };
    try {
      allow(Link.openingMs);
      this.onSite(await (await get('site', { signal })).json()); // each time, as a restart may have changed it
      await readEvents(await get('events', { signal }), (name, data) => {
        if (Object.hasOwn(this.topics, name)) this.topics[name](JSON.parse(data));
        if (name !== 'status') return;
        this.enter('up');
        allow(Link.silenceMs);
      });
    } finally {
      clearTimeout(timer);
      connection.abort();
    }
  }
}

// readEvents reads server-sent events to their end. EventSource cannot be used, as it cannot send the token.
async function readEvents(response, deliver) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (rest + chunk.value).split('\n\n');
    rest = blocks.pop();
    for (const lines of blocks.map((block) => block.split('\n'))) {
      const field = (name) => lines.filter((l) => l.startsWith(name)).map((l) => l.slice(name.length).trim()).join('\n');
      if (field('data:')) deliver(field('event:'), field('data:'));
    }
  }
}

async function askForToken() {
  const form = byId('login'), input = byId('token');
  byId('wrong-token').hidden = !sessionStorage.getItem(tokenKey);
  sessionStorage.removeItem(tokenKey);
  form.hidden = false;
  input.focus();
  await new Promise((done) => { form.onsubmit = (e) => { e.preventDefault(); done(); }; });
  sessionStorage.setItem(tokenKey, input.value.trim());
  form.reset();
  form.hidden = true;
}
