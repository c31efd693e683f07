// Puts the editor together, and redraws it whenever something has changed.

import { byId, setText } from "../../render/viewer/page/dom.js";
import { listenToGestures } from "../../render/viewer/page/gestures.js";
import { Board, TOOLS } from "./board.js";
import { DamageBar } from "./damage-bar.js";
import { Keeper } from "./keeper.js";
import { pressButton } from "./keys.js";
import { Draft } from "./plan.js";
import { Runner } from "./runner.js";
import { Screen } from "./screen.js";
import { ask, attempt, notify, on, saveAnswer } from "./server.js";
import { SettingsPanel } from "./settings.js";
import { listenToSources } from "./sources.js";
import { Validity } from "./validity.js";
/** @import { Setup } from "./plan.js" */

const EDITOR_ZOOM_STEP = 1.4;

/** @param {Setup} setup */
async function openEditor(setup) {
  // A change now would be lost to the drawing that is on its way.
  document.body.inert = true;
  const draft = new Draft(setup);
  const board = new Board(draft, setup);
  const settings = new SettingsPanel(draft, setup);
  const validity = new Validity(board, settings, refresh);
  const keeper = new Keeper(draft, setup, showDrawing);
  const screen = new Screen(refresh, (viewer, page) => {
    listenTo(page);
    damageBar.attach(viewer);
  });
  const runner = new Runner(draft, setup, screen);
  const damageBar = new DamageBar(runner, setup);
  let isDrawDue = false;

  function showDrawing() {
    board.camera.fit();
    attempt(() => screen.go("draw"));
  }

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
    byId("run", HTMLButtonElement).disabled = !validity.isValid || runner.isBusy;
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
  on("save-drawing", "click", () => saveAnswer(ask("POST", "instance", { body: JSON.stringify(draft.plan()) })));
  await attempt(() => keeper.open());
  document.body.inert = false;
  draft.listener = () => {
    refresh();
    keeper.keep();
    validity.check();
  };
  document.title = setup.program;
  setText(byId("program", HTMLElement), setup.program);
  listenToGestures(board, refresh, { brush: board });
  const listenToDrops = listenToSources(draft, setup, {
    show: showDrawing,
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
  new ResizeObserver(refresh).observe(board.canvas);
  validity.check();
  await Promise.all([screen.open(setup.firstRun), runner.resume()]);
}

await attempt(async () => openEditor(await (await ask("GET", "setup")).json()));
