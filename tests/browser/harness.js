// What the test and the measurement share: the program, a browser, and a page that is watched.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
/** @import { Browser, BrowserContextOptions, Page } from "playwright-core" */

const PROGRAM = resolve(
  process.env.COAT_ACTORS ?? fileURLToPath(new URL("../../target/debug/coat-actors", import.meta.url)),
);

/**
 * Runs `coat-actors` and gives what it printed. Status 1 passes: a replay that is stopped early has it.
 * @param {string} folder
 * @param {string[]} words
 */
export function coatActors(folder, ...words) {
  const ran = spawnSync(PROGRAM, words, { cwd: folder, encoding: "utf8", maxBuffer: 1 << 28 });
  if (ran.error) throw ran.error;
  if ((ran.status !== 0 && ran.status !== 1) || ran.stderr.includes("error:")) throw new Error(ran.stderr);
  return ran.stdout;
}

/** $CHROMIUM, or the first Chromium on the PATH. */
export function launchBrowser() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser"].flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync);
  if (!executablePath) throw new Error("no chromium on the PATH; set CHROMIUM to its location");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/**
 * Opens a page offline. `troubles` collects its errors, its warnings and any request for anything else.
 * @param {Browser} browser
 * @param {string} path
 * @param {BrowserContextOptions} options
 */
export async function openPage(browser, path, options = {}) {
  const page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 800 }, ...options });
  const url = pathToFileURL(path).href;
  /** @type {string[]} */
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(`${error}`));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(`a dialog: ${dialog.message()}`));
  page.on("request", (request) => request.url() === url || troubles.push(`a request: ${request.url()}`));
  await page.goto(url);
  await page.locator("#colour-legend li, #notices p").first().waitFor();
  await drawn(page);
  return { page, troubles };
}

/**
 * Waits until the page has drawn what it was asked to.
 * @param {Page} page
 */
export function drawn(page) {
  return page.evaluate(() => new Promise(requestAnimationFrame));
}
