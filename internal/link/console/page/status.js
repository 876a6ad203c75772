'use strict';
// Shows what the rover is doing, and why.

// put leaves unchanged text alone, so that it can be selected and is not read aloud again.
function put(id, text, tone) {
  const target = byId(id);
  if (target.textContent !== text) target.textContent = text;
  if (tone !== undefined) target.className = tone;
}

const joined = (...parts) => parts.filter(Boolean).join(' · ');
const degrees = (radians) => Math.round(radians * 180 / Math.PI);
const hasPose = (status) => Boolean(status?.pose?.every(Number.isFinite));

// COMPLETED is said of an update, and would be taken to mean that the rover has arrived.
const routeStatus = (name) => name === 'COMPLETED' ? 'updated' : name.toLowerCase();

// routeInUse returns null for the route of a mission that is over, which the daemon keeps until the next.
function routeInUse({ status, route }) {
  return status.mission === 'running' || !['hold', 'manual'].includes(status.motion) ? route : null;
}

function showStatus(rover) {
  const { status, mission } = rover, route = routeInUse(rover);
  const [title, tone] = headline(status), { battery, guard, pose } = status;
  put('headline', title, tone);
  put('states', status.state.replaceAll('/', ' › '));
  put('battery', battery < 0 ? 'unknown' : `${Math.round(100 * battery)} %`, battery < 0.2 ? 'warn' : '');
  put('waiting', (status.waiting_for ?? []).join('; '));
  put('breach', status.breach ?? '');
  put('mission', joined(status.mission, status.mission !== 'none' && mission?.description));
  put('route', joined(routeStatus(status.route.status), status.route.version && `version ${status.route.version}`,
    route && `${route.stats.length_m.toFixed(1)} m`), status.route.status === 'ERROR' ? 'bad' : '');
  put('passes', (route?.labels ?? []).join(' › '));
  put('planner', status.route.message);
  put('guard', guard, guard === 'clear' ? '' : 'warn');
  put('pose', hasPose(status) ? `${pose[0].toFixed(2)}, ${pose[1].toFixed(2)} m, ${degrees(pose[2])}°` : 'unknown');
  showFault(status);
}

function headline({ fault, mode, activity, mission, motion, guard, state, waiting_for: waiting }) {
  if (motion === 'manual') return [joined('Driven by hand', guard !== 'clear' && guard), 'note'];
  if (fault) return [faultTitle(fault), 'bad'];
  if (waiting?.length) return ['Waiting for ' + waiting[0], 'warn'];
  if (mode === 'Charging') return [joined('Charging', activity !== 'charging' && spaced(activity)), 'good'];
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
  put('fault-name', faultTitle(status.fault));
  put('fault-cause', joined(status.cause, status.struck_in && 'in ' + status.struck_in));
  put('fault-advice', faultAdvice(status.fault));
  put('fault-steps', faultSteps(status));
}
