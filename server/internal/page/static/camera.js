// Which part of the space is on the screen.
//
// A sphere is drawn with longitude and latitude as straight lines, so that the poles
// can be seen and a box of coordinates is a rectangle. Longitude is narrowed to make
// shapes true near the middle of the screen. The sky has east to the left.

import { clamp } from "./format.js";

/** @import { Box, Place } from "./api.js" */
/** @import { Space } from "./space.js" */
/** @typedef {[number, number]} Pixel from the top left */

/** A camera does not change: each move returns another. */
export class Camera {
  /**
   * @param {Space} space
   * @param {Pixel} size
   * @param {Place} middle
   * @param {number} unit the height of a pixel
   */
  constructor(space, size, [x, y], unit) {
    const farthest = 1e301;
    this.space = space;
    this.size = size;
    /** @type {Place} */
    this.middle = [
      clamp(x, -farthest, farthest),
      space.isLine ? 0 : space.isSphere ? clamp(y, -90, 90) : clamp(y, -farthest, farthest),
    ];
    const finest = space.isSphere ? 1e-10 : Math.max(1e-305, ...this.middle.map((at) => Math.abs(at) * 1e-15));
    const period = space.periods.every(Boolean) ? Math.max(...space.periods) : Infinity;
    const widest = space.isSphere
      ? Math.max(420 / size[0], 210 / size[1])
      : Math.min(2 * period, farthest) / Math.min(...size);
    this.unit = clamp(unit, finest, widest);
    const latitude = space.isSphere ? Math.max(Math.abs(this.middle[1]) - (this.unit * size[1]) / 6, 0) : 0;
    const narrowing = Math.max(Math.cos((latitude * Math.PI) / 180), 1e-6);
    /** What one pixel to the right, and one down, adds to a place. */
    this.steps = [((space.isSky ? -1 : 1) * this.unit) / narrowing, -this.unit];
  }

  /**
   * Returns where the image of a place is that is nearest to the middle.
   * @param {Place} place
   * @returns {Pixel}
   */
  pixelOf(place) {
    const { space, size, middle, steps } = this;
    return [
      size[0] / 2 + space.step(0, middle[0], place[0]) / steps[0],
      size[1] / 2 + space.step(1, middle[1], place[1]) / steps[1],
    ];
  }

  /**
   * Returns the pixels of a line through places, unbroken by any edge that wraps.
   * @param {Place[]} places
   */
  pixelsAlong(places) {
    let [x, y] = this.pixelOf(places[0]);
    return places.map((place, i) => {
      const before = places[Math.max(i - 1, 0)];
      x += this.space.step(0, before[0], place[0]) / this.steps[0];
      y += this.space.step(1, before[1], place[1]) / this.steps[1];
      return /** @type {Pixel} */ ([x, y]);
    });
  }

  /**
   * @param {number} side
   * @param {number} pixel
   */
  coordinateAt(side, pixel) {
    return this.middle[side] + (pixel - this.size[side] / 2) * this.steps[side];
  }

  /**
   * Returns the least and the greatest coordinate on the screen.
   * @param {number} side
   */
  range(side, margin = 0) {
    const half = Math.abs(this.steps[side]) * (this.size[side] / 2 + margin);
    return [this.middle[side] - half, this.middle[side] + half];
  }

  /** @param {Pixel} pixel */
  shows([x, y], margin = 0) {
    return x >= -margin && x <= this.size[0] + margin && y >= -margin && y <= this.size[1] + margin;
  }

  /**
   * Returns the shifts at which all is drawn again, where more than one period is in sight.
   * @returns {Pixel[]}
   */
  repeats() {
    const [across, up] = this.space.periods.map((period, side) => {
      const length = period / Math.abs(this.steps[side]);
      const more = period && length < 2 * this.size[side] ? Math.min(Math.ceil(this.size[side] / length / 2), 3) : 0;
      return more ? Array.from({ length: 2 * more + 1 }, (_, i) => (i - more) * length) : [0];
    });
    return across.flatMap((x) => up.map((y) => /** @type {Pixel} */ ([x, y])));
  }

  /**
   * @param {Place} middle
   * @param {number} unit
   */
  at(middle, unit) {
    return new Camera(this.space, this.size, middle, unit);
  }

  /**
   * Moves what is under one pixel to another, and magnifies it.
   * @param {Pixel} from
   * @param {Pixel} to
   */
  dragged(from, to, zoom = 1) {
    const { unit } = this.at(this.middle, this.unit / zoom);
    const y = this.coordinateAt(1, from[1]) + (to[1] - this.size[1] / 2) * unit;
    const [step] = this.at([this.middle[0], y], unit).steps;
    return this.at([this.coordinateAt(0, from[0]) - (to[0] - this.size[0] / 2) * step, y], unit);
  }

  /**
   * Returns a camera in which a box takes some share of the screen. A box with no size
   * gets the given unit.
   * @param {Box} box
   * @param {number} share
   * @param {number} unit
   */
  framing({ low, high }, share, unit) {
    const needs = [0, 1].map((side) => (high[side] - low[side]) / (share * this.size[side]));
    let camera = this.at([(low[0] + high[0]) / 2, (low[1] + high[1]) / 2], needs[0] || needs[1] ? needs[1] : unit);
    // How far longitude is narrowed depends on the zoom, so this takes a few rounds.
    for (let round = 0; round < 8; round++) {
      camera = camera.at(camera.middle, camera.unit * Math.max(needs[0] / Math.abs(camera.steps[0]), 1));
    }
    return camera;
  }

  /**
   * Returns a flight to another camera, which draws back as far as it must to keep its
   * bearings (van Wijk and Nuij, "Smooth and efficient zooming and panning", with ρ² = 2).
   * @param {Camera} goal
   * @returns {{ ms: number, at: (share: number) => Camera }}
   */
  flightTo(goal) {
    const [dx, dy] = [0, 1].map((side) => this.space.step(side, this.middle[side], goal.middle[side]));
    const ratio = goal.unit / this.unit;
    const far = Math.max(Math.hypot(dx, dy) / (this.unit * this.size[0]), 1e-9);
    const start = -Math.asinh((ratio ** 2 - 1 + 4 * far ** 2) / (4 * far));
    const length = -Math.asinh((ratio ** 2 - 1 - 4 * far ** 2) / (4 * far * ratio)) - start;
    return {
      ms: Number.isFinite(length) ? clamp(220 * length, 220, 1500) : 0,
      at: (share) => {
        const divisor = Math.cosh(start + share * length);
        const gone = Math.sinh(share * length) / divisor / (2 * far);
        return this.at(
          [this.middle[0] + gone * dx, this.middle[1] + gone * dy],
          (this.unit * Math.cosh(start)) / divisor,
        );
      },
    };
  }
}
