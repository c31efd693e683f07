// What is drawn over the particles: rings and numbers. The stage and a saved picture have the same.

import { ROW } from "./camera.js";
import { clamp } from "./dom.js";
import { DIRECTIONS } from "./film.js";
/** @import { Stage } from "./stage.js" */

/**
 * Places and lengths are in CSS pixels.
 * @typedef {{ left: number, top: number, radius: number, colour: string, dashes: number[] }} Ring
 * @typedef {{ left: number, top: number, size: number, width: number, colour: string, text: string }} Label
 */

export const RING_WIDTH = 2;
/** In CSS pixels to an edge. From it on, the selected particle shows its ports. */
const PORT_SCALE = 40;

/**
 * @param {Stage} stage
 * @returns {{ rings: Ring[], labels: Label[] }}
 */
export function marksOf({ film, player, camera, selected, showsNumbers }) {
  const { palette, account, numberScale } = film.description;
  /** @type {ReturnType<typeof marksOf>} */
  const { rings, labels } = { rings: [], labels: [] };
  /** @type {(node: number[], radius: number, colour: string, dashes?: number[]) => void} */
  const ring = ([x, y], radius, colour, dashes = []) => {
    const [left, top] = [camera.leftOf(x, y), camera.topOf(y)];
    if (camera.shows(left, top)) rings.push({ left, top, radius, colour, dashes });
  };
  /** @type {(node: number[], offset: number[], text: string, colour: string) => void} */
  const label = ([x, y], [right, down], text, colour) => {
    const [left, top] = [camera.leftOf(x + right, y), camera.topOf(y) + down * camera.scale];
    const size = Math.round(clamp(0.26 * camera.scale, 9, 20));
    if (camera.shows(left, top))
      labels.push({ left, top, size, width: size * (0.6 * text.length + 0.4), colour, text });
  };
  /** @param {number | null | undefined} particle */
  const headOf = (particle) => {
    const change = player.shown[particle ?? -1];
    return film.isAbsent[change] === 0 ? [film.x[change], film.y[change]] : null;
  };

  const isAtEnd = player.frame === film.lastFrame;
  for (const node of (isAtEnd && account.blame?.nodes) || [])
    ring(node, Math.max(0.66 * camera.scale, 9), palette.alert);
  const [actor, chosen] = [player.actors()?.[0], selected].map(headOf);
  const radius = Math.max(0.54 * camera.scale, 6);
  if (actor && (showsNumbers || !(player.isPlaying || isAtEnd))) ring(actor, radius, palette.ink, [4, 3]);
  if (chosen) ring(chosen, radius, palette.ink);

  if (showsNumbers && camera.scale >= numberScale)
    for (const change of player.present())
      label([film.x[change], film.y[change]], [0, 0.36], `${film.particle[change]}`, palette.ink);
  else if (chosen && selected !== null && camera.scale >= PORT_SCALE)
    for (let port = 0; port < DIRECTIONS.length; port++) {
      const [x, y] = DIRECTIONS[film.directionOf(player.shown[selected], port)];
      label(chosen, [0.62 * (x + y / 2), -0.62 * y * ROW], `${port}`, palette.milestone);
    }
  return { rings, labels };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Stage} stage
 */
export function drawMarks(context, stage) {
  const { rings, labels } = marksOf(stage);
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  Object.assign(context, { lineWidth: RING_WIDTH, textAlign: "center" });
  for (const { left, top, radius, colour, dashes } of rings) {
    context.strokeStyle = colour;
    context.setLineDash(dashes);
    context.beginPath();
    context.arc(left, top, radius, 0, 2 * Math.PI);
    context.stroke();
  }
  for (const { left, top, size, width, colour, text } of labels) {
    context.fillStyle = stage.film.description.palette.paper;
    context.fillRect(left - width / 2, top - size / 2, width, size);
    Object.assign(context, { fillStyle: colour, font: `${size}px sans-serif` });
    context.fillText(text, left, top + 0.36 * size);
  }
}
