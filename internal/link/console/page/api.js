// Requests to the daemon, and how their results are shown.
import { byId } from '/dom.js';

export const tokenKey = 'roverd-token';

function request(path, { headers = {}, ...options } = {}) {
  const token = sessionStorage.getItem(tokenKey);
  if (token) headers.Authorization = 'Bearer ' + token;
  return fetch('/api/' + path, { ...options, headers, cache: 'no-store' });
}

// get returns a good response, or throws an error that has the daemon's reason and the status.
export async function get(path, options) {
  const response = await request(path, options);
  if (response.ok) return response;
  throw Object.assign(new Error(await reasonOf(response)), { status: response.status });
}

async function reasonOf(response) {
  const body = await response.json().catch(() => null);
  return body?.error || `HTTP status ${response.status}`;
}

// send posts a command. It returns '' on success, and otherwise a sentence that says why not.
export async function send(command, { routeVersion, timeoutMs = 30000, keepalive = false } = {}) {
  try {
    const response = await request('command', {
      method: 'POST', headers: { 'Content-Type': 'application/json' }, keepalive,
      body: JSON.stringify({ command, route_version: routeVersion }), signal: AbortSignal.timeout(timeoutMs),
    });
    if (!response.ok) return (response.status < 500 ? 'Refused: ' : 'Not confirmed: ') + await reasonOf(response);
    await response.text();
    return '';
  } catch {
    return 'No answer: the command may not have reached the rover.';
  }
}

let answerTimer;

// showAnswer shows a sentence over the map for a while.
export function showAnswer(text, tone) {
  const answer = Object.assign(byId('answer'), { textContent: text, className: tone, hidden: false });
  clearTimeout(answerTimer);
  answerTimer = setTimeout(() => { answer.hidden = true; }, tone === 'good' ? 2500 : 10000);
}

// runCommand sends a command, shows the operator the result, and returns whether it was done.
export async function runCommand(command) {
  const failure = await send(command);
  showAnswer(failure || 'Done: ' + command, failure ? 'bad' : 'good');
  return !failure;
}

export function onSubmit(id, act) {
  byId(id).addEventListener('submit', (e) => { e.preventDefault(); act(); });
}
