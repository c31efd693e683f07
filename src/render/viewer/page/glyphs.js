// Paints the glyphs that `glyph.rs` defines, quickly enough for thousands a frame.

/** @import { Glyph } from "./film.js" */

/**
 * A glyph's pixels, and where their corner lies from its node.
 * @typedef {{ pixels: Uint32Array, width: number, height: number, left: number, top: number }} Sprite
 */

/** In CSS pixels to an edge. Below it a node is a dot. */
const GLYPH_SCALE = 4;
/** In the screen's pixels to an edge. Above it, whole pixels place a node well enough. */
const COARSE_SCALE = 32;

/** How far a glyph reaches from its head and from its tail, in edges. */
const HEAD_REACH = 0.65;
const TAIL_REACH = 0.27;

/**
 * In the order in which they are painted, with the body in `colour`.
 * @param {Glyph} glyph
 * @param {string} colour
 * @param {boolean} withDetails
 */
export function patchesOf(glyph, colour, withDetails) {
  return [{ ...glyph.body, colour }, ...glyph.badges, ...(withDetails ? glyph.details : [])];
}

/**
 * Fills a glyph around the context's origin, with its body in `colour`.
 * @param {CanvasRenderingContext2D | OffscreenCanvasRenderingContext2D} context
 * @param {Glyph} glyph
 * @param {string} colour
 * @param {number} scale pixels to a unit of the outlines
 */
export function fillGlyph(context, glyph, colour, scale, withDetails = true) {
  for (const patch of patchesOf(glyph, colour, withDetails)) {
    context.save();
    context.scale(scale, scale);
    context.rotate((-patch.turn * Math.PI) / 3);
    context.fillStyle = patch.colour;
    context.fill(new Path2D(patch.outline));
    context.restore();
  }
}

/** Fills each glyph once, and then copies its pixels. Without a GPU that is far quicker than `drawImage`. */
export class Painter {
  image = new ImageData(1, 1);
  /** A dot shows one node, so a tail needs its own. */
  paintsDots = false;
  #pixels = new Uint32Array();
  /** In the screen's pixels to an edge. */
  #scale = 0;
  #withDetails = false;
  /** Positions within a pixel, each way. With only one, small nodes would show seams. */
  #phases = 1;
  /** @type {Map<Glyph, Map<string, Sprite[]>>} */
  #sprites = new Map();
  #scratch = new OffscreenCanvas(1, 1);

  /** @param {number} edge its length in the outlines */
  constructor(edge) {
    this.edge = edge;
  }

  /**
   * Starts an empty image.
   * @param {{ width: number, height: number }} size
   * @param {number} scale in CSS pixels to an edge
   * @param {boolean} withDetails
   */
  begin({ width, height }, scale, withDetails) {
    if (width !== this.image.width || height !== this.image.height) {
      this.image = new ImageData(width, height);
      this.#pixels = new Uint32Array(this.image.data.buffer);
    }
    this.#pixels.fill(0);
    if (scale * devicePixelRatio !== this.#scale || withDetails !== this.#withDetails) {
      [this.#scale, this.#withDetails] = [scale * devicePixelRatio, withDetails];
      this.paintsDots = scale < GLYPH_SCALE;
      this.#phases = this.paintsDots || this.#scale > COARSE_SCALE ? 1 : 3;
      this.#sprites.clear();
    }
  }

  /**
   * @param {Glyph} glyph
   * @param {string} colour
   * @param {number} left in the screen's pixels
   * @param {number} top
   */
  paint(glyph, colour, left, top) {
    let byColour = this.#sprites.get(glyph);
    if (!byColour) this.#sprites.set(glyph, (byColour = new Map()));
    let byPhase = byColour.get(colour);
    if (!byPhase) byColour.set(colour, (byPhase = []));
    const phases = this.#phases;
    const x = Math.floor(left);
    const y = Math.floor(top);
    const right = Math.floor((left - x) * phases);
    const down = Math.floor((top - y) * phases);
    const sprite = (byPhase[down * phases + right] ??= this.paintsDots
      ? this.#makeDot(colour)
      : this.#makeSprite(glyph, colour, (right + 0.5) / phases, (down + 0.5) / phases));
    this.#copy(sprite, x + sprite.left, y + sprite.top);
  }

  /**
   * Glyphs barely overlap, so the more opaque pixel wins and nothing is blended.
   * @param {Sprite} sprite
   * @param {number} left
   * @param {number} top
   */
  #copy({ pixels, width, height }, left, top) {
    const target = this.#pixels;
    const stride = this.image.width;
    const first = Math.max(-left, 0);
    const end = Math.min(width, stride - left);
    const endRow = Math.min(height, this.image.height - top);
    for (let row = Math.max(-top, 0); row < endRow; row++) {
      const from = row * width;
      const to = (top + row) * stride + left;
      for (let column = first; column < end; column++) {
        const pixel = pixels[from + column];
        if (pixel !== 0 && pixel >>> 24 >= target[to + column] >>> 24) target[to + column] = pixel;
      }
    }
  }

  /** @param {string} colour as #rrggbb */
  #makeDot(colour) {
    const channels = [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));
    const [pixel] = new Uint32Array(Uint8Array.of(...channels, 255).buffer);
    const side = Math.ceil(Math.max(this.#scale, 2 * devicePixelRatio));
    const corner = -Math.floor(side / 2);
    return { pixels: new Uint32Array(side * side).fill(pixel), width: side, height: side, left: corner, top: corner };
  }

  /**
   * @param {Glyph} glyph
   * @param {string} colour
   * @param {number} x where in its pixel the node lies
   * @param {number} y
   */
  #makeSprite(glyph, colour, x, y) {
    const angle = (-glyph.body.turn * Math.PI) / 3;
    const [[left, right], [top, bottom]] = [Math.cos(angle), Math.sin(angle)].map((tail) => [
      Math.floor(Math.min(-HEAD_REACH, tail - TAIL_REACH) * this.#scale),
      Math.ceil(Math.max(HEAD_REACH, tail + TAIL_REACH) * this.#scale) + 1,
    ]);
    const [width, height] = [right - left, bottom - top];
    // Sizing a canvas also clears it.
    const context = Object.assign(this.#scratch, { width, height }).getContext("2d", { willReadFrequently: true });
    if (!context) throw new Error("the browser gives no canvas to draw glyphs on");
    context.translate(x - left, y - top);
    fillGlyph(context, glyph, colour, this.#scale / this.edge, this.#withDetails);
    return { pixels: new Uint32Array(context.getImageData(0, 0, width, height).data.buffer), width, height, left, top };
  }
}
