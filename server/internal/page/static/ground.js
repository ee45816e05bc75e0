// What lies under the points: land and sea, the grid, and the walls of a periodic box.

import { Coast } from "./coast.js";
import { clamp, roundStep } from "./format.js";
import { color, fontFamily } from "./theme.js";

/** @import { Camera } from "./camera.js" */

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {Coast | null} coast
 * @param {boolean} isDraft whether speed matters more than detail
 */
export function drawGround(pen, camera, coast, isDraft) {
  const { space, size } = camera;
  if (space.isEarth && coast && Coast.strength(camera) > 0) {
    const land = coast.outline(camera, isDraft ? 3 : 1.5);
    pen.globalAlpha = Coast.strength(camera);
    pen.fillStyle = color("sea");
    pen.fillRect(0, 0, ...size);
    pen.fillStyle = color("land");
    pen.fill(land, "evenodd");
    pen.strokeStyle = color("coast");
    pen.lineWidth = 1 / devicePixelRatio; // A line of one device pixel is by far the fastest.
    pen.stroke(land);
    pen.globalAlpha = 1;
  }
  if (space.dim === 0) return;
  drawGrid(pen, camera, 0);
  if (space.isSphere) {
    // There is nothing beyond the poles.
    const [top, bottom] = [90, -90].map((pole) => clamp(camera.pixelOf([0, pole])[1], 0, size[1]));
    pen.fillStyle = color("panel");
    pen.fillRect(0, 0, size[0], top);
    pen.fillRect(0, bottom - 1, size[0], bottom < size[1] ? size[1] : 0);
  }
  if (space.isLine) {
    pen.fillStyle = color("coast");
    drawLine(pen, camera, 1, 0);
  } else {
    drawGrid(pen, camera, 1);
  }
}

/**
 * Returns the multiples of a step that are in sight, or none if they are too many.
 * @param {Camera} camera
 * @param {number} side
 * @param {number} step
 */
function multiples(camera, side, step) {
  const [first, last] = camera.range(side).map((end) => end / step);
  const length = Math.floor(last) - Math.ceil(first) + 1;
  return length < 100 ? Array.from({ length }, (_, i) => (Math.ceil(first) + i) * step) : [];
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {number} side
 */
function drawGrid(pen, camera, side) {
  const { space, size } = camera;
  const most = 240 * Math.abs(camera.steps[side]);
  const step = (space.isSphere && [90, 60, 30].find((angle) => angle <= most)) || roundStep(most);
  const bottom = space.isSphere ? Math.min(camera.pixelOf([0, -90])[1], size[1]) : size[1];
  pen.font = `10px ${fontFamily}`;
  for (const value of multiples(camera, side, step)) {
    if (space.isSphere && side === 1 && Math.abs(value) >= 90) continue;
    pen.globalAlpha = 0.3;
    pen.fillStyle = color("coast");
    const at = drawLine(pen, camera, side, value);
    pen.globalAlpha = 0.85;
    pen.fillStyle = color("muted");
    const text = space.formatLine(side, value, step);
    if (side === 0) pen.fillText(text, at + 5, bottom - 6);
    else if (at < size[1] - 50) pen.fillText(text, 6, at - 5);
  }
  if (!space.isSphere && space.periods[side]) {
    for (const wall of multiples(camera, side, space.periods[side])) drawLine(pen, camera, side, wall);
  }
  pen.globalAlpha = 1;
}

/**
 * Draws a line right across the screen, and returns its pixel.
 * @param {CanvasRenderingContext2D} pen
 * @param {Camera} camera
 * @param {number} side
 * @param {number} value
 */
function drawLine(pen, { size, middle, steps }, side, value) {
  const at = Math.round(size[side] / 2 + (value - middle[side]) / steps[side]);
  if (side === 0) pen.fillRect(at, 0, 1, size[1]);
  else pen.fillRect(0, at, size[0], 1);
  return at;
}

/**
 * Returns a bar of a round length, which is true in the middle of the screen.
 * @param {Camera} camera
 */
export function scaleBar({ space, unit }) {
  const perPixel = unit * space.distancePerUnit;
  const [, size] = space.unitOf(100 * perPixel);
  const distance = roundStep((100 * perPixel) / size) * size;
  return { text: space.format(distance), pixels: distance / perPixel };
}
