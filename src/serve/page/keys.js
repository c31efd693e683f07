// The editor's keys, each of which presses a button.

import { byId } from "../../render/viewer/page/dom.js";
import { TOOLS } from "./board.js";
import { DAMAGE_TOOLS } from "./damage.js";

/**
 * The first of a key's buttons that is in sight is pressed. The others belong to the other screen.
 * @type {Record<string, string[]>}
 */
const BUTTONS_BY_KEY = {
  ...Object.fromEntries(TOOLS.map((tool) => [tool[0], [`tool-${tool}`]])),
  ...Object.fromEntries(DAMAGE_TOOLS.map((tool, index) => [`${index + 1}`, [`damage-${tool}`]])),
  "+": ["zoom-in"],
  "=": ["zoom-in"],
  "-": ["zoom-out"],
  f: ["fit"],
  "ctrl+z": ["undo", "damage-undo"],
  "ctrl+shift+z": ["redo"],
  "ctrl+y": ["redo"],
  "ctrl+enter": ["continue", "run"],
};

/** @param {KeyboardEvent} event of this page, or of the viewer within it */
export function pressButton(event) {
  const control = event.ctrlKey || event.metaKey ? `ctrl+${event.shiftKey ? "shift+" : ""}` : "";
  const key = control + event.key.toLowerCase();
  const button = BUTTONS_BY_KEY[key]?.map((id) => byId(id, HTMLElement)).find(({ offsetParent }) => offsetParent);
  // The viewer's elements are no instances of this page's `Element`.
  const target = /** @type {Partial<Element> | null} */ (event.target);
  // A list keeps the focus after a choice, and would take a key for the first letter of another.
  const isTyping = target?.matches?.("input:not([type=range], [type=checkbox])") && key !== "ctrl+enter";
  if (!button || event.altKey || isTyping) return;
  event.preventDefault();
  button.click();
}
