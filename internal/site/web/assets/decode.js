// Decodes the Go package's Map and Scan.
import { colour, element } from './dom.js';

// scanPoints returns a scan's echoes as points on the map.
export function scanPoints(scan) {
  const bytes = atob(scan.ranges), points = [];
  for (let i = 0; 2 * i < bytes.length; i++) {
    const metres = (bytes.charCodeAt(2 * i) | bytes.charCodeAt(2 * i + 1) << 8) * scan.unit;
    const angle = scan.from[2] + i * scan.step;
    if (metres) points.push([scan.from[0] + metres * Math.cos(angle), scan.from[1] + metres * Math.sin(angle)]);
  }
  return points;
}

export async function mapImage(map) {
  const image = new Image();
  await new Promise((onload, onerror) => Object.assign(image, { onload, onerror, src: 'data:image/png;base64,' + map.png }));
  return image;
}

// tintMap paints a map's cells in the page's colours. Unknown cells are left clear.
export function tintMap(image) {
  const canvas = Object.assign(element('canvas'), { width: image.width, height: image.height });
  const g = canvas.getContext('2d', { willReadFrequently: true });
  const inks = ['transparent', colour('free'), colour('wall'), colour('partial')].map((ink) => {
    g.clearRect(0, 0, 1, 1);
    g.fillStyle = ink;
    g.fillRect(0, 0, 1, 1);
    return new Uint32Array(g.getImageData(0, 0, 1, 1).data.buffer)[0];
  });
  g.drawImage(image, 0, 0);
  const cells = g.getImageData(0, 0, image.width, image.height), pixels = new Uint32Array(cells.data.buffer);
  for (let i = 0; i < pixels.length; i++) pixels[i] = inks[Math.round(cells.data[4 * i] / 85)];
  g.putImageData(cells, 0, 0);
  return canvas;
}
