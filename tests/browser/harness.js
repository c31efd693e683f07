// What the test and the measurement share: the program, a browser, and a page that is watched.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after } from "node:test";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium, firefox } from "playwright-core";
/** @import { Browser, BrowserContext, BrowserContextOptions, Page } from "playwright-core" */

let program = resolve(
  process.env.COAT_ACTORS ?? fileURLToPath(new URL("../../target/debug/coat-actors", import.meta.url)),
);

/**
 * From now on, runs the debug build of one of Cargo's examples in place of `coat-actors`.
 * @param {string} name
 */
export function useExample(name) {
  program = fileURLToPath(new URL(`../../target/debug/examples/${name}`, import.meta.url));
}

/**
 * Runs `coat-actors` and gives what it printed. Status 1 passes: a replay that is stopped early has it.
 * @param {string} folder
 * @param {string[]} words
 */
export function coatActors(folder, ...words) {
  const ran = spawnSync(program, words, { cwd: folder, encoding: "utf8", maxBuffer: 1 << 28 });
  if (ran.error) throw ran.error;
  if ((ran.status !== 0 && ran.status !== 1) || ran.stderr.includes("error:")) throw new Error(ran.stderr);
  return ran.stdout;
}

/**
 * Starts `coat-actors serve`, and gives its address and a way to stop it.
 * @param {string} folder
 * @param {string} state the folder in which it keeps drawings
 * @param {string[]} words
 */
export async function serve(folder, state, ...words) {
  const server = spawn(program, ["serve", "--no-open", ...words], {
    cwd: folder,
    env: { ...process.env, TMPDIR: folder, XDG_STATE_HOME: state },
    stdio: ["ignore", "pipe", "ignore"],
  });
  const ended = once(server, "exit");
  const [address] = await Promise.race([once(createInterface(server.stdout), "line"), ended]);
  if (typeof address !== "string") throw new Error(`serve ended with status ${address}`);
  return { address, stop: () => server.kill("SIGINT") && ended };
}

const downloadsPath = mkdtempSync(join(tmpdir(), "coat-actors-downloads-"));
process.on("exit", () => rmSync(downloadsPath, { recursive: true, force: true }));

/** That panel would take the keyboard. */
const firefoxUserPrefs = { "browser.download.alwaysOpenPanel": false, "browser.download.panel.shown": true };

const IS_FIREFOX = process.env.COAT_BROWSER === "firefox";

/** Chromium, or Firefox if $COAT_BROWSER says so. It is $CHROMIUM or $FIREFOX, or the first on the PATH. */
export function launchBrowser() {
  const [variable, ...names] = IS_FIREFOX
    ? ["FIREFOX", "firefox", "firefox-esr"]
    : ["CHROMIUM", "chromium", "chromium-browser"];
  const folders = (process.env.PATH ?? "").split(delimiter);
  const executablePath =
    process.env[variable] ?? names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  if (!executablePath) throw new Error(`no ${names[0]} on the PATH; set ${variable} to its location`);
  // This channel drives an ordinary Firefox, where Playwright would want a build of its own.
  // From 1.65 on, Playwright sends it a command that Firefox ESR 153 does not know.
  if (IS_FIREFOX) return firefox.launch({ executablePath, downloadsPath, channel: "moz-firefox", firefoxUserPrefs });
  return chromium.launch({ executablePath, downloadsPath, args: ["--disable-gpu", "--disable-quic"] });
}

/** A folder to run the program in, and a browser. Both go after the file's tests. */
export async function openWorkbench() {
  const folder = mkdtempSync(join(tmpdir(), "coat-actors-"));
  /** @param {string} words split at spaces */
  const run = (words) => coatActors(folder, ...words.split(" "));
  const browser = await launchBrowser();
  after(async () => {
    await browser.close();
    rmSync(folder, { recursive: true });
  });
  return { folder, run, browser };
}

/**
 * A new page. `troubles` collects its errors, its warnings and any request that is not expected.
 * @param {Browser | BrowserContext} browser a context gives one more tab
 * @param {(url: string) => boolean} isExpected
 * @param {BrowserContextOptions} options
 */
export async function watchedPage(browser, isExpected, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  /** @type {string[]} */
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(`${error}`));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => troubles.push(`a dialog: ${dialog.message()}`));
  page.on(
    "request",
    (request) =>
      /^(data|blob):/.test(request.url()) || isExpected(request.url()) || troubles.push(`a request: ${request.url()}`),
  );
  return { page, troubles };
}

/**
 * Opens the page in a file, offline.
 * @param {Browser} browser
 * @param {string} path
 * @param {BrowserContextOptions} options
 */
export async function openPage(browser, path, options = {}) {
  const url = pathToFileURL(path).href;
  const { page, troubles } = await watchedPage(browser, (other) => other === url, { offline: true, ...options });
  await page.goto(url);
  await page.locator("#colour-legend li, #notices p").first().waitFor();
  await drawn(page);
  return { page, troubles };
}

/**
 * Clicks, and gives the bytes that this downloads. Playwright does not pass on Firefox's download
 * events, so it watches the folder.
 * @param {Page} page
 * @param {string} button
 */
export async function downloaded(page, button) {
  await page.click(button);
  for (let look = 0; look < 1500; look++) {
    const names = readdirSync(downloadsPath);
    const isWhole = names.length === 1 && !/\.(part|crdownload)$/.test(names[0]);
    const bytes = isWhole ? readFileSync(join(downloadsPath, names[0])) : null;
    if (bytes?.length) {
      rmSync(join(downloadsPath, names[0]));
      return bytes;
    }
    await setTimeout(20);
  }
  throw new Error(`${button} downloads nothing`);
}

/**
 * Types over a field's text and leaves the field. In Firefox, `fill` adds to a number.
 * @type {(page: Page, field: string, value: number | string) => Promise<void>}
 */
export async function enter(page, field, value) {
  await page.focus(field);
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type(`${value}`);
  await page.locator(field).blur();
  await drawn(page);
}

/**
 * Waits until the page has drawn what it was asked to.
 * @param {Page} page
 */
export function drawn(page) {
  return page.evaluate(() => new Promise(requestAnimationFrame));
}
