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

test("a student reads one patient out of innocent sums, and cannot once thresholds are on", async () => {
  const page = await open("lab");
  await page.getByRole("link", { name: /innocent sums/ }).click();
  const number = async (row, column) => {
    const cells = page.getByRole("row").filter({ has: page.getByRole("rowheader", { name: row, exact: true }) }).getByRole("cell");
    return Number(await cells.nth(column).getAttribute("title"));
  };
  const tries = async (value) => {
    await page.locator("#patient-answer").fill(String(value));
    await press(page, "Check");
  };
  for (const [question, deduce, column] of [
    ["1. Averages by ward", () => number("isolation", 2), "pressure"],
    ["2. Two age limits", async () => (await number("intercept", 0)) + (await number("I(age >= 61)", 0)), "pressure"],
    ["3. A correlation", async () => (await number("age", 2)) + (await number("age", 5)) * (await number("age", 3)) * (await number("diagnosis", 3)) * 89, "age"],
  ]) {
    await press(page, question);
    const found = Math.round(await deduce());
    await tries(found + 1);
    await page.getByText("Not quite").waitFor();
    await tries(found);
    await page.getByText(new RegExp(`Row \\d+ at .* ${column} ${found},`)).waitFor();
    await page.getByRole("switch").check();
    await settled(page);
    assert.equal(await finding(page), "The patient stays hidden");
    await page.getByText(/^hidden$|The result is withheld/).first().waitFor();
    await page.getByRole("switch").uncheck();
  }
  await press(page, "4. An honest question");
  const slope = await number("age", 0);
  await page.getByRole("switch").check();
  await settled(page);
  assert.deepEqual([await finding(page), await number("age", 0)], ["It passes", slope]);
});
