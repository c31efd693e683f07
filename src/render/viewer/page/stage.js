// The picture of the current moment: the lattice, the object and the particles.

import { Camera, enclose } from "./camera.js";
import { colouringsOf } from "./colouring.js";
import { blank, byId } from "./dom.js";
import { DIRECTIONS } from "./film.js";
import { Painter } from "./glyphs.js";
import { DETAIL_SCALE, Lattice } from "./lattice.js";
import { drawMarks } from "./marks.js";
/** @import { Brush } from "./gestures.js" */
/** @import { Player } from "./player.js" */

/**
 * @typedef {{ brush: Brush, draw: (context: CanvasRenderingContext2D) => void }} Guest
 * @typedef {{ stage: Stage, refresh: () => void }} Viewer what a page around this one is given
 */

/** A click this many CSS pixels from a small particle still selects it. */
const CLICK_REACH = 8;

export class Stage {
  camera = new Camera();
  showsDetails = true;
  /** @type {number | null} */
  selected = null;
  /**
   * The editor of `serve`, which takes drags and draws over the picture.
   * @type {Guest | null}
   */
  guest = null;
  canvas = byId("nodes", HTMLCanvasElement);
  #objectBox = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };

  /** @param {Player} player */
  constructor(player) {
    const { film } = player;
    this.player = player;
    this.film = film;
    this.painter = new Painter(film.description.edge);
    this.lattice = new Lattice(film.description.palette.lattice);
    this.colourings = colouringsOf(film);
    this.colouring = this.colourings[0];
    this.showsNumbers = film.description.isNumbered;
    film.objectX.forEach((x, node) => enclose(this.#objectBox, x, film.objectY[node]));
  }

  draw() {
    const { camera, film, player } = this;
    camera.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    if (camera.isFitting) {
      const box = { ...this.#objectBox };
      for (const change of player.present()) enclose(box, film.x[change], film.y[change]);
      const blamed = player.frame === film.lastFrame ? film.description.account.blame?.nodes : null;
      for (const [x, y] of blamed ?? []) enclose(box, x, y);
      // With no object, faults can leave nothing at all.
      if (box.left === Infinity) enclose(box, film.x[0] ?? 0, film.y[0] ?? 0);
      camera.keepInView(box);
    }
    const followed = camera.isFollowing && this.selected !== null ? player.shown[this.selected] : null;
    if (followed !== null) camera.keepUpWith(film.x[followed], film.y[followed]);
    this.lattice.draw(camera);
    const [context, ratio] = [blank(this.canvas, camera.width, camera.height), devicePixelRatio];
    this.painter.begin(context.canvas, camera.scale, this.isDetailed());
    this.forEachNode((glyph, colour, left, top) => this.painter.paint(glyph, colour, left * ratio, top * ratio));
    context.putImageData(this.painter.image, 0, 0);
    context.save();
    drawMarks(context, this);
    context.restore();
    this.guest?.draw(context);
  }

  /**
   * The particle nearest to a point of the stage, if any is near.
   * @param {number} left
   * @param {number} top
   */
  particleAt(left, top) {
    const { camera, film } = this;
    let [nearest, reach] = [-1, Math.max(0.55 * camera.scale, CLICK_REACH)];
    this.player.shown.forEach((change, particle) => {
      if (film.isAbsent[change]) return;
      const head = [film.x[change], film.y[change]];
      for (const [x, y] of [head, film.nodeAt(change, "tail") ?? head]) {
        const distance = Math.hypot(camera.leftOf(x, y) - left, camera.topOf(y) - top);
        if (distance < reach) [nearest, reach] = [particle, distance];
      }
    });
    return nearest < 0 ? null : nearest;
  }

  /** Goes to the end, and near enough to see the first mark if the marks would be lost in the whole. */
  showFailure() {
    const { camera, film } = this;
    const [first] = film.description.account.blame?.nodes ?? [];
    this.player.goTo(film.lastFrame);
    camera.fit();
    this.draw();
    if (first && camera.scale < DETAIL_SCALE) camera.visit(first[0], first[1]);
  }

  isDetailed() {
    return this.showsDetails && this.camera.scale >= DETAIL_SCALE;
  }

  /**
   * Visits what is in view, with its place in CSS pixels.
   * @param {Painter["paint"]} visit
   */
  forEachNode(visit) {
    const { camera, film, painter, player } = this;
    const { glyphs, looks, objectGlyph, strandedGlyph, faultLegend, palette } = film.description;
    /** @type {Painter["paint"]} */
    const paintAtNode = (glyph, colour, x, y) => {
      const left = camera.leftOf(x, y);
      const top = camera.topOf(y);
      if (camera.shows(left, top)) visit(glyph, colour, left, top);
    };
    for (const change of player.present()) {
      const glyph = glyphs[film.look[change]];
      const colour = this.colouring.colourOf(change);
      paintAtNode(glyph, colour, film.x[change], film.y[change]);
      const tail = painter.paintsDots ? looks[film.look[change]].tail : null;
      if (tail !== null)
        paintAtNode(glyph, colour, film.x[change] + DIRECTIONS[tail][0], film.y[change] + DIRECTIONS[tail][1]);
    }
    player.forEachObjectNode((x, y) => paintAtNode(objectGlyph, objectGlyph.body.colour, x, y));
    for (const particle of painter.paintsDots ? [] : player.stranded) {
      const change = player.shown[particle];
      paintAtNode(strandedGlyph, strandedGlyph.body.colour, film.x[change], film.y[change]);
    }
    const crossColour = painter.paintsDots ? palette.alert : faultLegend.glyph.body.colour;
    for (const { nodes } of player.freshFaults())
      for (const [x, y] of nodes) paintAtNode(faultLegend.glyph, crossColour, x, y);
  }
}
