// The page's text: the heading, the legends, the inspector, the last step and the coordinates.

import { blank, byId, counted, create, grouped, setText } from "./dom.js";
import { fillGlyph } from "./glyphs.js";
/** @import { Colouring } from "./colouring.js" */
/** @import { Description, Film, Glyph, Scale } from "./film.js" */
/** @import { Player } from "./player.js" */
/** @import { Stage } from "./stage.js" */

/** A legend's icons, in CSS pixels. */
const ICON_SCALE = 21;
const ICON_HEIGHT = 24;

/** @type {Record<string, string>} */
/** @param {Description} description */
export function showHeading({ name, algorithm, summary, ending, seed, roundStride }) {
  document.title = `${name} · coat-actors`;
  setText(byId("name", HTMLElement), name);
  const facts = [
    `${counted(summary.particles, "particle")}, ${ending} ${counted(summary.rounds, "round")}`,
    ...(summary.stranded ? [`${grouped(summary.stranded)} stranded`] : []),
    ...(summary.events.length ? [counted(summary.events.length, "fault")] : []),
    algorithm,
    counted(summary.moves, "move"),
    summary.scheduler === "threads" ? counted(summary.threads, "thread") : `${summary.scheduler} scheduler`,
    `seed ${seed}`,
  ];
  setText(byId("summary", HTMLElement), facts.join(" · "));
  if (roundStride !== null) {
    const kept = roundStride === 1 ? "one frame a round" : `one frame in ${grouped(roundStride)} rounds`;
    showNotice(
      `Thinned: of ${counted(summary.activations, "activation")}, the page keeps ${kept} and the last. Each frame is exact; steps go from frame to frame.`,
    );
  }
  if (summary.outcome === "truncated") {
    showNotice(
      `Truncated: the trace breaks off after activation ${grouped(summary.activations)}, so the last frame is not the end of the run.`,
    );
  }
}

/** @param {string} text */
export function showNotice(text) {
  byId("notices", HTMLElement).append(create("p", text));
}

export class Legend {
  /** @type {Colouring | undefined} */
  #listed;
  /** @type {HTMLElement[]} */
  #counts = [];

  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
    const { description } = stage.film;
    const { stateLegend, milestones } = description;
    const symbolLegend = [
      ...description.symbolLegend,
      ...(description.faults.length ? [description.faultLegend] : []),
      ...(description.strandings.length ? [description.strandedLegend] : []),
    ];
    const items = symbolLegend.map(({ label, meaning, glyph }) =>
      Object.assign(create("li", this.#icon(glyph, glyph.body.colour, 38), label), { title: meaning }),
    );
    byId("symbol-legend", HTMLElement).append(...items);
    const terms = [
      ...stateLegend,
      ...symbolLegend,
      ...milestones.map(({ name, meaning }) => ({ label: name, meaning })),
    ];
    byId("meanings", HTMLElement).append(
      ...terms.flatMap(({ label, meaning }) => [create("dt", label), create("dd", meaning)]),
    );
  }

  draw() {
    const { colouring, colourings, film, player } = this.stage;
    if (colouring !== this.#listed) {
      this.#listed = colouring;
      this.#counts = colouring.key.map(() => Object.assign(create("span"), { className: "count" }));
      const items = colouring.key.map(({ label, colour, meaning }, index) =>
        Object.assign(create("li", this.#icon(film.description.plainGlyph, colour, 22), label, this.#counts[index]), {
          title: meaning ?? "",
        }),
      );
      if (colouring.scale) items.unshift(scaleItem(colouring.scale));
      byId("colour-legend", HTMLElement).replaceChildren(...items);
      setText(byId("colour-note", HTMLElement), colouring.note);
    }
    if (colouring === colourings[0]) {
      player.census().forEach((count, state) => setText(this.#counts[state], grouped(count)));
    }
  }

  /**
   * @param {Glyph} glyph
   * @param {string} colour
   * @param {number} width
   */
  #icon(glyph, colour, width) {
    const canvas = create("canvas");
    const context = blank(canvas, width, ICON_HEIGHT);
    // The expanded example has its tail to the west.
    const head = width / 2 + (glyph.body.turn ? 0.43 * ICON_SCALE : 0);
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, head * devicePixelRatio, canvas.height / 2);
    fillGlyph(context, glyph, colour, ICON_SCALE / this.stage.film.description.edge);
    return canvas;
  }
}

/** @param {Scale} scale */
function scaleItem({ colours, numbers }) {
  const steps = colours.map((colour) => Object.assign(create("span"), { style: `background: ${colour}` }));
  const labels = numbers.map((number) => create("span", number));
  return Object.assign(create("li", create("div", ...steps), create("p", ...labels)), { className: "scale" });
}

export class Inspector {
  /** @type {number | null} */
  #described = null;
  #wasStranded = false;
  /** @type {number | null} */
  #selected = null;

  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
  }

  draw() {
    const { film, player, selected } = this.stage;
    const change = selected === null ? null : player.shown[selected];
    const isStranded = selected !== null && player.stranded.has(selected);
    if (change === this.#described && isStranded === this.#wasStranded) return;
    [this.#described, this.#wasStranded] = [change, isStranded];
    byId("inspector", HTMLElement).hidden = change === null;
    byId("inspector-hint", HTMLElement).hidden = change !== null;
    byId("deselect", HTMLElement).hidden = change === null;
    // The panel is the first of the side bar, which may have been scrolled.
    if (selected !== null && selected !== this.#selected) byId("side", HTMLElement).scrollTop = 0;
    this.#selected = selected;
    if (change === null) return;

    const isAbsent = film.isAbsent[change] === 1;
    byId("memory", HTMLElement).hidden = isAbsent;
    if (isAbsent) {
      const fate = change < film.particles ? "to be added at" : "removed at";
      const place = named([film.x[change], film.y[change]]) ?? "";
      byId("place", HTMLElement).replaceChildren(create("dt", fate), create("dd", place));
      return;
    }
    const worker = film.worker[change];
    const { arrows, objectNodes } = film.description;
    const layer = objectNodes > 0 ? `, in layer ${grouped(film.layer[change])}` : "";
    /** @type {[string, string | null][]} */
    const facts = [
      ["head", `${named([film.x[change], film.y[change]])}${layer}`],
      ["tail", named(film.nodeAt(change, "tail"))],
    ];
    arrows.forEach((name, arrow) => facts.push([name, named(film.nodeAt(change, arrow))]));
    facts.push(["last run by", worker ? `worker ${worker - 1}` : null]);
    facts.push(["stranded", isStranded ? "cut off from the object" : null]);
    const rows = facts.flatMap(([name, value]) => (value ? [create("dt", name), create("dd", value)] : []));
    byId("place", HTMLElement).replaceChildren(...rows);
    setText(byId("memory", HTMLElement), film.description.memories[film.memory[change]]);
  }
}

/** What the last activation did. */
export class StepPanel {
  /** @param {Player} player */
  constructor(player) {
    this.player = player;
  }

  draw() {
    const { film, frame, isPlaying } = this.player;
    let hint = "";
    if (film.description.roundStride !== null) {
      hint =
        "This page is thinned, so it cannot show single activations. Use replay --steps, or view with --until or a larger --max-size.";
    } else if (isPlaying) hint = "Pause to see what an activation did.";
    else if (frame === 0) hint = "Step forward to see what an activation did.";
    setText(byId("step-hint", HTMLElement), hint);
    const isFault = !hint && film.isFault(frame);
    setText(byId("step-heading", HTMLElement), isFault ? "Last fault" : "Last activation");
    const [panel, account] = [byId("step", HTMLElement), hint ? "" : accountOf(film, frame)];
    if (panel.textContent === account) return;
    // Each line is a block, so that one which wraps keeps its indent.
    panel.replaceChildren();
    for (const line of account.match(/.+\n?/g) ?? []) panel.append(create("div", line));
  }
}

/**
 * A frame's activation or fault, in the words of `replay --steps`, which are in `step_account.rs`.
 * @param {Film} film
 * @param {number} frame
 */
function accountOf(film, frame) {
  /** @param {number} change */
  const position = (change) => {
    const [head, tail] = [named([film.x[change], film.y[change]]), named(film.nodeAt(change, "tail"))];
    return tail ? `head ${head} tail ${tail}` : head;
  };
  const first = film.changesEnd[frame - 1];
  const lines = [];
  let hasWritten = false;
  for (let change = first; change < film.changesEnd[frame]; change++) {
    const [was, now, fields] = [position(film.previous[change]), position(change), film.changedFields(change)];
    // A fault's frame also holds those that it has only added, removed or put in another layer.
    if (film.isFault(frame) && (film.isAbsent[change] || fields.length === 0)) continue;
    lines.push(`  particle ${film.particle[change]} at ${was}${now === was ? "" : ` -> ${now}`}`);
    lines.push(...fields.map((field) => `    ${field}`));
    hasWritten ||= fields.length > 0;
  }
  if (film.isFault(frame)) {
    const fault = film.faults[frame] - 1;
    const { kind, particles } = film.description.summary.events[fault];
    const verb = { crash: "crashes", add: "is added", set: "is given a memory" }[kind] ?? "is removed";
    const fates = particles.map((struck) => `  particle ${struck} ${verb}`);
    return [`fault, ${film.description.faults[fault].text}`, ...fates, ...lines].join("\n");
  }
  const [particle, partner] = film.particle.subarray(first, first + 2);
  const deeds = [
    hasWritten ? "writes" : "only stays awake",
    "expands",
    "contracts",
    `pushes particle ${partner}`,
    `pulls particle ${partner}`,
    "does nothing",
  ];
  const moment = `activation ${film.activation[frame]} (round ${film.round[frame]})`;
  return [`${moment}: particle ${particle} ${deeds[film.deed[frame]]}`, ...lines].join("\n");
}

/** The coordinates of the node under the pointer. */
export class Coordinates {
  /** @type {[number, number] | null} */
  #pointer = null;

  /** @param {Stage} stage */
  constructor(stage) {
    this.stage = stage;
    /** @param {PointerEvent} event */
    const follow = ({ type, pointerType, offsetX, offsetY }) => {
      // A finger leaves as soon as it lifts, and its node should stay to be read.
      this.#pointer = type === "pointerleave" && pointerType !== "touch" ? null : [offsetX, offsetY];
      this.draw();
    };
    stage.canvas.addEventListener("pointerdown", follow);
    stage.canvas.addEventListener("pointermove", follow);
    stage.canvas.addEventListener("pointerleave", follow);
  }

  draw() {
    setText(byId("coordinates", HTMLElement), named(this.#pointer && this.stage.camera.nodeAt(...this.#pointer)) ?? "");
  }
}

/** @param {number[] | null} node */
function named(node) {
  return node && `(${node.join(", ")})`;
}
