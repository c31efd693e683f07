// A counterexample of each kind, on the page and in a picture.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { downloaded, drawn, openPage, openWorkbench, useExample } from "./harness.js";

useExample("battery");
const { folder, run, browser } = await openWorkbench();
writeFileSync(join(folder, "pair.csv"), "kind,x,y\nparticle,0,0\nparticle,1,0\n");

/**
 * The numbers on the particles in an SVG, and those of the ones in red rings.
 * @param {string} svg
 */
function marksIn(svg) {
  const numbers = [...svg.matchAll(/<text x="([\d.]+)"[^>]*>(\d)</g)];
  const rings = [...svg.matchAll(/<circle cx="([\d.]+)"[^>]*stroke="#c43c00"/g)];
  const ringed = numbers.filter(([, x]) => rings.some(([, middle]) => Math.abs(+x - +middle) < 2));
  return [numbers, ringed].map((found) => found.map((match) => Number(match[2])));
}

for (const flaw of ["invariant", "deadlock", "livelock", "oversleeping", "panic"]) {
  test(`${flaw}: the banner has the terminal's words, and the particle at fault is marked`, async () => {
    run(`explore pair.csv --algorithm flawed --param flaw=${flaw} --trace flaw.trace`);
    const [told, verdict] = [run("replay flaw.trace"), JSON.parse(run("replay flaw.trace --json --inspect 0"))];
    const first = JSON.parse(run("export flaw.trace").split("\n")[0]).particle;
    const marks = [[0, 1], [flaw === "oversleeping" ? first : 1 - first]];
    assert.equal(verdict.flaw.kind, flaw);
    assert.deepEqual(marksIn(run("render flaw.trace -o -")), marks);
    assert.deepEqual(marksIn(run("render flaw.trace --until 0 -o -")), [[0, 1], []]);
    assert.match(run("render flaw.trace --moments 0,1 -o -"), new RegExp(`>the start<[^]*>particle ${first} acts<`));

    run("view flaw.trace -o flaw.html");
    const { page, troubles } = await openPage(browser, join(folder, "flaw.html"));
    const reason = told.match(/^ {2}flaw +(.*)$/m)?.[1];
    assert.deepEqual((await page.innerText("#failure span")).split("\n").slice(0, 2), [told.split("\n")[0], reason]);
    const assertAtFlaw = async () => {
      assert.equal(Number(await page.inputValue("#activation")), verdict.activations);
      assert.equal(await page.innerText("#measures li:last-child b"), `${verdict.measures.sum}`);
      assert.deepEqual(marksIn(`${await downloaded(page, "#save-svg")}`), marks);
    };
    await assertAtFlaw();
    await page.keyboard.press("Home");
    await drawn(page);
    assert.equal(await page.innerText("#measures li:last-child b"), "0");
    await page.click("#show-failure");
    await drawn(page);
    await assertAtFlaw();
    await page.close();
    assert.deepEqual(troubles, []);
  });
}

test("a page that was half copied says so", async () => {
  const whole = readFileSync(join(folder, "flaw.html"), "utf8");
  for (const length of [whole.indexOf('id="columns"') + 60, whole.length - 500]) {
    writeFileSync(join(folder, "half.html"), whole.slice(0, length));
    const page = await browser.newPage();
    await page.goto(`file://${join(folder, "half.html")}`);
    assert.match(await page.innerText("body"), /^This page’s file is incomplete/);
    await page.close();
  }
});
