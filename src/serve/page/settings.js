// The fields that say how to run: what each does to the draft, and what each shows.

import { byId, create, setText } from "../../render/viewer/page/dom.js";
import { AS_DRAWN } from "./plan.js";
import { on } from "./server.js";
/** @import { Draft, Parameter, Setup } from "./plan.js" */

const PLAIN_FIELDS = /** @type {const} */ (["count", "threads", "seed", "scheduler", "algorithm"]);

/** @param {string} id */
const fieldOf = (id) => /** @type {HTMLInputElement | HTMLSelectElement} */ (byId(id, HTMLElement));

export const randomSeed = () => `${Math.floor(Math.random() * 1e6)}`;

export class SettingsPanel {
  /** The algorithm whose parameters have fields. */
  #listed = "";

  /**
   * @param {Draft} draft
   * @param {Setup} setup
   */
  constructor(draft, setup) {
    this.draft = draft;
    this.setup = setup;
    fieldOf("algorithm").append(...setup.algorithms.map(({ name }) => new Option(name)));
    fieldOf("scheduler").append(...setup.schedulers.map((name) => new Option(name)));
    fieldOf("arrangement").append(
      ...setup.arrangements.map(({ name }) => new Option(name)),
      new Option("as drawn", AS_DRAWN),
    );
    byId("count", HTMLInputElement).max = `${setup.limits.particles}`;
    for (const name of PLAIN_FIELDS) on(name, "input", () => this.set(name, fieldOf(name).value));
    on("reseed", "click", () => this.set("seed", randomSeed()));
    on("arrangement", "input", () => {
      draft.arrange(fieldOf("arrangement").value);
      draft.changed();
    });
  }

  /**
   * @param {(typeof PLAIN_FIELDS)[number]} name
   * @param {string} value
   */
  set(name, value) {
    const { draft } = this;
    if (name === "algorithm") draft.settings.parameters = {};
    if (name === "count" && !this.#takesCount()) draft.arrange(this.setup.usualPlan.arrangement);
    draft.settings[name] = value;
    draft.changed();
  }

  draw() {
    const { settings, arrangement, particles } = this.draft;
    const isThreaded = settings.scheduler === "threads";
    const algorithm = this.setup.algorithms.find(({ name }) => name === settings.algorithm) ?? this.setup.algorithms[0];
    if (this.#listed !== algorithm.name) {
      this.#listed = algorithm.name;
      setText(byId("about", HTMLElement), algorithm.about);
      byId("parameters", HTMLElement).replaceChildren(
        ...algorithm.parameters.flatMap((parameter) => this.#fieldFor(parameter)),
      );
    }
    const values = [
      ...PLAIN_FIELDS.map((name) => [name, settings[name]]),
      ["count", this.#takesCount() ? settings.count : `${particles.size}`],
      ["threads", isThreaded ? settings.threads : "1"],
      ["arrangement", arrangement],
      ...algorithm.parameters.map(({ name, usual, usualOnThreads }) => [
        `parameter-${name}`,
        settings.parameters[name] ?? (isThreaded ? usualOnThreads : usual),
      ]),
    ];
    for (const [id, value] of new Map(/** @type {[string, string][]} */ (values))) {
      if (fieldOf(id).value !== value) fieldOf(id).value = value;
    }
    fieldOf("threads").disabled = !isThreaded;
  }

  #takesCount() {
    return this.setup.arrangements.some(({ name, fixesCount }) => name === this.draft.arrangement && !fixesCount);
  }

  /** @param {Parameter} parameter */
  #fieldFor({ name, meaning, choices }) {
    const field = choices.length
      ? create("select", ...choices.map((choice) => new Option(choice)))
      : Object.assign(create("input"), { type: "text" });
    Object.assign(field, { id: `parameter-${name}`, title: meaning });
    field.addEventListener("input", () => {
      this.draft.settings.parameters[name] = field.value;
      this.draft.changed();
    });
    return [Object.assign(create("label", name), { htmlFor: field.id, title: meaning }), field];
  }
}
