// What the tests of the editor share.

import assert from "node:assert/strict";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { coatActors, downloaded, drawn, serve, watchedPage } from "./harness.js";
/** @import { Browser, BrowserContextOptions, Frame, Page } from "playwright-core" */

/**
 * @typedef {object} Desk one user's browser and servers
 * @property {() => Promise<Page>} newTab on the latest server
 * @property {() => Promise<unknown>} stop stops the latest server
 * @property {(...words: string[]) => Promise<string>} start starts another with more words, and gives its address
 */

/**
 * Gives a way to use an editor, which must stay free of errors and of requests beyond its servers.
 * @param {string} folder
 * @param {Browser} browser
 * @returns {(use: (page: Page, desk: Desk) => Promise<void>,
 *   how?: { words?: string[], options?: BrowserContextOptions }) => Promise<void>}
 */
export function editorsIn(folder, browser) {
  return async (use, { words = [], options } = {}) => {
    const state = mkdtempSync(join(folder, "state-"));
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    /** @type {Awaited<ReturnType<typeof serve>>[]} The latest is first. */
    const servers = [];
    /** @type {string[][]} */
    const troublesOfTabs = [];
    const isOwn = (/** @type {string} */ url) =>
      servers.some(({ address }) => new URL(address).origin === new URL(url).origin);
    /** @type {Desk} */
    const desk = {
      async newTab() {
        const { page, troubles } = await watchedPage(context, isOwn);
        troublesOfTabs.push(troubles);
        await page.goto(servers[0].address);
        await verdict(page);
        return page;
      },
      stop: async () => servers[0].stop(),
      async start(...more) {
        servers.unshift(await serve(folder, state, ...words, ...more));
        return servers[0].address;
      },
    };
    try {
      await desk.start();
      await use(await desk.newTab(), desk);
    } finally {
      await context.close();
      await Promise.all(servers.map(({ stop }) => stop()));
      // Chromium logs each refusal, and those are shown to the user.
      assert.deepEqual(
        troublesOfTabs.flat().filter((trouble) => !trouble.startsWith("Failed to load resource")),
        [],
      );
    }
  };
}

/**
 * What the editor says of the drawing, once the latest change is checked and kept.
 * @param {Page} page
 */
export async function verdict(page) {
  await page.waitForFunction(() =>
    ["body", "#validity", "#earlier"].every((part) => document.querySelector(part)?.ariaBusy === "false"),
  );
  await drawn(page);
  return (await page.textContent("#verdict")) ?? "";
}

/**
 * The viewer, once it plays.
 * @param {Page} page
 */
export async function watched(page) {
  const viewer = page.frameLocator("#viewer");
  await viewer.locator("#colour-legend li").first().waitFor();
  return viewer;
}

/**
 * Drops a file on the editor, or on the viewer within it.
 * @type {(page: Page | Frame, name: string, bytes: Uint8Array) => Promise<void>}
 */
export function drop(page, name, bytes) {
  return page.evaluate(
    (file) => {
      const files = [new File([Uint8Array.from(file.bytes)], file.name)];
      dispatchEvent(Object.assign(new Event("drop"), { dataTransfer: { files } }));
    },
    { name, bytes: [...bytes] },
  );
}

/**
 * Does something that makes the viewer load another run, and gives that viewer.
 * @type {(page: Page, act: () => Promise<unknown>) => ReturnType<typeof watched>}
 */
export async function nextViewer(page, act) {
  const before = await page.getAttribute("#viewer", "src");
  await act();
  await page.waitForFunction((old) => {
    const frame = /** @type {HTMLIFrameElement} */ (document.querySelector("#viewer"));
    return frame.getAttribute("src") !== old && frame.contentDocument?.querySelector("#colour-legend li");
  }, before);
  return watched(page);
}

/**
 * Drags through nodes of an empty board, which has the origin in its middle.
 * @param {Page} page
 * @param {number[][]} nodes
 */
export async function stroke(page, ...nodes) {
  const box = await page.locator("#nodes").boundingBox();
  assert(box);
  const edge = (0.92 * Math.min(box.width, box.height)) / 24;
  for (const [index, [x, y]] of nodes.entries()) {
    await page.mouse.move(box.x + box.width / 2 + (x + y / 2) * edge, box.y + box.height / 2 - y * edge * 0.866);
    if (index === 0) await page.mouse.down();
  }
  await page.mouse.up();
}

/** @type {(page: Page) => Promise<string[]>} */
export const rowsOf = async (page) => `${await downloaded(page, "#save-drawing")}`.trim().split("\n").slice(1);

/**
 * Downloads the file that the page's command names, under the name that the page gives it, and
 * gives the summary that the command prints.
 * @type {(page: Page, folder: string) => Promise<any>}
 */
export async function repeated(page, folder) {
  const [, ...words] = `${await page.textContent("#command")}`.split(" ");
  await page.evaluate(() => {
    const { click } = HTMLElement.prototype;
    HTMLAnchorElement.prototype.click = function () {
      document.body.dataset.saved = this.download;
      click.call(this);
    };
  });
  const bytes = await downloaded(page, words[0] === "run" ? "#save-instance" : "#save-trace");
  writeFileSync(join(folder, `${await page.getAttribute("body", "data-saved")}`), bytes);
  return JSON.parse(coatActors(folder, ...words, "--json"));
}
