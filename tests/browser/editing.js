// What the tests of the editor share.

import assert from "node:assert/strict";
import { drawn, serve, watchedPage } from "./harness.js";
/** @import { Browser, BrowserContextOptions, Frame, Page } from "playwright-core" */

/**
 * Gives a way to use an editor, which must stay free of errors and of requests beyond its server.
 * @param {string} folder
 * @param {Browser} browser
 * @returns {(use: (page: Page, stop: () => unknown) => Promise<void>,
 *   how?: { words?: string[], options?: BrowserContextOptions }) => Promise<void>}
 */
export function editorsIn(folder, browser) {
  return async (use, { words = [], options } = {}) => {
    let origin = "";
    const { page, troubles } = await watchedPage(browser, (url) => new URL(url).origin === origin, options);
    const { address, stop } = await serve(folder, ...words);
    try {
      origin = new URL(address).origin;
      await page.goto(address);
      await verdict(page);
      await use(page, stop);
    } finally {
      await page.close();
      await stop();
      // Chromium logs each refusal, and those are shown to the user.
      assert.deepEqual(
        troubles.filter((trouble) => !trouble.startsWith("Failed to load resource")),
        [],
      );
    }
  };
}

/**
 * What the editor says of the drawing, once it has an answer to the latest change.
 * @param {Page} page
 */
export async function verdict(page) {
  await page.locator("#validity[aria-busy=false]").waitFor({ state: "attached" });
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
