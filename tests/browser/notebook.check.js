// Looks at the executed tour, as HTML in the file $COAT_NOTEBOOK, with no network. `.ci/python` makes that file.

import assert from "node:assert/strict";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { openWorkbench, watchedPage } from "./harness.js";

const { browser } = await openWorkbench();
const url = pathToFileURL(process.env.COAT_NOTEBOOK ?? assert.fail("set COAT_NOTEBOOK")).href;
const { page, troubles } = await watchedPage(browser, (other) => other === url, { offline: true });
await page.goto(url);

test("instances, results and figures show as pictures", async () => {
  const widths = await page.$$eval("img", (pictures) => pictures.map((it) => it.naturalWidth));
  assert.ok(widths.length >= 5 && widths.every((width) => width > 300), `${widths}`);
});

test("a trace shows as the viewer, which plays to the end", async () => {
  const viewer = page.frameLocator("iframe");
  await viewer.locator("#colour-legend li").first().waitFor();
  assert.match(await viewer.locator("body").innerText(), /healing-coating/);
  await viewer.locator("#population", { hasText: "150 particles" }).waitFor();
  await viewer.locator("#end").click();
  await viewer.locator("#population", { hasText: "139 particles" }).waitFor();
  assert.deepEqual(troubles, []);
});
