// The parts of the panel that only report: the header, the closest pair and the alerts.

import { byId, element, pairOfIds, setText, typed } from "./dom.js";
import { count } from "./format.js";
import { alertColorName } from "./theme.js";

/** @import { Alert, Info, View } from "./api.js" */
/** @import { MapView } from "./map.js" */

const liveMs = 3000; // how long after a commit the database counts as live

export class Panel {
  #seq = -1;
  #changedAt = -Infinity;
  #clock = "";
  #alerts = "";
  #map;

  /** @param {MapView} map */
  constructor(map) {
    this.#map = map;
  }

  /** @param {Info | null} info null if the server does not answer */
  showStatus(info) {
    if (info) {
      if (this.#seq >= 0 && info.seq !== this.#seq) this.#changedAt = performance.now();
      this.#seq = info.seq;
      this.#clock = info.clock ? new Date(info.clock).toISOString().slice(0, 19).replace("T", " ") : "";
    }
    const status = !info ? "Offline" : performance.now() - this.#changedAt < liveMs ? "Live" : "Connected";
    setText(byId("status"), status);
    byId("status").className = status.toLowerCase();
  }

  /** @param {View} view */
  show({ name, total, dim, metric, closest, alerts }) {
    const { space } = this.#map.camera;
    document.title = `${name} · cpdb`;
    setText(byId("name"), name.split(/[/\\]/).pop() || name);
    const shape = [count(total, "point"), dim && !space.isSphere && `${dim}-D`, dim && metric, this.#clock];
    setText(byId("shape"), shape.filter(Boolean).join(" · "));
    byId("empty").hidden = total > 0;

    typed("closest", HTMLButtonElement).disabled = !closest;
    setText(byId("closest-distance"), closest ? space.format(closest.distance, 4) : "–");
    byId("closest-distance").title = closest ? String(closest.distance) : "";
    const ids = closest ? pairOfIds(closest.a.id, closest.b.id) : element("span", "", "It takes two points");
    if (!ids.isEqualNode(byId("closest-ids").firstChild)) byId("closest-ids").replaceChildren(ids);

    // Rows are made anew only for other alerts, so that one keeps the focus.
    const definitions = JSON.stringify([metric, alerts.map((alert) => [alert.name, alert.within])]);
    if (definitions !== this.#alerts)
      byId("alert-list").replaceChildren(...alerts.map((alert) => this.#alertRow(alert)));
    this.#alerts = definitions;
    byId("alerts").hidden = alerts.length === 0;
    document.querySelectorAll(".alert b").forEach((badge, i) => {
      const { stopped, more, list, total: pairs } = alerts[i];
      setText(
        badge,
        stopped ? "stopped" : `${more ? `${list.length.toLocaleString("en")} of ` : ""}${count(pairs, "pair")}`,
      );
    });
  }

  /** @param {Alert} alert */
  #alertRow({ name, within }) {
    const map = this.#map;
    const box = Object.assign(element("input", ""), { type: "checkbox", checked: !map.hiddenAlerts.has(name) });
    box.addEventListener("change", () => {
      if (box.checked) map.hiddenAlerts.delete(name);
      else map.hiddenAlerts.add(name);
      map.redraw();
    });
    const distance = element("small", "", map.camera.space.format(within));
    const row = element("label", "alert", box, element("span", "name", name), distance, element("b", ""));
    row.style.setProperty("--color", `var(--${alertColorName(name)})`);
    return row;
  }
}
