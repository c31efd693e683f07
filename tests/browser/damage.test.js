// Stops, scratches and continues runs in the editor, as a user would.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { drop, editorsIn, nextViewer, repeated, verdict, watched } from "./editing.js";
import { coatActors, downloaded, drawn, enter, openWorkbench } from "./harness.js";
/** @import { Page } from "playwright-core" */

const { folder, run, browser } = await openWorkbench();
const withEditor = editorsIn(folder, browser);

const SMALL = "--object hexagon:2 --particles 90 --scheduler permutation --seed 1";
const coated = JSON.parse(run(`${SMALL} --algorithm tunnel-coating --trace coated.trace --json`));

/**
 * Drags along the stage's middle row, between two shares of its height to the right of its centre.
 * @type {(page: Page, from: number, to: number) => Promise<void>}
 */
async function drag(page, from, to) {
  const box = await (await watched(page)).locator("#nodes").boundingBox();
  assert(box);
  const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
  await page.mouse.move(x + from * box.height, y);
  await page.mouse.down();
  await page.mouse.move(x + to * box.height, y, { steps: 3 });
  await page.mouse.up();
}

/** @type {(page: Page, tool: string, place: string) => Promise<void>} */
async function type(page, tool, place) {
  await page.click(`#damage-${tool}`);
  await page.locator("#damage-place:enabled").click();
  await page.keyboard.type(place);
  await page.keyboard.press("Enter");
}

/** @type {(page: Page, text: RegExp) => Promise<void>} */
const says = (page, text) => page.locator("#damage-status", { hasText: text }).waitFor();

/**
 * Saves the trace, and gives what a checked replay says of it.
 * @param {Page} page
 */
async function replayed(page) {
  writeFileSync(join(folder, "run.trace"), await downloaded(page, "#save-trace"));
  const summary = JSON.parse(run("replay run.trace --verify --json"));
  assert.equal(await page.textContent("#digest"), summary.digest);
  return summary;
}

/** @type {(summary: { events: { kind: string, nodes: unknown[] }[] }) => string[]} */
const faultsOf = ({ events }) => events.map(({ kind, nodes }) => `${kind} ${nodes.length}`);

test("a finished coating is scratched, scratched again, and scratched afresh, and each time is one trace", () =>
  withEditor(
    async (page) => {
      let viewer = await watched(page);
      await viewer.locator("#end").click();
      assert(await page.isDisabled("#continue"));
      await page.keyboard.press("2");
      await says(page, /^Drag across particles to remove/);
      await drag(page, 0, -0.49);
      await says(page, /Continue removes \d particles\.$/);
      await page.keyboard.press("Control+z");
      await says(page, /^Drag across/);
      await drag(page, 0, 0.49);
      await says(page, /Continue removes \d particles\.$/);
      const count = Number((await page.innerText("#damage-status")).match(/removes (\d)/)?.[1]);
      viewer = await nextViewer(page, () => page.keyboard.press("Control+Enter"));
      const once = await replayed(page);
      assert.deepEqual([faultsOf(once), once.events[0].activation], [[`remove ${count}`], coated.activations]);
      assert(once.events[0].nodes.every((/** @type {number[]} */ [x]) => x > 0));
      assert(await page.isHidden("#notice"));

      await viewer.locator("#end").click();
      await type(page, "crash", "-3,0");
      await type(page, "carve", "-2,0..-1,0");
      await type(page, "add", "-1,0..-2,0");
      await type(page, "add", "40,40");
      await type(page, "grow", "0,3");
      await says(page, /crashes 1 particle, drops 3 particles, grows 1 node, and carves 2 nodes\. Growing removes/);
      viewer = await nextViewer(page, () => page.click("#continue"));
      assert.match(await page.innerText("#notice"), /refused at \(40, 40\): no particle is beside the node/);
      assert.deepEqual(faultsOf(await replayed(page)), [`remove ${count}`, "crash 1", "carve 2", "add 2", "grow 1"]);

      // From just before the first scratch, it and all that followed are replaced.
      await viewer.locator("#faults button").first().click();
      await viewer.locator("#step-back").click();
      await type(page, "remove", "0,-3");
      await says(page, /removes 1 particle\. The rest of this run is replaced/);
      await nextViewer(page, () => page.click("#continue"));
      assert.deepEqual(faultsOf(await replayed(page)), ["remove 1"]);
    },
    { words: ["coated.trace"] },
  ));

test("a run that is still being made is stopped, continued and stopped again", () =>
  withEditor(async (page) => {
    await page.selectOption("#arrangement", "line");
    await page.selectOption("#scheduler", "permutation");
    await enter(page, "#count", "20000");
    await verdict(page);
    let activations = 0;
    for (const button of ["#run", "#continue"]) {
      const viewer = await nextViewer(page, async () => {
        await page.click(button);
        await page.click("#stop");
      });
      await says(page, /^Continue goes on from here/);
      const stopped = await repeated(page, folder);
      assert.equal(await page.textContent("#digest"), stopped.digest);
      assert(stopped.outcome === "interrupted" && stopped.activations >= activations);
      activations = stopped.activations;
      assert.equal(await viewer.locator("#activation").inputValue(), `${activations}`);
    }
  }));

test("a dropped trace opens and keeps its planned events if asked, and a bad one says what is wrong", () =>
  withEditor(async (page) => {
    coatActors(folder, ...SMALL.split(" "), "--event", "rest crash random:2", "--trace", "planned.trace");
    const whole = readFileSync(join(folder, "planned.trace"));
    const damaged = Uint8Array.from(whole, (byte, index) => (index === whole.length - 9 ? byte ^ 1 : byte));
    for (const [bytes, cause] of /** @type {const} */ ([
      [Buffer.from("some notes, of no run"), /^<i>\.trace: Not a coat-actors trace/],
      [damaged, /^<i>\.trace: It cannot be played: the trace is damaged in the frame at byte/],
    ])) {
      await drop(page, "<i>.trace", bytes);
      await page.locator("#notice", { hasText: cause }).waitFor();
      assert((await page.isDisabled("#show-watch")) && (await page.isDisabled("#undo")));
    }
    for (const keeps of [true, false]) {
      // The second time it lands on the viewer.
      const viewer = await nextViewer(page, () => drop(page.frames()[keeps ? 0 : 1], "<b>mine", whole));
      assert.equal(await viewer.locator("h1").innerText(), "<b>mine");
      await viewer.locator("#start").click();
      await type(page, "remove", "3,0..9,0");
      await says(page, /^At the start, Continue removes/);
      await page.getByLabel("keep 1 planned event still to come").setChecked(keeps);
      await nextViewer(page, () => page.click("#continue"));
      const { events, seed } = await replayed(page);
      assert.deepEqual([events.length, events[0].activation, seed], [keeps ? 2 : 1, 0, 1]);
    }
  }));

test("on a phone a finger scratches, and the stage keeps its place", () =>
  withEditor(
    async (page) => {
      const viewer = await watched(page);
      await viewer.locator("#end").click();
      await page.click("#damage-remove");
      await says(page, /^Drag across/);
      const box = await page.locator("#viewer").boundingBox();
      await viewer.locator("#nodes").evaluate((canvas) => {
        const { left, top, width, height } = canvas.getBoundingClientRect();
        // No real pointer is there to be captured.
        canvas.setPointerCapture = () => {};
        ["pointerdown", "pointermove", "pointerup"].forEach((name, index) => {
          const place = { clientX: left + (index ? width - 1 : 1), clientY: top + height / 2 };
          canvas.dispatchEvent(new PointerEvent(name, { ...place, pointerType: "touch" }));
        });
      });
      await says(page, /Continue removes/);
      await drawn(page);
      assert.deepEqual(await page.locator("#viewer").boundingBox(), box);
      assert(await page.evaluate(() => document.documentElement.scrollWidth <= 360));
    },
    { words: ["coated.trace"], options: { viewport: { width: 360, height: 740 } } },
  ));
