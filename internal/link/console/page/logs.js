// Lists the logs, and downloads them and their reports.
import { byId, element, joined } from '/dom.js';
import { get, showAnswer } from './api.js';

export async function showLogs() {
  const note = (tone, text) => [element('li', tone, text)];
  let items;
  try {
    const { logs } = await (await get('logs')).json();
    items = logs.length ? logs.map(logItem) : note('muted', 'There are no logs.');
  } catch (error) {
    items = note('bad', 'The logs cannot be listed: ' + error.message);
  }
  byId('logs').replaceChildren(...items);
}

function logItem({ name, size_bytes: size, modified }) {
  const path = 'logs/' + encodeURIComponent(name);
  const button = (text, from, file) => Object.assign(element('button', '', text), { onclick: () => download(from, file) });
  const about = joined(`${(size / 1e6).toFixed(1)} MB`, new Date(modified).toLocaleString('en-GB'));
  return element('li', 'row', element('div', '', name, element('p', 'muted', about)),
    button('Log', path, name), button('Report', path + '/report', name.replace(/\.mcap$/, '') + '.html'));
}

// download fetches the file itself, as a link cannot send the token. It takes one at a time, since
// a browser has few connections to a host and the stop button needs one.
async function download(path, file) {
  const keptMs = 60000;
  byId('downloads').disabled = true;
  showAnswer(`Fetching ${file}…`, 'good');
  try {
    const href = URL.createObjectURL(await (await get(path)).blob());
    Object.assign(element('a'), { href, download: file }).click();
    setTimeout(() => URL.revokeObjectURL(href), keptMs);
  } catch (error) {
    showAnswer(`${file} cannot be fetched: ${error.message}`, 'bad');
  }
  byId('downloads').disabled = false;
}
