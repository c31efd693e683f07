// Draws, runs and watches as a user would, on a server that the test starts.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { drop, editorsIn, nextViewer, repeated, rowsOf, stroke, verdict, watched } from "./editing.js";
import { coatActors, downloaded, enter, openWorkbench } from "./harness.js";

const { folder, run, browser } = await openWorkbench();

const withEditor = editorsIn(folder, browser);

test("a bottle is drawn, refused, coated by the other algorithm on 16 threads, and replayed", () =>
  withEditor(async (page) => {
    await page.click("#clear");
    assert.match(await verdict(page), /^Drag on the lattice/);
    // A ring of radius 4, with a neck one node wide to the east.
    await stroke(page, [7, 1], [3, 1], [0, 4], [-4, 4], [-4, 0], [0, -4], [4, -4], [4, -1], [8, -1]);
    assert.match(await verdict(page), /too narrow a tunnel/);
    assert(await page.isDisabled("#run"));
    const crosses = await page.locator("#nodes").evaluate((/** @type {HTMLCanvasElement} */ canvas) => {
      const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data.buffer;
      return new Uint32Array(pixels ?? new ArrayBuffer(0)).filter((pixel) => pixel === 0xff003cc4).length;
    });
    assert(crosses > 100);

    await page.getByText("Switch to tunnel-coating").click();
    await enter(page, "#threads", "16");
    assert.equal(await verdict(page), "Ready to run: 31 object nodes and 200 particles.");
    await page.click("#run");
    const viewer = await watched(page);
    assert.match(
      await viewer.locator("#summary").innerText(),
      /^200 particles, coated in .* tunnel-coating .* 16 threads/,
    );
    const box = await viewer.locator("#scrubber").boundingBox();
    assert(box);
    await page.mouse.move(box.x + box.width / 2, box.y + box.height / 2);
    await page.mouse.down();
    await page.mouse.move(box.x + box.width + 8, box.y + box.height / 2, { steps: 4 });
    await page.mouse.up();
    await viewer.locator("#play[aria-pressed=false]").waitFor();

    writeFileSync(join(folder, "run.trace"), await downloaded(page, "#save-trace"));
    const replayed = JSON.parse(run("replay run.trace --verify --json"));
    assert.deepEqual([replayed.outcome, replayed.threads], ["coated", 16]);
    assert.equal(await page.textContent("#digest"), replayed.digest);
    assert.equal(await viewer.locator("#activation").inputValue(), `${replayed.activations}`);
  }));

test("the copied command repeats a sequential run on the downloaded instance", () =>
  withEditor(async (page) => {
    await page.selectOption("#example", "star:6");
    await page.selectOption("#scheduler", "permutation");
    await page.selectOption("#parameter-flags", "drop");
    await enter(page, "#seed", "18446744073709551615");
    await page.getByText("Ready to run: 37 object nodes").waitFor();
    await page.click("#run");
    await watched(page);
    const { digest, parameters } = await repeated(page, folder);
    assert.match(`${await page.textContent("#command")}`, /^coat-actors run star-6-\w{8}\.csv /);
    assert.deepEqual([digest, parameters], [await page.textContent("#digest"), { flags: "drop" }]);
  }));

test("painting and erasing can be undone, and survive a reload and a server that has stopped", () =>
  withEditor(async (page, desk) => {
    await page.click("#clear");
    await page.selectOption("#arrangement", "drawn");
    await verdict(page);
    await stroke(page, [0, 0], [2, 0]);
    await page.click("#tool-particle");
    await stroke(page, [0, 1], [0, 3]);
    const whole = ["object,0,0", "object,1,0", "object,2,0", "particle,0,1", "particle,0,2", "particle,0,3"];
    assert.deepEqual(await rowsOf(page), whole);
    await page.keyboard.press("e");
    await stroke(page, [0, 2]);
    assert.match(await verdict(page), /not connected/);
    await page.keyboard.press("Control+z");
    assert.match(await verdict(page), /^Ready/);
    await page.click("#redo");
    assert.match(await verdict(page), /not connected/);
    await page.click("#undo");
    await page.reload();
    await verdict(page);
    assert.deepEqual(await rowsOf(page), whole);

    await desk.stop();
    await enter(page, "#seed", 77);
    await page.locator("#unsaved", { hasText: /does not answer.*holds your changes/ }).waitFor();
    await desk.start("--port", new URL(page.url()).port);
    const next = await desk.newTab();
    assert.deepEqual([await rowsOf(next), await next.inputValue("#seed")], [whole, "77"]);
  }));

test("a run shows its progress, and can be cancelled", () =>
  withEditor(async (page) => {
    await page.selectOption("#arrangement", "line");
    await enter(page, "#count", "999999");
    assert.match(await verdict(page), /more than the 50000/);
    await enter(page, "#count", "40000");
    assert.match(await verdict(page), /^Ready/);
    await page.click("#run");
    await page.getByText(/^round [1-9]/).waitFor();
    await page.click("#cancel");
    await page.getByText("The run was cancelled.").waitFor();
    assert((await page.isEnabled("#run")) && (await page.isDisabled("#show-watch")));
  }));

test("a dropped picture becomes the object that `import` makes, and a bad file changes nothing", () =>
  withEditor(async (page) => {
    const key = fileURLToPath(new URL("../../examples/key.png", import.meta.url));
    const expected = coatActors(folder, "import", key).trim().split("\n").slice(1);
    assert(expected.length > 0);
    await drop(page, "key.png", readFileSync(key));
    await page.locator("#undo:enabled").waitFor();
    await drop(page, "<b>notes", Uint8Array.of(1, 2, 3));
    await page.locator("#notice p", { hasText: /^<b>notes: / }).waitFor();
    assert.deepEqual(
      (await rowsOf(page)).filter((row) => row.startsWith("object")),
      expected,
    );

    await drop(page, "key.png", readFileSync(key));
    await page.locator("#notice p", { hasNotText: /notes/ }).waitFor({ state: "attached" });
    await page.click("#tool-particle");
    await stroke(page, [0, 0]);
    const edited = await verdict(page);
    await page.click("#import-join");
    await page.getByText("Your changes stay.").waitFor();
    assert.equal(await verdict(page), edited);
  }));

test("a trace that is served plays at once, and a phone needs no sideways scrolling", () => {
  run("--particles 50 --scheduler uniform --seed 4 --trace given.trace");
  return withEditor(
    async (page) => {
      await watched(page);
      assert.deepEqual(await downloaded(page, "#save-trace"), readFileSync(join(folder, "given.trace")));
      for (const screen of ["#show-draw", "#show-watch"]) {
        await page.click(screen);
        assert(await page.evaluate(() => document.documentElement.scrollWidth <= 360));
      }
      assert.deepEqual([await page.inputValue("#scheduler"), await page.inputValue("#count")], ["uniform", "50"]);
    },
    { words: ["given.trace"], options: { viewport: { width: 360, height: 740 } } },
  );
});

test("a choice leaves the keys to the editor, an empty seed is drawn, and the healer gets the object shown", () =>
  withEditor(async (page) => {
    await enter(page, "#count", 20);
    await verdict(page);
    await nextViewer(page, () => page.dblclick("#run"));
    assert.match(page.url(), /#watch=1$/);
    const instance = await downloaded(page, "#save-instance");
    await page.click("#show-draw");
    await page.fill("#seed", "");
    await page.selectOption("#example", "star:6");
    await page.getByText("Ready to run: 37 object nodes").waitFor();
    assert.match(await page.inputValue("#seed"), /^\d+$/);
    await page.press("#example", "f");
    assert.equal(await page.inputValue("#example"), "star:6");
    await page.click("#show-watch");
    await nextViewer(page, () => page.getByText("Run healing-coating").click());
    assert.match(page.url(), /#watch=2$/);
    assert.deepEqual(await downloaded(page, "#save-instance"), instance);
  }));
