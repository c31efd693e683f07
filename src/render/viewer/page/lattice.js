// The lattice's lines. They have a canvas of their own, which changes only when the camera does.

import { ROW } from "./camera.js";
import { blank, byId } from "./dom.js";
/** @import { Camera } from "./camera.js" */

/** In CSS pixels to an edge. Below it, dots, arrows and the lattice's lines would only be noise. */
export const DETAIL_SCALE = 9;

export class Lattice {
  canvas = byId("lattice", HTMLCanvasElement);
  #drawnFor = "";

  /** @param {string} colour */
  constructor(colour) {
    this.colour = colour;
  }

  /** @param {Camera} camera */
  draw(camera) {
    const key = [camera.x, camera.y, camera.scale, camera.width, camera.height, devicePixelRatio].join();
    if (key === this.#drawnFor) return;
    this.#drawnFor = key;
    const context = blank(this.canvas, camera.width, camera.height);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.strokeStyle = this.colour;
    for (const line of latticeLines(camera)) context.stroke(new Path2D(line));
  }
}

/**
 * Each as an SVG path, in CSS pixels.
 * @param {Camera} camera
 * @returns {string[]}
 */
export function latticeLines(camera) {
  const { scale, width, height } = camera;
  if (scale < DETAIL_SCALE) return [];
  const y = Math.round(-camera.y / ROW);
  const [left, top] = [camera.leftOf(Math.round(camera.x - y / 2), y), camera.topOf(y)];
  const reach = Math.ceil((width + height) / scale / 1.5);
  return Array.from({ length: 2 * reach + 1 }, (_, line) => (line - reach) * scale).flatMap((offset) => [
    `M0 ${(top + offset * ROW).toFixed(1)}H${width}`,
    ...[-0.5 / ROW, 0.5 / ROW].map(
      (slope) => `M${(left + offset - slope * top).toFixed(1)} 0l${(slope * height).toFixed(1)} ${height}`,
    ),
  ]);
}
