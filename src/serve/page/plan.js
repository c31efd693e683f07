// The drawing and its settings: their history, and their storage across a reload.

import { notify } from "./server.js";
/** @import { Glyph } from "../../render/viewer/page/film.js" */

/**
 * @typedef {[number, number]} Pair
 * @typedef {{ name: string, object: Pair[], particles: Pair[], arrangement: string }} Drawing
 * @typedef {Record<"count" | "threads" | "seed" | "algorithm" | "scheduler", string> & { parameters: Record<string, string> }} Settings
 * @typedef {Drawing & Settings} Plan as in `plan.rs`
 *
 * @typedef {{ name: string, meaning: string, choices: string[], usual: string, usualOnThreads: string }} Parameter
 *
 * @typedef {object} Setup what the server offers
 * @property {string} program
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

const MOST_UNDOS = 200;
const STORAGE_KEY = "coat-actors plan";

/** @param {Pair[]} pairs */
const keyed = (pairs) => new Map(pairs.map((pair) => [`${pair}`, pair]));

/** @type {(plan: Plan) => Settings} */
function settingsOf({ count, threads, seed, algorithm, scheduler, parameters }) {
  return { count, threads, seed, algorithm, scheduler, parameters };
}

export class Draft {
  name = "";
  object = keyed([]);
  /** Unless they are as drawn, these are where the server last placed them. */
  particles = keyed([]);
  arrangement = AS_DRAWN;
  /** @type {Drawing[]} */
  past = [];
  /** @type {Drawing[]} */
  future = [];
  /** Is called after every change. */
  changed = () => {};

  /**
   * A tab gets back its own plan. A new one gets the command line's, or else the last on this port.
   * @param {Setup} setup
   */
  constructor({ firstPlan, usualPlan, algorithms }) {
    const isKnown = (/** @type {Plan | null} */ plan) => algorithms.some(({ name }) => name === plan?.algorithm);
    const [own, last] = [recall("sessionStorage"), recall("localStorage")];
    const isReload = own?.address === location.href;
    const plan =
      [isReload ? own.plan : null, firstPlan, own?.plan, last?.plan].find((known) => isKnown(known ?? null)) ??
      usualPlan;
    this.settings = settingsOf(plan);
    this.#restore(plan);
    // Whatever the command line's plan has displaced is one undo away.
    if (plan === firstPlan && last) this.past.push(last.plan);
    /** The latest run that this tab has started, if it has been reloaded since. */
    this.run = isReload ? own.run : null;
  }

  /** @returns {Plan} */
  plan() {
    const drawing = this.#drawing();
    return { ...drawing, particles: this.arrangement === AS_DRAWN ? drawing.particles : [], ...this.settings };
  }

  /** Starts a step that can be undone. */
  checkpoint() {
    this.past = [...this.past.slice(1 - MOST_UNDOS), this.#drawing()];
    this.future = [];
  }

  /** @param {Drawing} drawing */
  replace(drawing) {
    this.checkpoint();
    this.#restore(drawing);
    this.changed();
  }

  /** @param {Plan} plan */
  adopt(plan) {
    this.settings = settingsOf(plan);
    this.replace(plan);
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

  store() {
    const text = JSON.stringify({ address: location.href, plan: this.plan(), run: this.run });
    try {
      for (const storage of [sessionStorage, localStorage]) storage.setItem(STORAGE_KEY, text);
    } catch {
      notify("The browser does not store this drawing, so a reload would lose it. Download the instance to keep it.");
    }
  }

  /** @type {(from: Drawing[], to: Drawing[]) => void} */
  #travel(from, to) {
    const drawing = from.pop();
    if (!drawing) return;
    to.push(this.#drawing());
    this.#restore(drawing);
    this.changed();
  }

  /** @returns {Drawing} */
  #drawing() {
    return {
      name: this.name,
      object: [...this.object.values()],
      particles: [...this.particles.values()],
      arrangement: this.arrangement,
    };
  }

  /** @param {Drawing} drawing */
  #restore({ name, object, particles, arrangement }) {
    [this.name, this.object, this.particles, this.arrangement] = [name, keyed(object), keyed(particles), arrangement];
  }
}

/**
 * A browser may forbid storage altogether.
 * @param {"sessionStorage" | "localStorage"} storage
 * @returns {{ address: string, plan: Plan, run: number | null } | null}
 */
function recall(storage) {
  try {
    return JSON.parse(window[storage].getItem(STORAGE_KEY) ?? "null");
  } catch {
    return null;
  }
}
