// Where a drawing can come from: the gallery, a shape, or a file, which may be a trace.

import { byId, create } from "../../render/viewer/page/dom.js";
import { AS_DRAWN, PAINTED } from "./plan.js";
import { ask, attempt, notify, on, sentenceOf } from "./server.js";
import { randomSeed } from "./settings.js";
/** @import { Draft, Pair, Setup } from "./plan.js" */

/** As in `trace/frame.rs`. */
const TRACE_SIGNATURE = [0x89, 0x43, 0x4f, 0x41, 0x54];

/**
 * @param {Draft} draft
 * @param {Setup} setup
 * @param {{ show: () => void, openTrace: (file: File) => Promise<void> }} uses `show` brings a new drawing into view
 * @returns {(page: Window) => void} makes a page take the files that are dropped on it
 */
export function listenToSources(draft, setup, { show, openTrace }) {
  const [example, size, picker] = [
    byId("example", HTMLSelectElement),
    byId("size", HTMLInputElement),
    byId("file", HTMLInputElement),
  ];
  /** @type {File | undefined} */
  let latestFile;
  /** The draft’s last step when that file was read. */
  let stepOfFile = draft.past.at(-1);

  /** @type {(name: string, response: Response) => Promise<void>} */
  async function adopt(name, response) {
    /** @type {{ object: Pair[], particles: Pair[], remarks: string[] }} */
    const { object, particles, remarks } = await response.json();
    const placed = draft.arrangement === AS_DRAWN ? setup.usualPlan.arrangement : draft.arrangement;
    draft.replace({ name, object, particles, arrangement: particles.length ? AS_DRAWN : placed });
    notify(remarks.map(sentenceOf).join(" "));
    show();
  }

  async function loadExample() {
    const name = size.hidden ? example.value : example.value.replace(/\d+$/, size.value);
    if (!name) return;
    latestFile = undefined;
    if (!draft.settings.seed.trim()) draft.settings.seed = randomSeed();
    await adopt(name, await ask("GET", "example", { options: { name, seed: draft.settings.seed } }));
  }

  /** @param {File | undefined} file */
  async function loadFile(file) {
    if (!file) return;
    let isRun = false;
    try {
      isRun = await isTrace(file);
      latestFile = isRun ? undefined : file;
      if (file.size > setup.limits.bytes) {
        const remedy = isRun ? "`serve FILE` opens it" : "`import` takes more";
        throw new Error(`it is larger than the editor’s limit of ${setup.limits.bytes >> 20} MiB; ${remedy}`);
      }
      if (isRun) await openTrace(file);
      else await adopt(file.name, await ask("POST", "import", { body: file, options: importOptions() }));
      [example.value, size.hidden] = ["", true];
    } catch (error) {
      byId("import-options", HTMLDetailsElement).open ||= !isRun;
      notify(`${file.name}: ${sentenceOf(error)}`);
    }
    stepOfFile = draft.past.at(-1);
  }

  /** @type {(label: string, values: string[]) => HTMLElement} */
  const group = (label, values) =>
    Object.assign(create("optgroup", ...values.map((value) => new Option(value.split(":")[0], value))), { label });
  example.append(group("Gallery", setup.gallery), group("Shapes", setup.shapes));
  byId("import-layout", HTMLElement).append(...setup.layouts.map((name) => new Option(name)));
  on("example", "input", () => {
    size.value = example.value.split(":")[1] ?? "";
    size.hidden = !size.value;
    return loadExample();
  });
  on("size", "change", loadExample);
  on("open-file", "click", () => picker.click());
  on("file", "change", async () => {
    await loadFile(picker.files?.[0]);
    picker.value = "";
  });
  on("import-options", "change", () =>
    latestFile && stepOfFile !== draft.past.at(-1)
      ? notify(`Your changes stay. To read ${latestFile.name} with these options, open it again.`)
      : loadFile(latestFile),
  );
  on("clear", "click", () => {
    [example.value, size.hidden, latestFile] = ["", true, undefined];
    draft.replace({ name: PAINTED, object: [], particles: [], arrangement: emptyArrangement(setup) });
    show();
  });
  return (page) => {
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
      page.addEventListener(type, (event) => {
        event.preventDefault();
        document.body.classList.toggle("dropping", type === "dragover");
        if (type === "drop") attempt(() => loadFile(event.dataTransfer?.files[0]));
      });
    }
  };
}

/**
 * One that only its name calls a trace is refused as a trace, which says more than `import` would.
 * @param {File} file
 */
async function isTrace(file) {
  const start = new Uint8Array(await file.slice(0, TRACE_SIGNATURE.length).arrayBuffer());
  return `${start}` === `${TRACE_SIGNATURE}` || /\.trace$/i.test(file.name);
}

/**
 * With no object to place them around, an empty board has no particles either.
 * @param {Setup} setup
 */
function emptyArrangement({ usualPlan }) {
  return usualPlan.object.length ? usualPlan.arrangement : AS_DRAWN;
}

function importOptions() {
  const field = (/** @type {string} */ name) => /** @type {HTMLInputElement} */ (byId(`import-${name}`, HTMLElement));
  const all = [
    ...["width", "layout"].map((name) => [name, field(name).value]),
    ...["largest", "join", "invert"].map((name) => [name, `${field(name).checked}`]),
  ];
  return Object.fromEntries(all.filter(([, value]) => value));
}
