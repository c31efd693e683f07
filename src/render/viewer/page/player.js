// The moment that is shown, and how it moves.

import { clamp } from "./dom.js";
/** @import { Film } from "./film.js" */

/** In rounds a second. */
export const SPEEDS = [0.01, 0.03, 0.1, 0.3, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000];

/** The first speed plays a run within this many seconds. */
const SHOWING = 40;

export class Player {
  frame = 0;
  /** In rounds. While playing it lies between frames. */
  time = 0;
  isPlaying = false;

  /** @param {Film} film */
  constructor(film) {
    this.film = film;
    /** For each particle, the change that describes it now. */
    this.shown = film.particle.slice(0, film.particles);
    this.speed = SPEEDS.find((speed) => speed >= 1 && speed * SHOWING >= film.duration) ?? Math.max(...SPEEDS);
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
    this.time = clamp(time, 0, this.film.duration);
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

  /** How many particles are in each state. */
  census() {
    const { description, stateOfLook, look } = this.film;
    const counts = description.stateLegend.map(() => 0);
    for (const change of this.shown) counts[stateOfLook[look[change]]]++;
    return counts;
  }

  /** The particle of the last activation and then its partner, unless the film was thinned. */
  actors() {
    const { description, changesEnd, particle } = this.film;
    if (this.frame === 0 || description.roundStride !== null) return null;
    return particle.subarray(changesEnd[this.frame - 1], changesEnd[this.frame]);
  }

  /** @param {number} frame */
  #wind(frame) {
    const { changesEnd, particle, previous } = this.film;
    const [from, to, shown] = [changesEnd[this.frame], changesEnd[frame], this.shown];
    for (let change = from; change < to; change++) shown[particle[change]] = change;
    for (let change = from - 1; change >= to; change--) shown[particle[change]] = previous[change];
    this.frame = frame;
  }
}
