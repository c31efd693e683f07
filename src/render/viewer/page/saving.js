// Downloads of the current moment: its positions, and its picture as the stage shows it.

import { blank, counted, create, download, named, svgElement } from "./dom.js";
import { DIRECTIONS } from "./film.js";
import { patchesOf } from "./glyphs.js";
import { latticeLines } from "./lattice.js";
import { marksOf, RING_WIDTH } from "./marks.js";
import { showNotice } from "./verdict.js";
/** @import { Glyph } from "./film.js" */
/** @import { Player } from "./player.js" */
/** @import { Stage } from "./stage.js" */

/** Pixels of a PNG to a CSS pixel. */
const PNG_SCALE = 2;

/**
 * Downloads what `replay --final` would write at this moment.
 * @param {Player} player
 */
export function saveFrame(player) {
  const { film, frame } = player;
  const { seed } = film.description;
  const lines = ["kind,x,y,seed\n"];
  player.forEachObjectNode((x, y) => lines.push(`object,${x},${y},${seed}\n`));
  for (const change of player.present()) lines.push(`particle,${film.x[change]},${film.y[change]},${seed}\n`);
  const name = `activation-${film.activation[frame]}.csv`;
  download(name, new Blob([lines.join("")], { type: "text/csv" }));
  const isExpanded = player.present().some((change) => film.nodeAt(change, "tail") !== null);
  const strays = isExpanded && player.stranded.size === 0 ? straysOf(player) : [];
  document.getElementById("about-csv")?.remove();
  if (strays.length === 0) return;
  const apart = `${counted(strays.length, "particle")}, the first at ${named(strays[0])}`;
  showNotice(
    `warning: ${name}: expanded particles are written at their heads alone, so the system is not connected: it leaves out ${apart}`,
  ).id = "about-csv";
}

/**
 * The heads that are not joined to the object, or without one to the first head.
 * @param {Player} player
 */
function straysOf(player) {
  const { film } = player;
  const heads = Array.from(player.present(), (change) => [film.x[change], film.y[change]]);
  /** @type {number[][]} */
  const reached = [];
  player.forEachObjectNode((x, y) => reached.push([x, y]));
  if (reached.length === 0) reached.push(/** @type {number[]} */ (heads.shift()));
  const unreached = new Map(heads.map((head) => [head.join(), head]));
  for (const [x, y] of reached)
    for (const [right, up] of DIRECTIONS)
      if (unreached.delete(`${x + right},${y + up}`)) reached.push([x + right, y + up]);
  return [...unreached.values()];
}

/** @param {Stage} stage */
export function saveSvg(stage) {
  download(pictureName(stage, "svg"), new Blob([drawSvg(stage)], { type: "image/svg+xml" }));
}

/** @param {Stage} stage */
export async function savePng(stage) {
  const [name, image, canvas] = [pictureName(stage, "png"), new Image(), create("canvas")];
  const [width, height] = [stage.camera.width, stage.camera.height].map(
    (side) => (PNG_SCALE * side) / devicePixelRatio,
  );
  image.src = `data:image/svg+xml,${encodeURIComponent(drawSvg(stage))}`;
  try {
    await image.decode();
    blank(canvas, width, height).drawImage(image, 0, 0, canvas.width, canvas.height);
    canvas.toBlob((content) => content && download(name, content));
  } catch (error) {
    showNotice(`The browser cannot make a PNG of this picture; zoom in, or save it as SVG. (${error})`);
  }
}

/** @type {(stage: Stage, extension: string) => string} */
const pictureName = ({ film, player }, extension) => `activation-${film.activation[player.frame]}.${extension}`;

/**
 * Each glyph in each colour is defined once.
 * @param {Stage} stage
 */
function drawSvg(stage) {
  const { camera, film } = stage;
  const { width, height, scale } = camera;
  const picture = svgElement(null, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  const definitions = svgElement(picture, "defs", {});
  svgElement(picture, "rect", { width, height, fill: film.description.palette.paper });
  svgElement(picture, "path", { d: latticeLines(camera).join(""), fill: "none", stroke: stage.lattice.colour });

  /** @type {(glyph: Glyph, colour: string) => string} */
  const define = (glyph, colour) => {
    const group = svgElement(definitions, "g", { id: `glyph-${definitions.childElementCount}` });
    const side = Math.max(scale, 2);
    if (stage.painter.paintsDots)
      svgElement(group, "rect", { x: -side / 2, y: -side / 2, width: side, height: side, fill: colour });
    else
      for (const patch of patchesOf(glyph, colour, stage.isDetailed()))
        svgElement(group, "path", {
          d: patch.outline,
          fill: patch.colour,
          transform: `scale(${(scale / film.description.edge).toPrecision(4)}) rotate(${-60 * patch.turn})`,
        });
    return `#${group.id}`;
  };
  /** @type {Map<Glyph, Record<string, string>>} */
  const defined = new Map();
  stage.forEachNode((glyph, colour, left, top) => {
    const byColour = defined.get(glyph) ?? {};
    defined.set(glyph, byColour);
    svgElement(picture, "use", {
      href: (byColour[colour] ??= define(glyph, colour)),
      x: left.toFixed(1),
      y: top.toFixed(1),
    });
  });
  const { rings, labels } = marksOf(stage);
  for (const { left: cx, top: cy, radius: r, colour: stroke, dashes } of rings) {
    const line = { fill: "none", stroke, "stroke-width": RING_WIDTH, "stroke-dasharray": dashes.join(" ") || "none" };
    svgElement(picture, "circle", { cx, cy, r, ...line });
  }
  for (const { left, top, size, width: length, colour, text } of labels) {
    const fill = film.description.palette.paper;
    svgElement(picture, "rect", { x: left - length / 2, y: top - size / 2, width: length, height: size, fill });
    const font = { "font-family": "sans-serif", "font-size": size, "text-anchor": "middle" };
    svgElement(picture, "text", { x: left, y: top + 0.36 * size, fill: colour, ...font }).append(text);
  }
  return new XMLSerializer().serializeToString(picture);
}
