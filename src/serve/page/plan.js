// The drawing and its settings, and their history.

import { randomId } from "./tab.js";
/** @import { Glyph } from "../../render/viewer/page/film.js" */

/**
 * @typedef {[number, number]} Pair
 * @typedef {{ name: string, object: Pair[], particles: Pair[], arrangement: string }} Drawing
 * @typedef {Record<"count" | "threads" | "seed" | "algorithm" | "scheduler", string> & { parameters: Record<string, string> }} Settings
 * @typedef {Drawing & Settings} Plan as in `plan.rs`
 * @typedef {{ plan: Plan, sheet: string | null }} Version
 * @typedef {{ drawing: Drawing, settings: Settings, sheet: string | null }} Step
 *   Steps share one object of settings until a whole plan replaces it, so only that undoes them.
 *
 * @typedef {{ name: string, meaning: string, choices: string[], usual: string, usualOnThreads: string }} Parameter
 *
 * @typedef {object} Setup what the server offers
 * @property {string} program
 * @property {string} start stands for the command that started it
 * @property {Plan} usualPlan
 * @property {Plan | null} firstPlan
 * @property {number | null} firstRun
 * @property {{ name: string, about: string, parameters: Parameter[], isCoating: boolean,
 *   assumesNoFaults: boolean }[]} algorithms
 * @property {{ name: string, fixesCount: boolean }[]} arrangements
 * @property {string[]} schedulers
 * @property {string[]} layouts
 * @property {string[]} gallery
 * @property {string[]} shapes
 * @property {Record<"bytes" | "particles" | "objectNodes" | "activations", number>} limits
 * @property {number} edge
 * @property {string} lattice its colour
 * @property {Record<"object" | "particle" | "fault", Glyph>} glyphs
 */

export const AS_DRAWN = "drawn";
/** The name of any drawing that has been painted on. */
export const PAINTED = "drawing";

const MOST_UNDOS = 200;
/** A tab's storage has a few megabytes. */
const UNDOS_AFTER_RELOAD = 20;
const NODES_AFTER_RELOAD = 100_000;

/** @param {Pair[]} pairs */
const keyed = (pairs) => new Map(pairs.map((pair) => [`${pair}`, pair]));

/** @type {(step: Step) => Plan} */
function planAt({ drawing, settings }) {
  return { ...drawing, particles: drawing.arrangement === AS_DRAWN ? drawing.particles : [], ...settings };
}

export class Draft {
  name = "";
  object = keyed([]);
  /** Unless they are as drawn, these are where the server last placed them. */
  particles = keyed([]);
  arrangement = AS_DRAWN;
  /**
   * The number under which it is kept, and which no other tab writes. A trace's plan has none until
   * it is changed, so that looking at a trace displaces nothing.
   * @type {string | null}
   */
  sheet = randomId();
  /** @type {Step[]} */
  past = [];
  /** @type {Step[]} */
  future = [];
  /** Is called after every change. */
  listener = () => {};

  /** @param {Setup} setup */
  constructor(setup) {
    const first = setup.firstPlan ?? setup.usualPlan;
    this.setup = setup;
    this.settings = this.#stepOf({ plan: first, sheet: null }).settings;
    this.#draw(first);
  }

  plan() {
    return planAt(this.#step());
  }

  /** To be called after a change to its nodes or settings. */
  changed() {
    this.sheet ??= randomId();
    this.listener();
  }

  /** Starts a step that can be undone. */
  checkpoint() {
    this.past = [...this.past.slice(1 - MOST_UNDOS), this.#step()];
    this.future = [];
  }

  /** @param {Drawing} drawing */
  replace(drawing) {
    this.#shelve();
    this.#draw(drawing);
    this.changed();
  }

  /** @param {string} arrangement */
  arrange(arrangement) {
    if (this.arrangement === AS_DRAWN) this.#shelve();
    else this.checkpoint();
    this.arrangement = arrangement;
  }

  /** What was painted stays on its sheet. Leafing through the gallery must not crowd such sheets out. */
  #shelve() {
    this.checkpoint();
    if (this.name === PAINTED) this.sheet = randomId();
  }

  /** @type {(plan: Plan, sheet: string | null) => void} */
  adopt(plan, sheet) {
    this.checkpoint();
    this.#restore(this.#stepOf({ plan, sheet }));
    this.listener();
  }

  /**
   * What a reload keeps: the first step, the drawing that was replaced last, and the latest steps.
   * @returns {Version[]}
   */
  essentials() {
    const steps = [...this.past, this.#step()].filter(({ sheet }) => sheet);
    const replaced = steps.findLast(({ sheet }) => sheet !== steps.at(-1)?.sheet);
    const sizes = steps.map(({ drawing }) => drawing.object.length + drawing.particles.length);
    const room = Math.min(UNDOS_AFTER_RELOAD, NODES_AFTER_RELOAD / Math.max(...sizes));
    return steps
      .filter((step, at) => step === replaced || steps.length - 1 - at <= room || (at === 0 && room >= 1))
      .map((step) => ({ plan: planAt(step), sheet: step.sheet }));
  }

  /** @param {Version[]} versions the last becomes the present one, and the others its past */
  resume(versions) {
    this.past = versions.map((version) => this.#stepOf(version));
    this.#restore(this.past.pop() ?? this.#step());
  }

  undo() {
    this.#travel(this.past, this.future);
  }

  redo() {
    this.#travel(this.future, this.past);
  }

  /** Takes back a step for good. */
  discard() {
    this.#travel(this.past, []);
  }

  /** @param {Pair[]} pairs */
  place(pairs) {
    this.particles = keyed(pairs);
  }

  /** @type {(from: Step[], to: Step[]) => void} */
  #travel(from, to) {
    const step = from.pop();
    if (!step) return;
    to.push(this.#step());
    this.#restore(step);
    this.listener();
  }

  /** @returns {Step} */
  #step() {
    const { name, arrangement, settings, sheet } = this;
    const [object, particles] = [[...this.object.values()], [...this.particles.values()]];
    return { drawing: { name, object, particles, arrangement }, settings, sheet };
  }

  /** @type {(version: Version) => Step} */
  #stepOf({ plan: { name, object, particles, arrangement, ...settings }, sheet }) {
    // It may come from another program.
    if (!this.setup.algorithms.some((known) => known.name === settings.algorithm))
      Object.assign(settings, { algorithm: this.setup.usualPlan.algorithm, parameters: {} });
    return { drawing: { name, object, particles, arrangement }, settings, sheet };
  }

  /** @param {Step} step */
  #restore({ drawing, settings, sheet }) {
    [this.settings, this.sheet] = [settings, sheet];
    this.#draw(drawing);
  }

  /** @param {Drawing} drawing */
  #draw({ name, object, particles, arrangement }) {
    [this.name, this.object, this.particles, this.arrangement] = [name, keyed(object), keyed(particles), arrangement];
  }
}
