// The drawing on its lattice, and the brush that changes it.

import { Camera, enclose } from "../../render/viewer/page/camera.js";
import { blank, byId } from "../../render/viewer/page/dom.js";
import { Painter } from "../../render/viewer/page/glyphs.js";
import { Lattice } from "../../render/viewer/page/lattice.js";
import { nodesAlong, SMALLEST_PAINTED_SCALE } from "./brush.js";
import { AS_DRAWN, PAINTED } from "./plan.js";
/** @import { Draft, Pair, Setup } from "./plan.js" */

export const TOOLS = /** @type {const} */ (["object", "particle", "erase", "move"]);

/** In edges: the least that a fit shows, and the room that it leaves to draw in. */
const LEAST_VIEW = 24;
const ROOM = 2;

export class Board {
  camera = new Camera();
  canvas = byId("nodes", HTMLCanvasElement);
  /** @type {(typeof TOOLS)[number]} */
  tool = "object";
  /** @type {Pair[]} */
  faults = [];
  #brush = byId("brush", HTMLSelectElement);
  #stroke = { left: 0, top: 0, hasChanged: false, erasesParticles: false };

  /**
   * @param {Draft} draft
   * @param {Setup} setup
   */
  constructor(draft, { edge, lattice, glyphs }) {
    this.draft = draft;
    this.glyphs = glyphs;
    this.painter = new Painter(edge);
    this.lattice = new Lattice(lattice);
  }

  draw() {
    const { camera, draft, glyphs, painter } = this;
    if (this.canvas.clientWidth === 0) return;
    camera.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    if (camera.isFitting) camera.keepInView(this.#box());
    this.lattice.draw(camera);
    const context = blank(this.canvas, camera.width, camera.height);
    painter.begin(context.canvas, camera.scale, true);
    /** @type {(nodes: Iterable<Pair>, kind: keyof Setup["glyphs"], colour?: string) => void} */
    const paint = (nodes, kind, colour = glyphs[kind].body.colour) => {
      for (const [x, y] of nodes) {
        const [left, top] = [camera.leftOf(x, y), camera.topOf(y)];
        if (Math.min(left, top, camera.width - left, camera.height - top) > -camera.scale)
          painter.paint(glyphs[kind], colour, left * devicePixelRatio, top * devicePixelRatio);
      }
    };
    paint(draft.particles.values(), "particle");
    paint(draft.object.values(), "object");
    paint(this.faults, "fault", painter.paintsDots ? glyphs.fault.badges[0].colour : undefined);
    context.putImageData(painter.image, 0, 0);
  }

  /** @type {(left: number, top: number) => boolean} */
  begin(left, top) {
    if (this.tool === "move" || this.camera.scale < SMALLEST_PAINTED_SCALE) return false;
    const { draft, camera } = this;
    camera.isFitting = false;
    // Particles that are placed for the user stay so, unless the eraser starts on one.
    const erasesParticles = draft.arrangement === AS_DRAWN || draft.particles.has(`${camera.nodeAt(left, top)}`);
    this.#stroke = { left, top, hasChanged: false, erasesParticles };
    this.move(left, top);
    return true;
  }

  /** @type {(left: number, top: number) => void} */
  move(left, top) {
    let hasChanged = false;
    for (const node of nodesAlong(this.camera, this.#stroke, { left, top }, Number(this.#brush.value)))
      if (this.#apply(node)) hasChanged = true;
    Object.assign(this.#stroke, { left, top });
    if (hasChanged) this.draft.changed();
  }

  /** @param {boolean} isWanted */
  end(isWanted) {
    if (!isWanted && this.#stroke.hasChanged) this.draft.discard();
  }

  /**
   * Says whether it changed the node.
   * @param {Pair} node
   */
  #apply(node) {
    const [{ draft, tool }, stroke, key] = [this, this.#stroke, `${node}`];
    const held = draft.object.has(key) ? "object" : draft.particles.has(key) ? "particle" : "erase";
    if (held === tool || (tool === "erase" && held === "particle" && !stroke.erasesParticles)) return false;
    if (!stroke.hasChanged) draft.checkpoint();
    stroke.hasChanged = true;
    draft.name = PAINTED;
    if (tool === "particle" || (tool === "erase" && held === "particle")) draft.arrangement = AS_DRAWN;
    for (const nodes of [draft.object, draft.particles]) nodes.delete(key);
    if (tool !== "erase") (tool === "object" ? draft.object : draft.particles).set(key, node);
    return true;
  }

  #box() {
    const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
    for (const nodes of [this.draft.object, this.draft.particles]) nodes.forEach(([x, y]) => enclose(box, x, y));
    if (box.left === Infinity) enclose(box, 0, 0);
    const [across, down] = [box.right - box.left, box.bottom - box.top].map((side) =>
      Math.max(ROOM, (LEAST_VIEW - side) / 2),
    );
    return { left: box.left - across, right: box.right + across, top: box.top - down, bottom: box.bottom + down };
  }
}
