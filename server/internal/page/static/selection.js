// The point or the pair that the visitor has picked, and the card with a point's data.

import { getPoint } from "./api.js";
import { byId, element, notify, setText } from "./dom.js";

/** @import { PointRecord } from "./api.js" */
/** @import { MapView } from "./map.js" */

const mostRows = 300;
const longestValue = 2000;

export class Selection {
  /** @type {string[]} */
  #ids = [];
  #shown = "";
  #map;

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
    byId("point-close").addEventListener("click", () => {
      this.pick([]);
      byId("marks").focus();
    });
  }

  /** @param {string[]} ids none, a point or a pair */
  pick(ids) {
    this.#ids = ids;
    return this.refresh();
  }

  /**
   * Picks points, and flies to where they are now.
   * @param {string[]} ids
   */
  async visit(ids) {
    const points = await this.pick(ids);
    if (points.length) this.#map.visit(points.map(({ at }) => at));
  }

  /** Reads the picked points again, and returns those that are still there. */
  async refresh() {
    const ids = this.#ids;
    const records = await Promise.all(ids.map(getPoint)).catch(notify);
    if (!records || ids !== this.#ids) return [];
    const gone = ids.filter((_, i) => !records[i]);
    if (gone.length) {
      notify(`${gone.join(" and ")} ${gone.length > 1 ? "are" : "is"} no longer in the database.`);
      this.#ids = ids.filter((_, i) => records[i]);
    }
    const points = records.flatMap((record) =>
      record ? [{ id: record.id, at: this.#map.camera.space.placeOf(record.coords) }] : [],
    );
    this.#map.pick(points);
    this.#showCard(ids.length === 1 ? records[0] : null);
    return points;
  }

  /** @param {PointRecord | null} record */
  #showCard(record) {
    byId("point").hidden = !record;
    if (!record || JSON.stringify(record) === this.#shown) return;
    this.#shown = JSON.stringify(record);
    const rows = [
      ...rowsOf("", record.data),
      ...rowsOf("data, in base64", record.data_base64),
      ...record.coords.map((x, axis) => [this.#map.camera.space.axisName(axis), String(x)]),
      ...rowsOf("expires", record.expires),
    ];
    if (rows.length > mostRows) rows.splice(mostRows, Infinity, ["…", `${rows.length - mostRows} more`]);
    const shortened = (/** @type {string} */ text) =>
      text.length > longestValue ? `${text.slice(0, longestValue)}…` : text;
    setText(byId("point-id"), record.id);
    byId("point-data").replaceChildren(
      ...rows.flatMap(([name, value]) => [element("dt", "", shortened(name)), element("dd", "", shortened(value))]),
    );
  }
}

/**
 * Returns a name and a text for each value, with nested ones named as in tags.name.
 * @param {string} name
 * @param {unknown} value
 * @returns {string[][]}
 */
function rowsOf(name, value) {
  if (value === undefined) return [];
  if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    return Object.entries(value).flatMap(([key, inner]) => rowsOf(name ? `${name}.${key}` : key, inner));
  }
  return [[name || "data", typeof value === "string" ? value : JSON.stringify(value)]];
}
