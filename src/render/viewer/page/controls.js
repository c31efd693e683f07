// The buttons, fields and keys: what each does, and what each shows.

import { byId, counted, onPress, setText } from "./dom.js";
import { SPEEDS } from "./player.js";
import { saveFrame, savePng, saveSvg } from "./saving.js";
/** @import { Player } from "./player.js" */
/** @import { Stage } from "./stage.js" */

const ZOOM_STEP = 1.4;
/** In CSS pixels. */
const PAN_STEP = 80;

export class Controls {
  #scrubber = byId("scrubber", HTMLInputElement);
  #round = byId("round", HTMLInputElement);
  #activation = byId("activation", HTMLInputElement);
  #particle = byId("particle", HTMLInputElement);
  #speed = byId("speed", HTMLSelectElement);
  #colouring = byId("colouring", HTMLSelectElement);
  /**
   * The field that is being typed in, which must not be overwritten.
   * @type {HTMLInputElement | null}
   */
  #edited = null;

  /**
   * @param {Stage} stage
   * @param {() => void} refresh
   */
  constructor(stage, refresh) {
    const { film } = stage;
    this.stage = stage;
    this.refresh = refresh;
    this.#speed.append(...SPEEDS.map((speed) => new Option(`${counted(speed, "round")}/s`, `${speed}`)));
    this.#colouring.append(...stage.colourings.map(({ name }) => new Option(name)));
    [this.#scrubber.min, this.#scrubber.max] = [`${film.startTime}`, `${film.endTime}`];
    this.#particle.max = `${film.particles - 1}`;
    byId("event", HTMLElement).hidden = film.description.roundStride !== null;
    this.#listenToCommands(commandsOf(stage));
    byId("own-thinned", HTMLElement).hidden = film.description.roundStride === null;
    for (const id of film.description.roundStride === null ? [] : ["step-back", "step-on"]) {
      const button = byId(id, HTMLElement);
      button.ariaLabel = button.title = button.title.replace("an activation", "a frame");
    }
    this.#listenToFields();
  }

  draw() {
    const { film, player, camera, selected, colouring } = this.stage;
    /** @type {[HTMLInputElement | HTMLSelectElement, string | number][]} */
    const values = [
      [this.#scrubber, player.time],
      [this.#round, film.round[player.frame]],
      [this.#activation, film.activation[player.frame]],
      [this.#particle, selected ?? ""],
      [this.#speed, player.speed],
      [this.#colouring, colouring.name],
    ];
    for (const [field, value] of values) {
      if (field !== this.#edited && field.value !== `${value}`) field.value = `${value}`;
    }
    // A search of the film would slow down playing, and a click pauses anyway.
    const canJump = (/** @type {1 | -1} */ direction) =>
      selected !== null &&
      film.description.roundStride === null &&
      (player.isPlaying || film.activationOf(selected, player.frame, direction) !== null);
    byId("own-back", HTMLButtonElement).disabled = !canJump(-1);
    byId("own-on", HTMLButtonElement).disabled = !canJump(1);
    byId("play", HTMLElement).ariaPressed = `${player.isPlaying}`;
    byId("details", HTMLInputElement).checked = this.stage.showsDetails;
    byId("numbers", HTMLInputElement).checked = this.stage.showsNumbers;
    byId("follow", HTMLElement).ariaPressed = `${camera.isFollowing}`;
    byId("fit", HTMLElement).ariaPressed = `${camera.isFitting}`;
    setText(byId("event", HTMLElement), player.isPlaying ? "" : describeActivation(player));
  }

  /** @param {Command[]} commands */
  #listenToCommands(commands) {
    for (const { button, run } of commands) {
      if (!button) continue;
      onPress(byId(button, HTMLButtonElement), () => {
        run();
        this.refresh();
      });
    }
    addEventListener("keydown", (event) => {
      const isArrow = event.key.startsWith("Arrow");
      const key = isArrow && event.shiftKey ? `Shift+${event.key}` : event.key;
      const command = commands.find(({ keys }) => keys.some((name) => name.toLowerCase() === key.toLowerCase()));
      if (!command || event.ctrlKey || event.metaKey || event.altKey || targetUses(event)) return;
      event.preventDefault();
      command.run();
      this.refresh();
    });
  }

  #listenToFields() {
    const { stage } = this;
    const { film, player } = stage;
    const [details, numbers] = ["details", "numbers"].map((id) => byId(id, HTMLInputElement));
    /** @type {(field: HTMLElement, type: string, act: () => void) => void} */
    const on = (field, type, act) =>
      field.addEventListener(type, () => {
        act();
        this.refresh();
      });
    on(this.#scrubber, "input", () => player.scrubTo(this.#scrubber.valueAsNumber));
    on(this.#speed, "change", () => (player.speed = Number(this.#speed.value)));
    on(this.#colouring, "change", () => (stage.colouring = stage.colourings[this.#colouring.selectedIndex]));
    on(details, "change", () => (stage.showsDetails = details.checked));
    on(numbers, "change", () => (stage.showsNumbers = numbers.checked));

    /** @type {(field: HTMLInputElement, act: (value: number) => void) => void} */
    const onNumber = (field, act) => {
      on(field, "input", () => (this.#edited = field));
      // The shortcuts work again at once.
      field.addEventListener("keydown", ({ key }) => key === "Enter" && field.blur());
      on(field, "blur", () => (this.#edited = null));
      on(field, "change", () => {
        this.#edited = null;
        if (field.value !== "") act(Math.floor(field.valueAsNumber));
      });
    };
    // Playing would rewrite these under the user's hands.
    for (const field of [this.#round, this.#activation]) on(field, "focus", () => player.goTo(player.frame));
    onNumber(this.#round, (round) => player.goTo(film.frameAt("time", round)));
    onNumber(this.#activation, (activation) => player.goTo(film.frameAt("activation", activation)));
    onNumber(this.#particle, (particle) => {
      const change = player.shown[particle];
      stage.selected = change === undefined ? null : particle;
      if (change === undefined) return;
      stage.camera.visit(film.x[change], film.y[change]);
      stage.camera.follow();
    });
  }
}

/** @typedef {{ button?: string, keys: string[], run: () => unknown }} Command */

/**
 * @param {Stage} stage
 * @returns {Command[]}
 */
function commandsOf(stage) {
  const { film, player, camera, colourings } = stage;
  const nextColouring = () => colourings[(colourings.indexOf(stage.colouring) + 1) % colourings.length];
  /** @param {1 | -1} direction */
  const toOwnActivation = (direction) => {
    if (stage.selected !== null)
      player.goTo(film.activationOf(stage.selected, player.frame, direction) ?? player.frame);
  };
  return [
    { button: "play", keys: [" "], run: () => player.togglePlaying() },
    { button: "start", keys: ["Home"], run: () => player.goTo(0) },
    { button: "end", keys: ["End"], run: () => player.goTo(film.lastFrame) },
    { button: "step-back", keys: ["ArrowLeft"], run: () => player.goTo(player.frame - 1) },
    { button: "step-on", keys: ["ArrowRight"], run: () => player.goTo(player.frame + 1) },
    { button: "round-back", keys: ["Shift+ArrowLeft"], run: () => player.toPreviousRoundEnd() },
    { button: "round-on", keys: ["Shift+ArrowRight"], run: () => player.toNextRoundEnd() },
    { button: "own-back", keys: ["P"], run: () => toOwnActivation(-1) },
    { button: "own-on", keys: ["N"], run: () => toOwnActivation(1) },
    { button: "zoom-in", keys: ["+", "="], run: () => camera.zoom(ZOOM_STEP) },
    { button: "zoom-out", keys: ["-"], run: () => camera.zoom(1 / ZOOM_STEP) },
    { button: "fit", keys: ["F"], run: () => camera.fit() },
    {
      button: "follow",
      keys: ["L"],
      run: () => (camera.isFollowing ? camera.drag(0, 0) : stage.selected === null || camera.follow()),
    },
    { keys: ["#"], run: () => (stage.showsNumbers = !stage.showsNumbers) },
    { button: "save", keys: [], run: () => saveFrame(player) },
    { button: "save-svg", keys: [], run: () => saveSvg(stage) },
    { button: "save-png", keys: [], run: () => savePng(stage) },
    { keys: ["["], run: () => player.toFault(-1) },
    { keys: ["]"], run: () => player.toFault(1) },
    { keys: ["ArrowUp"], run: () => player.changeSpeed(1) },
    { keys: ["ArrowDown"], run: () => player.changeSpeed(-1) },
    { keys: ["W"], run: () => camera.drag(0, PAN_STEP) },
    { keys: ["A"], run: () => camera.drag(PAN_STEP, 0) },
    { keys: ["S"], run: () => camera.drag(0, -PAN_STEP) },
    { keys: ["D"], run: () => camera.drag(-PAN_STEP, 0) },
    { keys: ["C"], run: () => (stage.colouring = nextColouring()) },
    { button: "deselect", keys: ["Escape"], run: () => (stage.selected = null) },
  ];
}

/**
 * Whether the focused element has its own use for a key.
 * @param {KeyboardEvent} event
 */
function targetUses({ target, key }) {
  if (!(target instanceof Element)) return false;
  if (target.matches("[type=number]")) return key !== " " && key !== "Escape";
  if (target.matches("select")) return key === "ArrowUp" || key === "ArrowDown";
  return key === " " && target.matches("button, summary, [type=checkbox]");
}

/** @param {Player} player */
function describeActivation(player) {
  const { film, frame } = player;
  const actors = player.actors();
  if (film.isFault(frame)) return `Fault, ${film.description.faults[film.faults[frame] - 1].text}`;
  if (!actors) return "";
  const [particle, partner] = actors;
  // In the order of `deed_code` in `columns.rs`.
  const deeds = ["did not move", "expanded", "contracted", `pushed particle ${partner}`, `pulled particle ${partner}`];
  const worker = film.description.summary.threads > 1 ? `, on worker ${film.worker[player.shown[particle]] - 1}` : "";
  return `Particle ${particle} ${deeds[film.deed[frame]] ?? deeds[0]}${worker}`;
}
