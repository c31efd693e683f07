// Drives the page as a user would, and compares what it shows with what `replay` and `export` say.

import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { coatActors, downloaded, drawn, enter, openPage, openWorkbench } from "./harness.js";
/** @import { BrowserContextOptions, Page } from "playwright-core" */

const PARTICLES = 90;
const STATE_COLOURS = { idle: "c3c8cf", follower: "56b4e9", root: "e69f00", retired: "009e73" };

const { folder, run, browser } = await openWorkbench();

const summary = JSON.parse(
  run(`--object bowl:4 --particles ${PARTICLES} --threads 4 --seed 1 --trace run.trace --json`),
);
/** @type {{ particle: number, round: number, move: string, partner: number | null }[]} */
const activations = run("export run.trace")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));
run("view run.trace -o run.html");

/**
 * Uses a page, which must stay free of errors and requests.
 * @param {string} name
 * @param {(page: Page) => Promise<void>} use
 * @param {BrowserContextOptions} [options]
 */
async function withPage(name, use, options) {
  const { page, troubles } = await openPage(browser, join(folder, name), options);
  try {
    await use(page);
  } finally {
    await page.close();
    assert.deepEqual(troubles, []);
  }
}

/** @type {(page: Page, ...keys: string[]) => Promise<void>} */
async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
  await drawn(page);
}

/** @type {(page: Page, field: string) => Promise<number>} */
async function numberIn(page, field) {
  await drawn(page);
  return Number(await page.inputValue(field));
}

/** @type {(page: Page, share: number) => Promise<number>} */
async function scrub(page, share) {
  const box = await page.locator("#scrubber").boundingBox();
  assert(box);
  await page.mouse.click(box.x + share * box.width, box.y + box.height / 2);
  return numberIn(page, "#activation");
}

/** @type {(page: Page) => Promise<string>} */
const pictureOf = (page) =>
  page.locator("#nodes").evaluate((/** @type {HTMLCanvasElement} */ canvas) => canvas.toDataURL());

/**
 * The commonest colour but white around the middle of the stage.
 * @param {Page} page
 */
function middleColour(page) {
  return page.locator("#nodes").evaluate((/** @type {HTMLCanvasElement} */ canvas) => {
    const copy = /** @type {OffscreenCanvasRenderingContext2D} */ (new OffscreenCanvas(16, 16).getContext("2d"));
    copy.drawImage(canvas, 8 - Math.round(canvas.width / 2), 8 - Math.round(canvas.height / 2));
    const bytes = new DataView(copy.getImageData(0, 0, 16, 16).data.buffer);
    const pixels = Array.from({ length: 256 }, (_, index) => bytes.getUint32(4 * index)).filter(
      (pixel) => pixel !== 0 && pixel !== 0xffffffff,
    );
    const frequency = (/** @type {number} */ pixel) => pixels.filter((other) => other === pixel).length;
    const [commonest] = pixels.toSorted((one, other) => frequency(other) - frequency(one));
    if (commonest === undefined) throw new Error("the middle of the stage is blank");
    return commonest.toString(16).padStart(8, "0").slice(0, 6);
  });
}

/**
 * Every position, and the memories of a spread of particles, are those of a replay to this activation.
 * @param {Page} page
 * @param {string} trace
 * @param {number} stride between inspected particles
 */
async function assertMatchesReplay(page, trace, stride = 9) {
  const activation = await numberIn(page, "#activation");
  const ids = Array.from({ length: PARTICLES / stride }, (_, index) => index * stride);
  const { inspected } = JSON.parse(
    run(`replay ${trace} --until ${activation} --final now.csv --json --inspect ${ids}`),
  );
  assert.equal(`${await downloaded(page, "#save")}`, readFileSync(join(folder, "now.csv"), "utf8"));

  assert.equal(inspected.length, ids.length);
  const words = (/** @type {string} */ text) => text.match(/[\w-]+/g);
  for (const { particle, head, tail, memory } of inspected) {
    await enter(page, "#particle", particle);
    const place = await page.innerText("#place");
    assert(place.startsWith(`head\n(${head.join(", ")})`), place);
    assert.equal(place.includes(`tail\n(${tail.join(", ")})`), `${head}` !== `${tail}`, place);
    assert.deepEqual(
      words(`CoatingMemory ${await page.innerText("#memory")}`.replace(/ [→↗↖←↙↘]( \(.*?\))?/g, "")),
      words(memory),
    );
    const parent = place.match(/parent\n(.*)/)?.[1];
    if (parent && `${head}` === `${tail}`) assert((await page.innerText("#memory")).includes(parent), parent);
  }
}

test("the last frame is the replay's", () =>
  withPage("run.html", async (page) => {
    assert.match(await page.innerText("#summary"), new RegExp(`^${PARTICLES} particles, coated in .* 4 threads`));
    assert.equal(await page.innerText("#notices"), "");
    await page.click("#end");
    assert.equal(await numberIn(page, "#activation"), summary.activations);
    assert.equal(await numberIn(page, "#round"), summary.rounds);
    await assertMatchesReplay(page, "run.trace", 1);
  }));

test("scrubbing forward and back shows the replay's moments", () =>
  withPage("run.html", async (page) => {
    const atStart = await pictureOf(page);
    const late = await scrub(page, 0.7);
    assert.notEqual(await pictureOf(page), atStart);
    await assertMatchesReplay(page, "run.trace");
    const early = await scrub(page, 0.2);
    assert(0 < early && early < late && late < summary.activations);
    await assertMatchesReplay(page, "run.trace");
    await press(page, "Home", "Escape", "f");
    assert.equal(await pictureOf(page), atStart);
  }));

test("keys and buttons step by activation and by round", () =>
  withPage("run.html", async (page) => {
    const endOf = (/** @type {number} */ last) => activations.filter(({ round }) => round <= last).length;
    await press(page, "ArrowLeft", "ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft");
    assert.equal(await numberIn(page, "#activation"), 2);
    await press(page, "Shift+ArrowRight", "Shift+ArrowRight");
    assert.deepEqual([await numberIn(page, "#round"), await numberIn(page, "#activation")], [2, endOf(2)]);
    for (const button of ["#round-on", "#step-on", "#round-back", "#round-back", "#step-back"])
      await page.click(button);
    assert.equal(await numberIn(page, "#activation"), endOf(2) - 1);
    await enter(page, "#round", 4);
    assert.equal(await numberIn(page, "#activation"), endOf(4));

    const index = activations.findIndex(({ partner }) => partner !== null);
    const { particle, move, partner } = activations[index];
    await enter(page, "#activation", index + 1);
    assert.match(
      await page.innerText("#event"),
      new RegExp(`^Particle ${particle} ${move}ed particle ${partner}, on worker [0-3]$`),
    );
  }));

/** @type {(trace: string) => string[]} */
const stepsOf = (trace) =>
  run(`replay ${trace} --steps`)
    .split("\n\n")[0]
    .split(/\n(?=activation )/);

test("the last activation is told as replay --steps tells it", async () => {
  run("--algorithm tunnel-coating --object bowl:3 --particles 50 --scheduler permutation --seed 1 --trace wide.trace");
  run("view wide.trace -o wide.html");
  for (const name of ["run", "wide"]) {
    const steps = stepsOf(`${name}.trace`);
    const deedOf = (/** @type {string} */ step) => step.split(" ")[6].split("\n")[0];
    const firstOfEachDeed = [...new Set(steps.map(deedOf))].map((deed) => steps.map(deedOf).indexOf(deed));
    assert(firstOfEachDeed.length >= 5);
    const spread = Array.from({ length: 25 }, (_, index) => Math.floor((index * (steps.length - 1)) / 24));
    await withPage(`${name}.html`, async (page) => {
      assert.match(await page.innerText("#step-hint"), /^Step forward/);
      for (const index of [...firstOfEachDeed, ...spread]) {
        await enter(page, "#activation", index + 1);
        assert.equal(await page.textContent("#step"), steps[index]);
      }
    });
  }
});

test("keys and buttons go to the selected particle's next and previous activation", () =>
  withPage("run.html", async (page) => {
    // This particle is also moved by others, which is no activation of its own.
    const chosen = activations.find(({ partner }) => partner !== null)?.partner ?? assert.fail();
    const own = activations.flatMap(({ particle }, index) => (particle === chosen ? [index + 1] : []));
    await press(page, "n");
    assert.equal(await numberIn(page, "#activation"), 0);
    await enter(page, "#particle", chosen);
    assert(await page.isHidden("#own-thinned"));
    for (const activation of own.slice(0, 30)) {
      assert.equal(await page.isDisabled("#own-back"), activation <= own[1]);
      await press(page, "n");
      assert.equal(await numberIn(page, "#activation"), activation);
    }
    await press(page, "End", "n");
    assert.equal(await numberIn(page, "#activation"), activations.length);
    assert(await page.isDisabled("#own-on"));
    await enter(page, "#activation", own[3]);
    await press(page, "p");
    await page.click("#own-back");
    assert.equal(await numberIn(page, "#activation"), own[1]);
    await page.click("#own-on");
    assert.equal(await numberIn(page, "#activation"), own[2]);
  }));

test("the coordinates are those of the node under the pointer", () =>
  withPage("run.html", async (page) => {
    await enter(page, "#particle", 17);
    await page.hover("#nodes");
    const node = await page.innerText("#coordinates");
    assert((await page.innerText("#place")).startsWith(`head\n${node},`), node);
    await press(page, "d");
    const [[x, y], [eastX, eastY]] = [node, await page.innerText("#coordinates")].map((text) =>
      text.slice(1, -1).split(", ").map(Number),
    );
    assert(eastX > x && eastY === y);
    await page.hover("h1");
    assert(await page.isHidden("#coordinates"));
  }));

test("it plays, pauses, and stops at the end", () =>
  withPage("run.html", async (page) => {
    await page.selectOption("#speed", "0.1");
    await press(page, " ");
    await page.waitForFunction(
      () => /** @type {HTMLInputElement} */ (document.querySelector("#activation")).value !== "0",
    );
    await press(page, " ");
    const paused = await numberIn(page, "#activation");
    await page.selectOption("#speed", "1000");
    await press(page, "ArrowUp");
    assert(paused < summary.activations);
    assert.equal(await numberIn(page, "#activation"), paused);
    assert.equal(await numberIn(page, "#speed"), 5000);
    await page.click("#play");
    await drawn(page);
    await page.locator("#play[aria-pressed=false]").waitFor();
    assert.equal(await numberIn(page, "#activation"), summary.activations);
  }));

test("a click inspects the particle under it, after panning and zooming too", () =>
  withPage("run.html", async (page) => {
    await scrub(page, 0.4);
    await enter(page, "#particle", 17);
    await press(page, "Escape");
    assert(await page.isHidden("#memory"));
    const box = await page.locator("#nodes").boundingBox();
    assert(box);
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x + 150, y - 90, { steps: 3 });
    await page.mouse.up();
    const panned = await pictureOf(page);
    await page.mouse.wheel(0, -400);
    await page.waitForFunction(
      (before) => /** @type {HTMLCanvasElement} */ (document.querySelector("#nodes")).toDataURL() !== before,
      panned,
    );
    assert(await page.isHidden("#memory"), "a drag is no click");
    await page.mouse.click(x + 150, y - 90);
    assert.equal(await numberIn(page, "#particle"), 17);
    assert.match(await page.innerText("#memory"), /^state: /);
  }));

test("particles are coloured by state, by layer and by worker, as the legend says", () =>
  withPage("run.html", async (page) => {
    await enter(page, "#particle", activations[0].particle);
    assert.equal(await middleColour(page), STATE_COLOURS.idle);
    await press(page, "End");
    await enter(page, "#particle", 5);
    const place = await page.innerText("#place");
    const [, layer, worker] = place.match(/in layer (\d+)[^]*worker (\d+)/) ?? assert.fail(place);
    const [, state] = (await page.innerText("#memory")).toLowerCase().match(/state: (\w+)/) ?? [];
    assert.equal(await middleColour(page), new Map(Object.entries(STATE_COLOURS)).get(state));
    await press(page, "c");
    assert.equal(await middleColour(page), ["3b528b", "25848e", "2fb47c", "90d743", "f4dc2a"][(Number(layer) - 1) % 5]);
    await press(page, "c");
    assert.equal(await middleColour(page), ["0072b2", "e69f00", "009e73", "cc79a7"][Number(worker)]);
    assert.match(await page.innerText("#colour-legend"), /worker 3\s+none yet/);
  }));

test("the timeline runs from followers to retired particles, under a bar as long as the election", () =>
  withPage("run.html", async (page) => {
    const [bar, states] = await page.locator("#chart").evaluate((/** @type {HTMLCanvasElement} */ canvas) => {
      const { width, height } = canvas;
      const bytes = new DataView(
        /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).getImageData(0, 0, width, height).data.buffer,
      );
      const colourAt = (/** @type {number} */ pixel) =>
        bytes
          .getUint32(4 * pixel)
          .toString(16)
          .padStart(8, "0")
          .slice(0, 6);
      return [0, 50].map((row) => Array.from({ length: width }, (_, column) => colourAt(row * width + column)));
    });
    const { rounds } = summary;
    assert(Math.abs(bar.indexOf("000000") - (bar.length * summary.election_rounds) / rounds) < 2);
    const followersFrom = states.indexOf(STATE_COLOURS.follower);
    assert(0 <= followersFrom && followersFrom < states.indexOf(STATE_COLOURS.retired));
  }));

test("a thinned page says so, and its frames are exact", () => {
  run("--particles 400 --arrangement line --scheduler permutation --seed 2 --trace line.trace");
  run("view line.trace -o line.html --max-size 0.2");
  return withPage("line.html", async (page) => {
    assert.match(await page.innerText("#notices"), /^Thinned: /);
    const middle = await scrub(page, 0.5);
    await assertMatchesReplay(page, "line.trace");
    assert.match(await page.innerText("#step-hint"), /thinned/);
    assert(await page.isHidden("#step"));
    assert((await page.isVisible("#own-thinned")) && (await page.isDisabled("#own-on")));
    await press(page, "n");
    assert.equal(await numberIn(page, "#activation"), middle);
    await press(page, "Shift+ArrowRight");
    assert((await numberIn(page, "#activation")) > middle);
    await press(page, "End");
    assert.equal(await numberIn(page, "#activation"), JSON.parse(run("replay line.trace --json")).activations);
    await assertMatchesReplay(page, "line.trace");
  });
});

test("a truncated trace plays up to its cut, even if that leaves no activation", async () => {
  const whole = readFileSync(join(folder, "run.trace"));
  for (const length of [whole.length - 1, whole.length >> 1]) {
    writeFileSync(join(folder, "cut.trace"), whole.subarray(0, length));
    run("view cut.trace -o cut.html");
    await withPage("cut.html", async (page) => {
      assert.match(await page.innerText("#notices"), /^truncated: 90 particles; the trace is cut short/);
      await press(page, " ", "Shift+ArrowLeft", "Shift+ArrowRight", "End");
      assert.equal(await numberIn(page, "#activation"), JSON.parse(run("replay cut.trace --json")).activations);
    });
  }
});

test("coordinates near a billion stay exact", () => {
  run(`generate --particles ${PARTICLES} --seed 3 -o near.csv`);
  const start = readFileSync(join(folder, "near.csv"), "utf8");
  writeFileSync(
    join(folder, "far.csv"),
    start.replace(/(-?\d+),(-?\d+)/g, (_, x, y) => `${+x + 1e9},${y - 1e9}`),
  );
  run("far.csv --scheduler permutation --seed 3 --trace far.trace");
  run("view far.trace -o far.html");
  return withPage("far.html", async (page) => {
    await scrub(page, 0.5);
    await assertMatchesReplay(page, "far.trace");
    assert(Object.values(STATE_COLOURS).includes(await middleColour(page)));
  });
});

test("a file name full of markup stays text, and a phone needs no sideways scrolling", () => {
  const name = `<img src=x onerror=alert(1)><!-- COLUMNS --><script>"'&amp;\${1}${"w".repeat(60)}.trace`;
  copyFileSync(join(folder, "run.trace"), join(folder, name));
  coatActors(folder, "view", name, "-o", "named.html");
  return withPage(
    "named.html",
    async (page) => {
      assert.equal(await page.innerText("h1"), name);
      assert((await page.title()).startsWith(name));
      assert.equal(await page.locator("img, h1 *").count(), 0);
      assert(await page.evaluate(() => document.documentElement.scrollWidth <= document.documentElement.clientWidth));
    },
    { viewport: { width: 360, height: 740 }, deviceScaleFactor: 2 },
  );
});

for (const [width, height] of [
  [1366, 650],
  [360, 740],
]) {
  test(`at ${width} by ${height}, the inspector is in sight after a click`, () =>
    withPage(
      "run.html",
      async (page) => {
        await enter(page, "#particle", 17);
        await press(page, "Escape");
        await page.getByText("What the symbols mean").click();
        await page.getByText("Keyboard").click();
        await page.click("#nodes");
        assert.equal(await numberIn(page, "#particle"), 17);
        for (const part of ["#place", "#memory"]) {
          const box = await page.locator(part).boundingBox();
          assert(box);
          const seen = await page.evaluate(
            ({ x, y }) => Boolean(document.elementFromPoint(x + 5, y + 12)?.closest("#inspector")),
            box,
          );
          assert(seen && box.y > 0 && box.y + 24 < height, part);
        }
      },
      { viewport: { width, height } },
    ));
}

test("the picture is saved as SVG and as PNG", () =>
  withPage("run.html", async (page) => {
    await press(page, "End");
    const svg = `${await downloaded(page, "#save-svg")}`;
    const objectNodes = run("generate --object bowl:4").match(/^object/gm)?.length ?? 0;
    assert.match(svg, /^<svg xmlns=/);
    assert.equal(svg.match(/<use /g)?.length, PARTICLES + objectNodes);
    assert(svg.includes(STATE_COLOURS.retired) && !svg.includes(STATE_COLOURS.idle));
    const [png, box] = [await downloaded(page, "#save-png"), await page.locator("#nodes").boundingBox()];
    assert.equal(png.readUInt32BE(16), 2 * Math.round(box?.width ?? 0));
    // `import` finds the dark object in it again.
    writeFileSync(join(folder, "saved.png"), png);
    assert.match(run("import saved.png --largest"), /^object/m);
  }));

test("a witness opens at its moment, with its particle selected", () => {
  run("view run.trace --until 123 --inspect 7 -o witness.html");
  return withPage("witness.html", async (page) => {
    assert.deepEqual([await numberIn(page, "#activation"), await numberIn(page, "#particle")], [123, 7]);
    await assertMatchesReplay(page, "run.trace");
  });
});

const EVENTS = [
  "0 add random:3",
  "300 crash random:2",
  "round:20 carve 2,0",
  "then grow random:3",
  "rest remove 900,900",
  "rest remove random:45%",
  "rest add random:4",
];

/** @type {(name: string, words: string, events: string[]) => Record<string, any>} */
function recordFaults(name, words, events) {
  const options = `${words} --algorithm tunnel-coating --scheduler permutation --seed 1 --max-rounds 3000 --json`;
  const planned = events.flatMap((event) => ["--event", event]);
  return JSON.parse(coatActors(folder, ...options.split(" "), "--trace", `${name}.trace`, ...planned));
}

/**
 * The positions, the object, the counts and the layers are those of a replay to this activation.
 * @type {(page: Page, trace: string) => Promise<void>}
 */
async function assertFollowsFaults(page, trace) {
  const activation = await numberIn(page, "#activation");
  const { particles, stranded } = JSON.parse(run(`replay ${trace} --until ${activation} --final now.csv --json`));
  const now = readFileSync(join(folder, "now.csv"), "utf8");
  assert.equal(`${await downloaded(page, "#save")}`, now);
  assert.equal(
    await page.innerText("#population"),
    `${particles} particles now${stranded ? `, ${stranded} stranded` : ""}`,
  );
  const counts = await page.locator("#colour-legend .count").allInnerTexts();
  assert.equal(
    counts.reduce((sum, count) => sum + Number(count), 0),
    particles,
  );

  const object = [...now.matchAll(/^object,(-?\d+),(-?\d+),/gm)];
  for (let particle = 0; particle < PARTICLES; particle += 15) {
    await enter(page, "#particle", particle);
    const [, x, y, layer] = (await page.innerText("#place")).match(/\((.+), (.+)\), in layer (\d+)/) ?? [];
    const distance = (/** @type {string[]} */ [, u, v]) =>
      Math.max(...[+x - +u, +y - +v, +x - +u + +y - +v].map(Math.abs));
    if (layer) assert.equal(Number(layer), Math.min(...object.map(distance)));
    else assert.match(await page.innerText("#place"), /^removed at/);
  }
}

test("particles come and go and the object changes, forwards and backwards, thinned or not", async () => {
  const { events, stranded } = recordFaults("struck", "--object hexagon:2 --particles 500", EVENTS);
  assert(stranded > 0 && events.length === EVENTS.length);
  for (const size of [20, 0.1]) {
    run(`view struck.trace -o struck.html --max-size ${size}`);
    await withPage("struck.html", async (page) => {
      assert.equal((await page.innerText("#notices")).includes("Thinned"), size < 1);
      assert.match(await page.innerText("#summary"), new RegExp(`${stranded} stranded · 7 faults`));
      assert.match(await page.innerText("#faults .refused"), /refused at \(900, 900\): no particle is there$/);
      await press(page, "Home", "f");
      const atStart = await pictureOf(page);
      for (const fault of [3, 6, 0, 5, 1]) {
        await page.locator("#faults button").nth(fault).click();
        await enter(page, "#activation", await numberIn(page, "#activation"));
        assert((await numberIn(page, "#activation")) >= events[fault].activation);
        await assertFollowsFaults(page, "struck.trace");
      }
      await press(page, "End");
      await assertFollowsFaults(page, "struck.trace");
      await enter(page, "#particle", 505);
      assert.match(await page.innerText("#place"), /^head/);
      await press(page, "Home");
      assert.match(await page.innerText("#place"), /^to be added at/);
      await press(page, "Escape", "f");
      assert.equal(await pictureOf(page), atStart);
    });
  }
});

test("each fault is a step, which is told as replay --steps tells it", () => {
  recordFaults("told", "--object hexagon:2 --particles 60", EVENTS);
  run("view told.trace -o told.html");
  const steps = run("replay told.trace --steps")
    .split("\n\n")[0]
    .split(/\n(?=activation |fault, )/);
  const faults = steps.filter((step) => step.startsWith("fault"));
  assert.equal(faults.length, EVENTS.length);
  return withPage("told.html", async (page) => {
    await press(page, "Home");
    for (const fault of faults) {
      await press(page, "]");
      assert.equal(await page.textContent("#step"), fault);
    }
    await press(page, "[", "ArrowLeft", "ArrowLeft");
    assert.equal(await page.textContent("#step"), steps[steps.indexOf(faults[5]) - 2]);
  });
});

test("a run whose particles are all removed, at the start or at the end, plays", async () => {
  for (const when of ["0", "rest"]) {
    recordFaults("gone", `--particles ${PARTICLES}`, [`${when} remove random:100%`]);
    run("view gone.trace -o gone.html");
    await withPage("gone.html", async (page) => {
      assert.match(await page.innerText("#failure"), /^stranded: 0 particles/);
      await press(page, "Home");
      assert.equal(await page.innerText("#population"), `${PARTICLES} particles now`);
      await page.selectOption("#speed", "5000");
      await page.click("#play");
      await page.getByText(/^0 particles now/).waitFor();
      await assertFollowsFaults(page, "gone.trace");
      await press(page, "ArrowLeft");
      assert.equal(await page.innerText("#population"), `${PARTICLES} particles now`);
    });
  }
});

/** @type {(page: Page) => Promise<string[]>} */
const ringsOf = async (page) => `${await downloaded(page, "#save-svg")}`.match(/<circle [^>]*>/g) ?? [];

test("a gap in a coating is marked, and the terminal's warnings are shown", async () => {
  const events = ["--event", "rest remove 4,0"];
  coatActors(folder, ..."--particles 100 --scheduler permutation --seed 2 --trace gap.trace".split(" "), ...events);
  run("view gap.trace -o gap.html");
  await withPage("gap.html", async (page) => {
    assert.match(await page.innerText("#failure"), /^stuck: 99 particles, stable but not a legal coating\n.* a gap/);
    const [ring, ...others] = await ringsOf(page);
    const [left, top] = [/cx="(.*?)"/, /cy="(.*?)"/].map((pattern) => Number(ring.match(pattern)?.[1]));
    await page.hover("#nodes", { position: { x: left, y: top } });
    assert.deepEqual([await page.innerText("#coordinates"), others], ["(4, 0)", []]);
  });
  const late = "view --object cup:4 --particles 300 --force --max-rounds 5 -o warned.html";
  coatActors(folder, ...late.split(" "), ...events);
  await withPage("warned.html", async (page) => {
    assert.match(await page.innerText("#notices"), /^limit: .*\n+warning: .*narrow.*\n+not reached: 1 event did not/);
  });
});

test("a reload and a link give the same view", () =>
  withPage("run.html", async (page) => {
    await enter(page, "#activation", 700);
    await enter(page, "#particle", 17);
    await press(page, "c", "+", "w", "#");
    await page.waitForFunction(() => location.hash.includes("numbers"));
    const [view, address] = [await pictureOf(page), page.url()];
    await page.reload();
    await page.locator("#colour-legend li").first().waitFor();
    assert.deepEqual([await numberIn(page, "#activation"), await numberIn(page, "#particle")], [700, 17]);
    assert((await pictureOf(page)) === view);
    const { hash } = new URL(address);
    for (const other of [
      "#activation=x&particle=900&colour=no&camera=1,2",
      hash,
      hash.replace("run=", "run=x"),
      hash,
      "",
    ]) {
      await page.evaluate((it) => new Promise((done) => ((onhashchange = done), (location.hash = it))), other);
      await drawn(page);
      assert.equal((await pictureOf(page)) === view, other === hash);
    }
  }));

test("a stretch of a long run has every step, and the camera follows a particle", () => {
  run("view line.trace --start 20000 --until 60000 -o stretch.html");
  const steps = run("replay line.trace --steps --from 20000 --until 20003").split(/\n\n|\n(?=activation )/);
  return withPage("stretch.html", async (page) => {
    assert.equal(await numberIn(page, "#activation"), 20000);
    assert.match(await page.innerText("#notices"), /starts after activation 20,000/);
    await assertMatchesReplay(page, "line.trace", 45);
    await page.focus("#particle");
    await press(page, "ControlOrMeta+a", "3", "9", "9", "Enter", "+", "+", "+", "+");
    for (const step of steps.slice(0, 3)) {
      await press(page, "ArrowRight");
      assert.equal(await page.textContent("#step"), step);
    }
    const before = await page.innerText("#place");
    await press(page, "End");
    assert.notEqual(await page.innerText("#place"), before);
    assert.equal((await ringsOf(page)).length, 1);
    await press(page, "l", "Home");
    assert.equal((await ringsOf(page)).length, 0);
  });
});

test("a stretch knows the faults before it", () => {
  const { events } = JSON.parse(run("replay told.trace --json"));
  run(`view told.trace --start ${events[2].activation + 5} -o later.html`);
  return withPage("later.html", async (page) => {
    await press(page, "Home");
    assert.equal(await page.locator("#faults .to-come").count(), 3);
    const { particles } = JSON.parse(
      run(`replay told.trace --until ${events[2].activation + 5} --json --final now.csv`),
    );
    assert.equal(await page.innerText("#population"), `${particles} particles now`);
    assert.equal(`${await downloaded(page, "#save")}`, readFileSync(join(folder, "now.csv"), "utf8"));
    await press(page, "]");
    assert.match(await page.innerText("#step"), /^fault, .*refused/);
  });
});

test("a milestone's tick goes to its round, where the measures are those of --metrics", () =>
  withPage("run.html", async (page) => {
    const [names, ...rows] = run("replay run.trace --metrics -")
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    await page.click(`#ticks [title="layer 1: round ${summary.layer_rounds[0]}"]`);
    assert.equal(await numberIn(page, "#round"), summary.layer_rounds[0]);
    const expected = ["expanded", "flags", "candidates", "tokens"].map(
      (it) => rows[summary.layer_rounds[0]][names.indexOf(it)],
    );
    assert.deepEqual(await page.locator("#measures b").allInnerTexts(), expected);
    assert.equal(await page.innerText("#measured"), "");
  }));

test("saving heads that are not connected warns, as replay --final does", () =>
  withPage("stretch.html", async (page) => {
    writeFileSync(join(folder, "heads.csv"), await downloaded(page, "#save"));
    assert.throws(() => run("check heads.csv"), /not connected/);
    assert.match(await page.innerText("#notices"), /written at their heads alone/);
  }));

test("a stretch that starts at a fault has that fault as its first step", () => {
  run("view told.trace --start 300 --until 310 -o fresh.html");
  return withPage("fresh.html", async (page) => {
    await press(page, "ArrowRight");
    assert.match(await page.innerText("#step"), /^fault, .*crash/);
  });
});
