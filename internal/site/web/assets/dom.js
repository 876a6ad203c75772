// Helpers for elements, canvases and text. Text from a user only ever becomes a text node.

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export const byId = (id) => document.getElementById(id);
export const clamp = (x, low, high) => Math.min(high, Math.max(low, x));
export const joined = (...parts) => parts.filter(Boolean).join(' · ');
export const degrees = (radians) => Math.round(radians * 180 / Math.PI);
export const poseText = ([x, y, yaw]) => `${x.toFixed(2)}, ${y.toFixed(2)} m, ${degrees(yaw)}°`;

export function clockText(seconds, decimals = 1) {
  const unit = 10 ** decimals, t = Math.round(seconds * unit) / unit, minutes = Math.floor(t / 60);
  const rest = (t % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, '0');
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

// colour returns one of the style sheet's colours, by its name without the dashes.
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue('--' + name).trim();

// blankCanvas clears a canvas, matches it to the screen's density and returns a context in CSS pixels.
export function blankCanvas(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const width = Math.round(canvas.clientWidth * ratio), height = Math.round(canvas.clientHeight * ratio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const g = canvas.getContext('2d');
  g.setTransform(ratio, 0, 0, ratio, 0, 0);
  g.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return Object.assign(g, { font: '12px system-ui, sans-serif', textBaseline: 'middle', lineJoin: 'round' });
}

// keepDrawn calls draw whenever the canvas changes its size or the page its colours.
export function keepDrawn(canvas, draw) {
  new ResizeObserver(draw).observe(canvas);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw);
}

// roundUp returns the least of 1, 2 or 5 times a power of ten that is no less than x.
export function roundUp(x) {
  const power = 10 ** Math.floor(Math.log10(x));
  return power * [1, 2, 5, 10].find((k) => k * power >= x * (1 - 1e-9));
}
