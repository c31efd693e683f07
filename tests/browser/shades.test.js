// Compares the page's shades with those of `render`.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { editorsIn, watched } from "./editing.js";
import { downloaded, enter, openPage, openWorkbench, useExample } from "./harness.js";
/** @import { Frame, Page } from "playwright-core" */

useExample("battery");
const { folder, run, browser } = await openWorkbench();

const row = Array.from({ length: 14 }, (_, index) => `particle,${index + 1},0\n`);
writeFileSync(join(folder, "row.csv"), `kind,x,y\nobject,0,0\n${row.join("")}`);
const { activations } = JSON.parse(run("row.csv --scheduler permutation --seed 1 --trace run.trace --json"));
run("view run.trace -o run.html");

/** @type {(text: string, pattern: RegExp) => string[]} */
const matches = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]);

/**
 * The colour of each node from west to east.
 * @param {string} svg
 */
function fillsOf(svg) {
  const uses = [...svg.matchAll(/href="#([\w-]+)" x="([\d.]+)"/g)].sort((one, other) => +one[2] - +other[2]);
  return uses.flatMap(([, id]) => matches(svg, new RegExp(`<g id="${id}"><path [^>]*fill="(#\\w+)"`, "g")));
}

/**
 * Chooses a shade. The legend must be that of the picture, which it gives.
 * @type {(page: Page | Frame, shade: string, until: number) => Promise<string>}
 */
async function choose(page, shade, until) {
  run(`render run.trace --colour ${shade} --until ${until} --no-title -o picture.svg`);
  const svg = readFileSync(join(folder, "picture.svg"), "utf8");
  await page.selectOption("#colouring", shade);
  await page.evaluate(() => new Promise(requestAnimationFrame));
  const words = [await page.inputValue("#colouring"), await page.innerText("#colour-legend"), "object"];
  assert.deepEqual(
    words.join(" ").split(/\s+/).filter(Boolean),
    matches(svg, /<text[^>]*>([^<]*)/g)
      .join(" ")
      .split(" "),
  );
  const steps = await page
    .locator(".scale div span")
    .evaluateAll((all) => all.map((it) => getComputedStyle(it).backgroundColor));
  const channels = (/** @type {string} */ code) => matches(code, /(..)/g).map((it) => parseInt(it, 16));
  const bar = matches(svg, /h-\d+z" fill="#(\w+)"/g).map((code) => `rgb(${channels(code).join(", ")})`);
  assert.equal(steps.length, 25);
  assert.deepEqual(steps, bar);
  return svg;
}

test("the page and the editor offer each shade, with the colours and the legend of a picture", async () => {
  const { page, troubles } = await openPage(browser, join(folder, "run.html"));
  assert.deepEqual(await page.locator("#colouring option").allTextContents(), [
    "state",
    "layer",
    "worker",
    "charge",
    "need",
  ]);
  for (const until of [activations, Math.floor(activations / 2), 0]) {
    await enter(page, "#activation", until);
    for (const shade of ["need", "charge"]) {
      const expected = fillsOf(await choose(page, shade, until));
      assert.equal(expected.length, 1 + row.length);
      assert.deepEqual(fillsOf(`${await downloaded(page, "#save-svg")}`), expected);
    }
  }
  assert.equal(await page.innerText("#colour-note"), "What it holds, <if> any.");

  await page.close();
  assert.deepEqual(troubles, []);

  const withEditor = editorsIn(folder, browser);
  await withEditor(
    async (editor) => {
      await watched(editor);
      await choose(editor.frames()[1], "charge", activations);
    },
    { words: ["run.trace"] },
  );
});
