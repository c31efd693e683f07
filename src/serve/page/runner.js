// Starts a run, continues one or opens a trace, follows it, and then shows it with its downloads.

import { byId, download, grouped, setText } from "../../render/viewer/page/dom.js";
import { addressOf, ask, notify, on } from "./server.js";
/** @import { Continuation } from "./damage.js" */
/** @import { Draft, Plan, Setup } from "./plan.js" */

/**
 * @typedef {{ outcome: string, scheduler: string, activations: number, digest: string }} Result
 * @typedef {{ state: "running", round: number, share: number, canStop: boolean }
 *   | { state: "filming", share: number }
 *   | { state: "done", summary: Result, command: string } | { state: "cancelled" } | { state: "failed", error: string }} Status
 */

/** In milliseconds. */
const BETWEEN_POLLS = 120;

export class Runner {
  /** @type {number | null} */
  #shown = null;
  /**
   * The run whose page the viewer has loaded, and the one that is being made.
   * @type {number | null}
   */
  #loaded = null;
  /** @type {number | null} */
  #awaited = null;
  #isBusy = false;
  /**
   * Where the run that is shown left the one before it, if it did.
   * @type {Continuation | null}
   */
  continuedFrom = null;

  /**
   * @param {Draft} draft
   * @param {Setup} setup
   * @param {() => void} refresh
   */
  constructor(draft, setup, refresh) {
    this.draft = draft;
    this.setup = setup;
    this.refresh = refresh;
    /** @type {(name: string, asked: Promise<Response>) => Promise<void>} */
    const save = async (name, asked) => download(name, await (await asked).blob());
    on("run", "click", () => this.run());
    on("stop", "click", () => ask("POST", `runs/${this.#awaited}/stop`));
    on("cancel", "click", () => ask("DELETE", `runs/${this.#awaited}`));
    on("show-draw", "click", () => this.showViewer(false));
    on("show-watch", "click", () => this.showViewer(true));
    on("save-drawing", "click", () =>
      save("instance.csv", ask("POST", "instance", { body: JSON.stringify(draft.plan()) })),
    );
    on("save-instance", "click", () => save("instance.csv", ask("GET", `runs/${this.#shown}/instance`)));
    on("save-trace", "click", () => save("run.trace", ask("GET", `runs/${this.#shown}/trace`)));
    on("copy", "click", async () => {
      const command = byId("command", HTMLElement);
      // If the browser keeps its clipboard to itself, the text is at least ready to be copied.
      getSelection()?.selectAllChildren(command);
      await navigator.clipboard.writeText(command.innerText);
      setText(byId("copy", HTMLElement), "Copied");
    });
  }

  /** Picks up the run from before a reload, or the trace that the command line named. */
  async resume() {
    const { run } = this.draft;
    const id = run ?? this.setup.firstRun;
    if (id !== null)
      await this.#while(() => this.#follow(id, { isAwaited: run === null || id === this.setup.firstRun }));
  }

  run() {
    return this.#while(async () => {
      const { id } = await (await ask("POST", "runs", { body: JSON.stringify(this.draft.plan()) })).json();
      await this.#follow(id);
    });
  }

  /** @param {Continuation} from a moment of the run that is shown */
  goOn(from) {
    return this.#while(async () => {
      const { id } = await (await ask("POST", `runs/${this.#shown}/continue`, { body: JSON.stringify(from) })).json();
      await this.#follow(id, { from });
    });
  }

  /** @param {File} file */
  openTrace(file) {
    return this.#while(async () => {
      /** @type {{ id: number, plan: Plan | null }} */
      const { id, plan } = await (await ask("POST", "traces", { body: file, options: { name: file.name } })).json();
      await this.#follow(id, { failure: "it cannot be played" });
      if (plan && this.#shown === id) this.draft.adopt(plan);
    });
  }

  noteLoaded() {
    this.#loaded = this.#shown;
  }

  /** Whether nothing is being made, and the viewer shows the latest result. */
  canGoOn() {
    return !this.#isBusy && this.#loaded === this.#shown;
  }

  /** @param {boolean} isShown */
  showViewer(isShown) {
    const [viewer, address] = [byId("viewer", HTMLIFrameElement), addressOf(`runs/${this.#shown}/page`)];
    document.body.classList.toggle("watching", isShown);
    for (const id of ["viewer", "results", "damage"]) byId(id, HTMLElement).hidden = !isShown;
    byId("show-watch", HTMLElement).ariaPressed = `${isShown}`;
    byId("show-draw", HTMLElement).ariaPressed = `${!isShown}`;
    if (isShown && viewer.getAttribute("src") !== address) viewer.src = address;
    if (isShown) viewer.focus();
    this.refresh();
  }

  /** @param {() => Promise<void>} work */
  async #while(work) {
    if (this.#isBusy) throw new Error("a run is going on; wait for it, stop it or cancel it");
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
    byId("run", HTMLElement).hidden = isBusy;
    for (const id of ["stop", "cancel"]) byId(id, HTMLButtonElement).disabled = true;
    this.#isBusy = isBusy;
    this.#showProgress(0, "starting");
    this.refresh();
  }

  /**
   * @param {number} id
   * @param {{ isAwaited?: boolean, from?: Continuation, failure?: string }} [how] `isAwaited` says
   *   whether to turn to it even if it has already ended
   */
  async #follow(id, { isAwaited = true, from, failure = "the run failed" } = {}) {
    this.#remember(id);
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
      isAwaited = true;
      await new Promise((resolve) => setTimeout(resolve, BETWEEN_POLLS));
    }
    if (status.state === "done") {
      this.continuedFrom = from ?? null;
      this.#offer(id, status.summary, status.command);
      if (isAwaited) this.showViewer(true);
      return;
    }
    this.#remember(this.#shown);
    if (!isAwaited) return;
    if (status.state === "failed") throw new Error(`${failure}: ${status.error}`);
    notify("The run was cancelled.");
  }

  /** @param {number | null} id the run to pick up after a reload */
  #remember(id) {
    this.draft.run = id;
    this.draft.store();
  }

  /** @type {(id: number, result: Result, command: string) => void} */
  #offer(id, { outcome, scheduler, activations, digest }, command) {
    const replay = `${this.setup.program} replay run.trace`;
    const note =
      scheduler === "threads" && command !== replay
        ? `It runs the downloaded instance again, in another order. “${replay}” repeats this very run.`
        : "Beside the downloads, it repeats this very run.";
    this.#shown = id;
    byId("show-watch", HTMLButtonElement).disabled = false;
    setText(byId("command", HTMLElement), command);
    setText(byId("command-note", HTMLElement), note);
    setText(byId("digest", HTMLElement), digest);
    setText(byId("copy", HTMLElement), "Copy");
    if (outcome === "limit" && activations === this.setup.limits.activations)
      notify(`The editor stops a run after ${grouped(activations)} activations. The command has no such limit.`);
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
