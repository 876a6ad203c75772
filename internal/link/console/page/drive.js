import { byId, clamp } from '/dom.js';
import { send, showAnswer } from './api.js';
import { Link } from './link.js';

// A Teleop repeats `drive` while a key or the pad is held. Once anything interrupts the hold,
// only a new press moves the rover again.
export class Teleop {
  static periodMs = 100;
  static topTurn = 0.8; // rad/s
  static deadZone = 0.15; // of the pad's half-width
  // Each is [forwards, to the left].
  static keys = {
    ArrowUp: [1, 0], ArrowDown: [-1, 0], ArrowLeft: [0, 1], ArrowRight: [0, -1],
    KeyW: [1, 0], KeyS: [-1, 0], KeyA: [0, 1], KeyD: [0, -1],
  };

  constructor(allowed) {
    Object.assign(this, { allowed, held: new Set(), finger: null, running: false });
    this.watchKeys();
    this.watchPad(byId('pad'));
    for (const name of ['blur', 'pagehide', 'contextmenu']) addEventListener(name, () => this.release());
    document.addEventListener('visibilitychange', () => this.release());
  }

  watchKeys() {
    addEventListener('keydown', (e) => {
      // A Mac reports no release of a key while Command is down.
      if (e.metaKey || e.ctrlKey || e.altKey) return this.release();
      if (!Object.hasOwn(Teleop.keys, e.code) || !this.allowed()) return;
      e.preventDefault();
      if (!e.repeat) this.held.add(e.code);
      this.changed();
    });
    addEventListener('keyup', (e) => {
      const wasHeld = this.held.delete(e.code);
      if (wasHeld) this.changed();
    });
  }

  watchPad(pad) {
    const point = (e) => {
      const box = pad.getBoundingClientRect();
      const axis = (share) => Math.abs(1 - 2 * share) < Teleop.deadZone ? 0 : clamp(1 - 2 * share, -1, 1);
      this.finger = { id: e.pointerId, push: [axis((e.clientY - box.top) / box.height), axis((e.clientX - box.left) / box.width)] };
      this.changed();
    };
    pad.addEventListener('pointerdown', (e) => {
      if (e.button !== 0 || this.finger || !this.allowed()) return;
      pad.setPointerCapture(e.pointerId);
      point(e);
    });
    pad.addEventListener('pointermove', (e) => { if (e.pointerId === this.finger?.id) point(e); });
    for (const name of ['pointerup', 'pointercancel', 'lostpointercapture']) {
      pad.addEventListener(name, (e) => { if (e.pointerId === this.finger?.id) this.release(); });
    }
    // A long press would open a menu.
    pad.addEventListener('contextmenu', (e) => { e.preventDefault(); e.stopPropagation(); });
  }

  release() {
    this.held.clear();
    this.finger = null;
    this.changed();
  }

  holding() {
    return Boolean(this.finger) || this.held.size > 0;
  }

  push() {
    const sum = (i) => clamp([...this.held].reduce((total, code) => total + Teleop.keys[code][i], 0), -1, 1);
    return this.finger?.push ?? [sum(0), sum(1)];
  }

  changed() {
    const [forwards, left] = this.push();
    Object.assign(byId('knob').style, { top: `${50 - 35 * forwards}%`, left: `${50 - 35 * left}%` });
    if (!this.holding()) this.wake?.();
    else if (!this.running) this.run();
  }

  // run sends one command at a time, so that none can queue up or overtake the final zero.
  async run() {
    this.running = true;
    while (this.holding()) {
      const due = new Promise((wake) => { this.wake = wake; setTimeout(wake, Teleop.periodMs); });
      const [forwards, left] = this.push(), speed = forwards * byId('top-speed').value;
      const failure = await send(`drive ${speed.toFixed(2)} ${(left * Teleop.topTurn).toFixed(2)}`, { timeoutMs: Link.silenceMs });
      if (failure) {
        showAnswer(failure, 'bad');
        this.release();
      }
      await due;
    }
    await send('drive 0 0', { timeoutMs: Link.silenceMs, keepalive: true });
    this.running = false;
    this.changed();
  }
}
