import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { MATCHES, enter, onStaticHost, press, settled, visit } from "../support/learn.js";

const open = onStaticHost();
const headline = async (page) => (await page.locator(".headline dd").allInnerTexts()).slice(0, 2);

test("k = 16, t = 200 takes 909 workers against 102,144, in the table, the exports and the link", async () => {
  const page = await open("explore");
  await enter(page, "k", 16);
  await enter(page, "t", 200);
  assert.deepEqual(await headline(page), ["909", "102,144"]);

  const chart = page.getByRole("figure", { name: "Workers against k, at t = 200" });
  const exported = async (name) => {
    const [file] = await Promise.all([page.waitForEvent("download"), chart.getByRole("button", { name }).click()]);
    return readFileSync(await file.path(), "utf8");
  };
  assert.match(await exported("Export as CSV"), /^16,909,909,\d+,\d+,429,102144$/m);
  const labels = await page.evaluate((svg) => {
    const drawing = new DOMParser().parseFromString(svg, "image/svg+xml");
    return [...drawing.querySelectorAll("text")].map((text) => text.textContent);
  }, await exported("Export as SVG"));
  assert.ok(labels.includes("Split BGW") && labels.includes("workers, logarithmic scale"));
  await chart.getByRole("button", { name: "Table" }).click();
  await chart.getByRole("row", { name: /^16 909 .* 102,144$/ }).waitFor();

  await page.waitForURL(/k=16&t=200/);
  const shared = await open(page.url().split("#/")[1]);
  assert.deepEqual(await headline(shared), ["909", "102,144"]);
  assert.equal(await shared.getByRole("slider", { name: "t" }).inputValue(), "200");
});

test("13 machines reach the paper's example, which runs as predicted", async () => {
  const page = await open("explore");
  await enter(page, "Machines", 13);
  await press(page, /^k = 2, t = 4/);
  assert.deepEqual(await headline(page), ["13", "28"]);
  await press(page, "Run this point");
  await page.getByText(MATCHES).waitFor();
  const cells = await page.locator(".trial tbody td").allInnerTexts();
  assert.equal(cells[0], "13");
  assert.deepEqual(cells.filter((_, at) => at % 2), cells.filter((_, at) => at % 2 === 0));
  await page.getByRole("slider", { name: "k" }).press("ArrowRight");
  await settled(page);
  assert.deepEqual(await headline(page), ["23", "63"]);
});

test("a bad link, shape or formula gets its reason", async () => {
  const page = await open("explore?v=2&k=3");
  assert.match(await page.getByRole("alert").innerText(), /another version/);
  await visit(page, "explore?v=1&shape=A.10x3");
  assert.match(await page.getByRole("alert").innerText(), /3×10/);
  await enter(page, "Rows of B", 10);
  assert.equal(await page.getByRole("alert").count(), 0);
  await enter(page, "Formula", "<b>A");
  assert.match(await page.getByRole("alert").innerText(), /<b>A/);
});

test("no time is given without the machines, and no room is recommended for shapes that do not fit", async () => {
  const page = await open("explore?v=1&k=16&t=200&machines=50");
  const choice = page.getByRole("region", { name: "What to choose" });
  await choice.getByText("That takes 909 workers, and you have 50 machines.").waitFor();
  assert.doesNotMatch(await page.locator(".schemes").innerText(), /\d (s|min|h)\b/);
  await choice.getByRole("link", { name: "Open this room" }).waitFor();
  await enter(page, "Rows of A", 1000);
  await page.getByRole("alert").getByText(/1000/).waitFor();
  assert.equal(await page.getByRole("link", { name: "Open this room" }).count(), 0);
});

test("no time is given without the memory, and a laptop shows the schemes' numbers whole", async () => {
  const page = await open("explore?v=1&k=4&t=3&machines=30&memory=1&shape=A.1000x128&shape=B.1000x128");
  await page.getByText("That takes more memory than your devices have.").waitFor();
  for (const part of [".schemes", ".choice"]) assert.doesNotMatch(await page.locator(part).innerText(), /\d (s|min|h)\b/);
  await page.setViewportSize({ width: 1280, height: 720 });
  await visit(page, "explore?v=1&k=16&t=200");
  await page.locator(".schemes").getByText("102,144").waitFor();
  assert.equal(await page.getByRole("group", { name: "All schemes" }).evaluate((box) => box.scrollWidth - box.clientWidth), 0);
});
