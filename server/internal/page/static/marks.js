// Draws the data: points or their density, trails, pairs and labels.

import { Labels } from "./labels.js";
import { alertColorName, color } from "./theme.js";

/** @import { Box, Pair, Point, View } from "./api.js" */
/** @import { Camera, Pixel } from "./camera.js" */
/** @import { DensityPicture } from "./density.js" */
/** @import { Motion } from "./motion.js" */
/**
 * @typedef {{ view: View, picture: DensityPicture | null }} Layer
 * @typedef {{ pair: Pair, line: Pixel[] }} DrawnPair
 */

const mostNamed = 60; // points on the screen
const mostHaloed = 150; // pairs of one alert
const mostTagged = 12;

/** One frame of the upper canvas. */
export class Marks {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Camera} camera
   * @param {Motion} motion
   * @param {boolean} isDraft whether speed matters more than detail
   */
  constructor(pen, camera, motion, isDraft) {
    /** More points than this are drawn as squares, which is much faster. */
    this.mostRound = isDraft ? 500 : 4000;
    this.pen = pen;
    this.camera = camera;
    this.motion = motion;
    this.repeats = camera.repeats();
    /**
     * The points on the screen.
     * @type {{ point: Point, pixel: Pixel }[]}
     */
    this.dots = [];
    pen.lineCap = pen.lineJoin = "round";
  }

  /**
   * @param {Layer} layer
   * @param {Layer | null} backdrop an older and wider layer, which fills in while the camera is ahead of the server
   * @param {Set<string>} hiddenAlerts
   * @param {Point[]} picked
   */
  draw(layer, backdrop, hiddenAlerts, picked) {
    const { pen, camera } = this;
    const { view } = layer;
    if (backdrop && !this.#covers(view.box)) {
      this.#drawLayer(backdrop);
      for (const [x, y, width, height] of this.#rectangles(view.box)) {
        if (camera.space.isLine) pen.clearRect(x, 0, width, camera.size[1]);
        else pen.clearRect(x, y, width, height);
      }
    }
    this.#drawTrails();
    this.#drawLayer(layer);
    this.#drawPairs(view.within.list, "within", 0);
    const alerts = view.alerts
      .filter((alert) => !hiddenAlerts.has(alert.name))
      .map(({ name, list }) => {
        const colorName = alertColorName(name);
        return { colorName, drawn: this.#drawPairs(list, colorName, list.length <= mostHaloed ? 10 : 0) };
      });
    const closest = this.#drawPairs(view.closest ? [view.closest] : [], "closest", 13);

    for (const point of picked) this.#drawRing(this.#pixelOf(point));
    this.#drawLabels(picked, closest, alerts);
  }

  /**
   * @param {Point[]} picked
   * @param {DrawnPair[]} closest
   * @param {{ colorName: string, drawn: DrawnPair[] }[]} alerts
   */
  #drawLabels(picked, closest, alerts) {
    const labels = new Labels(this.pen, this.camera);
    const few = this.dots.length <= mostNamed ? this.dots : [];
    for (const { pixel } of few) labels.reserve([pixel[0] - 5, pixel[1] - 5, 10, 10]);

    const [named, tagged] = [new Set(), new Set()];
    /** @type {(points: Point[], strong: boolean) => void} */
    const name = (points, strong) => {
      const pixels = points.map((point) => this.#pixelOf(point));
      points.forEach(({ id }, i) => {
        const isLeftOfAnother = pixels.some(([x]) => x > pixels[i][0]);
        if (!named.has(id)) labels.id(id, pixels[i], strong, isLeftOfAnother);
        named.add(id);
      });
    };
    /** @type {(drawn: DrawnPair[], colorName: string) => void} */
    const tag = (drawn, colorName) => {
      for (const { pair, line } of drawn.length <= mostTagged ? drawn : []) {
        const key = JSON.stringify([pair.a.id, pair.b.id]);
        const [a, b] = [line[(line.length - 1) >> 1], line[line.length >> 1]];
        /** @type {Pixel} */
        const middle = [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
        if (tagged.has(key) || !this.camera.shows(middle)) continue;
        labels.tag(this.camera.space.format(pair.distance), middle, colorName);
        tagged.add(key);
      }
    };

    name(picked, true);
    tag(closest, "closest");
    for (const { pair } of closest) name([pair.a, pair.b], true);
    for (const { drawn, colorName } of alerts) tag(drawn, colorName);
    for (const { point } of few) name([point], false);
  }

  /** @param {Point} point */
  #pixelOf(point) {
    return this.camera.pixelOf(this.motion.placeOf(point, this.camera));
  }

  /**
   * Returns a box's rectangle from its low corner, and those of its repeats.
   * @param {Box} box
   */
  #rectangles({ low, high }) {
    const [width, height] = [0, 1].map((side) => (high[side] - low[side]) / this.camera.steps[side]);
    const [x, y] = this.camera.pixelOf([(low[0] + high[0]) / 2, (low[1] + high[1]) / 2]);
    return this.repeats.map(([dx, dy]) => [x + dx - width / 2, y + dy - height / 2, width, height]);
  }

  /** @param {Box} box */
  #covers({ low, high }) {
    const { space, middle } = this.camera;
    return (space.isLine ? [0] : [0, 1]).every((side) => {
      const width = high[side] - low[side];
      const off = Math.abs(space.step(side, middle[side], low[side] + width / 2));
      return width === space.periods[side] || this.camera.range(side)[1] - middle[side] + off <= width / 2;
    });
  }

  /** @param {Layer} layer */
  #drawLayer({ view, picture }) {
    const { pen, camera } = this;
    this.dots = [];
    if (picture) {
      const widestBin = 200;
      for (const rectangle of this.#rectangles(view.box)) {
        if (Math.abs(rectangle[2]) > widestBin * picture.density.columns) continue;
        if (camera.space.isLine) picture.drawBars(pen, rectangle);
        else picture.draw(pen, rectangle);
      }
      return;
    }
    for (const point of view.points) {
      const [x, y] = this.#pixelOf(point);
      for (const [dx, dy] of this.repeats) {
        if (camera.shows([x + dx, y + dy], 4)) this.dots.push({ point, pixel: [x + dx, y + dy] });
      }
    }
    const spacing = Math.sqrt((camera.size[0] * camera.size[1]) / this.dots.length);
    const radius = Math.min(0.9 + spacing / 40, 3.6);
    pen.fillStyle = color("point");
    pen.globalAlpha = 0.85;
    for (const { pixel } of this.dots) {
      if (this.dots.length > this.mostRound) pen.fillRect(pixel[0] - radius, pixel[1] - radius, 2 * radius, 2 * radius);
      else this.#disc(pixel, radius);
    }
    pen.globalAlpha = 1;
  }

  /**
   * @param {Pixel} pixel
   * @param {number} radius
   */
  #disc([x, y], radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
  }

  /** @param {Pixel} pixel */
  #drawRing([x, y]) {
    const { pen } = this;
    pen.fillStyle = pen.strokeStyle = color("ink");
    this.#disc([x, y], 3.5);
    pen.lineWidth = 1.5;
    pen.beginPath();
    pen.arc(x, y, 9, 0, 2 * Math.PI);
    pen.stroke();
  }

  #drawTrails() {
    const { pen, camera, motion } = this;
    pen.strokeStyle = color("point");
    pen.lineWidth = motion.tracks.size <= 200 ? 1.5 : 1;
    pen.globalAlpha = 0.2;
    for (const [id, { to, trail }] of motion.tracks) {
      if (trail.length === 0) continue;
      const line = camera.pixelsAlong([motion.placeOf({ id, at: to }, camera), ...trail.map(({ at }) => at).reverse()]);
      // The newer a stretch, the more often it is drawn over.
      for (const share of [1, 0.6, 0.3]) this.#stroke(line.slice(0, 1 + Math.ceil(share * trail.length)));
    }
    pen.globalAlpha = 1;
  }

  /**
   * Draws those of some pairs that touch the screen, and returns them.
   * @param {Pair[]} pairs
   * @param {string} colorName
   * @param {number} halo its radius, which shows a pair however close it is
   */
  #drawPairs(pairs, colorName, halo) {
    const { pen, camera, motion } = this;
    /** @type {DrawnPair[]} */
    const drawn = [];
    for (const pair of pairs) {
      const way = camera.space.way(motion.placeOf(pair.a, camera), motion.placeOf(pair.b, camera));
      // Lines begin at the end that is in sight, so that it is the image nearest to the middle.
      const pixels = camera.pixelsAlong(camera.shows(camera.pixelOf(way[0])) ? way : way.reverse());
      for (const [dx, dy] of this.repeats) {
        const line = pixels.map(([x, y]) => /** @type {Pixel} */ ([x + dx, y + dy]));
        if (line.some((pixel) => camera.shows(pixel, 200))) drawn.push({ pair, line });
      }
    }
    pen.fillStyle = pen.strokeStyle = color(colorName);
    if (halo) {
      pen.globalAlpha = 0.22;
      pen.lineWidth = 2 * halo;
      this.#stroke(...drawn.map(({ line }) => line)); // In one stroke, halos that overlap do not add up.
      pen.globalAlpha = 1;
    }
    const isCrowded = drawn.length > mostHaloed;
    const isSparse = drawn.length <= mostTagged;
    pen.lineWidth = isSparse ? 2 : 1;
    for (const { line } of drawn) {
      const [a, b] = [line[0], line[line.length - 1]];
      const isSpot = Math.abs(a[0] - b[0]) + Math.abs(a[1] - b[1]) < 1;
      if (!isSpot) this.#stroke(line);
      for (const end of isSpot ? [a] : [a, b]) {
        if (isCrowded) pen.fillRect(end[0] - 1.25, end[1] - 1.25, 2.5, 2.5);
        else this.#disc(end, isSparse ? 3.8 : 2.8);
      }
    }
    return drawn;
  }

  /** @param {...Pixel[]} lines */
  #stroke(...lines) {
    const { pen } = this;
    const farthest = 1e5; // A canvas loses precision far from the screen.
    pen.beginPath();
    for (const line of lines) {
      let [x, y] = line[0];
      pen.moveTo(x - 0.01, y); // A line of no length would get no caps.
      for (const [toX, toY] of line.slice(1)) {
        const share = Math.min(farthest / Math.hypot(toX - x, toY - y), 1);
        pen.lineTo(x + share * (toX - x), y + share * (toY - y));
        if (share < 1) break;
        [x, y] = [toX, toY];
      }
    }
    pen.stroke();
  }
}
