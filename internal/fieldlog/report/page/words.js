// How times, figures and kinds are written and coloured.

function clockText(seconds, decimals = 1) {
  const unit = 10 ** decimals, t = Math.round(seconds * unit) / unit, minutes = Math.floor(t / 60);
  const rest = (t % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, '0');
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

const lengthText = (seconds) => (seconds < 60 ? `${+seconds.toFixed(2)} s` : clockText(seconds, 0));
const figure = (value, decimals, unit) => (value == null ? '–' : `${(+value.toFixed(decimals)).toFixed(decimals)} ${unit}`);
const twistText = (speed, turn) => `${figure(speed, 2, 'm/s')}, ${figure(turn == null ? null : turn * 180 / Math.PI, 0, '°/s')}`;

const incidentKinds = {
  fault: { name: 'Faults', tone: 'bad' },
  recovery: { name: 'Recoveries', tone: 'note' },
  guard: { name: 'Guard', tone: 'warn' },
  mark: { name: 'Marks', tone: 'good' },
};

const modeTone = (mode) => ({ OK: 'good', Failure: 'bad', Charging: 'accent' }[mode] ?? 'muted');
const guardTone = (verdict) => (verdict === 'clear' ? 'good' : verdict.startsWith('braking') ? 'warn' : 'bad');
