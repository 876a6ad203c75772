// A Run answers questions about the recorded data. Times are seconds from the first tick.
export class Run {
  constructor(data) {
    Object.assign(this, data);
    this.samples = data.samples.map(([t, x, y, yaw, speed, turn, command, commandTurn, clearance, battery, late, status]) => (
      { t, pose: [x, y, yaw], speed, turn, command, commandTurn, clearance, battery, late, status: data.statuses[status] }));
    // A plot has every sample, and the extremes of what was thinned away between them.
    this.series = {};
    for (const [name, extremes] of Object.entries(data.extremes)) {
      this.series[name] = [...this.samples.map((s) => ({ t: s.t, value: s[name] })), ...extremes].sort((a, b) => a.t - b.t);
    }
    this.lanes = ['Mode', 'Activity', 'State', 'Guard'].map((name) => ({
      name,
      spans: this.samples.map((s) => ({ t: s.t, text: s.status[name.toLowerCase()] })).filter((s, i, all) => s.text !== all[i - 1]?.text),
    }));
    this.stretches = [[]]; // runs of samples, split at the gaps
    this.samples.forEach((s, i) => {
      if (i && this.gapBetween(this.samples[i - 1].t, s.t)) this.stretches.push([]);
      this.stretches.at(-1).push(s);
    });
  }

  gapAt(t) {
    const gap = latest(this.gaps, t);
    return gap && t > gap.t && t < gap.end ? gap : undefined;
  }

  gapBetween(from, to) {
    const gap = this.gaps[indexAt(this.gaps, to - 1e-4)];
    return gap !== undefined && gap.end > from;
  }

  // sampleAt returns nothing in a gap.
  sampleAt(t) {
    const sample = latest(this.samples, t);
    return sample && !this.gapBetween(sample.t, t) ? sample : undefined;
  }

  viewAt(t) {
    const view = latest(this.views, t);
    return view && !this.gapBetween(view.t, t) ? view : undefined;
  }

  routeAt(t) {
    const route = latest(this.routes, t);
    return route && t < route.end ? route.points : [];
  }

  // tracks returns the track driven up to t, and the track after it.
  tracks(t) {
    const cuts = this.stretches.map((list) => indexAt(list, t)), poses = (list) => list.map((s) => s.pose);
    return {
      track: this.stretches.map((list, i) => poses(list.slice(0, cuts[i] + 1))),
      future: this.stretches.map((list, i) => poses(list.slice(Math.max(0, cuts[i])))),
    };
  }
}

// indexAt returns the index of the last item that is no later than t, or -1.
export function indexAt(list, t) {
  let low = 0, high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (list[middle].t <= t + 1e-6) low = middle + 1; else high = middle;
  }
  return low - 1;
}

export const latest = (list, t) => list[indexAt(list, t)];
