// Points glide from one view's place to the next's, and leave short trails.

import { reducedMotion } from "./dom.js";

/** @import { Place, Point, View } from "./api.js" */
/** @import { Camera } from "./camera.js" */

const mostFollowed = 2000; // More points than this jump.
const longestGlide = 250; // in pixels; a point that goes further was moved, and did not travel
const glideMs = 200;
const trailMs = 30_000;
const trailPlaces = 12_000; // shared by all points

export class Motion {
  /** @type {Map<string, { from: Place, to: Place, trail: { at: Place, time: number }[] }>} */
  tracks = new Map();
  #began = 0;
  #share = 1;

  /**
   * @param {View} view
   * @param {Camera} camera
   */
  follow(view, camera) {
    const [before, now] = [this.tracks, performance.now()];
    const longestTrail = Math.min(trailPlaces / view.points.length, 120);
    this.tracks = new Map();
    let anyMoved = false;
    for (const { id, at } of view.points.length <= mostFollowed ? view.points : []) {
      const old = before.get(id);
      const step = (/** @type {number} */ side) =>
        camera.space.step(side, old?.to[side] ?? NaN, at[side]) / camera.steps[side];
      const gone = Math.hypot(step(0), step(1));
      const track = { from: at, to: at, trail: old && gone <= longestGlide ? old.trail : [] };
      if (old && gone > 0 && gone <= longestGlide) {
        track.from = camera.space.between(old.from, old.to, this.#share);
        track.trail.push({ at: old.to, time: now });
        anyMoved = true;
      }
      while (track.trail.length > longestTrail || now - track.trail[0]?.time > trailMs) track.trail.shift();
      this.tracks.set(id, track);
    }
    this.#began = now;
    this.#share = anyMoved && !reducedMotion.matches ? 0 : 1;
  }

  /** Moves on to the present, and reports whether anything is still gliding. */
  advance() {
    if (this.#share < 1) this.#share = Math.min((performance.now() - this.#began) / glideMs, 1);
    return this.#share < 1;
  }

  /**
   * Returns where to draw a point now.
   * @param {Point} point
   * @param {Camera} camera
   */
  placeOf({ id, at }, camera) {
    const track = this.tracks.get(id);
    if (!track) return at;
    return this.#share < 1 ? camera.space.between(track.from, track.to, this.#share) : track.to;
  }
}
