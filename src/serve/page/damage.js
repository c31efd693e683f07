// The damage that the user draws on the viewer's stage, until Continue makes faults of it.

import { fillGlyph } from "../../render/viewer/page/glyphs.js";
import { nodesAlong, SMALLEST_PAINTED_SCALE } from "./brush.js";
/** @import { Stage } from "../../render/viewer/page/stage.js" */
/** @import { Pair, Setup } from "./plan.js" */

/** All but the first are kinds of fault. */
export const DAMAGE_TOOLS = /** @type {const} */ (["look", "remove", "crash", "add", "grow", "carve"]);

/**
 * @typedef {Exclude<(typeof DAMAGE_TOOLS)[number], "look">} Kind
 * @typedef {{ kind: Kind, nodes: Pair[] }} DrawnFault
 * @typedef {{ activations: number, faults: number, damage: DrawnFault[], keepsEvents: boolean }} Continuation
 *   as in `continuation.rs`
 * @typedef {Pair[] | "object"} Occupant a particle is the list of its nodes
 */

const GRAZE_OPACITY = 0.14;
const GHOST_OPACITY = 0.6;

export class Damage {
  /** @type {(typeof DAMAGE_TOOLS)[number]} */
  tool = "look";
  /** In edges. */
  radius = 0;
  /**
   * They keep every node that they passed, so that they can be moved to another moment.
   * @type {{ kind: Kind, nodes: Map<string, Pair> }[]}
   */
  strokes = [];
  #pointer = { left: 0, top: 0 };
  /** @type {{ frame: number, occupants: Map<string, Occupant> } | null} */
  #ground = null;
  /** @type {{ frame: number, faults: DrawnFault[] } | null} */
  #aimed = null;

  /**
   * @param {Stage} stage
   * @param {Setup["glyphs"]} glyphs
   */
  constructor(stage, glyphs) {
    this.stage = stage;
    this.glyphs = glyphs;
  }

  /** @type {(left: number, top: number) => boolean} */
  begin(left, top) {
    const { camera, player } = this.stage;
    if (this.tool === "look" || camera.scale < SMALLEST_PAINTED_SCALE) return false;
    player.goTo(player.frame);
    this.strokes.push({ kind: this.tool, nodes: new Map() });
    this.#pointer = { left, top };
    this.move(left, top);
    return true;
  }

  /** @type {(left: number, top: number) => void} */
  move(left, top) {
    for (const node of nodesAlong(this.stage.camera, this.#pointer, { left, top }, this.radius))
      this.strokes.at(-1)?.nodes.set(`${node}`, node);
    this.#pointer = { left, top };
    this.#aimed = null;
  }

  /** @param {boolean} isWanted */
  end(isWanted) {
    if (!isWanted) this.undo();
  }

  /**
   * A straight stroke, as if it were drawn.
   * @type {(from: Pair, to: Pair) => boolean}
   */
  line(from, to) {
    const { camera } = this.stage;
    if (!this.begin(camera.leftOf(...from), camera.topOf(from[1]))) return false;
    this.move(camera.leftOf(...to), camera.topOf(to[1]));
    return true;
  }

  undo(count = 1) {
    this.strokes.splice(-count);
    this.#aimed = null;
  }

  /**
   * What the strokes come to at the moment that is shown. Strokes of one kind in a row are one fault.
   * It leaves out the nodes that hold nothing for a stroke to act on, and the server judges the rest.
   */
  faults() {
    const { frame } = this.stage.player;
    if (this.#aimed?.frame === frame) return this.#aimed.faults;
    /** @type {DrawnFault[]} */
    const faults = [];
    /** @type {Map<string, Occupant | null>} */
    const changed = new Map();
    /** @type {Set<Occupant | null | undefined>} */
    const crashed = new Set();
    for (const { kind, nodes } of this.strokes) {
      for (const [key, node] of nodes) {
        const held = changed.has(key) ? changed.get(key) : this.#occupants().get(key);
        if (!actsOn(kind, held) || (kind === "crash" && crashed.has(held))) continue;
        if (faults.at(-1)?.kind !== kind) faults.push({ kind, nodes: [] });
        faults.at(-1)?.nodes.push(node);
        if (kind === "crash") crashed.add(held);
        else {
          if (Array.isArray(held)) for (const part of held) changed.set(`${part}`, null);
          changed.set(key, kind === "add" ? [node] : kind === "grow" ? "object" : null);
        }
      }
    }
    this.#aimed = { frame, faults };
    return faults;
  }

  /** @param {CanvasRenderingContext2D} context */
  draw(context) {
    const { camera, film, player } = this.stage;
    const { palette, edge } = film.description;
    const { object, particle, fault } = this.glyphs;
    /** @type {(nodes: Iterable<Pair>, glyph: typeof object, colour: string, opacity: number) => void} */
    const paint = (nodes, glyph, colour, opacity) => {
      context.globalAlpha = opacity;
      for (const [x, y] of nodes) {
        const [left, top] = [camera.leftOf(x, y), camera.topOf(y)].map((place) => place * devicePixelRatio);
        context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, left, top);
        fillGlyph(context, glyph, colour, camera.scale / edge);
      }
    };
    for (const { nodes } of this.strokes) paint(nodes.values(), object, palette.alert, GRAZE_OPACITY);
    if (player.isPlaying) return;
    for (const { kind, nodes } of this.faults()) {
      if (kind === "add") paint(nodes, particle, palette.alert, GHOST_OPACITY);
      else if (kind === "crash") paint(nodes, particle, palette.ink, GHOST_OPACITY);
      else paint(nodes, object, kind === "grow" ? object.body.colour : palette.paper, GHOST_OPACITY);
      if (kind === "remove" || kind === "carve") paint(nodes, fault, fault.body.colour, 1);
    }
  }

  #occupants() {
    const { film, player } = this.stage;
    if (this.#ground?.frame === player.frame) return this.#ground.occupants;
    /** @type {Map<string, Occupant>} */
    const occupants = new Map();
    player.forEachObjectNode((x, y) => occupants.set(`${x},${y}`, "object"));
    for (const change of player.present()) {
      const ends = [[film.x[change], film.y[change]], film.nodeAt(change, "tail")];
      const nodes = /** @type {Pair[]} */ (ends.filter(Boolean));
      for (const node of nodes) occupants.set(`${node}`, nodes);
    }
    this.#ground = { frame: player.frame, occupants };
    return occupants;
  }
}

/** @type {(kind: Kind, held: Occupant | null | undefined) => boolean} */
function actsOn(kind, held) {
  if (kind === "add") return !held;
  if (kind === "grow") return held !== "object";
  return kind === "carve" ? held === "object" : Array.isArray(held);
}
