// Which part of the plane the stage shows. The plane's unit is one edge, and its y runs down.

import { clamp } from "./dom.js";

/** @typedef {{ left: number, top: number, right: number, bottom: number }} Box */

/** The distance between rows of the lattice. */
export const ROW = Math.sqrt(3) / 2;

/** In CSS pixels to an edge. */
const LARGEST_SCALE = 140;
const LARGEST_FITTED_SCALE = 48;
const SMALLEST_SCALE = 1e-7;
const READABLE_SCALE = 24;

/** What share of the stage a fresh fit fills, and what share is too little to leave as it is. */
const FITTED_SHARE = 0.92;
const LOOSE_SHARE = 0.6;
/** The middle of the stage, in which a particle that is followed stays. */
const FOLLOWED_SHARE = 0.5;

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  width = 1;
  height = 1;
  /** Until the user pans or zooms, the camera keeps everything in view. */
  isFitting = true;
  /** Until the user pans, it keeps the selected particle in view. */
  isFollowing = false;
  #needsFit = true;

  /**
   * @param {number} width
   * @param {number} height
   */
  resize(width, height) {
    this.#needsFit ||= width !== this.width || height !== this.height;
    [this.width, this.height] = [width, height];
  }

  /** @param {Camera} other */
  copy({ x, y, scale, width, height, isFitting }) {
    Object.assign(this, { x, y, scale, width, height, isFitting });
    this.#needsFit = false;
  }

  fit() {
    this.isFitting = this.#needsFit = true;
    this.isFollowing = false;
  }

  follow() {
    [this.isFitting, this.isFollowing] = [false, true];
  }

  /**
   * Moves no further than it must to have the node near the middle.
   * @type {(x: number, y: number) => void}
   */
  keepUpWith(x, y) {
    const [across, down] = [this.width, this.height].map((side) => (FOLLOWED_SHARE * side) / 2 / this.scale);
    this.x = clamp(this.x, x + y / 2 - across, x + y / 2 + across);
    this.y = clamp(this.y, -y * ROW - down, -y * ROW + down);
  }

  /** @type {(x: number, y: number, scale: number) => void} */
  moveTo(x, y, scale) {
    [this.x, this.y, this.scale] = [x, y, clamp(scale, SMALLEST_SCALE, LARGEST_SCALE)];
    this.isFitting = this.isFollowing = false;
  }

  /**
   * Whether something on a node at this point of the stage can be seen.
   * @type {(left: number, top: number) => boolean}
   */
  shows(left, top) {
    const margin = 1.5 * this.scale;
    return left >= -margin && top >= -margin && left <= this.width + margin && top <= this.height + margin;
  }

  /**
   * Fits anew only when it must, since a camera that always moves is hard to watch.
   * @param {Box} box
   */
  keepInView({ left, top, right, bottom }) {
    const fullScale = Math.min(this.width / (right - left), this.height / (bottom - top));
    const scale = clamp(FITTED_SHARE * fullScale, SMALLEST_SCALE, LARGEST_FITTED_SCALE);
    const [[viewLeft, viewTop], [viewRight, viewBottom]] = [this.inPlane(0, 0), this.inPlane(this.width, this.height)];
    const isInView = left >= viewLeft && top >= viewTop && right <= viewRight && bottom <= viewBottom;
    if (this.#needsFit || !isInView || this.scale < LOOSE_SHARE * scale) {
      [this.x, this.y, this.scale] = [(left + right) / 2, (top + bottom) / 2, scale];
      this.#needsFit = false;
    }
  }

  /**
   * @param {number} right in CSS pixels
   * @param {number} down
   */
  drag(right, down) {
    this.moveTo(this.x - right / this.scale, this.y - down / this.scale, this.scale);
  }

  /**
   * Zooms about a point of the stage.
   * @param {number} factor
   */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [right, down] = [left - this.width / 2, top - this.height / 2];
    const { isFollowing } = this;
    this.moveTo(this.x + right / this.scale, this.y + down / this.scale, this.scale * factor);
    this.drag(right, down);
    this.isFollowing = isFollowing;
  }

  /**
   * Centres on a node, near enough to see what is on it.
   * @param {number} x
   * @param {number} y
   */
  visit(x, y) {
    this.moveTo(x + y / 2, -y * ROW, Math.max(this.scale, READABLE_SCALE));
  }

  /** @type {(x: number, y: number) => number} */
  leftOf(x, y) {
    return (x + y / 2 - this.x) * this.scale + this.width / 2;
  }

  /** @param {number} y */
  topOf(y) {
    return (-y * ROW - this.y) * this.scale + this.height / 2;
  }

  /**
   * The node nearest to a point of the stage.
   * @type {(left: number, top: number) => [number, number]}
   */
  nodeAt(left, top) {
    const [across, down] = this.inPlane(left, top);
    const rows = [Math.floor(-down / ROW), Math.ceil(-down / ROW)];
    const [one, other] = rows.map((y) => /** @type {[number, number]} */ ([Math.round(across - y / 2) + 0, y + 0]));
    const distance = (/** @type {number[]} */ [x, y]) => Math.hypot(x + y / 2 - across, -y * ROW - down);
    return distance(one) <= distance(other) ? one : other;
  }

  /** @type {(left: number, top: number) => number[]} */
  inPlane(left, top) {
    return [this.x + (left - this.width / 2) / this.scale, this.y + (top - this.height / 2) / this.scale];
  }
}

/**
 * Widens a box to hold a node, and a tail beside it.
 * @param {Box} box
 * @param {number} x
 * @param {number} y
 */
export function enclose(box, x, y) {
  box.left = Math.min(box.left, x + y / 2 - 1.4);
  box.right = Math.max(box.right, x + y / 2 + 1.4);
  box.top = Math.min(box.top, -y * ROW - 1.4);
  box.bottom = Math.max(box.bottom, -y * ROW + 1.4);
}
