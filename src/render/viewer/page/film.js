// Unpacks what the Rust replay recorded. `description.rs` and `columns.rs` write it.

import { byId } from "./dom.js";

/**
 * @typedef {{ outline: string, turn: number, colour: string }} Patch
 * @typedef {{ body: Patch, badges: Patch[], details: Patch[] }} Glyph
 * @typedef {{ label: string, meaning: string, glyph: Glyph }} LegendEntry
 * @typedef {{ name: string, meaning: string, colours: string[], numbers: string[], blank: LegendEntry }} Scale
 * @typedef {{ name: string, meaning: string, isSeries: boolean, rounds: number[] }} Milestone
 *
 * @typedef {object} Look
 * @property {number} state an index into the legend of states
 * @property {number | null} tail directions are sixths of a turn counter-clockwise from east
 * @property {(number | null)[]} arrows
 *
 * @typedef {{ round: number, activation: number, kind: string, nodes: number[][], particles: number[],
 *   refused?: unknown[] }} FaultReport
 *
 * @typedef {object} Summary what `replay --json` prints
 * @property {string} algorithm
 * @property {FaultReport[]} events
 * @property {number} [events_not_reached]
 * @property {number} stranded
 * @property {string} outcome
 * @property {boolean} success
 * @property {string} digest
 * @property {boolean} [excerpt]
 * @property {number} particles
 * @property {string} scheduler
 * @property {number} threads
 * @property {number} rounds
 * @property {number} moves
 * @property {number} activations
 *
 * @typedef {object} Account what the terminal says of the run
 * @property {string} headline
 * @property {{ name: string, text: string, isWarning: boolean }[]} rows
 * @property {string | null} invalid why the algorithm does not accept the instance
 * @property {{ nodes: number[][], meaning: string } | null} blame where it has failed, if it has
 *
 * @typedef {object} Description
 * @property {string} name
 * @property {{ isAtEnd: boolean, isPlaying: boolean, selected: number | null }} opening
 * @property {string} algorithm with its parameters
 * @property {Summary} summary
 * @property {Account} account
 * @property {boolean} isNumbered whether particles have their numbers at first
 * @property {number} numberScale in CSS pixels to an edge; below it, numbers would hide the particles
 * @property {{ name: string, meaning: string }[]} measures
 * @property {{ activation: number, faults: number, values: (number | null)[] }[]} readings of those, at some moments
 * @property {number | null} reachedBeforeFault the round in which the first milestone had been reached before a fault
 * @property {string} ending the outcome in words, to go before the rounds
 * @property {boolean} isAtRest whether only new damage could make the run go on
 * @property {Milestone[]} milestones
 * @property {string} seed
 * @property {number} objectNodes all that there ever are
 * @property {number} particleNumbers all that are ever used
 * @property {{ text: string, isPlanned: boolean }[]} faults one for each of the summary's events
 * @property {{ activation: number, faults: number, particles: number[] }[]} strandings the moments at which
 *   particles become stranded, or cease to be
 * @property {number} frames
 * @property {number | null} roundStride rounds between frames, if the trace was thinned
 * @property {Look[]} looks
 * @property {string[]} arrows their names
 * @property {Glyph[]} glyphs one for each look
 * @property {string[]} memories
 * @property {{ lines: string[], byOldMemory: number[][][] }} rewrites for each memory, those that replace it:
 *   the new one's index, and then indices of the lines that name the changed fields
 * @property {number} edge the length of a lattice edge in an outline
 * @property {Glyph} objectGlyph
 * @property {Glyph} plainGlyph
 * @property {Glyph} strandedGlyph
 * @property {LegendEntry} faultLegend
 * @property {LegendEntry} strandedLegend
 * @property {LegendEntry[]} stateLegend
 * @property {LegendEntry[]} symbolLegend
 * @property {Scale[]} scales one for each shade
 * @property {Record<"paper" | "lattice" | "ink" | "milestone" | "neutral" | "alert", string>
 *   & Record<"layers" | "workers", string[]>} palette
 *
 * @typedef {Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array} Column
 */

/** The steps in x and y to the six neighbours. */
export const DIRECTIONS = [
  [1, 0],
  [0, 1],
  [-1, 1],
  [-1, 0],
  [0, -1],
  [1, -1],
];

/** As numbered by `deed_code` in `columns.rs`. */
const FAULT_DEED = 6;

/** Frames, each with its changes. A change is one particle as it is from that frame on. */
export class Film {
  /**
   * @param {Description} description
   * @param {Uint8Array} bytes
   */
  constructor(description, bytes) {
    const { objectNodes, frames } = description;
    const read = new ColumnReader(bytes);
    this.description = description;
    this.particles = description.particleNumbers;
    this.lastFrame = frames - 1;

    this.objectX = read.differences(new Int32Array(objectNodes));
    this.objectY = read.differences(new Int32Array(objectNodes));
    /** How many faults have happened when a node is first there, and when it is first gone, or else 0. */
    this.objectSince = read.plain(new Uint32Array(objectNodes));
    this.objectUntil = read.plain(new Uint32Array(objectNodes));

    this.activation = read.differences(new Float64Array(frames));
    /** For each frame, how many faults have happened. */
    this.faults = read.differences(new Uint32Array(frames));
    this.stepRound = read.differences(new Float64Array(frames));
    /** The run's rounds end with its last change, so the activations after that count in that round. */
    this.round = this.stepRound.map((round) => Math.min(round, description.summary.rounds));
    /** What led to each frame, as numbered by `deed_code` in `columns.rs`. */
    this.deed = read.plain(new Uint8Array(frames));
    /** For each frame, how many changes there are up to and including its own. */
    this.changesEnd = read.differences(new Uint32Array(frames));
    /** For each frame, its moment in rounds. Round r ends at time r. */
    this.time = spreadOverRounds(this.round);
    this.startTime = this.time[0];
    this.endTime = this.time[this.lastFrame];
    this.duration = this.endTime - this.startTime;

    const changes = this.changesEnd[this.lastFrame];
    this.particle = read.differences(new Uint32Array(changes));
    /** For each change after the first frame, the one that it replaces. */
    this.previous = linkChanges(this.particle, this.particles);
    this.look = read.plain(new Uint32Array(changes));
    this.memory = read.plain(new Uint32Array(changes));
    /** Counted from 1; 0 before the particle's first activation. */
    this.worker = read.plain(new Uint16Array(changes));
    /** 1 if the particle has been removed, or is still to be added. */
    this.isAbsent = read.plain(new Uint8Array(changes));
    this.x = read.perParticle(new Int32Array(changes), this.previous, this.particles);
    this.y = read.perParticle(new Int32Array(changes), this.previous, this.particles);
    /** The direction of port 0. */
    this.offset = read.perParticle(new Uint8Array(changes), this.previous, this.particles);
    this.layer = read.perParticle(new Uint32Array(changes), this.previous, this.particles);
    /** For each shade, each change's index into its scale's colours. One past the last is the blank. */
    this.tints = description.scales.map(() => read.perParticle(new Uint8Array(changes), this.previous, this.particles));

    this.stateOfLook = Uint8Array.from(description.looks, (look) => look.state);
  }

  static async load() {
    const [description, columns] = [unpack("description"), unpack("columns")];
    return new Film(await description.json(), new Uint8Array(await columns.arrayBuffer()));
  }

  /**
   * The node to which one of a change's directions leads, if it has that one.
   * @param {number} change
   * @param {"tail" | number} direction the tail, or an arrow by its index
   */
  nodeAt(change, direction) {
    const look = this.description.looks[this.look[change]];
    const turn = direction === "tail" ? look.tail : look.arrows[direction];
    return turn === null ? null : this.step(change, turn);
  }

  /**
   * The node beside a change's head.
   * @type {(change: number, direction: number) => number[]}
   */
  step(change, direction) {
    return [this.x[change] + DIRECTIONS[direction][0], this.y[change] + DIRECTIONS[direction][1]];
  }

  /**
   * Ports count clockwise, and directions counter-clockwise.
   * @type {(change: number, port: number) => number}
   */
  directionOf(change, port) {
    return (this.offset[change] + 6 - port) % 6;
  }

  /**
   * How far through the film a time is, from 0 to 1.
   * @param {number} time
   */
  shareAt(time) {
    return (time - this.startTime) / (this.duration || 1);
  }

  /**
   * The fields in which a change differs from the one that it replaces. A thinned film cannot say.
   * @param {number} change
   */
  changedFields(change) {
    const { lines, byOldMemory } = this.description.rewrites;
    const rewrite = byOldMemory[this.memory[this.previous[change]]].find(([memory]) => memory === this.memory[change]);
    return rewrite?.slice(1).map((line) => lines[line]) ?? [];
  }

  /**
   * The nearest frame after or before `from` in which a particle is activated, if the film shows one.
   * @param {number} particle
   * @param {number} from
   * @param {1 | -1} direction
   */
  activationOf(particle, from, direction) {
    if (this.description.roundStride !== null) return null;
    for (let frame = from + direction; frame > 0 && frame <= this.lastFrame; frame += direction) {
      if (this.particle[this.changesEnd[frame - 1]] === particle && !this.isFault(frame)) return frame;
    }
    return null;
  }

  /**
   * Whether a fault led to a frame, and no activation.
   * @param {number} frame
   */
  isFault(frame) {
    return this.deed[frame] === FAULT_DEED;
  }

  /**
   * The first frame by which a fault has happened.
   * @param {number} fault counted from 0
   */
  frameOfFault(fault) {
    if (fault < this.faults[0]) return 0;
    return Math.min(this.frameAt("faults", fault) + 1, this.lastFrame);
  }

  /**
   * When a fault happens, in rounds.
   * @param {number} fault counted from 0
   */
  timeOfFault(fault) {
    const { activation, round } = this.description.summary.events[fault];
    // Those that happen together have one time, though each has a frame.
    return Math.min(this.time[Math.max(this.frameOfFault(fault), this.frameAt("activation", activation))], round);
  }

  /**
   * The last frame at or before a moment.
   * @param {"time" | "activation" | "faults"} clock
   * @param {number} moment
   */
  frameAt(clock, moment) {
    let [early, late] = [0, this.lastFrame];
    while (early < late) {
      const middle = Math.ceil((early + late) / 2);
      if (this[clock][middle] <= moment) early = middle;
      else late = middle - 1;
    }
    return early;
  }
}

class ColumnReader {
  #bytes;
  #position = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.#bytes = bytes;
  }

  /** @type {<T extends Column>(column: T) => T} */
  plain(column) {
    for (let index = 0; index < column.length; index++) column[index] = this.#next();
    return column;
  }

  /** @type {<T extends Column>(column: T) => T} */
  differences(column) {
    let value = 0;
    for (let index = 0; index < column.length; index++) column[index] = value += this.#next();
    return column;
  }

  /** @type {<T extends Column>(column: T, previous: Uint32Array, particles: number) => T} */
  perParticle(column, previous, particles) {
    this.differences(column.subarray(0, particles));
    for (let change = particles; change < column.length; change++) {
      column[change] = column[previous[change]] + this.#next();
    }
    return column;
  }

  /** A zigzag varint. Shifts would cut it to 32 bits. */
  #next() {
    let zigzag = 0;
    for (let weight = 1; ; weight *= 128) {
      const byte = this.#bytes[this.#position++];
      zigzag += (byte & 127) * weight;
      if (!(byte & 128)) return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
    }
  }
}

/** @param {string} id */
function unpack(id) {
  const holder = byId(id, HTMLScriptElement);
  const packed = atob(holder.text);
  holder.remove();
  const bytes = new Uint8Array(packed.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = packed.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** @param {Float64Array} rounds */
function spreadOverRounds(rounds) {
  const times = new Float64Array(rounds.length);
  for (let first = 0, end = 0; first < rounds.length; first = end) {
    while (rounds[end] === rounds[first]) end++;
    for (let frame = first; frame < end; frame++) {
      times[frame] = Math.max(rounds[first] - (end - 1 - frame) / (end - first), 0);
    }
  }
  return times;
}

/**
 * @param {Uint32Array} particleOfChange
 * @param {number} particles
 */
function linkChanges(particleOfChange, particles) {
  const latest = new Uint32Array(particles);
  return particleOfChange.map((particle, change) => {
    const previous = latest[particle];
    latest[particle] = change;
    return previous;
  });
}
