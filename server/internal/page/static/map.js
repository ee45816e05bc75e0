// The two canvases, their camera, and what was last heard from the server. Moving the
// camera redraws what is at hand at once, and waits for no request.

import { Camera } from "./camera.js";
import { Coast } from "./coast.js";
import { DensityPicture } from "./density.js";
import { byId, notify, reducedMotion, setText, typed } from "./dom.js";
import { count } from "./format.js";
import { drawGround, scaleBar } from "./ground.js";
import { Marks } from "./marks.js";
import { Motion } from "./motion.js";
import { Space } from "./space.js";

/** @import { Place, Point, View } from "./api.js" */
/** @import { Pixel } from "./camera.js" */
/** @import { Layer } from "./marks.js" */

const stillMs = 150; // how long the camera must rest before the draft gives way to full detail

export class MapView {
  camera = new Camera(new Space("", 0), [1, 1], [0, 0], 1);
  /** Whether the visitor has moved the camera since the overview last placed it. */
  isSteered = false;
  /** @type {Set<string>} */
  hiddenAlerts = new Set();
  /** @type {Layer | null} */
  layer = null;

  /** @type {Layer | null} */
  #backdrop = null;
  /** @type {{ goal: Camera, began: number, ms: number, at: (share: number) => Camera } | null} */
  #flight = null;
  /** @type {Coast | null} */
  #coast = null;
  /** @type {Point[]} */
  #picked = [];
  /** @type {Point | null} */
  #hovered = null;
  /** @type {Marks["dots"]} */
  #dots = [];
  /** @type {Camera | null} */
  #groundCamera = null;
  #motion = new Motion();
  #ground = typed("ground", HTMLCanvasElement);
  #marks = typed("marks", HTMLCanvasElement);
  #isDue = false;
  #stillTimer = 0;
  #onMove;

  /** @param {() => void} onMove */
  constructor(onMove) {
    this.#onMove = onMove;
    this.#resize();
    new ResizeObserver(() => {
      this.#resize();
      onMove();
    }).observe(this.#marks);
  }

  /** Where the camera is, or is flying to. */
  get goal() {
    return this.#flight?.goal ?? this.camera;
  }

  #resize() {
    const { space, middle, unit } = this.goal;
    this.#flight = null;
    this.camera = new Camera(space, [this.#marks.clientWidth || 1, this.#marks.clientHeight || 1], middle, unit);
    this.#redrawMarks();
  }

  /**
   * Starts afresh.
   * @param {Space} space
   */
  setSpace(space) {
    this.camera = new Camera(space, this.camera.size, [0, 0], 1);
    this.layer = this.#backdrop = this.#flight = this.#hovered = null;
    this.#picked = [];
    this.#motion = new Motion();
    this.isSteered = false;
    byId("credit").hidden = !space.isEarth;
    if (space.isEarth && !this.#coast) {
      Coast.load().then((coast) => {
        this.#coast = coast;
        this.redraw();
      }, notify);
    }
    this.redraw();
  }

  /** @param {View} view */
  show(view) {
    const width = (/** @type {View} */ { box }) => box.high[0] - box.low[0];
    this.layer = { view, picture: view.density && new DensityPicture(view.density) };
    if (!this.#backdrop || width(view) > 0.7 * width(this.#backdrop.view)) this.#backdrop = this.layer;
    this.#motion.follow(view, this.camera);
    if (this.#hovered) this.hover(view.points.find(({ id }) => id === this.#hovered?.id) ?? null);
    this.#redrawMarks();
  }

  /** How many points the last view held. */
  pointsInView() {
    return this.layer?.picture?.total ?? this.layer?.view.points.length ?? 0;
  }

  /** @param {Point[]} points */
  pick(points) {
    this.#picked = points;
    this.#redrawMarks();
  }

  /** @param {Point | null} point */
  hover(point) {
    if (point === this.#hovered) return;
    this.#hovered = point;
    this.#marks.classList.toggle("over-point", point !== null);
    this.#redrawMarks();
  }

  /**
   * @param {Pixel} pixel
   * @param {number} radius
   */
  pointNear([x, y], radius) {
    let nearest = null;
    for (const { point, pixel } of this.#dots) {
      const gap = Math.hypot(pixel[0] - x, pixel[1] - y);
      if (gap < radius) [nearest, radius] = [point, gap];
    }
    return nearest;
  }

  /** @returns {Pixel} */
  middlePixel() {
    return [this.camera.size[0] / 2, this.camera.size[1] / 2];
  }

  /** @param {Camera} camera */
  jumpTo(camera) {
    this.camera = camera;
    this.#flight = null;
    this.isSteered = true;
    this.#redrawMarks();
    this.#onMove();
  }

  /** @param {Camera} goal */
  flyTo(goal) {
    const from = this.camera;
    this.jumpTo(goal);
    if (reducedMotion.matches || !this.layer) return;
    this.camera = from;
    this.#flight = { goal, began: performance.now(), ...from.flightTo(goal) };
  }

  /** @param {number} factor */
  zoom(factor, around = this.middlePixel()) {
    this.flyTo(this.goal.dragged(around, around, factor));
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  pan(dx, dy) {
    this.flyTo(this.goal.dragged([0, 0], [dx, dy]));
  }

  /**
   * Flies to one place, or close enough to two to tell them apart.
   * @param {Place[]} places
   */
  visit([a, b = a]) {
    const { space } = this.camera;
    const [from, to] = [space.between(a, b, 0), space.between(a, b, 1)];
    const fromPole = Math.max(90 - Math.min(Math.abs(a[1]), Math.abs(b[1])), 1e-3);
    if (space.isSphere && a[1] * b[1] > 0 && fromPole < 5 && Math.abs(to[0] - from[0]) > 10) {
      // Near a pole a short way may span any longitudes, so those say nothing of the zoom.
      this.flyTo(this.camera.at(space.between(a, b, 0.5), (20 * fromPole) / this.camera.size[1]));
      return;
    }
    /** @type {(end: typeof Math.min) => Place} */
    const corner = (end) => [end(from[0], to[0]), end(from[1], to[1])];
    // Around one place, it zooms in until the points in view would be a few hundred.
    const inView = this.layer?.picture?.total ?? this.#dots.length;
    const unit = this.goal.unit / Math.max((inView / 100) ** (space.isLine ? 1 : 0.5), 1);
    this.flyTo(this.camera.framing({ low: corner(Math.min), high: corner(Math.max) }, 0.12, unit));
  }

  redraw() {
    this.#groundCamera = null;
    this.#redrawMarks();
  }

  #redrawMarks() {
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    this.#isDue = true;
  }

  #draw() {
    this.#isDue = false;
    if (this.#flight) {
      const { goal, began, ms, at } = this.#flight;
      const share = (performance.now() - began) / ms;
      this.camera = share < 1 ? at(share * share * (3 - 2 * share)) : goal;
      if (this.camera === goal) this.#flight = null;
    }
    const { camera, layer } = this;
    if (this.#motion.advance() || this.#flight) this.#redrawMarks();
    const isMoving = this.#groundCamera !== null && camera !== this.#groundCamera;
    if (isMoving) {
      clearTimeout(this.#stillTimer);
      this.#stillTimer = setTimeout(() => this.redraw(), stillMs);
    }
    if (camera !== this.#groundCamera) drawGround(this.#clear(this.#ground), camera, this.#coast, isMoving);
    this.#groundCamera = camera;
    const marks = new Marks(this.#clear(this.#marks), camera, this.#motion, isMoving);
    const picked = this.#hovered ? [...this.#picked, this.#hovered] : this.#picked;
    if (layer) marks.draw(layer, this.#backdrop === layer ? null : this.#backdrop, this.hiddenAlerts, picked);
    this.#dots = marks.dots;
    this.#caption();
  }

  /** @param {HTMLCanvasElement} canvas */
  #clear(canvas) {
    const [width, height] = this.camera.size.map((pixels) => Math.round(pixels * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  #caption() {
    const { camera, layer } = this;
    const bar = scaleBar(camera);
    const hasPoints = Boolean(layer?.view.total);
    setText(byId("scale"), hasPoints ? bar.text : "");
    byId("scale").style.setProperty("--width", `${bar.pixels}px`);
    const points = new Set(this.#dots.map(({ point }) => point)).size;
    setText(
      byId("in-view"),
      !hasPoints ? "" : layer?.picture ? "Zoom in for single points" : `${count(points, "point")} in view`,
    );
    byId("legend").hidden = !layer?.picture || camera.space.isLine;
    setText(byId("legend-most"), `${count(layer?.picture?.most ?? 0, "point")} a bin`);
  }
}
