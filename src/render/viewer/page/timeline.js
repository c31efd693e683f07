// The chart under the scrubber: the states by round, the algorithm's milestones, and the faults.

import { blank, byId, clamp, create, grouped, onPress } from "./dom.js";
/** @import { Film, Milestone } from "./film.js" */
/** @import { Player } from "./player.js" */

/** Heights in CSS pixels from the top: the middles of the rows of text, and the chart's edges. */
const BAR_ROW = 7;
const TICK_ROW = 23;
const CHART_TOP = 34;
const CHART_BOTTOM = 94;
const AXIS_ROW = 105;

/** Moments at which the states are counted. */
const SAMPLES = 2000;

export class Timeline {
  #canvas = byId("chart", HTMLCanvasElement);
  #playhead = byId("playhead", HTMLElement);
  #drawnFor = "";
  #width = 0;

  /**
   * @param {Player} player
   * @param {() => void} refresh
   */
  constructor(player, refresh) {
    const { film } = player;
    this.film = film;
    this.player = player;
    this.refresh = refresh;
    this.censuses = sampleStates(film);
    this.population = Math.max(1, ...this.censuses.map((census) => census.reduce((sum, count) => sum + count)));
  }

  draw() {
    this.#width = this.#canvas.clientWidth;
    const size = [this.#width, devicePixelRatio].join();
    if (size !== this.#drawnFor) {
      this.#drawnFor = size;
      const context = blank(this.#canvas, this.#width, this.#canvas.clientHeight);
      context.scale(devicePixelRatio, devicePixelRatio);
      context.font = `12px ${getComputedStyle(this.#canvas).fontFamily}`;
      context.textBaseline = "middle";
      this.#drawStates(context);
      byId("ticks", HTMLElement).replaceChildren();
      const { milestones } = this.film.description;
      const first = milestones.find(({ isSeries }) => !isSeries);
      if (first) this.#drawBar(context, first);
      this.#drawTicks(
        context,
        milestones.filter((milestone) => milestone !== first),
      );
      this.#drawAxis(context);
      this.#drawFaults(context);
    }
    this.#playhead.style.translate = `${this.#leftOf(this.player.time)}px`;
  }

  /** @param {number} time */
  #leftOf(time) {
    return this.film.shareAt(time) * this.#width;
  }

  /**
   * Puts an unseen button on a milestone, which names its round and goes there.
   * @type {(name: string, round: number, row: number) => void}
   */
  #addButton(name, round, row) {
    const title = `${name}: round ${grouped(round)}`;
    const style = `left: ${clamp(this.#leftOf(round), 4, this.#width - 4)}px; top: ${row - 8}px`;
    const button = Object.assign(create("button"), { title, ariaLabel: title, style, tabIndex: -1 });
    onPress(button, () => {
      // A thinned film may have no frame in that round, and an earlier one would not show it.
      const frame = this.film.frameAt("time", round);
      this.player.goTo(this.film.round[frame] < round ? frame + 1 : frame);
      this.refresh();
    });
    byId("ticks", HTMLElement).append(button);
  }

  /**
   * Stacked, with the last state at the bottom. Each band covers the part of the one before below it.
   * @param {CanvasRenderingContext2D} context
   */
  #drawStates(context) {
    this.film.description.stateLegend.forEach(({ glyph }, state) => {
      context.beginPath();
      context.moveTo(0, CHART_BOTTOM);
      this.censuses.forEach((census, sample) => {
        const share = census.slice(state).reduce((sum, count) => sum + count) / this.population;
        context.lineTo((sample / SAMPLES) * this.#width, CHART_BOTTOM - share * (CHART_BOTTOM - CHART_TOP));
      });
      context.lineTo(this.#width, CHART_BOTTOM);
      context.fillStyle = glyph.body.colour;
      context.fill();
    });
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Milestone} milestone
   */
  #drawBar(context, { name, rounds: [round] }) {
    const { palette, summary, reachedBeforeFault } = this.film.description;
    // If it had been reached already, a fault has started the work afresh.
    const fault = summary.events.findLast(
      (it) => it.nodes.length && it.round >= (reachedBeforeFault ?? Infinity) && it.round < (round ?? Infinity),
    );
    const [start, end] = [fault?.round ?? 0, round ?? this.film.endTime].map((time) => Math.max(this.#leftOf(time), 0));
    if (round >= this.film.startTime) this.#addButton(name, round, BAR_ROW);
    const text =
      round === undefined
        ? `${name}: ${summary.excerpt ? "not by the end of this excerpt" : "not reached"}`
        : `${name}: round ${grouped(round)}`;
    const width = context.measureText(text).width;
    const isBeside = end + 6 + width <= this.#width;
    const isBefore = !isBeside && start >= width + 6;
    context.fillStyle = palette.milestone;
    context.fillRect(start, BAR_ROW - 7, Math.max(end - start, 2), 14);
    context.fillStyle = isBeside || isBefore ? palette.milestone : palette.paper;
    context.fillText(text, isBeside ? end + 6 : isBefore ? start - 6 - width : start + 6, BAR_ROW + 0.5);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Milestone[]} milestones
   */
  #drawTicks(context, milestones) {
    const { palette } = this.film.description;
    const ticks = milestones.flatMap(({ name, isSeries, rounds }) =>
      rounds.map((round, index) => {
        const title = isSeries ? `${name} ${index + 1}` : name;
        return { round, title, text: index ? `${index + 1}` : title };
      }),
    );
    let [ticksEnd, labelsEnd] = [-Infinity, -Infinity];
    ticks.sort((one, other) => one.round - other.round);
    ticks.forEach(({ round, title, text }) => {
      const left = clamp(Math.round(this.#leftOf(round)), 0, this.#width - 1);
      if (left < ticksEnd + 3 || round < this.film.startTime) return;
      this.#addButton(title, round, TICK_ROW + 3);
      ticksEnd = left;
      context.fillStyle = `${palette.paper}70`;
      context.fillRect(left, CHART_TOP, 1, CHART_BOTTOM - CHART_TOP);
      context.fillStyle = palette.ink;
      const end = this.#label(context, text, left, TICK_ROW, labelsEnd);
      const length = end > labelsEnd ? 5 : 2;
      context.fillRect(left, CHART_TOP - length, 1, length);
      labelsEnd = end;
    });
  }

  /**
   * Each is a line across the chart under a wedge, which is hollow if the fault changed nothing.
   * @param {CanvasRenderingContext2D} context
   */
  #drawFaults(context) {
    const { palette, summary } = this.film.description;
    /** @type {Map<number, boolean>} */
    const marks = new Map();
    summary.events.forEach(({ nodes }, fault) => {
      if (fault < this.film.faults[0]) return;
      const left = clamp(Math.round(this.#leftOf(this.film.timeOfFault(fault))), 1, this.#width - 1);
      marks.set(left, marks.get(left) || nodes.length > 0);
    });
    context.strokeStyle = palette.alert;
    for (const [left, tookEffect] of marks) {
      const wedge = new Path2D(`M${left} ${CHART_TOP + 5}l-5 -9h10z`);
      context.fillStyle = tookEffect ? palette.alert : palette.paper;
      if (tookEffect) context.fillRect(left - 1, CHART_TOP, 2, CHART_BOTTOM - CHART_TOP);
      context.fill(wedge);
      context.stroke(wedge);
    }
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawAxis(context) {
    const { startTime, endTime, duration, description } = this.film;
    const least = Math.max((90 * duration) / this.#width, 1);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((multiple) => multiple * power >= least) ?? 10);
    context.fillStyle = `${description.palette.ink}b0`;
    const first = step * Math.ceil(startTime / step);
    for (let round = first, labelsEnd = -Infinity; round <= endTime; round += step) {
      const left = Math.round(this.#leftOf(round));
      context.fillRect(left, CHART_BOTTOM, 1, 4);
      labelsEnd = this.#label(
        context,
        `${round === first ? "round " : ""}${grouped(round)}`,
        left,
        AXIS_ROW,
        labelsEnd,
      );
    }
  }

  /**
   * Writes text about a point, unless it would run into the label before it.
   * @param {CanvasRenderingContext2D} context
   * @param {string} text
   * @param {number} middle
   * @param {number} row
   * @param {number} labelsEnd
   * @returns {number} where the labels end now
   */
  #label(context, text, middle, row, labelsEnd) {
    const { width } = context.measureText(text);
    const left = clamp(middle - width / 2, 0, this.#width - width);
    if (left < labelsEnd + 10) return labelsEnd;
    context.fillText(text, left, row);
    return left + width;
  }
}

/**
 * How many particles are in each state at evenly spaced moments, from one pass over the changes.
 * @param {Film} film
 */
function sampleStates(film) {
  const { stateOfLook, look, previous, isAbsent } = film;
  const census = film.description.stateLegend.map(() => 0);
  let change = 0;
  return Array.from({ length: SAMPLES + 1 }, (_, sample) => {
    const end = film.changesEnd[film.frameAt("time", film.startTime + (sample / SAMPLES) * film.duration)];
    for (; change < end; change++) {
      if (!isAbsent[change]) census[stateOfLook[look[change]]]++;
      if (change >= film.particles && !isAbsent[previous[change]]) census[stateOfLook[look[previous[change]]]]--;
    }
    return [...census];
  });
}
