// Numbers as people read them.

/**
 * @param {number} n
 * @param {string} noun
 */
export const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/**
 * @param {number} x
 * @param {number} digits significant ones
 */
export function rounded(x, digits) {
  const short = Number(x.toPrecision(Math.min(Math.max(digits, 1), 17)));
  const size = Math.abs(short);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? short.toExponential().replace("e+", "e") : String(short);
}

/**
 * Returns the greatest of 1, 2 or 5 times a power of ten that is at most x.
 * @param {number} x
 */
export function roundStep(x) {
  const power = Number(`1e${Math.floor(Math.log10(x))}`);
  return power * (x >= 5 * power ? 5 : x >= 2 * power ? 2 : 1);
}

/**
 * @param {number} x
 * @param {number} low
 * @param {number} high
 */
export const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
