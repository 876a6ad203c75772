// Shows what the rover is doing, and why.
import { byId, joined, poseText } from '/dom.js';
import { faultAdvice, faultSteps, faultTitle, withSpaces } from './advice.js';

// setText leaves unchanged text alone, so that it can be selected and is not read aloud again.
export function setText(id, text, tone) {
  const target = byId(id);
  if (target.textContent !== text) target.textContent = text;
  if (tone !== undefined) target.className = tone;
}

export const hasPose = (status) => Boolean(status?.pose?.every(Number.isFinite));

// COMPLETED refers to a route update, but an operator would read it as arrival.
const routeStatus = (name) => name === 'COMPLETED' ? 'updated' : name.toLowerCase();

// routeInUse returns null for the route of a mission that is over, which the daemon keeps until the next.
export function routeInUse({ status, route }) {
  return status.mission === 'running' || !['hold', 'manual'].includes(status.motion) ? route : null;
}

export function showStatus(rover) {
  const { status, mission } = rover, route = routeInUse(rover);
  const [title, tone] = headline(status), { battery, guard, pose } = status;
  setText('headline', title, tone);
  setText('states', status.state.replaceAll('/', ' › '));
  setText('battery', battery < 0 ? 'unknown' : `${Math.round(100 * battery)} %`, battery < 0.2 ? 'warn' : '');
  setText('waiting', (status.waiting_for ?? []).join('; '));
  setText('breach', status.breach ?? '');
  setText('mission', joined(status.mission, status.mission !== 'none' && mission?.description));
  setText('route', joined(routeStatus(status.route.status), status.route.version && `version ${status.route.version}`,
    route && `${route.stats.length_m.toFixed(1)} m`), status.route.status === 'ERROR' ? 'bad' : '');
  setText('passes', (route?.labels ?? []).join(' › '));
  setText('planner', status.route.message);
  setText('guard', guard, guard === 'clear' ? '' : 'warn');
  setText('pose', hasPose(status) ? poseText(pose) : 'unknown');
  showFault(status);
}

function headline({ fault, mode, activity, mission, motion, guard, state, waiting_for: waiting }) {
  if (motion === 'manual') return [joined('Driven by hand', guard !== 'clear' && guard), 'note'];
  if (fault) return [faultTitle(fault), 'bad'];
  if (waiting?.length) return ['Waiting for ' + waiting[0], 'warn'];
  if (mode === 'Charging') return [joined('Charging', activity !== 'charging' && withSpaces(activity)), 'good'];
  if (state.startsWith('OK/Paused')) return ['Paused', 'warn'];
  if (motion !== 'hold') return guard === 'clear' ? ['Driving', 'good'] : [joined('Driving', guard), 'warn'];
  if (mission === 'running') return ['Standing, on a mission', ''];
  return [mission === 'complete' ? 'Mission complete' : 'Idle', ''];
}

function showFault(status) {
  if (status.fault && byId('fault').hidden) byId('panels').scrollTop = 0;
  byId('fault').hidden = !status.fault;
  byId('reset').classList.toggle('primary', Boolean(status.fault));
  if (!status.fault) return;
  setText('fault-name', faultTitle(status.fault));
  setText('fault-cause', joined(status.cause, status.struck_in && 'in ' + status.struck_in));
  setText('fault-advice', faultAdvice(status.fault));
  setText('fault-steps', faultSteps(status));
}
