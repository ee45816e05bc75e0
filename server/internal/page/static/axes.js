// In three dimensions or more, the choice of the two that are drawn.

import { byId, typed } from "./dom.js";

/** @import { Space } from "./space.js" */

const selects = ["across", "up"].map((id) => typed(id, HTMLSelectElement));

/**
 * @param {Space} space
 * @param {(axes: [number, number]) => void} choose
 */
export function offerAxes(space, choose) {
  byId("axes").hidden = space.dim < 3;
  selects.forEach((select, side) => {
    select.replaceChildren(...Array.from({ length: space.dim }, (_, axis) => new Option(space.axisName(axis))));
    select.selectedIndex = space.axes[side];
    select.onchange = () => {
      const other = selects[1 - side];
      if (other.selectedIndex === select.selectedIndex) other.selectedIndex = space.axes[side];
      choose([selects[0].selectedIndex, selects[1].selectedIndex]);
    };
  });
}
