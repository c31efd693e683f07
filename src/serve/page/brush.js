// The nodes that a brush passes over.

/** @import { Camera } from "../../render/viewer/page/camera.js" */
/** @import { Pair } from "./plan.js" */

/** In CSS pixels to an edge. Below it a stroke could not be aimed, and would paint thousands of nodes. */
export const SMALLEST_PAINTED_SCALE = 1;

/**
 * It goes in steps of a fraction of an edge, so that a quick stroke leaves no gap. Nodes come more than once.
 * @param {Camera} camera
 * @param {{ left: number, top: number }} from in CSS pixels
 * @param {{ left: number, top: number }} to
 * @param {number} radius in edges
 * @returns {Generator<Pair>}
 */
export function* nodesAlong(camera, from, to, radius) {
  const steps = Math.ceil((4 * Math.hypot(to.left - from.left, to.top - from.top)) / camera.scale) || 1;
  for (let step = 1; step <= steps; step++) {
    const [x, y] = camera.nodeAt(
      from.left + ((to.left - from.left) * step) / steps,
      from.top + ((to.top - from.top) * step) / steps,
    );
    for (let dx = -radius; dx <= radius; dx++)
      for (let dy = -radius; dy <= radius; dy++) if (Math.abs(dx + dy) <= radius) yield [x + dx, y + dy];
  }
}
