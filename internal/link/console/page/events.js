// The list of recent events, the newest first.
import { byId, clockText, element } from '/dom.js';

export function showEvent({ at_sec: at, level, kind, text }) {
  const kept = 100, list = byId('events'), key = `${at} ${text}`;
  // The daemon may repeat its latest events to a page that connects again.
  if (level.startsWith('DEBUG') || [...list.children].some((item) => item.dataset.key === key)) return;
  const tone = level.startsWith('ERROR') ? 'bad' : level.startsWith('WARN') ? 'warn' : kind === 'mark' ? 'note' : '';
  const item = element('li', '', element('span', 'muted', clockText(Math.floor(at), 0)), element('span', tone, text));
  item.dataset.key = key;
  list.prepend(item);
  list.children[kept]?.remove();
}
