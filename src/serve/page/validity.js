// Asks the server about the draft after every change, and shows what it says.

import { byId, counted, create, grouped, setText } from "../../render/viewer/page/dom.js";
import { AS_DRAWN } from "./plan.js";
import { ask, sentenceOf } from "./server.js";
/** @import { Board } from "./board.js" */
/** @import { Pair } from "./plan.js" */
/** @import { SettingsPanel } from "./settings.js" */

/** @typedef {{ condition: string, message: string, nodes: Pair[], room: number | null, acceptedBy: string[] }} Violation */

export class Validity {
  /** As far as the latest answer goes. */
  isValid = false;
  #isAsking = false;
  #isStale = false;
  #bar = byId("validity", HTMLElement);

  /**
   * @param {Board} board
   * @param {SettingsPanel} settings
   * @param {() => void} refresh
   */
  constructor(board, settings, refresh) {
    this.board = board;
    this.settings = settings;
    this.refresh = refresh;
  }

  /** One request is out at a time, and an answer that the drawing has overtaken is dropped. */
  async check() {
    this.#isStale = true;
    if (this.#isAsking) return;
    this.#isAsking = true;
    this.#bar.ariaBusy = "true";
    while (this.#isStale) {
      this.#isStale = false;
      try {
        const answer = await (await ask("POST", "check", { body: JSON.stringify(this.board.draft.plan()) })).json();
        if (!this.#isStale) this.#accept(answer);
      } catch (error) {
        if (!this.#isStale) this.#show("invalid", sentenceOf(error));
      }
    }
    this.#isAsking = false;
    this.#bar.ariaBusy = "false";
  }

  /** @param {{ particles: Pair[], violation: Violation | null }} answer */
  #accept({ particles, violation }) {
    const { draft } = this.board;
    if (draft.arrangement !== AS_DRAWN) draft.place(particles);
    if (draft.object.size + particles.length === 0) {
      this.#show("empty", "Drag on the lattice to draw, or start from the gallery, a shape or a file.");
    } else if (violation) {
      this.#show("invalid", sentenceOf(violation.message), violation);
    } else {
      const sizes = `${counted(draft.object.size, "object node")} and ${counted(particles.length, "particle")}`;
      this.#show("valid", `Ready to run: ${sizes}.`);
    }
  }

  /**
   * @param {"empty" | "valid" | "invalid"} state
   * @param {string} text
   * @param {Violation} [violation]
   */
  #show(state, text, violation) {
    /** @type {(label: string, name: "algorithm" | "count", value: string) => HTMLElement} */
    const remedy = (label, name, value) =>
      Object.assign(create("button", label), { onclick: () => this.settings.set(name, value) });
    const remedies = violation?.acceptedBy.map((name) => remedy(`Switch to ${name}`, "algorithm", name)) ?? [];
    if (violation?.room && this.board.draft.arrangement !== AS_DRAWN)
      remedies.push(remedy(`Use ${grouped(violation.room)}`, "count", `${violation.room}`));
    this.isValid = state === "valid";
    this.board.faults = violation?.nodes ?? [];
    this.#bar.className = state;
    setText(byId("verdict", HTMLElement), text);
    byId("remedies", HTMLElement).replaceChildren(...remedies);
    this.refresh();
  }
}
