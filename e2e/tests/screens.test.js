import assert from "node:assert/strict";
import { test } from "node:test";
import { assertFitsEverywhere } from "../support/browser.js";
import { onStaticHost, press, scrub, visit } from "../support/learn.js";

const open = onStaticHost();

test("every screen is accessible, and fits a phone and a projector", async () => {
  const page = await open("");
  await assertFitsEverywhere(page, "home");
  const pressing = (...names) => async () => {
    for (const name of names) await press(page, name);
  };
  const screens = [
    ["lessons", "learn", pressing()],
    ["nowhere", "nowhere", () => page.getByText("There is no such page").waitFor()],
    ["demo", "demo", () => scrub(page, 2)],
    ["question", "learn/shamir", pressing()],
    ["plot", "learn/shamir?", pressing(/^3\. /, "2", "Step forward")],
    ["degrees", "learn/splitting", pressing(/^5\. /, "Fill a row", "Fill a row", "Fill a row")],
    ["deep", "learn/deep", pressing(/^2\. /, "8", "Step forward", "Step forward", "Worker 3")],
    ["hospitals", "learn/hospitals", () => scrub(page)],
    ["lab", "lab", pressing("t − 1 = 3")],
    ["liar", "lab?", pressing("4. A liar", "Worker 2")],
    ["sums", "lab/sums", pressing("3. A correlation")],
    ["explore", "explore?v=1&k=16&t=200", () => page.getByRole("button", { name: "Table" }).first().click()],
  ];
  for (const [name, route, act] of screens) {
    await visit(page, route);
    await act();
    await assertFitsEverywhere(page, name);
  }
});

test("Tab reaches every control of a lesson, and nothing moves under reduced motion", async () => {
  const page = await open("learn/example");
  await scrub(page, 2);
  assert.equal(await page.evaluate(() => document.getAnimations().length), 0);
  const controls = await page.evaluate(() => {
    const all = document.querySelectorAll("a, button, input, select, textarea, [role=button]");
    const visible = [...all].filter((control) => control.checkVisibility());
    globalThis.unreached = new Set(visible);
    addEventListener("focusin", (event) => globalThis.unreached.delete(event.target));
    visible[0].focus();
    return visible.length;
  });
  assert.ok(controls > 30);
  for (let presses = 0; presses < controls + 15; presses++) await page.keyboard.press("Tab");
  assert.deepEqual(await page.evaluate(() => [...globalThis.unreached].map((left) => left.outerHTML)), []);
});
