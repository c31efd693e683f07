// Starts a run, follows it, and then shows it with its downloads.

import { byId, download, grouped, setText } from "../../render/viewer/page/dom.js";
import { addressOf, ask, notify, on } from "./server.js";
/** @import { Draft, Setup } from "./plan.js" */

/**
 * @typedef {{ outcome: string, scheduler: string, activations: number, digest: string }} Result
 * @typedef {{ state: "running", round: number, share: number } | { state: "filming", share: number }
 *   | { state: "done", summary: Result, command: string } | { state: "cancelled" } | { state: "failed", error: string }} Status
 */

/** In milliseconds. */
const BETWEEN_POLLS = 120;

export class Runner {
  /** @type {number | null} */
  #shown = null;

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
    on("run", "click", () => this.#while(() => this.#start()));
    on("cancel", "click", () => draft.run !== null && ask("DELETE", `runs/${draft.run}`));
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
    if (id !== null) await this.#while(() => this.#follow(id, run === null));
  }

  /** @param {boolean} isShown */
  showViewer(isShown) {
    const [viewer, address] = [byId("viewer", HTMLIFrameElement), addressOf(`runs/${this.#shown}/page`)];
    document.body.classList.toggle("watching", isShown);
    viewer.hidden = byId("results", HTMLElement).hidden = !isShown;
    byId("show-watch", HTMLElement).ariaPressed = `${isShown}`;
    byId("show-draw", HTMLElement).ariaPressed = `${!isShown}`;
    if (isShown && viewer.getAttribute("src") !== address) viewer.src = address;
    if (isShown) viewer.focus();
    this.refresh();
  }

  /** @param {() => Promise<void>} work */
  async #while(work) {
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
    byId("cancel", HTMLButtonElement).disabled = true;
    this.#showProgress(0, "starting");
  }

  async #start() {
    notify("");
    const { id } = await (await ask("POST", "runs", { body: JSON.stringify(this.draft.plan()) })).json();
    this.draft.run = id;
    this.draft.store();
    await this.#follow(id, true);
  }

  /**
   * @param {number} id
   * @param {boolean} isAwaited whether to turn to it even if it has already ended
   */
  async #follow(id, isAwaited) {
    byId("cancel", HTMLButtonElement).disabled = false;
    /** @type {Status} */
    const status = await (await ask("GET", `runs/${id}`)).json();
    if (status.state === "running" || status.state === "filming") {
      this.#showProgress(
        status.share,
        status.state === "running" ? `round ${grouped(status.round)}` : "preparing to play",
      );
      await new Promise((resolve) => setTimeout(resolve, BETWEEN_POLLS));
      await this.#follow(id, true);
    } else if (status.state === "done") {
      this.#offer(id, status.summary, status.command);
      if (isAwaited) this.showViewer(true);
    } else if (isAwaited) {
      notify(status.state === "failed" ? `The run failed: ${status.error}` : "The run was cancelled.");
    }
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
