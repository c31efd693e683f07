// Puts the editor together, and redraws it whenever something has changed.

import { byId, setText } from "../../render/viewer/page/dom.js";
import { listenToGestures } from "../../render/viewer/page/gestures.js";
import { Board, TOOLS } from "./board.js";
import { Draft } from "./plan.js";
import { Runner } from "./runner.js";
import { ask, attempt, notify, on } from "./server.js";
import { SettingsPanel } from "./settings.js";
import { listenToSources } from "./sources.js";
import { Validity } from "./validity.js";
/** @import { Setup } from "./plan.js" */

const EDITOR_ZOOM_STEP = 1.4;

/**
 * The button that each key presses.
 * @type {Record<string, string>}
 */
const BUTTONS_BY_KEY = {
  ...Object.fromEntries(TOOLS.map((tool) => [tool[0], `tool-${tool}`])),
  "+": "zoom-in",
  "=": "zoom-in",
  "-": "zoom-out",
  f: "fit",
  "ctrl+z": "undo",
  "ctrl+shift+z": "redo",
  "ctrl+y": "redo",
  "ctrl+enter": "run",
};

/** @param {Setup} setup */
function openEditor(setup) {
  const draft = new Draft(setup);
  const board = new Board(draft, setup);
  const settings = new SettingsPanel(draft, setup);
  const validity = new Validity(board, settings, refresh);
  const runner = new Runner(draft, setup, refresh);
  let isDrawDue = false;

  function refresh() {
    if (!isDrawDue) requestAnimationFrame(draw);
    isDrawDue = true;
  }

  function draw() {
    isDrawDue = false;
    board.draw();
    settings.draw();
    for (const tool of TOOLS) byId(`tool-${tool}`, HTMLElement).ariaPressed = `${tool === board.tool}`;
    byId("stage", HTMLElement).classList.toggle("painting", board.tool !== "move");
    byId("undo", HTMLButtonElement).disabled = draft.past.length === 0;
    byId("redo", HTMLButtonElement).disabled = draft.future.length === 0;
    byId("run", HTMLButtonElement).disabled = !validity.isValid;
  }

  /** @type {Record<string, () => unknown>} */
  const actions = {
    ...Object.fromEntries(TOOLS.map((tool) => [`tool-${tool}`, () => (board.tool = tool)])),
    undo: () => draft.undo(),
    redo: () => draft.redo(),
    "zoom-in": () => board.camera.zoom(EDITOR_ZOOM_STEP),
    "zoom-out": () => board.camera.zoom(1 / EDITOR_ZOOM_STEP),
    fit: () => board.camera.fit(),
    dismiss: () => notify(""),
  };
  for (const [id, act] of Object.entries(actions)) {
    on(id, "click", () => {
      act();
      refresh();
    });
  }
  draft.changed = () => {
    refresh();
    validity.check();
  };
  document.title = setup.program;
  setText(byId("program", HTMLElement), setup.program);
  listenToGestures(board, refresh, { brush: board });
  listenToSources(draft, setup, () => {
    board.camera.fit();
    runner.showViewer(false);
  });
  addEventListener("keydown", pressButton);
  addEventListener("pagehide", () => draft.store());
  new ResizeObserver(refresh).observe(board.canvas);
  draft.changed();
  return runner.resume();
}

/** @param {KeyboardEvent} event */
function pressButton(event) {
  const control = event.ctrlKey || event.metaKey ? `ctrl+${event.shiftKey ? "shift+" : ""}` : "";
  const id = BUTTONS_BY_KEY[control + event.key.toLowerCase()];
  const isTyping = event.target instanceof Element && event.target.matches("input, select") && id !== "run";
  // A button that is out of sight belongs to the other screen.
  if (!id || event.altKey || isTyping || !byId(id, HTMLElement).offsetParent) return;
  event.preventDefault();
  byId(id, HTMLElement).click();
}

await attempt(async () => openEditor(await (await ask("GET", "setup")).json()));
