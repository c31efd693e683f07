// The algorithm's measures: each one's value now, and a line of it over time.

import { byId, create, grouped, setText, svgElement } from "./dom.js";
/** @import { Player } from "./player.js" */

const precise = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 }).format;

/** @type {(value: number | null) => string} */
const spelled = (value) => (value === null ? "not a number" : (Number.isInteger(value) ? grouped : precise)(value));

export class MeasurePanel {
  /** @param {Player} player */
  constructor(player) {
    const { film } = player;
    const { measures, readings } = film.description;
    this.player = player;
    const across = readings.map(({ activation }) => film.shareAt(film.time[film.frameAt("activation", activation)]));
    this.rows = measures.map(({ name, meaning }, measure) => {
      const points = readings.flatMap(({ values: { [measure]: value } }, at) =>
        value === null ? [] : [[across[at], value]],
      );
      const values = points.map(([, value]) => value);
      const [least, most] = [Math.min(...values), Math.max(...values)];
      const line = svgElement(null, "svg", { viewBox: "0 -0.1 1 1.2", preserveAspectRatio: "none", role: "img" });
      const heights = points.map(
        ([x, value]) => `${x.toFixed(4)},${(most > least ? (most - value) / (most - least) : 1).toFixed(3)}`,
      );
      svgElement(line, "polyline", { points: heights.join(" ") });
      const range = values.length ? `from ${spelled(least)} to ${spelled(most)}` : "";
      line.ariaLabel = `${name} over time, ${range}`;
      const [value, cursor] = [create("b"), svgElement(line, "line", { y1: -1, y2: 2 })];
      byId("measures", HTMLElement).append(
        Object.assign(create("li", name, value, line), { title: `${meaning}\n${range}` }),
      );
      return { value, cursor };
    });
  }

  draw() {
    const { film, frame, time } = this.player;
    const [activation, faults] = [film.activation[frame], film.faults[frame]];
    const latest = film.description.readings.findLast((it) => it.activation <= activation && it.faults <= faults);
    this.rows.forEach(({ value, cursor }, measure) => {
      setText(value, latest ? spelled(latest.values[measure]) : "");
      cursor.setAttribute("transform", `translate(${film.shareAt(time)})`);
    });
    const isStale = latest && (latest.activation < activation || latest.faults < faults);
    setText(byId("measured", HTMLElement), isStale ? `at activation ${grouped(latest.activation)}` : "");
  }
}
