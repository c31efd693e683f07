// The ways to colour particles, each with its legend.

/** @import { Film, LegendEntry, Scale } from "./film.js" */

/**
 * @typedef {object} Colouring
 * @property {string} name
 * @property {(change: number) => string} colourOf
 * @property {{ label: string, colour: string, meaning?: string }[]} key
 * @property {Scale} [scale] it comes before the key
 * @property {string} note
 */

/**
 * The first is by state.
 * @param {Film} film
 * @returns {Colouring[]}
 */
export function colouringsOf(film) {
  const { stateLegend, objectNodes, glyphs, summary, palette, scales } = film.description;
  const { layers, workers, neutral } = palette;
  const repeats = summary.threads > workers.length ? ` Colours repeat after ${workers.length} workers.` : "";
  /** @type {Colouring[]} */
  const colourings = [
    {
      name: "state",
      colourOf: (change) => glyphs[film.look[change]].body.colour,
      key: stateLegend.map(keyEntry),
      note: "",
    },
    {
      name: "layer",
      colourOf: (change) => layers[(film.layer[change] - 1) % layers.length],
      key: layers.map((colour, index) => ({ label: `layer ${index + 1}, ${index + 1 + layers.length}, …`, colour })),
      note: "The distance from a particle’s head to the object.",
    },
    {
      name: "worker",
      colourOf: (change) => (film.worker[change] ? workers[(film.worker[change] - 1) % workers.length] : neutral),
      key: [
        ...workers.slice(0, summary.threads).map((colour, worker) => ({ label: `worker ${worker}`, colour })),
        { label: "none yet", colour: neutral },
      ],
      note: `The thread that ran a particle’s latest activation.${repeats}`,
    },
    ...scales.map((scale, shade) => shading(scale, film.tints[shade])),
  ];
  return colourings.filter(({ name }) => name !== "layer" || objectNodes > 0);
}

/** @type {(scale: Scale, tints: Uint8Array) => Colouring} */
function shading(scale, tints) {
  const blank = keyEntry(scale.blank);
  return {
    name: scale.name,
    colourOf: (change) => scale.colours[tints[change]] ?? blank.colour,
    scale,
    key: tints.includes(scale.colours.length) ? [blank] : [],
    note: scale.meaning,
  };
}

/** @param {LegendEntry} entry */
function keyEntry({ label, meaning, glyph }) {
  return { label, meaning, colour: glyph.body.colour };
}
