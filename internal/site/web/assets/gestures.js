import { clamp } from './dom.js';

// watchGestures turns mouse, wheel and touch on an element into calls of
// pan(dx, dy), zoom(factor, x, y) and tap(x, y), all in CSS pixels from its top left corner.
export function watchGestures(target, { pan, zoom, tap }) {
  const tapSlack = 6;
  const down = new Map();
  let travelled = 0;

  const place = (e) => {
    const box = target.getBoundingClientRect();
    return [e.clientX - box.left, e.clientY - box.top];
  };
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  target.addEventListener('pointerdown', (e) => {
    if (e.button !== 0) return;
    travelled = down.size ? Infinity : 0;
    down.set(e.pointerId, place(e));
    target.setPointerCapture(e.pointerId);
  });
  target.addEventListener('pointermove', (e) => {
    const from = down.get(e.pointerId), to = place(e);
    if (!from) return;
    travelled = Math.max(travelled, apart(from, to));
    if (travelled < tapSlack) return;
    down.set(e.pointerId, to);
    const other = [...down].find(([id]) => id !== e.pointerId)?.[1];
    pan((to[0] - from[0]) / down.size, (to[1] - from[1]) / down.size);
    if (other && apart(from, other) > 0 && apart(to, other) > 0) {
      zoom(apart(to, other) / apart(from, other), (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
    }
  });
  target.addEventListener('pointerup', (e) => {
    const wasDown = down.delete(e.pointerId);
    if (wasDown && travelled < tapSlack) tap(...place(e));
  });
  target.addEventListener('pointercancel', (e) => down.delete(e.pointerId));
  target.addEventListener('wheel', (e) => {
    e.preventDefault();
    const pixels = e.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? e.deltaY : 30 * e.deltaY;
    zoom(Math.exp(-clamp(pixels, -300, 300) / 400), ...place(e));
  }, { passive: false });
}
