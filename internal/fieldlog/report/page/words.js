// How durations, figures and kinds are written and coloured.
import { clockText } from '/dom.js';

export const durationText = (seconds) => (seconds < 60 ? `${+seconds.toFixed(2)} s` : clockText(seconds, 0));
export const figure = (value, decimals, unit) => (value == null ? '–' : `${(+value.toFixed(decimals)).toFixed(decimals)} ${unit}`);
export const twistText = (speed, turn) => `${figure(speed, 2, 'm/s')}, ${figure(turn == null ? null : turn * 180 / Math.PI, 0, '°/s')}`;

export const incidentKinds = {
  fault: { name: 'Faults', tone: 'bad' },
  recovery: { name: 'Recoveries', tone: 'note' },
  guard: { name: 'Guard', tone: 'warn' },
  mark: { name: 'Marks', tone: 'good' },
};

export const modeTone = (mode) => ({ OK: 'good', Failure: 'bad', Charging: 'accent' }[mode] ?? 'muted');
export const guardTone = (verdict) => (verdict === 'clear' ? 'good' : verdict.startsWith('braking') ? 'warn' : 'bad');
