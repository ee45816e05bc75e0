// The land. dev/coast.js makes the file, and describes it.

/** @import { Camera } from "./camera.js" */

const perDegree = 250;

/** A closed line, in the file's units. */
class Ring {
  /** @param {number[]} corners x, y, x, y… */
  constructor(corners) {
    this.low = [Infinity, Infinity];
    this.high = [-Infinity, -Infinity];
    corners.forEach((value, i) => {
      this.low[i % 2] = Math.min(this.low[i % 2], value);
      this.high[i % 2] = Math.max(this.high[i % 2], value);
    });
    this.size = Math.max(this.high[0] - this.low[0], this.high[1] - this.low[1]);
    /** @type {Record<number, Float32Array>} */
    this.levels = { 0: Float32Array.from(corners) };
  }

  /**
   * Returns corners that are at least 2 to the power of level apart or, below level 0, rounded off.
   * @param {number} level
   */
  corners(level) {
    this.levels[level] ??= level < 0 ? roundedOff(this.corners(level + 1)) : thinned(this.levels[0], 2 ** level);
    return this.levels[level];
  }
}

/**
 * @param {Float32Array} all
 * @param {number} leastGap
 */
function thinned(all, leastGap) {
  const kept = [all[0], all[1]];
  for (let i = 2; i < all.length; i += 2) {
    const gap = Math.hypot(all[i] - kept[kept.length - 2], all[i + 1] - kept[kept.length - 1]);
    if (gap >= leastGap) kept.push(all[i], all[i + 1]);
  }
  return Float32Array.from(kept);
}

/**
 * Cuts off each corner, as in Chaikin's method, but by no more than the data's own error.
 * @param {Float32Array} all
 */
function roundedOff(all) {
  const longestCut = 2;
  const cut = new Float32Array(2 * all.length);
  for (let i = 0; i < all.length; i += 2) {
    const next = (i + 2) % all.length;
    const share = Math.min(0.25, longestCut / Math.hypot(all[next] - all[i], all[next + 1] - all[i + 1]));
    for (let axis = 0; axis < 2; axis++) {
      const step = share * (all[next + axis] - all[i + axis]);
      cut[2 * i + axis] = all[i + axis] + step;
      cut[2 * i + 2 + axis] = all[next + axis] - step;
    }
  }
  return cut;
}

export class Coast {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    let next = 0;
    const read = () => {
      let zigzag = 0;
      for (let shift = 0, more = true; more; shift += 7) {
        more = bytes[next] > 127;
        zigzag |= (bytes[next++] & 127) << shift;
      }
      return (zigzag >>> 1) ^ -(zigzag & 1);
    };
    const at = [0, 0];
    /** @type {Ring[]} */
    this.rings = [];
    while (next < bytes.length) {
      this.rings.push(new Ring(Array.from({ length: 2 * read() }, (_, i) => (at[i % 2] += read()))));
    }
  }

  static async load() {
    const response = await fetch(new URL("coast.bin", import.meta.url));
    if (!response.ok) throw new Error("The coastlines did not load.");
    return new Coast(new Uint8Array(await response.arrayBuffer()));
  }

  /**
   * Returns how strongly to draw land and sea. They fade out where the errors of the coast would fill the screen.
   * @param {Camera} camera
   */
  static strength(camera) {
    const pixelsPerUnit = 1 / (camera.unit * perDegree);
    return Math.min(Math.max((400 - pixelsPerUnit) / 250, 0), 1);
  }

  /**
   * Returns the outline of the land in sight.
   * @param {Camera} camera
   * @param {number} detail the size in pixels of the least that is drawn
   */
  outline(camera, detail) {
    const [[west, east], [south, north]] = [0, 1].map((side) => camera.range(side, 4).map((at) => at * perDegree));
    const [stepX, stepY] = camera.steps.map((step) => step * perDegree);
    const [left, top] = [0, 1].map((side) => camera.coordinateAt(side, 0) * perDegree);
    const level = Math.max(Math.ceil(Math.log2(-detail * stepY)), -2);
    const turn = 360 * perDegree;
    const path = new Path2D();
    for (const ring of this.rings) {
      if (ring.high[1] < south || ring.low[1] > north || ring.size < -detail * stepY) continue;
      const first = Math.ceil((west - ring.high[0]) / turn);
      const last = Math.min(Math.floor((east - ring.low[0]) / turn), first + 4);
      for (let shift = first * turn; shift <= last * turn; shift += turn) {
        const corners = ring.corners(level);
        const sidesBeyond = (/** @type {number} */ i) => {
          const [x, y] = [corners[i] + shift, corners[i + 1]];
          return (x < west ? 1 : x > east ? 2 : 0) | (y < south ? 4 : y > north ? 8 : 0);
        };
        // A corner is skipped if it, the last one drawn and the next are all beyond one edge.
        let drawn = sidesBeyond(0);
        path.moveTo((corners[0] + shift - left) / stepX, (corners[1] - top) / stepY);
        for (let i = 2; i <= corners.length; i += 2) {
          const at = i % corners.length;
          const beyond = sidesBeyond(at);
          if (at !== 0 && drawn & beyond & sidesBeyond((i + 2) % corners.length)) continue;
          path.lineTo((corners[at] + shift - left) / stepX, (corners[at + 1] - top) / stepY);
          drawn = beyond;
        }
      }
    }
    return path;
  }
}
