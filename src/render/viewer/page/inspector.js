// The selected particle: where it is, and what it stores.

import { byId, create, grouped, named, setText } from "./dom.js";
/** @import { Film } from "./film.js" */
/** @import { Stage } from "./stage.js" */

/** In the order of the directions. */
const POINTERS = "→↗↖←↙↘";

export class Inspector {
  /** @type {number | null} */
  #described = null;
  #wasStranded = false;
  /** @type {number | null} */
  #selected = null;

  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
  }

  draw() {
    const { film, player, selected } = this.stage;
    const change = selected === null ? null : player.shown[selected];
    const isStranded = selected !== null && player.stranded.has(selected);
    if (change === this.#described && isStranded === this.#wasStranded) return;
    [this.#described, this.#wasStranded] = [change, isStranded];
    byId("inspector", HTMLElement).hidden = change === null;
    byId("inspector-hint", HTMLElement).hidden = change !== null;
    byId("deselect", HTMLElement).hidden = change === null;
    // The panel is the first of the side bar, which may have been scrolled.
    if (selected !== null && selected !== this.#selected) byId("side", HTMLElement).scrollTop = 0;
    this.#selected = selected;
    if (change === null) return;

    const isAbsent = film.isAbsent[change] === 1;
    byId("memory", HTMLElement).hidden = isAbsent;
    if (isAbsent) {
      const toCome = film.description.summary.events.slice(film.faults[player.frame]);
      const isAwaited = toCome.some((it) => it.kind === "add" && it.particles.includes(film.particle[change]));
      const fate = isAwaited ? "to be added at" : "removed at";
      const place = named([film.x[change], film.y[change]]) ?? "";
      byId("place", HTMLElement).replaceChildren(create("dt", fate), create("dd", place));
      return;
    }
    const worker = film.worker[change];
    const { arrows, objectNodes } = film.description;
    const layer = objectNodes > 0 ? `, in layer ${grouped(film.layer[change])}` : "";
    /** @type {[string, string | null][]} */
    const facts = [
      ["head", `${named([film.x[change], film.y[change]])}${layer}`],
      ["tail", named(film.nodeAt(change, "tail"))],
    ];
    arrows.forEach((name, arrow) => facts.push([name, named(film.nodeAt(change, arrow))]));
    facts.push(["last run by", worker ? `worker ${worker - 1}` : null]);
    facts.push(["stranded", isStranded ? "cut off from the object" : null]);
    const rows = facts.flatMap(([name, value]) => (value ? [create("dt", name), create("dd", value)] : []));
    byId("place", HTMLElement).replaceChildren(...rows);
    setText(byId("memory", HTMLElement), memoryText(film, change));
  }
}

/**
 * Each port in it is followed by where it points. Which node of an expanded particle it is
 * counted from, only the rule knows.
 * @param {Film} film
 * @param {number} change
 */
function memoryText(film, change) {
  return film.description.memories[film.memory[change]].replace(/\bport ([0-5])\b/g, (port, label) => {
    const direction = film.directionOf(change, Number(label));
    const node = film.nodeAt(change, "tail") ? "" : ` ${named(film.step(change, direction))}`;
    return `${port} ${POINTERS[direction]}${node}`;
  });
}
