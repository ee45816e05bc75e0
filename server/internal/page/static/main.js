// Connects the parts of the page.

import { Problem } from "./api.js";
import { offerAxes } from "./axes.js";
import { byId, notify } from "./dom.js";
import { Feed } from "./feed.js";
import { bindGestures } from "./gestures.js";
import { MapView } from "./map.js";
import { Overview } from "./overview.js";
import { Panel } from "./panel.js";
import { Poller, viewParameters } from "./poller.js";
import { bindSearch } from "./search.js";
import { Selection } from "./selection.js";
import { Space } from "./space.js";
import { bindTheme } from "./theme.js";
import { Within } from "./within.js";

/** @import { Info, View } from "./api.js" */

const poller = new Poller({ prepare, query, show, fail });
const map = new MapView(() => poller.nudge());
const space = () => map.camera.space;
const panel = new Panel(map);
const selection = new Selection(map);
const within = new Within(space, () => poller.nudge());
const overview = new Overview(map);
const feed = new Feed({ space, recent: () => map.layer?.view.recent ?? "", visit: (ids) => selection.visit(ids) });

/** @param {Space} next */
function setSpace(next) {
  map.setSpace(next);
  offerAxes(next, (axes) => setSpace(new Space(next.metric, next.dim, axes)));
  overview.want("most");
  poller.nudge();
}

function fit() {
  overview.want("all");
  poller.nudge();
}

/**
 * @param {Info} info
 * @param {AbortSignal} signal
 */
async function prepare(info, signal) {
  panel.showStatus(info);
  if (info.metric !== space().metric || info.dim !== space().dim) setSpace(new Space(info.metric, info.dim));
  const all = await overview.update(info.points, signal);
  if (all) within.scaleTo(all, map.goal);
}

function query() {
  return `${new URLSearchParams({ ...viewParameters(map.goal), ...(within.text && { within: within.text }) })}`;
}

/** @param {View} view */
function show(view) {
  map.show(view);
  panel.show(view);
  within.show(view, map.goal);
  selection.refresh();
}

/** @param {unknown} error */
function fail(error) {
  if (error instanceof Problem && error.status === 400 && within.text) {
    within.refuse(error.message);
    poller.nudge();
  } else if (error instanceof Problem && error.status < 502) {
    notify(error);
  } else {
    panel.showStatus(null);
  }
}

function visitClosest() {
  const pair = map.layer?.view.closest;
  if (pair) map.visit([pair.a.at, pair.b.at]);
}

const zoomIn = () => map.zoom(2);
const zoomOut = () => map.zoom(1 / 2);

for (const [id, act] of Object.entries({ "zoom-in": zoomIn, "zoom-out": zoomOut, fit, closest: visitClosest })) {
  byId(id).addEventListener("click", act);
}

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  0: fit,
  c: visitClosest,
  "/": () => byId("search").focus(),
  Escape: () => selection.pick([]),
};
addEventListener("keydown", (event) => {
  const act = keys[event.key];
  const isTyping = document.activeElement?.matches("select, dialog *, input[type=text]");
  if (!act || isTyping || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  act();
});

bindGestures(byId("marks"), map, (id) => selection.pick(id === null ? [] : [id]));
bindSearch((id) => {
  byId("marks").focus(); // That also puts a phone's keyboard away.
  selection.visit([id]);
});
bindTheme(byId("theme"), () => map.redraw());
poller.run();
feed.run();
