import assert from "node:assert/strict";
import { test } from "node:test";
import { onStaticHost, press, settled } from "../support/learn.js";

const open = onStaticHost();
const finding = (page) => page.getByRole("region", { name: "Findings" }).locator("h2").innerText();
const drawn = (page, name) =>
  page.getByRole("img", { name, exact: true }).evaluateAll((all) => all.map((canvas) => canvas.toDataURL()));
const recovered = async (page) =>
  (await drawn(page, "The recovered picture"))[0] === (await drawn(page, "The secret picture"))[0];

test("t − 1 see noise, t see mixtures, k + t − 1 see the picture, and so do t after a resharing", async () => {
  const page = await open("lab");
  for (const worker of [2, 7, 11]) await press(page, `Worker ${worker}`);
  assert.equal(await finding(page), "They see only noise");
  assert.notDeepEqual(await drawn(page, "A different picture"), await drawn(page, "The secret picture"));
  const [received, explained] = await drawn(page, "Share of worker 7");
  assert.equal(explained, received);
  await press(page, "2. After a resharing");
  assert.equal(await finding(page), "They see only noise");

  await press(page, "Worker 4");
  assert.equal(await finding(page), "The picture comes back");
  assert.ok(await recovered(page));
  await press(page, "1. After the sharing");
  assert.equal(await finding(page), "Mixtures of blocks leak");
  assert.equal((await drawn(page, "Mixture 1")).length, 1);

  await page.getByRole("button", { name: "Worker 13" }).press("Space");
  await settled(page);
  assert.equal(await finding(page), "The picture comes back");
  assert.ok(await recovered(page));
});

test("only the opening's mask keeps the user's own picture from the master", async () => {
  const page = await open("lab");
  const upload = (name, buffer) =>
    page.getByLabel("Use your own picture").setInputFiles({ name, mimeType: "image/png", buffer });
  await upload("notes.png", Buffer.from("not a picture"));
  await page.getByText(/cannot read notes.png/).waitFor();
  const [cat] = await drawn(page, "The secret picture");
  await upload("own.png", await page.locator("h1").screenshot());
  await page.waitForFunction((old) => document.querySelector(".lab-secret canvas").toDataURL() !== old, cat);

  await press(page, "3. At the opening");
  assert.equal(await finding(page), "The master gets only the result");
  assert.ok(!(await recovered(page)));
  await page.getByRole("switch", { name: "Take the mask off the opening" }).check();
  await settled(page);
  assert.equal(await finding(page), "The master gets the picture");
  assert.ok(await recovered(page));
});

test("a liar changes the result until the check is on, which only t liars get past", async () => {
  const page = await open("lab");
  const isRight = async () => (await drawn(page, "The opened result"))[0] === (await drawn(page, "The right result"))[0];
  await press(page, "4. A liar");
  assert.ok(await isRight());
  await press(page, "Worker 2");
  assert.equal(await finding(page), "The result is wrong, and nobody notices");
  assert.ok(!(await isRight()));

  await page.getByRole("switch", { name: "Check the workers" }).check();
  for (const next of ["Send noise", "Deal a crooked mask", "Forge the result", "Worker 5", "Worker 9"]) {
    await press(page, next);
    assert.equal(await finding(page), "The check stops the job");
  }
  await press(page, "Worker 10");
  assert.equal(await finding(page), "They got past the check");
});
