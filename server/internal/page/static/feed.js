// The latest events, newest first.

import { streamEvents } from "./api.js";
import { byId, element, pairOfIds, setText, sleep, visible } from "./dom.js";
import { alertColorName } from "./theme.js";

/** @import { EventRecord } from "./api.js" */
/** @import { Space } from "./space.js" */

const mostRows = 60;
const mostPerSecond = 1000; // Past this the feed skips ahead, rather than read what nobody could.
const renderMs = 250;
const reconnectMs = 1000;

const verbs = { closest: "closest pair", enter: "entered", leave: "left", stopped: "stopped: too many pairs" };

/**
 * @typedef {object} FeedSource
 * @property {() => string} recent the cursor that the last few events follow
 * @property {() => Space} space
 * @property {(ids: string[]) => void} visit
 */

export class Feed {
  /** @type {EventRecord[]} */
  #events = [];
  /** @type {Map<string, HTMLElement>} */
  #rows = new Map();
  #list = byId("feed");
  #isSkipping = false;
  #source;

  /** @param {FeedSource} source */
  constructor(source) {
    this.#source = source;
  }

  async run() {
    setInterval(() => this.#render(), renderMs);
    for (;;) {
      await visible();
      // Whatever ends a stream, the next starts from a new cursor. The poller reports a server that is gone.
      if (this.#source.recent()) await this.#read().catch(() => {});
      await sleep(this.#source.recent() ? reconnectMs : renderMs);
    }
  }

  async #read() {
    const stream = new AbortController();
    const stop = () => stream.abort();
    // A browser allows few connections to one server, so a hidden page gives its own back.
    document.addEventListener("visibilitychange", stop, { signal: stream.signal });
    /** @type {EventRecord[]} */
    const latest = [];
    let [since, read] = [performance.now(), 0];
    try {
      for await (const events of streamEvents(this.#source.recent(), stream.signal)) {
        if (performance.now() - since > 1000) [since, read, this.#isSkipping] = [performance.now(), 0, false];
        for (const event of events) add(latest, event);
        if (events.length) this.#events = latest;
        read += events.length;
        if (read > mostPerSecond) {
          this.#isSkipping = true;
          return;
        }
      }
    } finally {
      stop();
    }
  }

  #render() {
    // Rows hold still for someone who is about to choose one.
    const isPointedAt = matchMedia("(hover: hover)").matches && this.#list.matches(":hover");
    const isHeld = this.#rows.size > 0 && (isPointedAt || this.#list.querySelector(":focus-visible") !== null);
    setText(byId("feed-note"), isHeld ? "paused" : this.#isSkipping ? "too many to show all" : "UTC");
    if (isHeld) return;
    const before = this.#rows;
    this.#rows = new Map(this.#events.map((event) => [event.cursor, before.get(event.cursor) ?? this.#row(event)]));
    for (const [cursor, row] of before) {
      if (!this.#rows.has(cursor)) row.remove();
    }
    [...this.#rows.values()].forEach((row, i) => {
      if (this.#list.children[i] !== row) this.#list.insertBefore(row, this.#list.children[i] ?? null);
    });
  }

  /** @param {EventRecord} record */
  #row({ event, a, b, distance, time, alert }) {
    const button = element(
      "button",
      event,
      a && b ? pairOfIds(a, b) : element("span", "name", alert ?? "No pair is left"),
      element("b", "", a && b ? this.#source.space().format(distance ?? 0) : ""),
      element("small", "name", a && alert ? `${verbs[event]} ${alert}` : verbs[event]),
      element("time", "", new Date(time).toISOString().slice(11, 19)),
    );
    button.title = time;
    button.style.setProperty("--color", `var(--${alert ? alertColorName(alert) : "closest"})`);
    if (a && b) button.addEventListener("click", () => this.#source.visit([a, b]));
    else button.disabled = true;
    return element("li", "", button);
  }
}

/**
 * A closest pair that has only moved replaces its own row, or it would crowd out all else.
 * @param {EventRecord[]} latest
 * @param {EventRecord} event
 */
function add(latest, event) {
  const last = event.event === "closest" ? latest.findIndex((other) => other.event === "closest") : -1;
  if (last >= 0 && latest[last].a === event.a && latest[last].b === event.b) latest.splice(last, 1);
  latest.unshift(event);
  latest.length = Math.min(latest.length, mostRows);
}
