// Mouse, touch and keys on the map.

/** @import { Pixel } from "./camera.js" */
/** @import { MapView } from "./map.js" */

const keyStep = 120;
const tapSlack = 6; // how far a pointer may stray in a tap

/**
 * @param {HTMLElement} surface
 * @param {MapView} map
 * @param {(id: string | null) => void} pick
 */
export function bindGestures(surface, map, pick) {
  /** @type {Map<number, Pixel>} */
  const pointers = new Map();
  let strayed = 0;

  /** @type {(event: MouseEvent) => Pixel} */
  const pixelOf = (event) => [event.offsetX, event.offsetY];

  // One pointer, or two that pinch, as their middle and their spread.
  const grip = () => {
    const [a, b = a] = pointers.values();
    return {
      at: /** @type {Pixel} */ ([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]),
      spread: Math.hypot(a[0] - b[0], a[1] - b[1]),
    };
  };

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    strayed = pointers.size > 1 ? Infinity : 0;
  });
  surface.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) {
      map.hover(map.pointNear(pixelOf(event), 12));
      return;
    }
    const before = grip();
    pointers.set(event.pointerId, pixelOf(event));
    const now = grip();
    strayed += Math.hypot(now.at[0] - before.at[0], now.at[1] - before.at[1]);
    map.jumpTo(map.camera.dragged(before.at, now.at, before.spread && now.spread ? now.spread / before.spread : 1));
  });
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && strayed < tapSlack) {
      pick(map.pointNear(pixelOf(event), event.pointerType === "touch" ? 24 : 12)?.id ?? null);
    }
  });
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  surface.addEventListener("pointerleave", () => map.hover(null));
  surface.addEventListener("dblclick", (event) => map.zoom(event.shiftKey ? 1 / 3 : 3, pixelOf(event)));
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      // A pinch on a touchpad comes as a wheel with the control key.
      const rate = event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL ? 0.1 : event.ctrlKey ? 0.015 : 0.004;
      map.jumpTo(map.camera.dragged(pixelOf(event), pixelOf(event), 2 ** (-event.deltaY * rate)));
    },
    { passive: false },
  );

  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => map.pan(keyStep, 0),
    ArrowRight: () => map.pan(-keyStep, 0),
    ArrowUp: () => map.pan(0, keyStep),
    ArrowDown: () => map.pan(0, -keyStep),
    Enter: () => pick(map.pointNear(map.middlePixel(), Infinity)?.id ?? null),
  };
  surface.addEventListener("keydown", (event) => {
    const act = keys[event.key];
    if (!act || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    act();
  });
}
