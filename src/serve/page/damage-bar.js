// The bar above a run that is shown: the tools that damage it, what they will do, and Continue.

import { byId, counted, create, grouped, setText } from "../../render/viewer/page/dom.js";
import { Damage, DAMAGE_TOOLS } from "./damage.js";
import { attempt, notify, on } from "./server.js";
/** @import { Stage, Viewer } from "../../render/viewer/page/stage.js" */
/** @import { Continuation, Kind } from "./damage.js" */
/** @import { Setup } from "./plan.js" */
/** @import { Runner } from "./runner.js" */

const INVITATIONS = {
  look: "To damage the run at any moment, choose Scratch or another tool, and drag.",
  remove: "Drag across particles to remove them.",
  crash: "Drag across particles to wipe their memories.",
  add: "Drag from beside a particle to drop new ones.",
  grow: "Drag from the object’s edge to grow it.",
  carve: "Drag across the object to carve it. It must stay in one piece.",
};

/** @type {Record<Kind, (count: number) => string>} */
const EFFECTS = {
  remove: (count) => `removes ${counted(count, "particle")}`,
  crash: (count) => `crashes ${counted(count, "particle")}`,
  add: (count) => `drops ${counted(count, "particle")}`,
  grow: (count) => `grows ${counted(count, "node")}`,
  carve: (count) => `carves ${counted(count, "node")}`,
};

/** In edges. */
const LONGEST_TYPED_STROKE = 2000;
const MOST_REFUSALS_TOLD = 3;

export class DamageBar {
  /** @type {Damage | null} */
  #damage = null;
  #refresh = () => {};
  #place = byId("damage-place", HTMLInputElement);
  #brush = byId("damage-brush", HTMLSelectElement);

  /**
   * @param {Runner} runner
   * @param {Setup} setup
   */
  constructor(runner, setup) {
    this.runner = runner;
    this.setup = setup;
    /** @type {(id: string, type: string, act: (damage: Damage) => unknown) => void} */
    const onDamage = (id, type, act) =>
      on(id, type, () => {
        if (!this.#isAttached()) return undefined;
        this.#refresh();
        // The viewer's keys work only while it has the focus, which a mouse should not take from it.
        if (type === "click" && !byId(id, HTMLElement).matches(":focus-visible")) byId("viewer", HTMLElement).focus();
        return this.#damage && act(this.#damage);
      });
    for (const tool of DAMAGE_TOOLS)
      onDamage(`damage-${tool}`, "click", (damage) => {
        damage.tool = tool;
        if (tool !== "look") damage.stage.player.goTo(damage.stage.player.frame);
      });
    onDamage("damage-brush", "input", (damage) => (damage.radius = Number(this.#brush.value)));
    onDamage("damage-undo", "click", (damage) => damage.undo());
    onDamage("damage-clear", "click", (damage) => damage.undo(Infinity));
    on("keep-events", "change", () => this.draw());
    onDamage("continue", "click", (damage) => runner.goOn(continuationOf(damage)));
    onDamage("damage-typing", "submit", (damage) => this.#strokeAsTyped(damage));
    byId("damage-typing", HTMLElement).addEventListener("submit", (event) => event.preventDefault());
  }

  /** @param {Viewer} viewer one that is about to draw for the first time */
  attach({ stage, refresh }) {
    const [earlier, from] = [this.#damage, this.runner.screen.shown?.from];
    const damage = new Damage(stage, this.setup.glyphs);
    [this.#damage, this.#refresh, damage.radius] = [damage, refresh, Number(this.#brush.value)];
    stage.guest = {
      brush: damage,
      draw: (context) => {
        damage.draw(context);
        this.draw();
      },
    };
    if (earlier && from) {
      damage.tool = earlier.tool;
      carryOn(stage, earlier.stage, from);
    }
    byId("keep-events", HTMLInputElement).checked = true;
    this.#suggestHealer(stage);
  }

  draw() {
    const damage = this.#damage;
    // Until the viewer has loaded, the damage is that of another run.
    byId("damage", HTMLElement).inert = !this.#isAttached();
    if (!damage || !this.#isAttached()) return;
    const { film, player, canvas } = damage.stage;
    const { summary, faults, isAtRest } = film.description;
    for (const tool of DAMAGE_TOOLS) byId(`damage-${tool}`, HTMLElement).ariaPressed = `${tool === damage.tool}`;
    canvas.style.cursor = damage.tool === "look" ? "" : "crosshair";
    for (const id of ["damage-undo", "damage-clear"]) byId(id, HTMLButtonElement).disabled = !damage.strokes.length;
    this.#place.disabled = damage.tool === "look";

    const pending = player.isPlaying ? [] : damage.faults();
    const mayGoOn = player.frame === film.lastFrame && !isAtRest;
    const later = faults.slice(film.faults[player.frame]);
    const isBeforeFault = !player.isPlaying && later.some(({ isPlanned }) => !isPlanned);
    const events = later.filter(({ isPlanned }) => isPlanned).length + (summary.events_not_reached ?? 0);
    const dropsEvents = !player.isPlaying && events > 0 && !byId("keep-events", HTMLInputElement).checked;
    const hasWork = pending.length > 0 || (!player.isPlaying && mayGoOn) || isBeforeFault || dropsEvents;
    byId("continue", HTMLButtonElement).disabled = !hasWork || this.runner.isBusy;

    let text = INVITATIONS[damage.tool];
    if (pending.length) {
      const effects = Object.entries(EFFECTS).flatMap(([kind, effect]) => {
        const count = pending.reduce((sum, fault) => sum + (fault.kind === kind ? fault.nodes.length : 0), 0);
        return count ? [effect(count)] : [];
      });
      const round = film.round[player.frame];
      const moment = round ? `In round ${grouped(round)}` : "At the start";
      text = `${moment}, Continue ${new Intl.ListFormat("en").format(effects)}.`;
      if (pending.some(({ kind }) => kind === "grow")) text += " Growing removes the particles in its way.";
      if (pending.some(({ kind }) => kind === "carve"))
        text += " A node stays if the object needs it to hold together.";
      if (player.frame < film.lastFrame) text += " The rest of this run is replaced.";
    } else if (damage.strokes.length)
      text = player.isPlaying ? "Pause where the damage should happen." : `That changes nothing here. ${text}`;
    else if (mayGoOn && damage.tool === "look") text = `Continue goes on from here. ${text}`;
    else if (isBeforeFault) text += " Continue alone leaves out the later damage.";
    setText(byId("damage-status", HTMLElement), text);

    byId("events-to-come", HTMLElement).hidden = events === 0;
    setText(byId("events-to-come-text", HTMLElement), `keep ${counted(events, "planned event")} still to come`);
  }

  #isAttached() {
    return Boolean(this.runner.screen.shown?.isLoaded);
  }

  /** @param {Damage} damage */
  #strokeAsTyped(damage) {
    const found = this.#place.value.replace(/[\s()]/g, "").match(/^(-?\d+),(-?\d+)(?:(?:\.\.+|…)(-?\d+),(-?\d+))?$/);
    if (!found) throw new Error("type a node, such as 4,0, or a straight line, such as 4,0..9,0");
    const [, x, y, endX = x, endY = y] = found;
    if (!(Math.hypot(+endX - +x, +endY - +y) <= LONGEST_TYPED_STROKE))
      throw new Error(`the line is longer than the limit of ${grouped(LONGEST_TYPED_STROKE)} nodes`);
    if (!damage.line([+x, +y], [+endX, +endY])) throw new Error("zoom in first");
    this.#place.value = "";
    notify("");
  }

  /**
   * If the run's coating assumes that there are no faults, it offers one that does not.
   * @param {Stage} stage
   */
  #suggestHealer({ film }) {
    const coatings = this.setup.algorithms.filter(({ isCoating }) => isCoating);
    const shown = coatings.find(({ name }) => name === film.description.summary.algorithm);
    const healer = shown?.assumesNoFaults && coatings.find(({ assumesNoFaults }) => !assumesNoFaults);
    const offer = byId("healer", HTMLElement);
    if (!shown || !healer) return offer.replaceChildren();
    const button = Object.assign(create("button", `Run ${healer.name}`), {
      onclick: () => attempt(() => this.runner.runAgain(healer.name)),
    });
    return offer.replaceChildren(`${shown.name} is not made to heal.`, button);
  }
}

/**
 * @param {Damage} damage
 * @returns {Continuation}
 */
function continuationOf(damage) {
  const { film, player } = damage.stage;
  return {
    activations: film.activation[player.frame],
    faults: film.faults[player.frame],
    damage: damage.faults(),
    keepsEvents: byId("keep-events", HTMLInputElement).checked,
  };
}

/**
 * Shows a run from where it left the earlier one, as that was shown, and tells what was refused.
 * @type {(stage: Stage, earlier: Stage, from: Continuation) => void}
 */
function carryOn(stage, earlier, from) {
  const { film, player } = stage;
  const { faults, summary, opening } = film.description;
  stage.camera.copy(earlier.camera);
  stage.colouring = stage.colourings.find(({ name }) => name === earlier.colouring.name) ?? stage.colouring;
  player.speed = earlier.player.speed;
  if (!opening.isAtEnd) {
    const { isPlaying } = player;
    player.goTo(film.frameAt("activation", from.activations));
    player.isPlaying = isPlaying && player.frame < film.lastFrame;
  }
  const refused = faults.filter(
    ({ isPlanned }, fault) => fault >= from.faults && !isPlanned && summary.events[fault].refused,
  );
  const told = refused.slice(0, MOST_REFUSALS_TOLD).map(({ text }) => `${text[0].toUpperCase()}${text.slice(1)}.`);
  if (refused.length > told.length) told.push("The list of faults has the rest.");
  if (told.length) notify(`Not all of the damage could be done. ${told.join(" ")}`);
}
