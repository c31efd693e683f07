// Keeps the view in the page's address, so that a reload or a link shows the same.

import { clamp } from "./dom.js";
/** @import { Film } from "./film.js" */
/** @import { Stage } from "./stage.js" */

/** In milliseconds. Browsers refuse an address that changes much more often. */
const PAUSE = 120;

/** @type {(film: Film) => string} */
const runOf = (film) => film.description.summary.digest.slice(0, 6);

export class Address {
  #isResting = false;
  /** The view that the page opens with needs no address. */
  #opening;
  #written;

  /**
   * @param {Stage} stage as it opens
   * @param {() => void} refresh
   */
  constructor(stage, refresh) {
    this.stage = stage;
    this.#written = this.#opening = this.#spell();
    if (location.hash) this.#read();
    addEventListener("hashchange", () => {
      this.#read();
      refresh();
    });
  }

  draw() {
    const text = this.#spell();
    if (this.#isResting || text === this.#written) return;
    history.replaceState(null, "", `#${(this.#written = text)}`);
    this.#isResting = true;
    setTimeout(() => {
      this.#isResting = false;
      this.draw();
    }, PAUSE);
  }

  #spell() {
    const { film, player, camera, selected, colouring, showsNumbers, showsDetails } = this.stage;
    const fields = {
      run: runOf(film),
      activation: film.activation[player.frame],
      faults: film.description.faults.length ? film.faults[player.frame] : null,
      particle: selected,
      colour: colouring.name,
      camera: camera.isFitting ? null : [camera.x, camera.y, camera.scale].join(),
      show: Object.entries({ details: showsDetails, numbers: showsNumbers, following: camera.isFollowing })
        .flatMap(([name, isOn]) => (isOn ? [name] : []))
        .join(),
    };
    return Object.entries(fields)
      .flatMap(([name, value]) => (value === null ? [] : [`${name}=${value}`]))
      .join("&");
  }

  /** It passes over what makes no sense, and over the address of a page that has since been replaced. */
  #read() {
    const { stage } = this;
    const { film, player, camera, colourings } = stage;
    const given = new URLSearchParams(location.hash.slice(1));
    const isOwn = location.hash && (given.get("run") ?? runOf(film)) === runOf(film);
    const fields = isOwn ? given : new URLSearchParams(this.#opening);
    const numbers = (/** @type {string} */ name) => (fields.get(name) ?? "").split(",").map(Number.parseFloat);
    const [[activation], [faults], [particle], place] = ["activation", "faults", "particle", "camera"].map(numbers);
    if (activation >= 0) {
      const last = film.frameAt("activation", activation);
      player.goTo(faults >= 0 ? Math.min(last, film.frameAt("faults", faults)) : last);
    }
    stage.selected =
      Number.isInteger(particle) && particle === clamp(particle, 0, film.particles - 1) ? particle : null;
    stage.colouring = colourings.find(({ name }) => name === fields.get("colour")) ?? colourings[0];
    if (place.length === 3 && place.every(Number.isFinite)) camera.moveTo(place[0], place[1], place[2]);
    else camera.fit();
    const shown = fields.get("show")?.split(",");
    if (!shown) return;
    [stage.showsDetails, stage.showsNumbers] = [shown.includes("details"), shown.includes("numbers")];
    if (shown.includes("following")) camera.follow();
  }
}
