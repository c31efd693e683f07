// Keeps the view in the page's address, so that a reload or a link shows the same.

import { clamp } from "./dom.js";
/** @import { Stage } from "./stage.js" */

/** In milliseconds. Browsers refuse an address that changes much more often. */
const PAUSE = 120;

export class Address {
  #isResting = false;
  /** The view that the page opens with needs no address. */
  #written;

  /**
   * @param {Stage} stage as it opens
   * @param {() => void} refresh
   */
  constructor(stage, refresh) {
    this.stage = stage;
    this.#written = this.#spell();
    this.#read();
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

  /** It passes over what makes no sense, since the page may have been written anew. */
  #read() {
    if (!location.hash) return;
    const { stage } = this;
    const { film, player, camera, colourings } = stage;
    const fields = new URLSearchParams(location.hash.slice(1));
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
