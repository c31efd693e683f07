// What the run came to, in the terminal's words: the heading, the banners and the result.

import { byId, counted, create, grouped, onPress, setText } from "./dom.js";
/** @import { Description, Film } from "./film.js" */

/**
 * @param {Film} film
 * @param {() => void} showFailure
 */
export function showVerdict({ description, activation, round }, showFailure) {
  const { summary, account, roundStride } = description;
  showHeading(description);
  const terms = account.rows.flatMap(({ name, text }) => [create("dt", name), create("dd", text)]);
  setText(byId("headline", HTMLElement), account.headline);
  byId("result", HTMLElement).append(...terms);

  // The flaw is there already, for a reader without scripts.
  byId("notices", HTMLElement).replaceChildren();
  const warnings = account.rows.filter(({ isWarning }) => isWarning);
  if (account.blame) {
    const flaw = warnings.find(({ name }) => name === "flaw")?.text;
    const marks = account.blame.meaning && `A red ring marks ${account.blame.meaning}.`;
    const button = Object.assign(create("button", "Show"), { id: "show-failure", title: "Go to the failure" });
    onPress(button, showFailure);
    const reason = create(
      "span",
      create("b", account.headline),
      ...[flaw, marks].flatMap((it) => (it ? [`\n${it}`] : [])),
    );
    byId("notices", HTMLElement).append(Object.assign(create("p", reason, button), { id: "failure" }));
  } else if (!summary.success && !summary.excerpt) showNotice(account.headline);
  if (account.invalid) showNotice(`warning: ${account.invalid}`);
  for (const { name, text } of warnings) if (name !== "flaw") showNotice(name ? `${name}: ${text}` : text);
  if (activation[0] > 0)
    showNotice(`The page starts after activation ${grouped(activation[0])}, in round ${grouped(round[0])}.`);
  if (roundStride !== null) {
    const kept = roundStride === 1 ? "one frame a round" : `one frame in ${grouped(roundStride)} rounds`;
    showNotice(`Thinned: the page keeps ${kept} and the last. Each frame is exact; steps go from frame to frame.`);
  }
}

/** @param {string} text */
export function showNotice(text) {
  return byId("notices", HTMLElement).appendChild(create("p", text));
}

/** @param {Description} description */
function showHeading({ name, algorithm, summary, ending, seed }) {
  document.title = `${name} · coat-actors`;
  setText(byId("name", HTMLElement), name);
  const facts = [
    `${counted(summary.particles, "particle")}, ${ending} ${counted(summary.rounds, "round")}`,
    ...(summary.stranded ? [`${grouped(summary.stranded)} stranded`] : []),
    ...(summary.events.length ? [counted(summary.events.length, "fault")] : []),
    algorithm,
    counted(summary.moves, "move"),
    summary.scheduler === "threads" ? counted(summary.threads, "thread") : `${summary.scheduler} scheduler`,
    `seed ${seed}`,
  ];
  setText(byId("summary", HTMLElement), facts.join(" · "));
}
