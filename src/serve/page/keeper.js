// Keeps the draft with the server after every change, and brings drawings back.

import { byId, counted, setText } from "../../render/viewer/page/dom.js";
import { ask, attempt, notify, on, sentenceOf } from "./server.js";
import { ifAllowed, inherit, randomId } from "./tab.js";
/** @import { Draft, Plan, Setup, Version } from "./plan.js" */

/**
 * @typedef {{ start: string, plan: Plan }} Kept as in `store.rs`
 * @typedef {{ id: string, start: string, name: string, nodes: number, time: number }} Listed
 */

/** Starts the keys in `localStorage` of what the server has not taken. A sheet follows it. */
const UNSENT = "coat-actors plan";

const TIME_FORMAT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export class Keeper {
  /**
   * By sheet, with the latest change last.
   * @type {Map<string, Kept>}
   */
  #unsent = new Map();
  #isOpen = false;
  #isSending = false;
  /** @type {string | null} */
  #sheetWhenListed = null;
  #list = byId("earlier", HTMLSelectElement);

  /**
   * @param {Draft} draft
   * @param {Setup} setup
   * @param {() => void} show brings a new drawing into view
   */
  constructor(draft, setup, show) {
    this.draft = draft;
    this.setup = setup;
    on("earlier", "input", async () => {
      if (!this.#list.value) return;
      draft.adopt(await planOf(this.#list.value), randomId());
      show();
    });
    on("earlier", "blur", () => this.#relist());
    addEventListener("pagehide", () => this.#stash());
    document.addEventListener("visibilitychange", () => document.hidden || attempt(() => this.#relist()));
  }

  /** A reloaded tab gets back its own drawing, and a new one the latest under the same command. */
  async open() {
    const { draft } = this;
    const { start, firstPlan } = this.setup;
    /** @type {Version[] | null} */
    const own = inherit(`drawing ${start}`, () => (this.#isOpen ? draft.essentials() : own));
    if (own) draft.resume(own);
    this.#unstash();
    await this.#send();
    const listed = (await this.#relist()).find((drawing) => drawing.start === start);
    const unsent = [...this.#unsent.values()].findLast((kept) => kept.start === start);
    const plan = own ? null : (unsent?.plan ?? (listed && (await planOf(listed.id))));
    if (plan) draft.resume([...(firstPlan ? draft.essentials() : []), { plan, sheet: randomId() }]);
    if (plan && firstPlan) notify("This is the drawing as you left it. Undo gives the one that the command named.");
    this.#isOpen = true;
  }

  keep() {
    const { sheet } = this.draft;
    if (!sheet) return void attempt(() => this.#relist());
    this.#unsent.delete(sheet);
    this.#unsent.set(sheet, { start: this.setup.start, plan: this.draft.plan() });
    this.#send();
  }

  /** One request is out at a time, so that none overtakes another. */
  async #send() {
    if (this.#isSending) return;
    this.#isSending = true;
    this.#list.ariaBusy = "true";
    // Unlike a notice, it stays for as long as it is true.
    const warning = byId("unsaved", HTMLElement);
    try {
      // The loop also meets what is added meanwhile.
      for (const [sheet, kept] of this.#unsent) {
        await ask("PUT", `drawings/${sheet}`, { body: JSON.stringify(kept) });
        if (this.#unsent.get(sheet) === kept) this.#unsent.delete(sheet);
        ifAllowed(() => localStorage.removeItem(UNSENT + sheet));
        if (this.#sheetWhenListed && this.#sheetWhenListed !== this.draft.sheet) await this.#relist();
      }
      warning.hidden = true;
    } catch (error) {
      const remedy = this.#stash()
        ? `This browser holds your changes, but only for a server on port ${location.port}.`
        : "Your changes will be lost with this tab.";
      setText(warning, `Not saved. ${sentenceOf(error)} ${remedy}`);
      warning.hidden = false;
    }
    this.#isSending = false;
    this.#list.ariaBusy = "false";
  }

  #stash() {
    return ifAllowed(() => {
      for (const [sheet, kept] of this.#unsent) localStorage.setItem(UNSENT + sheet, JSON.stringify(kept));
      return true;
    });
  }

  #unstash() {
    ifAllowed(() => {
      for (const key of Object.keys(localStorage).filter((name) => name.startsWith(UNSENT))) {
        // Release 0.2 left its drawing with no sheet and no start.
        const { start = this.setup.firstPlan ? "" : this.setup.start, plan } = JSON.parse(localStorage[key]);
        // The tab that left it may still be open, and only that may write its sheet.
        this.#unsent.set(randomId(), { start, plan });
        localStorage.removeItem(key);
      }
    });
  }

  async #relist() {
    /** @type {Listed[]} */
    const all = await (await ask("GET", "drawings")).json();
    this.#sheetWhenListed = this.draft.sheet ?? this.#sheetWhenListed;
    // The arrow keys go through the list as it was.
    if (document.activeElement === this.#list && this.#list.value) return all;
    const options = all
      .filter(({ id, nodes }) => id !== this.draft.sheet && nodes > 0)
      .map(
        ({ id, name, nodes, time }) =>
          new Option(`${name}, ${counted(nodes, "node")}, ${TIME_FORMAT.format(time)}`, id),
      );
    this.#list.replaceChildren(this.#list.options[0], ...options);
    this.#list.disabled = options.length === 0;
    return all;
  }
}

/** @type {(id: string) => Promise<Plan>} */
const planOf = async (id) => (await ask("GET", `drawings/${id}`)).json();
