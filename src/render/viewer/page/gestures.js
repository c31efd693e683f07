// The mouse and fingers on the stage: drag to pan, wheel or pinch to zoom, click to select.

/** @import { Stage } from "./stage.js" */

/** A pointer that moves fewer CSS pixels than this has clicked. */
const STEADY = 4;

/**
 * @param {Stage} stage
 * @param {() => void} refresh
 */
export function listenToGestures(stage, refresh) {
  const { canvas, camera } = stage;
  /** @type {Map<number, { x: number, y: number }>} */
  const pointers = new Map();
  let isClick = false;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    isClick = pointers.size === 1;
  });

  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), { x: event.offsetX, y: event.offsetY }];
    if (!from || (isClick && gap(from, to) < STEADY)) return;
    isClick = false;
    const other = [...pointers.values()].find((pointer) => pointer !== from);
    pointers.set(event.pointerId, to);
    if (other) camera.zoom(gap(to, other) / gap(from, other), other.x, other.y);
    else camera.drag(to.x - from.x, to.y - from.y);
    refresh();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && isClick) stage.selected = stage.particleAt(event.offsetX, event.offsetY);
    refresh();
  });

  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
      // A pinch on a touchpad arrives as a fine wheel with Ctrl.
      camera.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), event.offsetX, event.offsetY);
      refresh();
    },
    { passive: false },
  );
}

/**
 * Never zero, so that it can divide.
 * @type {(one: { x: number, y: number }, other: { x: number, y: number }) => number}
 */
const gap = (one, other) => Math.max(Math.hypot(one.x - other.x, one.y - other.y), 1);
