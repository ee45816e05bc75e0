// Too many points to draw, as a picture of how many are in each bin.

import { color } from "./theme.js";

/** @import { Density } from "./api.js" */

const shades = 256;
const stops = 4;
const barHeight = 200; // of the fullest bin, in one dimension

export class DensityPicture {
  /** @param {Density} density */
  constructor(density) {
    this.density = density;
    this.total = 0;
    /** The count of the fullest bin. */
    this.most = 1;
    for (const count of density.counts) {
      this.total += count;
      this.most = Math.max(this.most, count);
    }
    this.canvas = new OffscreenCanvas(density.columns, density.rows);
    this.paintedIn = "";
  }

  /** Shades run with the logarithm of the count, so that one point shows beside a million. */
  #paint() {
    const ramp = Array.from({ length: stops }, (_, i) => (color(`density-${i}`).match(/\d+/g) ?? []).map(Number));
    const palette = new Uint8ClampedArray(4 * shades).map((_, i) => {
      const [share, channel] = [Math.floor(i / 4) / shades, i % 4];
      const [stop, rest] = [Math.floor(share * (stops - 1)), (share * (stops - 1)) % 1];
      return channel === 3 ? 190 + 200 * share : ramp[stop][channel] * (1 - rest) + ramp[stop + 1][channel] * rest;
    });
    const { columns, rows, counts } = this.density;
    const image = new ImageData(columns, rows);
    const [pixels, colors] = [new Uint32Array(image.data.buffer), new Uint32Array(palette.buffer)];
    const perLog = (shades - 1) / Math.log(Math.max(this.most, 2));
    for (let i = 0; i < counts.length; i++) {
      if (counts[i]) pixels[i] = colors[Math.floor(Math.log(counts[i]) * perLog)];
    }
    this.canvas.getContext("2d")?.putImageData(image, 0, 0);
    this.paintedIn = color("density-0");
  }

  /**
   * Draws from the pixel of the low corner. The width and the height may be negative.
   * @param {CanvasRenderingContext2D} pen
   * @param {number[]} rectangle
   */
  draw(pen, [x, y, width, height]) {
    if (this.paintedIn !== color("density-0")) this.#paint();
    pen.save();
    pen.imageSmoothingEnabled = false;
    pen.transform(width, 0, 0, height, x, y);
    pen.drawImage(this.canvas, 0, 0, 1, 1);
    pen.restore();
  }

  /**
   * Draws the one row of one dimension as a histogram.
   * @param {CanvasRenderingContext2D} pen
   * @param {number[]} rectangle
   */
  drawBars(pen, [x, y, width]) {
    const { columns, counts } = this.density;
    pen.beginPath();
    counts.forEach((count, i) => {
      if (count) pen.rect(x + (i * width) / columns, y, width / columns, -Math.max((barHeight * count) / this.most, 2));
    });
    pen.fillStyle = color("density-1");
    pen.fill();
  }
}
