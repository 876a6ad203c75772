'use strict';
// A LiveMap is the Scene with its buttons. It is blank until the site has come.
class LiveMap {
  constructor(onTap) {
    const blank = { map: null, footprint: [], places: [], chargers: [], keepouts: [] };
    const scene = this.scene = new Scene(byId('scene'), blank, { onTap, onFollow: (on) => { byId('follow').ariaPressed = on; } });
    byId('closer').addEventListener('click', () => scene.zoom(1.5));
    byId('further').addEventListener('click', () => scene.zoom(1 / 1.5));
    byId('fit').addEventListener('click', () => scene.fit());
    byId('follow').addEventListener('click', () => scene.follow(!scene.following));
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
