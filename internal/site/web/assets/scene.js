import { mapImage, scanPoints, tintMap } from './decode.js';
import { blankCanvas, byId, colour, keepDrawn, roundUp } from './dom.js';
import { watchGestures } from './gestures.js';
import { toMapFrame, Viewport } from './viewport.js';

// A Scene draws a site and a rover on the canvas #scene, which can be panned and zoomed.
// It also runs the buttons #closer, #further, #fit and #follow.
//
// show() takes any of these, and keeps the rest:
//   pose            [x, y, yaw], or null
//   proposed        a pose that the rover is about to be given, or null
//   route, band     lists of points
//   track, future   lists of lists of points: driven, and yet to be driven
//   scans           encoded scans
//   pins            [{at, tone}], where tone names a colour
// onTap is called with the map point of a click.
export class Scene {
  constructor(site, onTap) {
    const canvas = byId('scene');
    Object.assign(this, { canvas, view: new Viewport(canvas), following: false, fitted: true });
    this.shown = { pose: null, proposed: null, route: [], band: [], track: [], future: [], scans: [], pins: [] };
    canvas.style.touchAction = 'none';
    watchGestures(canvas, {
      pan: (dx, dy) => { this.fitted = false; this.view.pan(dx, dy); this.follow(false); },
      zoom: (factor, x, y) => this.zoom(factor, x, y),
      tap: (x, y) => onTap(this.view.toMap([x, y])),
    });
    byId('closer').onclick = () => this.zoom(1.5);
    byId('further').onclick = () => this.zoom(1 / 1.5);
    byId('fit').onclick = () => this.fit();
    byId('follow').onclick = () => this.follow(!this.following);
    keepDrawn(canvas, () => { this.view.resize(); this.fitted ? this.fit() : this.draw(); });
    this.setSite(site);
  }

  setSite(site) {
    Object.assign(this, { site, image: null, tintedFor: null });
    this.ready = !site.map ? Promise.resolve() : mapImage(site.map).then((image) => {
      if (this.site === site) this.image = image;
      this.draw();
    });
  }

  show(parts) {
    Object.assign(this.shown, parts);
    this.draw();
  }

  zoom(factor, x, y) {
    this.fitted = false;
    this.view.zoom(factor, x, y);
    this.draw();
  }

  // follow keeps the rover in the middle.
  follow(on) {
    this.following = on;
    if (on) this.fitted = false;
    byId('follow').ariaPressed = on;
    this.draw();
  }

  // fit shows the whole site and the rover's whole route and track.
  fit() {
    const { map, places, chargers } = this.site, { pose, route, track, future } = this.shown;
    const corners = map ? [[0, 0], [map.size[0], 0], map.size, [0, map.size[1]]].map((p) => toMapFrame(map.origin, p)) : [];
    this.view.fit([corners, route, ...track, ...future, pose ? [pose] : [], [...places, ...chargers].map((p) => p.at)].flat());
    this.fitted = true;
    this.follow(false);
  }

  draw() {
    const { pose, proposed, route, band, track, future, scans, pins } = this.shown;
    if (this.following && pose) this.view.centre = pose.slice(0, 2);
    const g = this.g = blankCanvas(this.canvas);
    g.fillStyle = colour('ground');
    g.fillRect(0, 0, this.view.width, this.view.height);
    this.image ? this.drawMap() : this.drawGrid();
    for (const zone of this.site.keepouts) this.shape(zone.outline, 'bad', zone.enabled ? 0.14 : 0, [4, 4]);
    this.lines([route], 'route', 5, 0.55);
    this.lines(future, 'track', 1, 0.35);
    this.lines(track, 'track', 2);
    this.lines([band], 'band', 3);
    g.fillStyle = colour('scan');
    for (const p of scans.flatMap(scanPoints)) {
      const [x, y] = this.view.toScreen(p);
      g.fillRect(Math.round(x) - 1, Math.round(y) - 1, 2, 2);
    }
    this.drawNames();
    for (const pin of pins) this.dot(pin.at, pin.tone, 5);
    if (pose) this.drawRover(pose, 'ink');
    if (proposed) this.drawRover(proposed, 'note');
    this.drawScale();
  }

  drawMap() {
    const { g, view, site: { map } } = this;
    if (this.tintedFor !== colour('wall')) [this.tinted, this.tintedFor] = [tintMap(this.image), colour('wall')];
    g.save();
    g.translate(...view.toScreen(map.origin));
    g.rotate(-map.origin[2]);
    g.imageSmoothingEnabled = view.scale * map.size[0] < this.image.width;
    g.drawImage(this.tinted, 0, -map.size[1] * view.scale, map.size[0] * view.scale, map.size[1] * view.scale);
    g.restore();
  }

  drawGrid() {
    const { view } = this, step = roundUp(50 / view.scale), lines = [];
    const [left, top] = view.toMap([0, 0]), [right, bottom] = view.toMap([view.width, view.height]);
    for (let i = 0; i * 50 <= Math.max(view.width, view.height); i++) {
      const x = (Math.ceil(left / step) + i) * step, y = (Math.ceil(bottom / step) + i) * step;
      lines.push([[x, bottom], [x, top]], [[left, y], [right, y]]);
    }
    this.lines(lines, 'partial', 1, 0.4);
  }

  // drawNames leaves out a name that would cover another.
  drawNames() {
    const { g, site } = this, taken = [];
    const name = (text, at, tone) => {
      const [x, y] = this.view.toScreen(at), width = g.measureText(text).width;
      const left = x + 9 + width > this.view.width && x < this.view.width ? x - 9 - width : x + 9;
      if (taken.some((o) => Math.abs(o.y - y) < 14 && left < o.left + o.width && o.left < left + width)) return;
      taken.push({ left, y, width });
      Object.assign(g, { strokeStyle: colour('free'), lineWidth: 3, fillStyle: colour(tone) });
      g.strokeText(text, left, y - 10);
      g.fillText(text, left, y - 10);
    };
    for (const c of site.chargers) { this.dot(c.at, 'good', 5); name('ϟ ' + c.label, c.at, 'good'); }
    for (const p of site.places) { this.dot(p.at, 'muted', 3.5); name(p.label, p.at, 'ink'); }
    for (const zone of site.keepouts) if (zone.outline.length) name(zone.name, zone.outline[0], 'bad');
  }

  drawRover(pose, tone) {
    const { footprint } = this.site, [front, left] = footprint[0], rear = footprint[2][0];
    if ((front - rear) * this.view.scale < 8) this.dot(pose, tone, 5);
    this.shape(footprint.map((p) => toMapFrame(pose, p)), tone, 0.12);
    const tail = front - 0.5 * (front - rear);
    this.shape([[front, 0], [tail, left / 2], [tail, -left / 2]].map((p) => toMapFrame(pose, p)), tone, 1);
  }

  drawScale() {
    const { g, view } = this, metres = roundUp(50 / view.scale), y = view.height - 14;
    g.fillStyle = colour('muted');
    g.fillRect(12, y, metres * view.scale, 2);
    g.fillText(`${+metres.toPrecision(1)} m`, 18 + metres * view.scale, y + 1);
  }

  trace(lists) {
    this.g.beginPath();
    for (const points of lists) {
      points.forEach((p, i) => this.g[i ? 'lineTo' : 'moveTo'](...this.view.toScreen(p)));
    }
  }

  lines(lists, tone, lineWidth, globalAlpha = 1) {
    this.trace(lists);
    Object.assign(this.g, { strokeStyle: colour(tone), lineWidth, globalAlpha }).stroke();
    this.g.globalAlpha = 1;
  }

  shape(corners, tone, globalAlpha, dashes = []) {
    const { g } = this;
    this.trace([corners]);
    g.closePath();
    Object.assign(g, { fillStyle: colour(tone), globalAlpha }).fill();
    g.setLineDash(dashes);
    Object.assign(g, { strokeStyle: colour(tone), lineWidth: 1.5, globalAlpha: 1 }).stroke();
    g.setLineDash([]);
  }

  dot(at, tone, radius) {
    const { g } = this;
    g.beginPath();
    g.arc(...this.view.toScreen(at), radius, 0, 2 * Math.PI);
    Object.assign(g, { fillStyle: colour(tone), strokeStyle: colour('free'), lineWidth: 1.5 }).fill();
    g.stroke();
  }
}
