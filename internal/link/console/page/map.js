import { Scene } from '/scene.js';

// A LiveMap keeps a Scene up to date with the rover. It is blank until the site has loaded.
export class LiveMap {
  constructor(onTap) {
    this.scene = new Scene({ map: null, footprint: [], places: [], chargers: [], keepouts: [] }, onTap);
  }

  // show draws once a frame at most, and not at all in a hidden page.
  show(parts) {
    const { scene } = this;
    Object.assign(scene.shown, parts);
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      scene.fitted ? scene.fit() : scene.draw();
    });
  }

  showSurroundings({ scans, band, keepouts }) {
    for (const zone of this.scene.site.keepouts) zone.enabled = (keepouts ?? []).includes(zone.name);
    this.show({ scans: scans ?? [], band: band ?? [] });
  }

  // nearest returns the place that a click was meant for, if there is one.
  nearest(places, [x, y]) {
    const reachPixels = 14, away = (p) => Math.hypot(p.at[0] - x, p.at[1] - y) * this.scene.view.scale;
    return places.filter((p) => away(p) < reachPixels).sort((a, b) => away(a) - away(b))[0];
  }
}
