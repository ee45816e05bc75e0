// Light and dark. The page follows the system until the visitor chooses.

import { element } from "./dom.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const alertColors = 4;

export const { fontFamily } = getComputedStyle(document.body);

/** @type {Map<string, string>} */
const resolved = new Map();

/** @type {string[]} */
const alertNames = [];

/**
 * Returns a colour of the style sheet, as "rgb(r, g, b)".
 * @param {string} name
 */
export function color(name) {
  let value = resolved.get(name);
  if (!value) {
    const probe = document.body.appendChild(element("span", ""));
    probe.style.color = `var(--${name})`;
    probe.style.forcedColorAdjust = "none";
    value = getComputedStyle(probe).color;
    probe.remove();
    resolved.set(name, value);
  }
  return value;
}

/**
 * Returns the name of an alert's colour, which it keeps while the page is open.
 * @param {string} alert
 */
export function alertColorName(alert) {
  if (!alertNames.includes(alert)) alertNames.push(alert);
  return `alert-${alertNames.indexOf(alert) % alertColors}`;
}

/**
 * @param {HTMLElement} toggle
 * @param {() => void} redraw
 */
export function bindTheme(toggle, redraw) {
  const { style } = document.documentElement;
  const changed = () => {
    resolved.clear();
    redraw();
  };
  prefersDark.addEventListener("change", changed);
  toggle.addEventListener("click", () => {
    const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark.matches;
    style.colorScheme = isDark ? "light" : "dark";
    changed();
  });
}
