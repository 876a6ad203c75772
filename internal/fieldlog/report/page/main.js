// Keeps the parts of the report at one moment in time, and wires the controls that move it.
import { byId, clamp, clockText } from '/dom.js';
import { Scene } from '/scene.js';
import { Charts } from './charts.js';
import { IncidentList } from './incidents.js';
import { showMoment } from './moment.js';
import { indexAt, Run } from './run.js';
import { incidentKinds } from './words.js';

const run = new Run(JSON.parse(byId('data').textContent));
let now = 0;
let playing = 0; // the id of the requested animation frame

const scene = new Scene(run.site, seekPlace);
const charts = new Charts(byId('charts'), run, { onSeek: seek, onZoom: (zoomed) => { byId('whole').hidden = !zoomed; } });
const incidents = new IncidentList(byId('incidents'), byId('filters'), run.incidents, jumpTo);

function seek(t) {
  now = clamp(t, 0, run.duration);
  const view = run.viewAt(now);
  scene.show({
    ...run.tracks(now), pose: run.sampleAt(now)?.pose, route: run.routeAt(now),
    scans: view?.scans ?? [], band: view?.band ?? [],
  });
  charts.show(now);
  showMoment(byId('now'), run, now);
  byId('slider').value = now;
  byId('clock').value = byId('slider').ariaValueText = clockText(now);
  if (run.began) byId('wall').textContent = new Date(run.began + 1000 * now).toISOString().slice(11, 19) + ' UTC';
}

function jumpTo(incident) {
  const closeUp = 5, around = 60; // metres, seconds
  play(false);
  seek(incident.t);
  if (charts.span > 10 * around) charts.frame(now - around / 2, around);
  scene.view.scale = Math.max(scene.view.scale, Math.min(scene.view.width, scene.view.height) / closeUp);
  scene.follow(true);
  if (byId('site').getBoundingClientRect().top < 0) byId('site').scrollIntoView();
}

// seekPlace goes to the incident at a point on the map, or else to when the rover was nearest to it.
function seekPlace([x, y]) {
  const pixels = (p) => Math.hypot(p[0] - x, p[1] - y) * scene.view.scale;
  const row = incidents.rows.find((row) => !row.item.hidden && pixels(row.incident.at) < 8);
  if (row) return incidents.choose(row);
  const nearest = run.samples.reduce((best, s) => (pixels(s.pose) < pixels(best.pose) ? s : best), run.samples[0]);
  if (nearest && pixels(nearest.pose) < 20) seek(nearest.t);
}

function play(on) {
  cancelAnimationFrame(playing);
  playing = 0;
  byId('play').textContent = on ? 'Pause' : 'Play';
  if (!on) return;
  if (now >= run.duration) seek(0);
  let before;
  const advance = (ms) => {
    const t = now + (ms - (before ?? ms)) / 1000 * byId('rate').value;
    before = ms;
    seek(run.gapAt(t)?.end ?? t);
    if (now < run.duration) playing = requestAnimationFrame(advance); else play(false);
  };
  playing = requestAnimationFrame(advance);
}

function stepBy(direction, far) {
  play(false);
  seek(far ? now + 10 * direction : run.samples[indexAt(run.samples, now) + direction]?.t ?? now);
}

const actions = {
  play: () => play(!playing),
  previous: () => incidents.step(now, -1),
  next: () => incidents.step(now, 1),
  whole: () => charts.frame(0, Infinity),
};
const keys = {
  ' ': actions.play, p: actions.previous, n: actions.next, f: byId('follow').onclick, '+': byId('closer').onclick, '-': byId('further').onclick,
  ArrowLeft: (e) => stepBy(-1, e.shiftKey), ArrowRight: (e) => stepBy(1, e.shiftKey),
  Home: () => seek(0), End: () => seek(run.duration),
};

for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
// After a click, Space should play rather than press the same button again.
addEventListener('click', (e) => e.detail && e.target.closest('button')?.blur());
addEventListener('keydown', (e) => {
  const action = keys[e.key] ?? keys[e.key.toLowerCase()];
  const taken = e.target.tagName === 'SELECT' || (e.key === ' ' && e.target.tagName === 'BUTTON');
  if (!action || taken || e.ctrlKey || e.metaKey || e.altKey) return;
  e.preventDefault();
  action(e);
});
Object.assign(byId('slider'), { max: run.duration, oninput: (e) => seek(+e.target.value) });
byId('previous').disabled = byId('next').disabled = !run.incidents.length;

scene.show({ pins: run.incidents.map(({ at, kind }) => ({ at, tone: incidentKinds[kind].tone })) });
seek(0);
scene.fit();
scene.ready.then(() => { document.body.dataset.ready = 'true'; });
