// Plays pages for a few seconds each, and prints how long their frames took.
// Usage: node tests/browser/frame-times.js FILE.html...

import { resolve } from "node:path";
import { launchBrowser, openPage } from "./harness.js";

const MILLISECONDS = 2500;

const browser = await launchBrowser();
for (const path of process.argv.slice(2)) {
  const opening = performance.now();
  const { page } = await openPage(browser, resolve(path));
  console.log(`${path}: opens in ${((performance.now() - opening) / 1000).toFixed(1)} s`);
  for (const share of [0.1, 0.5, 0.85]) {
    await page.locator("#timeline").click({ position: { x: share * 1250, y: 60 } });
    await page.click("#play");
    const intervals = await page.evaluate(async (span) => {
      /** @type {number[]} */
      const times = [];
      while (times.length === 0 || times[times.length - 1] < times[0] + span) {
        times.push(await new Promise(requestAnimationFrame));
      }
      return times.slice(1).map((time, index) => time - times[index]);
    }, MILLISECONDS);
    await page.click("#start");
    intervals.sort((one, other) => one - other);
    const [median, slow] = [0.5, 0.95].map((rank) => intervals[Math.floor(rank * intervals.length)].toFixed(1));
    const rate = ((1000 * intervals.length) / MILLISECONDS).toFixed(0);
    console.log(`  from ${100 * share}%: ${rate} frames/s, median ${median} ms, 95th percentile ${slow} ms`);
  }
  await page.close();
}
await browser.close();
