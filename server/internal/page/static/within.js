// The slider for "pairs within", and the box beside it for an exact distance. The box's
// text is what is sent, so it takes any unit that the command does.

import { byId, setText, typed } from "./dom.js";
import { clamp, count } from "./format.js";

/** @import { View } from "./api.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Space } from "./space.js" */

const notches = 100;

export class Within {
  /** The distance to ask for, or "" for none. */
  text = "";
  #slider = typed("within-slider", HTMLInputElement);
  #box = typed("within-text", HTMLInputElement);
  // The slider runs from about the closest distance to a good part of all the points' extent.
  #least = 0.001;
  #most = 1;
  #isSliding = false;

  /**
   * @param {() => Space} space
   * @param {() => void} changed
   */
  constructor(space, changed) {
    const take = () => {
      this.text = this.#box.value.trim();
      this.#box.ariaInvalid = null;
      this.#slider.ariaValueText = this.text || "off";
      changed();
    };
    this.#slider.addEventListener("input", () => {
      const notch = this.#slider.valueAsNumber;
      const distance = this.#least * (this.#most / this.#least) ** ((notch - 1) / (notches - 1));
      this.#box.value = notch ? space().format(distance, 2) : "";
      this.#isSliding = true;
      take();
    });
    this.#box.addEventListener("change", () => {
      this.#isSliding = false;
      take();
    });
  }

  /**
   * Sets the slider's range.
   * @param {View} all a view of all points
   * @param {Camera} camera that shows them
   */
  scaleTo(all, { space, unit, size }) {
    const closest = all.closest?.distance ?? 0;
    this.#most = Math.max((unit * Math.max(...size) * space.distancePerUnit) / 8, 4 * closest);
    this.#least = clamp(closest, this.#most / 1e5, this.#most / 4);
    this.#isSliding = false;
  }

  /**
   * @param {View} view
   * @param {Camera} camera
   */
  show({ within, eps }, camera) {
    if (this.#box.ariaInvalid) return;
    if (!this.#isSliding) {
      const share = Math.log(eps / this.#least) / Math.log(this.#most / this.#least);
      this.#slider.valueAsNumber = eps < 0 ? 0 : clamp(1 + share * (notches - 1), 1, notches);
    }
    const inView = within.list.filter(
      ({ a, b }) => camera.shows(camera.pixelOf(a.at)) || camera.shows(camera.pixelOf(b.at)),
    );
    const pairs = count(inView.length, "pair");
    const note = within.more ? `The closest ${pairs} in view; zoom in for the rest` : `${pairs} in view`;
    setText(byId("within-note"), eps < 0 ? "Slide to join the points that are near each other" : note);
  }

  /** @param {string} reason why the server refused the distance */
  refuse(reason) {
    this.text = "";
    this.#box.ariaInvalid = "true";
    setText(byId("within-note"), reason);
  }
}
