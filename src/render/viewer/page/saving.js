// Downloads of the current moment: its positions, and its picture as the stage shows it.

import { blank, create, download } from "./dom.js";
import { patchesOf } from "./glyphs.js";
import { latticeLines } from "./lattice.js";
import { showNotice } from "./panels.js";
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
  download(`activation-${film.activation[frame]}.csv`, new Blob([lines.join("")], { type: "text/csv" }));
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
  const namespace = document.querySelector("svg")?.namespaceURI ?? null;
  /** @type {(parent: Element | null, tag: string, attributes: Record<string, string | number>) => Element} */
  const add = (parent, tag, attributes) => {
    const element = document.createElementNS(namespace, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
    return parent?.appendChild(element) ?? element;
  };
  const picture = add(null, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  const definitions = add(picture, "defs", {});
  add(picture, "rect", { width, height, fill: film.description.palette.paper });
  add(picture, "path", { d: latticeLines(camera).join(""), fill: "none", stroke: stage.lattice.colour });

  /** @type {(glyph: Glyph, colour: string) => string} */
  const define = (glyph, colour) => {
    const group = add(definitions, "g", { id: `glyph-${definitions.childElementCount}` });
    const side = Math.max(scale, 2);
    if (stage.painter.paintsDots)
      add(group, "rect", { x: -side / 2, y: -side / 2, width: side, height: side, fill: colour });
    else
      for (const patch of patchesOf(glyph, colour, stage.isDetailed()))
        add(group, "path", {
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
    add(picture, "use", { href: (byColour[colour] ??= define(glyph, colour)), x: left.toFixed(1), y: top.toFixed(1) });
  });
  return new XMLSerializer().serializeToString(picture);
}
