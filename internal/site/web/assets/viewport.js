import { clamp } from './dom.js';

// A Viewport says which part of the map a canvas shows. Map points are [x, y] in metres, with y up.
export class Viewport {
  constructor(canvas) {
    this.canvas = canvas;
    this.centre = [0, 0];
    this.scale = 50; // pixels per metre
    this.resize();
  }

  resize() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - (y - this.centre[1]) * this.scale];
  }

  toMap([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.scale, this.centre[1] - (y - this.height / 2) / this.scale];
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
  }

  // zoom keeps the point under (x, y) where it is.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const held = this.toMap([x, y]);
    this.scale = clamp(this.scale * factor, 0.01, 2000);
    const [nowX, nowY] = this.toScreen(held);
    this.pan(x - nowX, y - nowY);
  }

  // fit shows all the points, and never less than a few metres.
  fit(points) {
    const least = 6, margin = 24;
    if (!points.length) return;
    const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
    for (const p of points) {
      for (const i of [0, 1]) [low[i], high[i]] = [Math.min(low[i], p[i]), Math.max(high[i], p[i])];
    }
    const fitting = (pixels, i) => (pixels - 2 * margin) / Math.max(least, high[i] - low[i]);
    this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
    this.scale = Math.max(0.01, Math.min(fitting(this.width, 0), fitting(this.height, 1)));
  }
}

// toMapFrame converts a point in the frame of a pose, [x, y, yaw], to the map's.
export function toMapFrame([x, y, yaw], [ahead, left]) {
  const cos = Math.cos(yaw), sin = Math.sin(yaw);
  return [x + ahead * cos - left * sin, y + ahead * sin + left * cos];
}
