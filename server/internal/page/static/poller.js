// Keeps the page current, with one request at a time.
//
// It asks for a view only if the camera, the settings or the commit have changed. After
// each it rests for a multiple of the time that it took, so however large the database
// and however fast the writes, an open page takes a small share of the server.

import { getInfo, getView } from "./api.js";
import { visible } from "./dom.js";
import { clamp } from "./format.js";

/** @import { Info, View } from "./api.js" */
/** @import { Camera } from "./camera.js" */

const idleMs = 400; // between looks at a database that is not changing
const leastRestMs = 120;
const longestRestMs = 20_000;
const restFactor = 4;
const settleMs = 70; // how long the camera must be still for a request under way to be given up
const retryMs = 1500;

const binPixels = 3;
const mostBins = 250_000;
const margin = 90; // in pixels: what is fetched beyond the screen, for the start of a drag

/**
 * Returns the parameters of what a camera sees. Bins lie on a fixed grid, so that a
 * density does not shimmer as it is dragged.
 * @param {Camera} camera
 */
export function viewParameters(camera) {
  const { space, size, steps } = camera;
  const pixels = Math.max(binPixels, Math.sqrt(((size[0] + 2 * margin) * (size[1] + 2 * margin)) / mostBins));
  const [across, up] = [0, 1].map((side) => {
    const [bin, period] = [pixels * Math.abs(steps[side]), space.periods[side]];
    const [low, high] = camera.range(side, margin);
    if (period && high - low + 2 * bin >= period) return { low: 0, high: period, bins: Math.ceil(period / bin) };
    const [first, last] = [Math.floor(low / bin), Math.ceil(high / bin)];
    return { low: first * bin, high: last * bin, bins: Math.max(last - first, 1) };
  });
  return {
    axes: `${space.axes}`,
    low: `${across.low},${up.low}`,
    high: `${across.high},${up.high}`,
    bins: `${across.bins},${up.bins}`,
  };
}

/**
 * @typedef {object} Viewer
 * @property {(info: Info, signal: AbortSignal) => Promise<void>} prepare is called before each query
 * @property {() => string} query
 * @property {(view: View) => void} show
 * @property {(error: unknown) => void} fail
 */

export class Poller {
  #viewer;
  #request = new AbortController();
  #asked = ""; // the query under way
  #settling = 0;
  #isNudged = false;
  #wake = () => {};

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
  }

  /** Says that the query may have changed. */
  nudge() {
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => {
      if (this.#asked && this.#asked !== this.#viewer.query()) this.#request.abort();
      this.#isNudged = true;
      this.#wake();
    }, settleMs);
  }

  async run() {
    let shown = "";
    let lastTookMs = 0;
    for (;;) {
      await visible();
      this.#request = new AbortController();
      this.#isNudged = false;
      const { signal } = this.#request;
      let restMs = idleMs;
      try {
        const info = await getInfo(signal);
        const began = performance.now();
        await this.#viewer.prepare(info, signal);
        this.#asked = this.#viewer.query();
        const wanted = `${info.epoch} ${info.seq} ${this.#asked}`;
        if (wanted !== shown) {
          this.#viewer.show(await getView(this.#asked, signal));
          shown = wanted;
          // One slow answer may be chance, so the rest goes by the faster of the last two.
          const tookMs = performance.now() - began;
          restMs = clamp(restFactor * Math.min(tookMs, lastTookMs), leastRestMs, longestRestMs);
          lastTookMs = tookMs;
        }
      } catch (error) {
        if (!signal.aborted) this.#viewer.fail(error);
        [shown, restMs] = ["", retryMs];
      }
      this.#asked = "";
      if (!this.#isNudged) await this.#rest(restMs);
    }
  }

  /** @param {number} ms */
  #rest(ms) {
    return new Promise((resolve) => {
      this.#wake = () => resolve(undefined);
      setTimeout(resolve, ms);
    });
  }
}
