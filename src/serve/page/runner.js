// Starts a run, continues one or opens a trace, and follows it until it can be shown.

import { byId, grouped, setText } from "../../render/viewer/page/dom.js";
import { ask, notify, on } from "./server.js";
import { inherit } from "./tab.js";
/** @import { Continuation } from "./damage.js" */
/** @import { Draft, Plan, Setup } from "./plan.js" */
/** @import { Result, Screen } from "./screen.js" */

/**
 * @typedef {{ state: "running", round: number, share: number, canStop: boolean }
 *   | { state: "filming", share: number }
 *   | { state: "done", summary: Result } | { state: "cancelled" } | { state: "failed", error: string }} Status
 */

/** In milliseconds. */
const BETWEEN_POLLS = 120;

export class Runner {
  isBusy = false;
  /**
   * The run that is being made.
   * @type {number | null}
   */
  #awaited = null;

  /**
   * @param {Draft} draft
   * @param {Setup} setup
   * @param {Screen} screen
   */
  constructor(draft, setup, screen) {
    this.draft = draft;
    this.setup = setup;
    this.screen = screen;
    // A small run is over before the second click of a double click.
    on("run", "click", (event) => /** @type {MouseEvent} */ (event).detail > 1 || this.run());
    on("stop", "click", () => ask("POST", `runs/${this.#awaited}/stop`));
    on("cancel", "click", () => ask("DELETE", `runs/${this.#awaited}`));
  }

  /** Picks up the run that was being made before a reload. */
  async resume() {
    const id = inherit(`run ${location.search}`, () => this.#awaited);
    if (id !== null) await this.#while(() => this.#follow(id));
  }

  run() {
    return this.#start("runs", { body: JSON.stringify(this.draft.plan()) });
  }

  /** @param {string} algorithm to run from the start of the run that is shown */
  runAgain(algorithm) {
    return this.#start(`runs/${this.screen.shown?.id}/again`, { options: { algorithm } });
  }

  /** @param {Continuation} from a moment of the run that is shown */
  goOn(from) {
    return this.#start(`runs/${this.screen.shown?.id}/continue`, { body: JSON.stringify(from) }, from);
  }

  /** @param {File} file */
  openTrace(file) {
    return this.#while(async () => {
      /** @type {{ id: number, plan: Plan | null }} */
      const { id, plan } = await (await ask("POST", "traces", { body: file, options: { name: file.name } })).json();
      await this.#follow(id, { failure: "it cannot be played" });
      if (plan && this.screen.shown?.id === id) this.draft.adopt(plan, null);
    });
  }

  /** @type {(path: string, parts: Parameters<typeof ask>[2], from?: Continuation) => Promise<void>} */
  #start(path, parts, from) {
    return this.#while(async () => {
      const { id } = await (await ask("POST", path, parts)).json();
      await this.#follow(id, { from });
    });
  }

  /** @param {() => Promise<void>} work */
  async #while(work) {
    if (this.isBusy) throw new Error("a run is going on; wait for it, stop it or cancel it");
    notify("");
    this.#setBusy(true);
    try {
      await work();
    } finally {
      this.#setBusy(false);
    }
  }

  /** @param {boolean} isBusy */
  #setBusy(isBusy) {
    byId("running", HTMLElement).hidden = !isBusy;
    for (const id of ["stop", "cancel"]) byId(id, HTMLButtonElement).disabled = true;
    this.isBusy = isBusy;
    this.#awaited = null;
    this.#showProgress(0, "starting");
    this.screen.refresh();
  }

  /**
   * @param {number} id
   * @param {{ from?: Continuation, failure?: string }} [how]
   */
  async #follow(id, { from, failure = "the run failed" } = {}) {
    const earlier = this.screen.shown;
    this.#awaited = id;
    byId("cancel", HTMLButtonElement).disabled = false;
    /** @type {() => Promise<Status>} */
    const poll = async () => (await ask("GET", `runs/${id}`)).json();
    let status = await poll();
    for (; status.state === "running" || status.state === "filming"; status = await poll()) {
      byId("stop", HTMLButtonElement).disabled = status.state === "filming" || !status.canStop;
      this.#showProgress(
        status.share,
        status.state === "running" ? `round ${grouped(status.round)}` : "preparing to play",
      );
      await new Promise((resolve) => setTimeout(resolve, BETWEEN_POLLS));
    }
    if (status.state === "failed") throw new Error(`${failure}: ${status.error}`);
    if (status.state === "cancelled") return notify("The run was cancelled.");
    const { outcome, activations } = status.summary;
    if (outcome === "limit" && activations === this.setup.limits.activations)
      notify(`The editor stops a run after ${grouped(activations)} activations. The command line has no such limit.`);
    return this.screen.go("watch", id, this.screen.shown === earlier ? from : undefined);
  }

  /** @type {(share: number, text: string) => void} */
  #showProgress(share, text) {
    const bar = byId("progress", HTMLProgressElement);
    // In some algorithms no particle ever finishes, and then the bar only shows that there is life.
    if (share > 0) bar.value = share;
    else bar.removeAttribute("value");
    setText(byId("progress-text", HTMLElement), text);
  }
}
