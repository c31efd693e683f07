// Loads the film, and redraws the page whenever something has changed.

import { Address } from "./address.js";
import { Controls } from "./controls.js";
import { FaultPanel } from "./faults.js";
import { Film } from "./film.js";
import { listenToGestures } from "./gestures.js";
import { Inspector } from "./inspector.js";
import { MeasurePanel } from "./measures.js";
import { Coordinates, Legend } from "./panels.js";
import { Player } from "./player.js";
import { Stage } from "./stage.js";
import { StepPanel } from "./steps.js";
import { Timeline } from "./timeline.js";
import { showNotice, showVerdict } from "./verdict.js";

/** In seconds. A tab that was hidden goes on from where it was. */
const LONGEST_TICK = 0.25;

/** @param {Film} film */
function start(film) {
  const player = new Player(film);
  const stage = new Stage(player);
  /** @type {{ draw: () => void }[]} */
  const panels = [
    new Timeline(player, refresh),
    new MeasurePanel(player),
    new Controls(stage, refresh),
    new Legend(stage),
    new Inspector(stage),
    new StepPanel(player),
    new FaultPanel(player, refresh),
    new Coordinates(stage),
  ];
  let isDrawDue = false;
  /** @type {number | null} */
  let lastTick = null;

  function refresh() {
    if (!isDrawDue) requestAnimationFrame(tick);
    isDrawDue = true;
  }

  /** @param {number} now in milliseconds */
  function tick(now) {
    isDrawDue = false;
    player.advance(Math.min((now - (lastTick ?? now)) / 1000, LONGEST_TICK));
    lastTick = player.isPlaying ? now : null;
    stage.draw();
    for (const panel of panels) panel.draw();
    if (player.isPlaying) refresh();
  }

  showVerdict(film, () => {
    stage.showFailure();
    refresh();
  });
  const { isAtEnd, isPlaying, selected } = film.description.opening;
  if (isAtEnd) player.goTo(film.lastFrame);
  else if (isPlaying && !matchMedia("(prefers-reduced-motion)").matches) player.togglePlaying();
  stage.selected = selected;
  frameElement?.dispatchEvent(new CustomEvent("viewer", { detail: { stage, refresh } }));
  // The editor plays a run that has just been made, and has an address of its own.
  if (film.description.account.blame && !stage.guest) stage.showFailure();
  if (parent === window) panels.push(new Address(stage, refresh));
  listenToGestures(stage, refresh, {
    click: (left, top) => (stage.selected = stage.particleAt(left, top)),
    brush: stage.guest?.brush,
  });
  new ResizeObserver(refresh).observe(stage.canvas);
  tick(performance.now());
}

try {
  start(await Film.load());
} catch (error) {
  showNotice(`The page cannot play. The file may be damaged, or the browser from before 2024. (${error})`);
  throw error;
}
