// Puts the editor together, and redraws it whenever something has changed.

import { byId, setText } from "../../render/viewer/page/dom.js";
import { listenToGestures } from "../../render/viewer/page/gestures.js";
import { Board, TOOLS } from "./board.js";
import { DamageBar } from "./damage-bar.js";
import { pressButton } from "./keys.js";
import { Draft } from "./plan.js";
import { Runner } from "./runner.js";
import { ask, attempt, notify, on } from "./server.js";
import { SettingsPanel } from "./settings.js";
import { listenToSources } from "./sources.js";
import { Validity } from "./validity.js";
/** @import { Viewer } from "../../render/viewer/page/stage.js" */
/** @import { Setup } from "./plan.js" */

const EDITOR_ZOOM_STEP = 1.4;

/** @param {Setup} setup */
function openEditor(setup) {
  const draft = new Draft(setup);
  const board = new Board(draft, setup);
  const settings = new SettingsPanel(draft, setup);
  const validity = new Validity(board, settings, refresh);
  const runner = new Runner(draft, setup, refresh);
  const damageBar = new DamageBar(runner, setup, (algorithm) => {
    settings.set("algorithm", algorithm);
    return attempt(() => runner.run());
  });
  let isDrawDue = false;

  function refresh() {
    if (!isDrawDue) requestAnimationFrame(draw);
    isDrawDue = true;
  }

  function draw() {
    isDrawDue = false;
    board.draw();
    settings.draw();
    damageBar.draw();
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
  const listenToDrops = listenToSources(draft, setup, {
    show: () => {
      board.camera.fit();
      runner.showViewer(false);
    },
    openTrace: async (file) => {
      await runner.openTrace(file);
      board.camera.fit();
    },
  });
  /** @param {Window | null} page this one, or the viewer's, which keeps its events to itself */
  const listenTo = (page) => {
    page?.addEventListener("keydown", pressButton);
    if (page) listenToDrops(page);
  };
  listenTo(window);
  const frame = byId("viewer", HTMLIFrameElement);
  frame.addEventListener("viewer", (event) => {
    listenTo(frame.contentWindow);
    runner.noteLoaded();
    damageBar.attach(/** @type {CustomEvent<Viewer>} */ (event).detail);
  });
  addEventListener("pagehide", () => draft.store());
  new ResizeObserver(refresh).observe(board.canvas);
  draft.changed();
  return runner.resume();
}

await attempt(async () => openEditor(await (await ask("GET", "setup")).json()));
