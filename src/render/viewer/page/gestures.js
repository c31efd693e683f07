// The mouse and fingers on the stage: drag to pan or to paint, wheel or pinch to zoom, click to select.

/** @import { Camera } from "./camera.js" */

/**
 * What a drag does in place of panning. Places are in CSS pixels.
 * @typedef {object} Brush
 * @property {(left: number, top: number) => boolean} begin false if the drag should pan after all
 * @property {(left: number, top: number) => void} move
 * @property {(isWanted: boolean) => void} end a stroke that turns into a pinch is not wanted
 */

/** A pointer that moves fewer CSS pixels than this has clicked. */
const STEADY = 4;

/**
 * @param {{ canvas: HTMLCanvasElement, camera: Camera }} stage
 * @param {() => void} refresh
 * @param {{ click?: (left: number, top: number) => void, brush?: Brush }} uses
 */
export function listenToGestures({ canvas, camera }, refresh, { click, brush }) {
  /** @type {Map<number, { x: number, y: number }>} */
  const pointers = new Map();
  let [isClick, isStroke] = [false, false];

  /** @param {boolean} isWanted */
  function endStroke(isWanted) {
    if (isStroke) brush?.end(isWanted);
    isStroke = false;
    refresh();
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 && !brush) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    endStroke(false);
    isStroke = pointers.size === 1 && event.button === 0 && (brush?.begin(event.offsetX, event.offsetY) ?? false);
    isClick = pointers.size === 1 && !isStroke;
  });

  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), { x: event.offsetX, y: event.offsetY }];
    if (!from || (isClick && gap(from, to) < STEADY)) return;
    isClick = false;
    const other = [...pointers.values()].find((pointer) => pointer !== from);
    pointers.set(event.pointerId, to);
    if (isStroke) brush?.move(to.x, to.y);
    else if (other) camera.zoom(gap(to, other) / gap(from, other), other.x, other.y);
    else camera.drag(to.x - from.x, to.y - from.y);
    refresh();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && isClick) click?.(event.offsetX, event.offsetY);
    endStroke(true);
  });

  canvas.addEventListener("pointercancel", (event) => {
    pointers.delete(event.pointerId);
    endStroke(false);
  });

  // With a brush, the other buttons pan.
  if (brush) canvas.addEventListener("contextmenu", (event) => event.preventDefault());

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
