// Wires the parts of the console together. The exports are for the browser tests.
import { byId } from '/dom.js';
import { onSubmit, runCommand, send, showAnswer } from './api.js';
import { Teleop } from './drive.js';
import { showEvent } from './events.js';
import { GoalForm } from './goal.js';
import { Link } from './link.js';
import { showLogs } from './logs.js';
import { LiveMap } from './map.js';
import { PoseForm } from './pose.js';
import { hasPose, routeInUse, setText, showStatus } from './status.js';

export const rover = { status: null, route: null, mission: null, inheritedLabel: '' };
export const openTab = () => document.body.dataset.tab;

export const liveMap = new LiveMap((at) => {
  if (link.state !== 'up' || openTab() === 'drive') return;
  if (openTab() === 'pose') return poseForm.tap(at);
  showTab('goal');
  goalForm.tap(at);
});
export const goalForm = new GoalForm(rover, liveMap);
export const poseForm = new PoseForm(rover, liveMap);
export const teleop = new Teleop(() => link.state === 'up' && openTab() === 'drive');

export const link = new Link({
  onState(state) {
    teleop.release();
    document.body.dataset.link = state;
    document.title = state === 'lost' ? 'Connection lost · roverd' : 'roverd';
    byId('lost').hidden = state !== 'lost';
    if (state !== 'up') setText('headline', state === 'lost' ? 'Connection lost' : 'roverd', '');
    for (const controls of document.querySelectorAll('.needs-link')) controls.disabled = state !== 'up';
  },
  onSite(site) {
    rover.route = rover.mission = null;
    liveMap.show({ route: [], band: [], scans: [] });
    liveMap.scene.setSite(site);
    goalForm.setPlaces(site.places);
  },
  topics: {
    status(status) {
      if (rover.status && status.route.version !== rover.status.route.version) rover.inheritedLabel = status.route.current_label;
      rover.status = status;
      showStatus(rover);
      liveMap.show({ pose: hasPose(status) ? status.pose : null, route: (routeInUse(rover)?.waypoints ?? []).map((w) => [w.x, w.y]) });
    },
    active_route(route) { rover.route = route; },
    mission_info(mission) { rover.mission = mission; },
    scene(surroundings) { liveMap.showSurroundings(surroundings); },
    event: showEvent,
  },
});

function showTab(name) {
  teleop.release();
  document.body.dataset.tab = name;
  for (const tab of byId('tabs').children) tab.ariaPressed = tab.dataset.tab === name;
  byId('panels').scrollTop = 0;
  if (name !== 'goal') goalForm.discard();
  name === 'pose' ? poseForm.open() : poseForm.close();
  if (name === 'logs') showLogs();
}

// stopRover sends a stop even if the link seems to be down.
async function stopRover() {
  teleop.release();
  const failure = await send('stop', { timeoutMs: Link.silenceMs, keepalive: true });
  showAnswer(failure ? `STOP IS NOT CONFIRMED. Use the button on the rover. ${failure}` : 'Done: stop', failure ? 'bad' : 'good');
}

// Use pointerdown, as a second finger or one that slips fires no click. A click with detail 0 comes from the keyboard.
byId('stop').addEventListener('pointerdown', stopRover);
byId('stop').addEventListener('click', (e) => { if (!e.detail) stopRover(); });
for (const button of byId('commands').children) button.addEventListener('click', () => runCommand(button.id));
for (const tab of byId('tabs').children) tab.addEventListener('click', () => showTab(tab.dataset.tab));
onSubmit('mark-form', async () => {
  if (await runCommand('mark ' + byId('mark-text').value)) byId('mark-form').reset();
});

showTab('status');
link.keepOpen();
