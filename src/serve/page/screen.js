// Which run is shown, and whether it or the drawing is in front. The address alone says so, as
// `#watch=3` or `#draw=3`, and the viewer, the downloads and the command follow it together.

import { byId, setText } from "../../render/viewer/page/dom.js";
import { addressOf, ask, attempt, on, saveAnswer } from "./server.js";
import { inherit, randomId } from "./tab.js";
/** @import { Viewer } from "../../render/viewer/page/stage.js" */
/** @import { Continuation } from "./damage.js" */

/**
 * @typedef {{ outcome: string, activations: number, digest: string }} Result
 * @typedef {object} Shown
 * @property {number} id
 * @property {Result} summary
 * @property {{ command: string, afresh: string | null }} commands
 * @property {Continuation} [from] where it left the run that was shown just before
 * @property {boolean} [isLoaded] whether the viewer has it
 */

export class Screen {
  /** @type {Shown | null} */
  shown = null;
  /** @type {string} */
  #tab = inherit("tab", () => this.#tab) ?? randomId();
  #turns = 0;

  /**
   * @param {() => void} refresh
   * @param {(viewer: Viewer, page: Window | null) => void} attach is called as a viewer starts
   */
  constructor(refresh, attach) {
    this.refresh = refresh;
    this.attach = attach;
    addEventListener("popstate", () => attempt(() => this.#turn()));
    on("show-draw", "click", () => this.go("draw"));
    on("show-watch", "click", () => this.go("watch"));
    for (const part of ["instance", "trace"])
      on(`save-${part}`, "click", () => saveAnswer(ask("GET", `runs/${this.shown?.id}/${part}`)));
    on("copy", "click", async () => {
      const command = byId("command", HTMLElement);
      // If the browser keeps its clipboard to itself, the text is at least ready to be copied.
      getSelection()?.selectAllChildren(command);
      await navigator.clipboard.writeText(command.innerText);
      setText(byId("copy", HTMLElement), "Copied");
    });
  }

  /** @param {number | null} firstRun is watched, unless the address says otherwise */
  open(firstRun) {
    if (!location.hash && firstRun !== null) history.replaceState(null, "", `#watch=${firstRun}`);
    return this.#turn();
  }

  /**
   * @param {"draw" | "watch"} front
   * @param {number} [id]
   * @param {Continuation} [from]
   */
  async go(front, id = this.shown?.id, from = undefined) {
    if (id === undefined) return;
    if (location.hash !== `#${front}=${id}`) history.pushState(null, "", `#${front}=${id}`);
    await this.#turn(from);
  }

  /**
   * Makes the page agree with its address. If that run is gone, it shows none, and throws.
   * @param {Continuation} [from]
   */
  async #turn(from) {
    const [, front, id] = location.hash.match(/^#(draw|watch)=(\d+)$/) ?? [];
    const turn = ++this.#turns;
    let next = id && Number(id) === this.shown?.id ? this.shown : null;
    document.body.ariaBusy = "true";
    try {
      if (id && !next) {
        const answer = await ask("POST", `runs/${id}/show`, { options: { tab: this.#tab } });
        next = { ...(await answer.json()), id: Number(id), from };
      }
    } finally {
      if (turn === this.#turns) this.#show(next, next !== null && front === "watch");
    }
  }

  /** @type {(shown: Shown | null, isWatching: boolean) => void} */
  #show(shown, isWatching) {
    if (shown !== this.shown) this.#replaceViewer();
    this.shown = shown;
    const viewer = byId("viewer", HTMLIFrameElement);
    document.body.ariaBusy = "false";
    document.body.classList.toggle("watching", isWatching);
    for (const id of ["viewer", "results", "damage"]) byId(id, HTMLElement).hidden = !isWatching;
    byId("show-watch", HTMLButtonElement).disabled = !shown;
    byId("show-watch", HTMLElement).ariaPressed = `${isWatching}`;
    byId("show-draw", HTMLElement).ariaPressed = `${!isWatching}`;
    setText(byId("command", HTMLElement), shown?.commands.command ?? "");
    setText(byId("afresh", HTMLElement), shown?.commands.afresh ?? "");
    setText(byId("digest", HTMLElement), shown?.summary.digest ?? "");
    setText(byId("copy", HTMLElement), "Copy");
    if (!isWatching) byId("repeat", HTMLElement).togglePopover(false);
    else if (viewer.src) viewer.focus();
    else this.#replaceViewer(addressOf(`runs/${shown?.id}/page`)).focus();
    this.refresh();
  }

  /**
   * A frame that went to another address would add a step of its own to the tab's history.
   * @param {string} [address]
   */
  #replaceViewer(address) {
    const [old, shown] = [byId("viewer", HTMLIFrameElement), this.shown];
    const frame = /** @type {HTMLIFrameElement} */ (old.cloneNode());
    if (address) frame.src = address;
    else frame.removeAttribute("src");
    frame.addEventListener("viewer", (event) => {
      this.attach(/** @type {CustomEvent<Viewer>} */ (event).detail, frame.contentWindow);
      if (shown) Object.assign(shown, { isLoaded: true, from: undefined });
    });
    old.replaceWith(frame);
    return frame;
  }
}
