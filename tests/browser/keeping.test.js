// No drawing is lost, and one run is shown, whatever the user does with tabs, history and servers.

import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { drop, editorsIn, nextViewer, repeated, rowsOf, stroke, verdict, watched } from "./editing.js";
import { enter, openWorkbench } from "./harness.js";
/** @import { Page } from "playwright-core" */

const { folder, run, browser } = await openWorkbench();
const withEditor = editorsIn(folder, browser);

const SEED = Number(process.env.COAT_SEED ?? 1);
const ROUNDS = 2;

run("--object hexagon:1 --particles 7 --scheduler uniform --seed 4 --trace given.trace");
const trace = readFileSync(join(folder, "given.trace"));

/**
 * The sizes of the drawing, and its settings.
 * @param {Page} page
 */
async function drawingOf(page) {
  const sizes = await verdict(page);
  const values = () => ["seed", "scheduler"].map((id) => /** @type {any} */ (document.getElementById(id)).value);
  return `${sizes} ${await page.evaluate(values)}`;
}

/**
 * The run that is in front, if any. The viewer, the digest and the command must all be its own.
 * @param {Page} page
 */
async function runOf(page) {
  if (await page.isHidden("#viewer")) return null;
  const heading = await (await watched(page)).locator("#summary").innerText();
  const { digest, particles } = await repeated(page, folder);
  assert.equal(await page.textContent("#digest"), digest);
  assert.match(heading, new RegExp(`\\b${particles} particles`));
  return digest;
}

/** @type {(page: Page, steps: number) => Promise<unknown>} */
const travel = (page, steps) =>
  page.evaluate((by) => {
    history.go(by);
    return new Promise((resolve) => addEventListener("popstate", () => resolve(null), { once: true }));
  }, steps);

test(`random actions with seed ${SEED} lose no drawing, and show one run`, () =>
  withEditor(async (first, desk) => {
    let state = SEED;
    const below = (/** @type {number} */ bound) => (state = (state * 48271) % 0x7fffffff) % bound;
    // Each change takes a new count, so that no two drawings or runs look alike.
    let count = 10;
    await first.selectOption("#scheduler", "permutation");
    await enter(first, "#count", count);

    /**
     * What a tab should show: its drawing, the one that a reload gives, and the runs in its history.
     * @type {(page: Page, drawing: string) => { page: Page, drawing: string, own: string, runs: (string | null)[], at: number }}
     */
    const tabOf = (page, drawing) => ({ page, drawing, own: drawing, runs: [null], at: 0 });
    let latest = await drawingOf(first);
    let tabs = [tabOf(first, latest)];
    let [tab] = tabs;
    /** @type {Set<string>} Paintings that were replaced. */
    const shelved = new Set();

    const changed = async () => (latest = tab.own = tab.drawing = await drawingOf(tab.page));
    const arrive = (/** @type {string | null} */ digest) => tab.runs.splice(++tab.at, Infinity, digest);
    const toBoard = async () => {
      if (tab.runs[tab.at] === null) return;
      await tab.page.click("#show-draw");
      arrive(null);
    };
    const recount = async () => {
      await toBoard();
      await enter(tab.page, "#count", ++count);
      await changed();
    };
    const toRun = async (/** @type {() => Promise<unknown>} */ act) => {
      await nextViewer(tab.page, act);
      arrive(await tab.page.textContent("#digest"));
    };
    const start = async () => {
      await recount();
      await toRun(() => tab.page.click("#run"));
    };
    const step = async (/** @type {number} */ by) => {
      if (tab.runs[tab.at + by] === undefined) return;
      await travel(tab.page, by);
      tab.at += by;
    };
    const reload = async () => {
      await tab.page.reload();
      tab.drawing = tab.own;
    };

    /** @type {Record<string, () => Promise<unknown>>} */
    const actions = {
      run: start,
      "run and Back": () =>
        start()
          .then(() => step(-1))
          .then(() => step(-1)),
      Back: () => step(-1),
      Forward: () => step(1),
      reload,
      "paint, replace and perhaps undo": async () => {
        await recount();
        await tab.page.click("#clear");
        await verdict(tab.page);
        await stroke(tab.page, [0, 0], [1 + below(6), 0]);
        const painted = await changed();
        await tab.page.selectOption("#example", "hexagon:3");
        await tab.page.getByText("Ready to run: 37 object nodes").waitFor();
        await changed();
        if (below(2)) return shelved.add(painted);
        await reload();
        await verdict(tab.page);
        await tab.page.click("#undo");
        return assert.equal(await changed(), painted);
      },
      "drop a trace": async () => {
        await toRun(() => drop(tab.page, "given.trace", trace));
        tab.drawing = "Ready to run: 7 object nodes and 7 particles. 4,uniform";
      },
      "second tab": async () => {
        if (tabs.length > 1) await tabs.splice(below(2), 1)[0].page.close();
        tabs.push((tab = tabOf(await desk.newTab(), latest)));
      },
      "other tab": () => (tab = tabs.find((other) => other !== tab) ?? tab).page.bringToFront(),
      restart: async () => {
        await desk.stop();
        await desk.start();
        const old = tabs;
        tabs = [(tab = tabOf(await desk.newTab(), latest))];
        for (const { page } of old) await page.close();
      },
    };
    const done = [];
    // Every action comes once in a round, in a random order.
    for (let round = 0; round < ROUNDS; round++) {
      for (const names = Object.keys(actions); names.length > 0;) {
        const [name] = names.splice(below(names.length), 1);
        done.push(name);
        await actions[name]();
        const found = [await drawingOf(tab.page), await runOf(tab.page)];
        assert.deepEqual(found, [tab.drawing, tab.runs[tab.at]], `${found} after ${done.join("; ")}`);
      }
    }

    const page = await desk.newTab();
    const listed = page.locator("#earlier option", { hasText: /^drawing/ });
    for (const id of await listed.evaluateAll((all) => all.map((option) => `${option.getAttribute("value")}`))) {
      const answered = page.waitForResponse((response) => response.request().method() === "PUT");
      await page.locator("#earlier").evaluate((list, value) => {
        // Opening one hides its copies from the list.
        list.append(new Option("", value, true, true));
        list.dispatchEvent(new Event("input"));
      }, id);
      await answered;
      shelved.delete(await drawingOf(page));
    }
    assert.deepEqual([...shelved], []);
  }));

test("edits of a file survive a restart and a second server, and Undo gives the file", () => {
  writeFileSync(join(folder, "pair.txt"), "# o\n");
  return withEditor(
    async (page, desk) => {
      const original = await rowsOf(page);
      await desk.start();
      const other = await desk.newTab();
      await enter(other, "#seed", 5);
      await verdict(other);
      await other.close();
      await stroke(page, [-1, 0], [-3, 0]);
      const edited = await drawingOf(page);
      await desk.start();
      const next = await desk.newTab();
      assert.equal(await drawingOf(next), edited);
      await next.click("#undo");
      assert.deepEqual(await rowsOf(next), original);
      await next.selectOption("#earlier", { index: 2 });
      await next.waitForFunction(() => /** @type {any} */ (document.getElementById("seed")).value === "5");

      await desk.start("--algorithm", "tunnel-coating");
      assert.deepEqual(await rowsOf(await desk.newTab()), original);
    },
    { words: ["pair.txt"] },
  );
});

test("Continue damages the run that Back shows, and a run that is gone leaves the drawing", () =>
  withEditor(async (page) => {
    for (const count of [12, 13]) {
      await nextViewer(page, () => drop(page, "given.trace", trace));
      await page.click("#show-draw");
      await enter(page, "#count", count);
      await verdict(page);
      const viewer = await nextViewer(page, () => page.click("#run"));
      assert.equal(await viewer.locator("h1").innerText(), "drawing");
    }
    const viewer = await nextViewer(page, () => travel(page, -3));
    await viewer.locator("#end").click();
    await page.click("#damage-crash");
    await page.locator("#damage-place:enabled").fill("2,0");
    await page.keyboard.press("Enter");
    await nextViewer(page, () => page.locator("#continue:enabled").click());
    const { particles, events } = await repeated(page, folder);
    assert.deepEqual([particles, events.length], [12, 1]);

    await page.evaluate(() => (location.hash = "watch=99"));
    await page.getByText("That run is gone").waitFor();
    assert((await page.isVisible("#nodes")) && (await page.isDisabled("#show-watch")));
  }));

test("a trace that is served stays the one shown when its file goes", () => {
  writeFileSync(join(folder, "served.trace"), trace);
  return withEditor(
    async (page) => {
      rmSync(join(folder, "served.trace"));
      assert.equal(await runOf(page), JSON.parse(run("replay given.trace --json")).digest);
    },
    { words: ["served.trace"] },
  );
});

test("after a reload, Undo gives back painted particles and then the file", () =>
  withEditor(
    async (page) => {
      const original = await rowsOf(page);
      await page.click("#tool-particle");
      await stroke(page, [2, 0], [3, 0]);
      const painted = await rowsOf(page);
      await enter(page, "#count", 9);
      await verdict(page);
      await page.reload();
      for (const expected of [painted, original]) {
        await verdict(page);
        await page.click("#undo");
        assert.deepEqual(await rowsOf(page), expected);
      }
    },
    { words: ["pair.txt"] },
  ));
