// The legends, and the coordinates.

import { blank, byId, create, grouped, named, setText } from "./dom.js";
import { fillGlyph } from "./glyphs.js";
/** @import { Colouring } from "./colouring.js" */
/** @import { Glyph, Scale } from "./film.js" */
/** @import { Stage } from "./stage.js" */

/** A legend's icons, in CSS pixels. */
const ICON_SCALE = 21;
const ICON_HEIGHT = 24;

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
