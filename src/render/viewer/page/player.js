// The moment that is shown, and how it moves.

import { clamp } from "./dom.js";
/** @import { Film } from "./film.js" */

/** In rounds a second. */
export const SPEEDS = [0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000];

/** The first speed plays a run within this many seconds. */
const SHOWING = 40;

/** For how many seconds of playing a fault is marked. */
const FAULT_GLOW = 0.8;

export class Player {
  frame = 0;
  isPlaying = false;
  /** @type {Set<number>} */
  stranded = new Set();
  /** How many of the film's strandings have happened. */
  #strandings = 0;

  /** @param {Film} film */
  constructor(film) {
    this.film = film;
    /** In rounds. While playing it lies between frames. */
    this.time = film.startTime;
    /** For each particle, the change that describes it now. */
    this.shown = film.particle.slice(0, film.particles);
    this.speed = SPEEDS.find((speed) => speed >= 1 && speed * SHOWING >= film.duration) ?? Math.max(...SPEEDS);
    this.#windStrandings();
  }

  /**
   * Pauses at a frame, or at the nearer end of the film.
   * @param {number} frame
   */
  goTo(frame) {
    this.#wind(clamp(frame, 0, this.film.lastFrame));
    this.time = this.film.time[this.frame];
    this.isPlaying = false;
  }

  /** @param {number} time */
  scrubTo(time) {
    this.time = clamp(time, this.film.startTime, this.film.endTime);
    this.#wind(this.film.frameAt("time", this.time));
  }

  toNextRoundEnd() {
    const next = this.film.frameAt("time", Math.floor(this.film.time[this.frame]) + 1);
    this.goTo(Math.max(next, this.frame + 1));
  }

  toPreviousRoundEnd() {
    this.goTo(this.film.frameAt("time", Math.ceil(this.film.time[this.frame]) - 1));
  }

  togglePlaying() {
    if (this.frame === this.film.lastFrame) this.goTo(0);
    this.isPlaying = !this.isPlaying;
  }

  /** @param {number} notches */
  changeSpeed(notches) {
    this.speed = SPEEDS[SPEEDS.indexOf(this.speed) + notches] ?? this.speed;
  }

  /** @param {number} seconds */
  advance(seconds) {
    if (!this.isPlaying) return;
    this.scrubTo(this.time + seconds * this.speed);
    this.isPlaying = this.frame < this.film.lastFrame;
  }

  /** The changes that describe the particles which are there now. */
  present() {
    const { description, isAbsent } = this.film;
    return description.faults.length ? this.shown.filter((change) => !isAbsent[change]) : this.shown;
  }

  /** @param {(x: number, y: number) => void} visit */
  forEachObjectNode(visit) {
    const { objectX, objectY, objectSince, objectUntil } = this.film;
    const faults = this.film.faults[this.frame];
    for (let node = 0; node < objectX.length; node++) {
      if (objectSince[node] <= faults && faults < (objectUntil[node] || Infinity)) visit(objectX[node], objectY[node]);
    }
  }

  /** The faults since the last activation, and while playing those of a moment ago. */
  freshFaults() {
    const { film, frame } = this;
    const { events } = film.description.summary;
    const isFresh = (/** @type {number} */ fault) =>
      events[fault].activation === film.activation[frame] ||
      (this.isPlaying && film.timeOfFault(fault) > this.time - FAULT_GLOW * this.speed);
    let first = film.faults[frame];
    while (first > 0 && isFresh(first - 1)) first--;
    return events.slice(first, film.faults[frame]);
  }

  /** @param {1 | -1} direction */
  toFault(direction) {
    const { film, frame } = this;
    const fault = direction > 0 ? film.faults[frame] : film.faults[Math.max(frame - 1, 0)] - 1;
    if (fault in film.description.faults) this.goTo(film.frameOfFault(fault));
  }

  /** How many particles are in each state. */
  census() {
    const { description, stateOfLook, look } = this.film;
    const counts = description.stateLegend.map(() => 0);
    for (const change of this.present()) counts[stateOfLook[look[change]]]++;
    return counts;
  }

  /** The particle of the last activation and then its partner, unless the film was thinned. */
  actors() {
    const { description, changesEnd, particle } = this.film;
    if (this.frame === 0 || description.roundStride !== null || this.film.isFault(this.frame)) return null;
    return particle.subarray(changesEnd[this.frame - 1], changesEnd[this.frame]);
  }

  /** @param {number} frame */
  #wind(frame) {
    const { changesEnd, particle, previous } = this.film;
    const [from, to, shown] = [changesEnd[this.frame], changesEnd[frame], this.shown];
    for (let change = from; change < to; change++) shown[particle[change]] = change;
    for (let change = from - 1; change >= to; change--) shown[particle[change]] = previous[change];
    this.frame = frame;
    this.#windStrandings();
  }

  #windStrandings() {
    const { description, activation, faults } = this.film;
    const { strandings } = description;
    const due =
      1 + strandings.findLastIndex((it) => it.activation <= activation[this.frame] && it.faults <= faults[this.frame]);
    for (const { particles } of strandings.slice(Math.min(due, this.#strandings), Math.max(due, this.#strandings))) {
      for (const particle of particles) if (!this.stranded.delete(particle)) this.stranded.add(particle);
    }
    this.#strandings = due;
  }
}
