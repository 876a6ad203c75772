import { blankCanvas, clamp, clockText, colour, keepDrawn } from '/dom.js';
import { watchGestures } from '/gestures.js';
import { indexAt, latest } from './run.js';
import { figure, guardTone, incidentKinds, modeTone } from './words.js';

// Charts draws the timeline of states and the plots, over one axis of time that can be panned and zoomed.
export class Charts {
  static left = 84;
  static top = 30;
  static laneHeight = 21;
  static plots = [
    { key: 'speed', name: 'Speed', unit: 'm/s', decimals: 2, least: 0.1, tone: 'accent' },
    { key: 'clearance', name: 'Clearance', unit: 'm', decimals: 2, least: 0.5, tone: 'scan' },
    { key: 'battery', name: 'Battery', unit: '%', decimals: 0, least: 100, tone: 'good' },
    { key: 'late', name: 'Loop late', unit: 'ms', decimals: 1, least: 1, tone: 'note' },
  ];

  constructor(canvas, run, { onSeek, onZoom }) {
    Object.assign(this, { canvas, run, onZoom, t: 0, from: 0, whole: Math.max(run.duration, 1) });
    this.span = this.whole;
    watchGestures(canvas, {
      pan: (dx) => this.frame(this.from - dx * this.span / this.width, this.span),
      zoom: (factor, x) => {
        const held = this.timeAt(x), span = clamp(this.span / factor, 1, this.whole);
        this.frame(held - (held - this.from) * span / this.span, span);
      },
      tap: (x) => x >= Charts.left && onSeek(this.timeAt(x)),
    });
    canvas.addEventListener('mousemove', (e) => { canvas.title = this.describe(e.offsetX, e.offsetY); });
    keepDrawn(canvas, () => this.frame(this.from, this.span));
  }

  timeAt(x) { return this.from + (x - Charts.left) * this.span / this.width; }
  x(t) { return Charts.left + (t - this.from) * this.width / this.span; }

  describe(x, y) {
    const lane = this.run.lanes[Math.floor((y - Charts.top) / Charts.laneHeight)];
    return (x >= Charts.left && lane && latest(lane.spans, this.timeAt(x))?.text) || '';
  }

  // frame sets the time range that is shown.
  frame(from, span) {
    this.span = Math.min(span, this.whole);
    this.from = clamp(from, 0, this.whole - this.span);
    this.width = Math.max(1, this.canvas.clientWidth - Charts.left - 12);
    this.backdrop = null;
    this.onZoom(this.span < this.whole);
    this.draw();
  }

  show(t) {
    this.t = t;
    if (!this.width || t < this.from || t > this.from + this.span + 1e-6) this.frame(t - this.span / 2, this.span);
    else this.draw();
  }

  // draw caches everything that does not move with the cursor as an image.
  draw() {
    const { canvas, run } = this, g = this.g = blankCanvas(canvas), height = canvas.clientHeight;
    if (!canvas.width || !canvas.height) return;
    const top = Charts.top + run.lanes.length * Charts.laneHeight + 2, each = (height - top - 4) / Charts.plots.length;
    if (this.backdrop) {
      g.putImageData(this.backdrop, 0, 0);
    } else {
      this.drawAxis(height);
      run.lanes.forEach((lane, i) => this.drawLane(lane, Charts.top + i * Charts.laneHeight));
      Charts.plots.forEach((plot, i) => this.drawPlot(plot, top + i * each, each));
      this.drawGapsAndIncidents(height);
      this.backdrop = g.getImageData(0, 0, canvas.width, canvas.height);
    }
    const sample = run.sampleAt(this.t);
    Charts.plots.forEach((p, i) => this.text(figure(sample?.[p.key], p.decimals, p.unit), 10, top + i * each + 31, 'ink'));
    if (this.x(this.t) >= Charts.left) this.box(this.x(this.t) - 0.75, 18, 1.5, height - 22, 'ink');
  }

  drawAxis(height) {
    const least = this.span * 70 / this.width;
    const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].find((s) => s >= least) ?? 3600 * Math.ceil(least / 3600);
    for (let i = Math.ceil(this.from / step); i * step <= this.from + this.span; i++) {
      const label = clockText(i * step, step < 1 ? 1 : 0), x = this.x(i * step), width = this.g.measureText(label).width;
      this.box(x, Charts.top, 1, height - Charts.top - 4, 'line', 0.6);
      this.text(label, Math.min(x - width / 2, this.canvas.clientWidth - width - 2), 11, 'muted');
    }
  }

  drawLane({ name, spans }, y) {
    this.text(name, 10, y + 9, 'muted');
    for (let i = Math.max(0, indexAt(spans, this.from)); i < spans.length && spans[i].t <= this.from + this.span; i++) {
      const { t, text } = spans[i], left = Math.max(Charts.left, this.x(t));
      const width = Math.min(Charts.left + this.width, this.x(spans[i + 1]?.t ?? this.run.duration)) - left;
      const tone = name === 'Mode' ? modeTone(text) : name === 'Guard' ? guardTone(text) : text.includes('Recover') ? 'note' : 'muted';
      this.box(left, y, Math.max(1, width - 1), 18, tone, tone === 'good' || tone === 'muted' ? 0.16 : width < 4 ? 0.8 : 0.35);
      const label = text.split('/').at(-1);
      if (width > 16 && this.g.measureText(label).width < width - 8) this.text(label, left + 4, y + 9.5, 'ink');
    }
  }

  drawPlot(plot, top, height) {
    const { g, run } = this, all = run.series[plot.key];
    const points = all.slice(Math.max(0, indexAt(all, this.from)), indexAt(all, this.from + this.span) + 2);
    const values = points.map((p) => p.value).filter((v) => v != null);
    this.text(plot.name, 10, top + 16, 'muted');
    if (!values.length) return this.text('not measured', Charts.left + 4, top + height / 2, 'muted');
    const low = values.reduce((a, b) => Math.min(a, b), 0), high = values.reduce((a, b) => Math.max(a, b), plot.least);
    const y = (v) => top + height - 2 - (height - 13) * (v - low) / (high - low);
    this.box(Charts.left, y(0), this.width, 1, 'line');
    g.save();
    g.beginPath();
    g.rect(Charts.left, top, this.width, height);
    g.clip();
    g.beginPath();
    points.forEach((p, i) => {
      const connected = points[i - 1]?.value != null && !run.gapBetween(points[i - 1].t, p.t);
      if (p.value != null) g[connected ? 'lineTo' : 'moveTo'](this.x(p.t), y(p.value));
    });
    Object.assign(g, { strokeStyle: colour(plot.tone), lineWidth: 1.5 }).stroke();
    g.restore();
    g.font = '10px system-ui, sans-serif';
    const label = String(+high.toPrecision(2 + (high >= 100)));
    this.text(label, Charts.left + 2, top + 6, 'muted');
    g.font = '12px system-ui, sans-serif';
  }

  drawGapsAndIncidents(height) {
    const end = this.from + this.span;
    for (const gap of this.run.gaps.filter((gap) => gap.end > this.from && gap.t < end)) {
      const left = this.x(Math.max(gap.t, this.from)), width = Math.max(1, this.x(Math.min(gap.end, end)) - left);
      this.box(left, Charts.top, width, height - Charts.top - 4, 'ground');
      if (width > 60) this.text('no data', left + width / 2 - 22, height / 2, 'muted');
    }
    for (const { t, kind } of this.run.incidents.filter(({ t }) => t >= this.from && t <= end)) {
      this.g.fillStyle = colour(incidentKinds[kind].tone);
      this.g.fill(new Path2D(`M${this.x(t)} ${Charts.top - 1} l-4.5 -9 h9 z`));
    }
  }

  box(x, y, width, height, tone, globalAlpha = 1) {
    Object.assign(this.g, { fillStyle: colour(tone), globalAlpha }).fillRect(x, y, width, height);
    this.g.globalAlpha = 1;
  }

  text(words, x, y, tone) {
    Object.assign(this.g, { fillStyle: colour(tone) }).fillText(words, x, y);
  }
}
