import { clockText, element, poseText } from '/dom.js';
import { latest } from './run.js';
import { guardTone, durationText, modeTone, twistText } from './words.js';

// momentRows says what the rover was doing at t, as [name, text, tone].
function momentRows(run, t) {
  const sample = run.sampleAt(t), gap = run.gapAt(t);
  if (!sample) return [['No data', gap ? `Nothing is recorded for ${durationText(gap.end - gap.t)} here.` : 'No tick is shown here.']];
  const { status, pose } = sample, view = run.viewAt(t), event = latest(run.events, t);
  const age = (since) => (t - since > 0.5 ? `${durationText(t - since)} earlier` : '');
  const rows = [
    ['Mode', `${status.mode} · ${status.activity}`, modeTone(status.mode)],
    ['State', status.state.replaceAll('/', ' › ')],
    ['Fault', status.fault, 'bad'],
    ['Guard', status.guard, guardTone(status.guard)],
    ['Command', twistText(sample.command, sample.commandTurn)],
    ['Pose', poseText(pose)],
    ['Sample', age(sample.t), 'warn'],
    ['Scan', view?.scans.length ? age(view.scanned) : 'none', 'warn'],
    ['Last event', event && `${clockText(event.t)} ${event.text}`, 'muted'],
  ];
  return rows.filter(([, text]) => text);
}

export function showMoment(list, run, t) {
  list.replaceChildren(...momentRows(run, t).flatMap(([name, text, tone]) => [element('dt', '', name), element('dd', tone, text)]));
}
