// What the last activation or fault did.

import { byId, create, named, setText } from "./dom.js";
/** @import { Film } from "./film.js" */
/** @import { Player } from "./player.js" */

/** So many activations fit on a page of the usual size. */
const STRETCH = 500_000;

export class StepPanel {
  /** @param {Player} player */
  constructor(player) {
    this.player = player;
  }

  draw() {
    const { film, frame, isPlaying } = this.player;
    let hint = "";
    if (film.description.roundStride !== null) {
      const first = Math.min(frame, film.lastFrame - 1);
      const [start, next] = film.activation.subarray(first);
      const until = Math.min(Math.max(next, start + 1), start + STRETCH);
      const command = `view TRACE --start ${start} --until ${until}`;
      hint = `This page is thinned, so it has no single activations.${isPlaying ? "" : ` For those here, use ${command}`}`;
    } else if (isPlaying) hint = "Pause to see what an activation did.";
    else if (frame === 0) hint = "Step forward to see what an activation did.";
    setText(byId("step-hint", HTMLElement), hint);
    const isFault = !hint && film.isFault(frame);
    setText(byId("step-heading", HTMLElement), isFault ? "Last fault" : "Last activation");
    const [panel, account] = [byId("step", HTMLElement), hint ? "" : accountOf(film, frame)];
    if (panel.textContent === account) return;
    // Each line is a block, so that one which wraps keeps its indent.
    panel.replaceChildren();
    for (const line of account.match(/.+\n?/g) ?? []) panel.append(create("div", line));
  }
}

/**
 * A frame's activation or fault, in the words of `replay --steps`, which are in `step_account.rs`.
 * @param {Film} film
 * @param {number} frame
 */
function accountOf(film, frame) {
  /** @param {number} change */
  const position = (change) => {
    const [head, tail] = [named([film.x[change], film.y[change]]), named(film.nodeAt(change, "tail"))];
    return tail ? `head ${head} tail ${tail}` : head;
  };
  const first = film.changesEnd[frame - 1];
  const lines = [];
  let hasWritten = false;
  for (let change = first; change < film.changesEnd[frame]; change++) {
    const [was, now, fields] = [position(film.previous[change]), position(change), film.changedFields(change)];
    // A fault's frame also holds those that it has only added, removed or put in another layer.
    if (film.isFault(frame) && (film.isAbsent[change] || fields.length === 0)) continue;
    lines.push(`  particle ${film.particle[change]} at ${was}${now === was ? "" : ` -> ${now}`}`);
    lines.push(...fields.map((field) => `    ${field}`));
    hasWritten ||= fields.length > 0;
  }
  if (film.isFault(frame)) {
    const fault = film.faults[frame] - 1;
    const { kind, particles } = film.description.summary.events[fault];
    const verb = { crash: "crashes", add: "is added", set: "is given a memory" }[kind] ?? "is removed";
    const fates = particles.map((struck) => `  particle ${struck} ${verb}`);
    return [`fault, ${film.description.faults[fault].text}`, ...fates, ...lines].join("\n");
  }
  const [particle, partner] = film.particle.subarray(first, first + 2);
  const deeds = [
    hasWritten ? "writes" : "only stays awake",
    "expands",
    "contracts",
    `pushes particle ${partner}`,
    `pulls particle ${partner}`,
    "does nothing",
  ];
  const moment = `activation ${film.activation[frame]} (round ${film.stepRound[frame]})`;
  return [`${moment}: particle ${particle} ${deeds[film.deed[frame]]}`, ...lines].join("\n");
}
