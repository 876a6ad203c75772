import { byId, element } from '/dom.js';
import { onSubmit, send, showAnswer } from './api.js';
import { setText } from './status.js';

// A GoalForm holds a change of route until the operator confirms it. The change carries the version
// of the route that was shown when editing began, so the daemon refuses it if that has been replaced.
export class GoalForm {
  constructor(rover, map) {
    Object.assign(this, { rover, map, places: [], checkpoints: [], version: null });
    byId('goal-panel').addEventListener('input', () => this.edited());
    byId('add-checkpoint').addEventListener('change', ({ target }) => {
      if (target.value && !this.checkpoints.includes(target.value)) this.checkpoints.push(target.value);
      target.value = '';
      this.edited();
    });
    byId('edit-route').addEventListener('click', () => this.copyRoute());
    byId('discard').addEventListener('click', () => this.discard());
    onSubmit('goal-panel', () => this.confirm());
  }

  setPlaces(places) {
    this.places = places.filter((p) => !p.label.endsWith('…')); // the daemon would not know a label that was cut short
    const options = () => [...new Set(this.places.map((p) => p.label))].map((label) => new Option(label, label));
    byId('labels').replaceChildren(...options());
    byId('add-checkpoint').replaceChildren(new Option('Add a checkpoint…', ''), ...options());
  }

  tap(at) {
    byId('goal').value = this.map.nearest(this.places, at)?.label ?? at.map((x) => x.toFixed(2)).join(' ');
    this.edited();
  }

  // copyRoute starts an edit from the current goal and the checkpoints that are still ahead.
  copyRoute() {
    const { mission, route } = this.rover;
    if (!mission || !route) return showAnswer('There is no route to edit.', 'warn');
    const goal = mission.goal ?? route.waypoints.at(-1), wanted = mission.checkpoint_labels ?? [];
    this.discard();
    this.checkpoints = route.waypoints.slice(this.lastPassed() + 1).map((w) => w.visit).filter((label) => wanted.includes(label));
    byId('goal').value = mission.goal_label || `${goal.x.toFixed(2)} ${goal.y.toFixed(2)}`;
    byId('keep-order').checked = mission.keep_checkpoint_order;
    this.edited();
  }

  // lastPassed returns the index of the last labelled waypoint behind the rover, or -1. The current label may be
  // left over from an earlier route, so it counts only if it is new and the rover is beyond it.
  lastPassed() {
    const { route: { waypoints }, status: { route, pose }, inheritedLabel } = this.rover;
    const index = waypoints.findIndex((w) => w.label && w.label === route.current_label && w.label !== inheritedLabel);
    const away = (part) => part.reduce((least, w) => Math.min(least, Math.hypot(w.x - pose[0], w.y - pose[1])), Infinity);
    const slack = 1; // metres; the way out and the way back may overlap
    return index >= 0 && away(waypoints.slice(index)) < away(waypoints) + slack ? index : -1;
  }

  edited() {
    this.version ??= this.rover.status?.route.version ?? 0;
    this.show();
  }

  discard() {
    byId('goal-panel').reset();
    byId('refusal').hidden = true;
    Object.assign(this, { checkpoints: [], version: null });
    this.show();
  }

  async confirm() {
    this.edited();
    const way = this.checkpoints.length ? ` ${byId('keep-order').checked ? 'through' : 'via'} ${this.checkpoints.join(', ')}` : '';
    const command = `goto ${byId('goal').value.trim()}${way}`;
    byId('go').disabled = byId('refusal').hidden = true;
    const failure = await send(command, { routeVersion: this.version });
    const doubleClickMs = 600; // the second click must not confirm a change that was refused
    setTimeout(() => { byId('go').disabled = false; }, doubleClickMs);
    if (!failure) {
      showAnswer('Done: ' + command, 'good');
      return this.discard();
    }
    Object.assign(byId('refusal'), { textContent: failure, hidden: false });
    this.version = null; // the operator has been told, and may confirm again for the route now shown
    this.edited();
  }

  show() {
    byId('checkpoints').replaceChildren(...this.checkpoints.map((label, i) => Object.assign(element('button', '', label), {
      type: 'button', ariaLabel: 'Remove ' + label, onclick: () => { this.checkpoints.splice(i, 1); this.edited(); },
    })));
    setText('basis', this.version ? `Replaces route version ${this.version} and the mission.` : 'Nothing changes until you press Go there.');
    const goal = this.locate(byId('goal').value.trim()), stops = this.checkpoints.map((label) => this.locate(label));
    this.map.show({ pins: [...stops.map((at) => ({ at, tone: 'warn' })), { at: goal, tone: 'note' }].filter((pin) => pin.at) });
  }

  locate(text) {
    const numbers = text.split(/\s+/).map(Number);
    return numbers.length === 2 && numbers.every(Number.isFinite) ? numbers : this.places.find((p) => p.label === text)?.at;
  }
}
