// What the page asks of the server. Addresses are relative, so it works below any path.

import { getToken } from "./token.js";

/**
 * These mirror package view, and the records of the API.
 * @typedef {[number, number]} Place
 * @typedef {{ low: Place, high: Place }} Box
 * @typedef {{ id: string, at: Place }} Point
 * @typedef {{ a: Point, b: Point, distance: number }} Pair
 * @typedef {{ list: Pair[], more: boolean }} Pairs
 * @typedef {Pairs & { name: string, within: number, total: number, stopped: boolean }} Alert
 * @typedef {{ columns: number, rows: number, counts: number[] }} Density
 * @typedef {object} View
 * @property {string} name
 * @property {number} seq
 * @property {number} total
 * @property {number} dim
 * @property {string} metric
 * @property {string} recent
 * @property {Box} box
 * @property {Point[]} points
 * @property {Density | null} density
 * @property {Pair | null} closest
 * @property {number} eps
 * @property {Pairs} within
 * @property {Alert[]} alerts
 * @typedef {{ seq: number, epoch: string, points: number, dim: number, metric: string, clock?: string | null }} Info
 * @typedef {{ id: string, coords: number[], data?: unknown, data_base64?: string, expires?: string }} PointRecord
 * @typedef {object} EventRecord
 * @property {"closest" | "enter" | "leave" | "stopped"} event
 * @property {string | null} [a]
 * @property {string | null} [b]
 * @property {number | null} [distance]
 * @property {string} time
 * @property {string | null} [alert]
 * @property {string} cursor
 */

/** A refusal by the server, in its own words. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} detail
   */
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/**
 * @param {string} path
 * @param {AbortSignal} [signal]
 */
async function get(path, signal) {
  for (let token = await getToken(); ; token = await getToken(token)) {
    const response = await fetch(path, { headers: { Authorization: `Bearer ${token}` }, signal });
    if (response.ok) return response;
    const problem = await response.json().catch(() => null);
    if (response.status !== 401)
      throw new Problem(response.status, problem?.detail ?? `The server answered ${response.status}.`);
  }
}

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Info>}
 */
export const getInfo = async (signal) => (await get("v1/info", signal)).json();

/**
 * @param {string} query
 * @param {AbortSignal} signal
 * @returns {Promise<View>}
 */
export const getView = async (query, signal) => (await get(`v1/page/view?${query}`, signal)).json();

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {Promise<string[]>}
 */
export const searchIds = async (id, signal) =>
  (await get(`v1/page/search?${new URLSearchParams({ id })}`, signal)).json();

/**
 * Keeps the digits of a whole number that is too long for JavaScript.
 * @param {string} _key
 * @param {unknown} value
 * @param {{ source?: string }} [context]
 */
const keepDigits = (_key, value, context) =>
  typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? "")
    ? context?.source
    : value;

/**
 * @param {string} id
 * @returns {Promise<PointRecord | null>} null if there is no such point
 */
export async function getPoint(id) {
  if (id === "." || id === "..") throw new Error(`A browser cannot ask for the id “${id}”.`);
  try {
    const record = JSON.parse(await (await get(`v1/points/${encodeURIComponent(id)}`)).text(), keepDigits);
    return { ...record, coords: record.coords.map(Number) };
  } catch (error) {
    if (error instanceof Problem && error.status === 404) return null;
    throw error;
  }
}

/**
 * Yields the events after a cursor, as many at a time as have come. An EventSource
 * could not send the token.
 * @param {string} after
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<EventRecord[]>}
 */
export async function* streamEvents(after, signal) {
  const response = await get(`v1/events?${new URLSearchParams({ after })}`, signal);
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; reader;) {
    const { value, done } = await reader.read();
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    const records = lines
      .filter((line) => line.startsWith("data:"))
      .map((line) => JSON.parse(line.slice("data:".length)));
    yield records.filter((record) => record.cursor);
  }
}
