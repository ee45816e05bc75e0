// Until the visitor steers it, the camera keeps the points in sight as they come.

import { getView } from "./api.js";
import { clamp } from "./format.js";

/** @import { Box, View } from "./api.js" */
/** @import { Camera } from "./camera.js" */
/** @import { MapView } from "./map.js" */
/** @import { Space } from "./space.js" */

const screenShare = 0.88;
const strayShare = 0.005; // of the points, at each edge
const bins = 200; // along a side of a density in which strays are sought

export class Overview {
  /** @type {"all" | "most"} */
  #extent = "most";
  #isDue = true;
  #points = 0; // how many there were at the last overview
  #map;

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
  }

  /** @param {"all" | "most"} extent whether to include a few strays, which can shrink the rest to a spot */
  want(extent) {
    this.#extent = extent;
    this.#isDue = true;
    this.#map.isSteered = false;
  }

  /**
   * If it is time, moves the camera and returns a view of all points.
   * @param {number} points how many there are now
   * @param {AbortSignal} signal
   */
  async update(points, signal) {
    const map = this.#map;
    const { space } = map.camera;
    const hasLostPoints = map.pointsInView() < (1 - 4 * strayShare) * (map.layer?.view.total ?? 0);
    if (map.isSteered || !(this.#isDue || hasLostPoints || points > 2 * this.#points)) return null;
    const all = await getView(`axes=${space.axes}&bins=${bins},${bins}`, signal);
    if (map.isSteered || space !== map.camera.space) return null;
    map.flyTo(framing(map.camera, this.#extent === "all" ? all.box : withoutStrays(all, space), all.total));
    map.isSteered = this.#isDue = false;
    this.#points = all.total;
    return all;
  }
}

/**
 * Returns the box of all points, less the outermost along a side where those take much of it.
 * @param {View} all
 * @param {Space} space
 */
function withoutStrays(all, space) {
  const { low, high } = structuredClone(all.box);
  const strays = Math.floor(strayShare * all.total);
  for (const side of strays ? [0, 1] : []) {
    const sorted = countsAlong(all, space, side).sort((a, b) => a.at - b.at);
    const [first, last] = [sorted, sorted.toReversed()].map((inwards) => {
      let passed = 0;
      return inwards.find(({ count }) => (passed += count) > strays)?.at ?? NaN;
    });
    const width = high[side] - low[side];
    const halfBin = all.density ? width / bins / 2 : 0;
    if (last - first < 0.7 * width) [low[side], high[side]] = [first - halfBin, last + halfBin];
  }
  return { low, high };
}

/**
 * Returns how many points lie where along a side, in no order.
 * @param {View} all
 * @param {Space} space
 * @param {number} side
 */
function countsAlong({ box, points, density }, space, side) {
  const [low, width] = [box.low[side], box.high[side] - box.low[side]];
  const middle = low + width / 2;
  if (!density) return points.map(({ at }) => ({ at: middle + space.step(side, middle, at[side]), count: 1 }));
  const { columns, rows, counts } = density;
  const length = side === 0 ? columns : rows;
  const strips = Array.from({ length }, (_, i) => ({ at: low + (width * (i + 0.5)) / length, count: 0 }));
  counts.forEach((count, i) => (strips[side === 0 ? i % columns : Math.floor(i / columns)].count += count));
  return strips;
}

/**
 * @param {Camera} camera
 * @param {Box} box
 * @param {number} points
 */
function framing(camera, box, points) {
  const { space, size } = camera;
  const { low, high } = structuredClone(box);
  // What goes most of the way round is shown as one whole period, as that is usually drawn.
  space.periods.forEach((period, side) => {
    if (period && (points === 0 || high[side] - low[side] > (space.isSphere ? 0.8 : 0.5) * period)) {
      low[side] = space.isEarth ? -180 : 0;
      high[side] = low[side] + period;
    }
  });
  const aroundOne = space.isSphere ? 10 : Math.max(...low.map(Math.abs)) || 1;
  const framed = camera.framing({ low, high }, screenShare, aroundOne / size[1]);
  if (!space.isSphere) return framed;
  const highest = Math.max(90 - 0.47 * size[1] * framed.unit, 0); // that wastes little room beyond a pole
  const lowered = framed.at([framed.middle[0], clamp(framed.middle[1], -highest, highest)], framed.unit);
  const tooWide = (high[0] - low[0]) / (screenShare * size[0] * Math.abs(lowered.steps[0]));
  return lowered.at(lowered.middle, lowered.unit * Math.max(tooWide, 1));
}
