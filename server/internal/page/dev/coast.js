// Writes static/coast.bin to standard output, from the package world-atlas.
//
// The file is a run of zigzag varints. Each ring is its number of corners, and then
// for each corner the step in longitude and in latitude from the one before, in
// 1/250 of a degree. A ring that crosses the date line runs on past it.

import { readFileSync } from "node:fs";

const perDegree = 250;
const turn = 360 * perDegree;
const tolerance = 1.2; // how far a corner that is left out may lie from the line
const leastSize = 4; // of an island that is kept

const atlas = JSON.parse(readFileSync(new URL(import.meta.resolve("world-atlas/land-10m.json")), "utf8"));
const { scale, translate } = atlas.transform;

const arcs = atlas.arcs.map((steps) => {
  const sum = [0, 0];
  return steps.map((step) =>
    step.map((d, axis) => Math.round(((sum[axis] += d) * scale[axis] + translate[axis]) * perDegree)),
  );
});

function ringOf(indexes) {
  const corners = indexes.flatMap((i) => (i < 0 ? arcs[~i].toReversed() : arcs[i]));
  let last = corners[0][0];
  const ring = corners.map(([x, y]) => [(last = x + turn * Math.round((last - x) / turn)), y]);
  if (last !== ring[0][0]) {
    // It has gone round the Earth, so it is Antarctica, and closes along the pole.
    ring.push([last, -90 * perDegree], [ring[0][0], -90 * perDegree], ring[0]);
  }
  return ring;
}

// Douglas and Peucker's method. It leaves out the last corner.
function simplify(line) {
  const [[ax, ay], [bx, by]] = [line[0], line.at(-1)];
  const length = Math.hypot(bx - ax, by - ay);
  let [farthest, most] = [0, tolerance];
  line.forEach(([x, y], i) => {
    const off = length ? Math.abs((x - ax) * (by - ay) - (y - ay) * (bx - ax)) / length : Math.hypot(x - ax, y - ay);
    if (off > most) [farthest, most] = [i, off];
  });
  return farthest ? [...simplify(line.slice(0, farthest + 1)), ...simplify(line.slice(farthest))] : [line[0]];
}

const bytes = [];
function write(n) {
  let rest = n < 0 ? -2 * n - 1 : 2 * n;
  for (; rest > 127; rest >>= 7) bytes.push((rest & 127) | 128);
  bytes.push(rest);
}

let at = [0, 0];
for (const indexes of atlas.objects.land.geometries.flatMap((land) => land.arcs.flat())) {
  const ring = simplify(ringOf(indexes));
  if (ring.length < 3 || ring.every(([x, y]) => Math.hypot(x - ring[0][0], y - ring[0][1]) < leastSize)) continue;
  write(ring.length);
  for (const corner of ring) {
    write(corner[0] - at[0]);
    write(corner[1] - at[1]);
    at = corner;
  }
}
process.stdout.write(Uint8Array.from(bytes));
