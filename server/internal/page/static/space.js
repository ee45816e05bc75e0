// All that the page knows about metrics.

import { rounded } from "./format.js";

/** @import { Place } from "./api.js" */

const degree = Math.PI / 180;
const metresPerDegree = 6371008.8 * degree;

/**
 * Units that the server also reads, largest first.
 * @type {Record<string, [string, number][] | undefined>}
 */
const units = {
  geo: [
    ["km", 1000],
    ["m", 1],
    ["cm", 0.01],
    ["mm", 0.001],
  ],
  sky: [
    ["deg", 1],
    ["arcmin", 1 / 60],
    ["arcsec", 1 / 3600],
    ["mas", 1 / 3600000],
  ],
};

/** A database's space, seen along two of its axes. Side 0 runs across the screen, and side 1 up. */
export class Space {
  /**
   * @param {string} metric
   * @param {number} dim 0 until the first point fixes it
   * @param {[number, number]} axes
   */
  constructor(metric, dim, axes = [0, 1]) {
    this.metric = metric;
    this.dim = dim;
    this.axes = axes;
    this.isEarth = metric === "geo";
    this.isSky = metric === "sky";
    this.isSphere = this.isEarth || this.isSky;
    this.isLine = dim === 1;
    const sides = this.isSphere ? [360] : (metric.split("periodic:")[1]?.split(",").map(Number) ?? []);
    /** After how far each side repeats, or 0. */
    this.periods = axes.map((axis) => sides[axis] ?? 0);
    /** The distance of one step up. */
    this.distancePerUnit = this.isEarth ? metresPerDegree : 1;
  }

  /** @param {number} axis */
  axisName(axis) {
    if (this.isSphere) return (this.isEarth ? ["longitude", "latitude"] : ["right ascension", "declination"])[axis];
    return this.dim <= 3 ? "xyz"[axis] : `axis ${axis + 1}`;
  }

  /**
   * @param {number[]} coords
   * @returns {Place}
   */
  placeOf(coords) {
    return [coords[this.axes[0]], coords[this.axes[1]] ?? 0];
  }

  /**
   * Returns the shortest step along a side from one coordinate to another.
   * @param {number} side
   * @param {number} from
   * @param {number} to
   */
  step(side, from, to) {
    const period = this.periods[side];
    if (!period) return to - from;
    const step = (to % period) - (from % period);
    return step - period * Math.round(step / period);
  }

  /**
   * Returns the place that is some share of the straight way from a to the nearest image of b.
   * @param {Place} a
   * @param {Place} b
   * @param {number} share
   * @returns {Place}
   */
  between(a, b, share) {
    const along = (/** @type {number} */ side) =>
      (this.periods[side] ? a[side] % this.periods[side] : a[side]) + share * this.step(side, a[side], b[side]);
    return [along(0), along(1)];
  }

  /**
   * Returns places along the shortest way from a to b, which on a sphere is a curve.
   * @param {Place} a
   * @param {Place} b
   * @returns {Place[]}
   */
  way(a, b) {
    const pieces = this.isSphere ? Math.ceil(Math.abs(this.step(0, a[0], b[0])) / 3) : 1;
    if (pieces <= 1) return [a, b];
    const [from, to] = [a, b].map(([lon, lat]) => {
      const radius = Math.cos(lat * degree);
      return [radius * Math.cos(lon * degree), radius * Math.sin(lon * degree), Math.sin(lat * degree)];
    });
    const way = [a];
    for (let i = 1; i < pieces; i++) {
      const [x, y, z] = from.map((start, axis) => start + ((to[axis] - start) * i) / pieces);
      way.push([Math.atan2(y, x) / degree, Math.atan2(z, Math.hypot(x, y)) / degree]);
    }
    return [...way, b];
  }

  /**
   * Returns the name and the size of the unit that suits a distance.
   * @param {number} distance
   * @returns {[string, number]}
   */
  unitOf(distance) {
    const known = units[this.metric] ?? [["", 1]];
    if (distance === 0) return known.find(([, size]) => size === 1) ?? known[0];
    return known.find(([, size]) => distance >= size * 0.9995) ?? known[known.length - 1];
  }

  /** @param {number} distance */
  format(distance, digits = 3) {
    const [name, size] = this.unitOf(distance);
    return `${rounded(distance / size, digits)} ${name}`.trim();
  }

  /**
   * Names a line of the grid, among others that are a step apart.
   * @param {number} side
   * @param {number} value
   * @param {number} step
   */
  formatLine(side, value, step) {
    const digits = (/** @type {number} */ x) =>
      Math.abs(x) < step / 2 ? "0" : rounded(x, Math.floor(Math.log10(Math.abs(x))) - Math.floor(Math.log10(step)) + 2);
    if (!this.isSphere) return digits(value);
    const angle = side === 0 ? this.step(0, 0, value) : value;
    if (this.isSky) return `${digits(side === 0 && angle < -step / 2 ? angle + 360 : angle)}°`;
    const text = digits(Math.abs(angle));
    return text === "0" || text === "180" ? `${text}°` : `${text}°${["EW", "NS"][side][angle < 0 ? 1 : 0]}`;
  }
}
