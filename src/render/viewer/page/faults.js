// The list of a run's faults, and the count of the particles that they have left.

import { byId, counted, create, grouped, onPress, setText } from "./dom.js";
/** @import { Player } from "./player.js" */

export class FaultPanel {
  #markedFor = -1;

  /**
   * @param {Player} player
   * @param {() => void} refresh
   */
  constructor(player, refresh) {
    const { film } = player;
    const { faults, summary } = film.description;
    this.player = player;
    this.buttons = faults.map(({ text }, fault) => {
      const button = create("button", text);
      button.classList.toggle("refused", "refused" in summary.events[fault]);
      onPress(button, () => {
        player.goTo(film.frameOfFault(fault));
        refresh();
      });
      return button;
    });
    for (const button of this.buttons) byId("faults", HTMLElement).append(create("li", button));
    for (const id of ["fault-panel", "fault-keys"]) byId(id, HTMLElement).hidden = faults.length === 0;
  }

  draw() {
    const { player, buttons } = this;
    if (buttons.length === 0) return;
    const stranded = player.stranded.size ? `, ${grouped(player.stranded.size)} stranded` : "";
    setText(byId("population", HTMLElement), `${counted(player.present().length, "particle")} now${stranded}`);
    const past = player.film.faults[player.frame];
    if (past === this.#markedFor) return;
    this.#markedFor = past;
    buttons.forEach((button, fault) => button.classList.toggle("to-come", fault >= past));
    const [list, latest] = [byId("faults", HTMLElement), buttons[Math.max(past - 1, 0)]];
    list.scrollTop = latest.offsetTop + latest.offsetHeight / 2 - list.clientHeight / 2;
  }
}
