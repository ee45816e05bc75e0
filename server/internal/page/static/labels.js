// Text on the map. The first to ask for a spot gets it, and a label with no room is left out.

import { color, fontFamily } from "./theme.js";

/** @import { Camera, Pixel } from "./camera.js" */

const longestId = 28;

export class Labels {
  /** @type {number[][]} */
  #taken = [];

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Camera} camera
   */
  constructor(pen, camera) {
    this.pen = pen;
    this.camera = camera;
    pen.textBaseline = "middle";
  }

  /**
   * Keeps labels off a rectangle.
   * @param {number[]} rectangle
   */
  reserve(rectangle) {
    this.#taken.push(rectangle);
  }

  /**
   * Takes the first of some spots that is free, and returns its left edge and its middle line.
   * @param {Pixel[]} spots
   * @param {number} width
   * @param {number} height
   */
  #take(spots, width, height) {
    const spot = spots.find(
      ([left, middle]) =>
        this.camera.shows([left, middle], -2) &&
        this.camera.shows([left + width, middle], -2) &&
        !this.#taken.some(
          ([x, y, w, h]) => left < x + w && x < left + width && middle - height / 2 < y + h && y < middle + height / 2,
        ),
    );
    if (spot) this.reserve([spot[0], spot[1] - height / 2, width, height]);
    return spot;
  }

  /**
   * Writes an id beside its point.
   * @param {string} id
   * @param {Pixel} pixel
   * @param {boolean} strong
   * @param {boolean} prefersLeft
   */
  id(id, [x, y], strong, prefersLeft) {
    const { pen } = this;
    const text = id.length > longestId ? `${id.slice(0, longestId - 1)}…` : id;
    pen.font = `${strong ? "600 12px" : "10.5px"} ${fontFamily}`;
    const [{ width }, gap] = [pen.measureText(text), strong ? 15 : 8];
    const lefts = prefersLeft ? [x - gap - width, x + gap] : [x + gap, x - gap - width];
    const spot = this.#take(
      lefts.map((left) => [left, y]),
      width,
      15,
    );
    if (!spot) return;
    pen.strokeStyle = color("paper");
    pen.lineWidth = 3;
    pen.globalAlpha = 0.7;
    pen.strokeText(text, ...spot);
    pen.globalAlpha = 1;
    pen.fillStyle = color(strong ? "ink" : "muted");
    pen.fillText(text, ...spot);
  }

  /**
   * Writes a distance on a tag, above or below the middle of its pair.
   * @param {string} text
   * @param {Pixel} pixel
   * @param {string} colorName
   */
  tag(text, [x, y], colorName) {
    const { pen } = this;
    pen.font = `600 11px ${fontFamily}`;
    const [width, height] = [pen.measureText(text).width + 14, 19];
    const spot = this.#take(
      [-26, 26, -42, 42].map((dy) => [x - width / 2, y + dy]),
      width,
      height,
    );
    if (!spot) return;
    pen.fillStyle = color(colorName);
    pen.beginPath();
    pen.roundRect(spot[0], spot[1] - height / 2, width, height, height / 2);
    pen.fill();
    pen.fillStyle = color("panel");
    pen.fillText(text, spot[0] + 7, spot[1] + 0.5);
  }
}
