import { byId, degrees } from '/dom.js';
import { onSubmit, runCommand } from './api.js';
import { hasPose } from './status.js';

// A PoseForm tells the rover where it is. Clicks give the position and the heading in turn.
export class PoseForm {
  constructor(rover, map) {
    Object.assign(this, { rover, map, fields: ['pose-x', 'pose-y', 'pose-heading'].map(byId), aiming: false });
    byId('pose-panel').addEventListener('input', () => this.show());
    onSubmit('pose-panel', async () => {
      if (await runCommand('set-pose ' + this.values().join(' '))) this.close();
    });
  }

  values() {
    return this.fields.map((field) => field.valueAsNumber);
  }

  open() {
    if (hasPose(this.rover.status)) this.fill(this.rover.status.pose);
  }

  close() {
    this.aiming = false;
    this.map.show({ proposed: null });
  }

  tap([x, y]) {
    const [fromX, fromY, heading] = this.values();
    this.fill(this.aiming ? [fromX, fromY, Math.atan2(y - fromY, x - fromX)] : [x, y, (heading || 0) * Math.PI / 180]);
    this.aiming = !this.aiming;
    this.show();
  }

  fill([x, y, yaw]) {
    [x.toFixed(2), y.toFixed(2), degrees(yaw)].forEach((value, i) => { this.fields[i].value = value; });
  }

  show() {
    const [x, y, heading] = this.values();
    this.map.show({ proposed: [x, y, heading].every(Number.isFinite) ? [x, y, heading * Math.PI / 180] : null });
  }
}
