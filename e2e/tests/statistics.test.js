// Fits and table statistics in rooms, against what statsmodels and pandas give.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach } from "node:test";

import { assertFitsEverywhere, openTab } from "../support/browser.js";
import { endProcesses, polyshare, scratch } from "../support/native.js";
import { pickTable } from "../support/regression.js";
import { approve, button, download, downloadCsv, field, joinRoom, sees, untickThresholds, wholeJobHas } from "../support/room.js";
import { syntheticTable } from "../support/sites.js";
import { roomSuite } from "../support/suite.js";

const test = roomSuite();
afterEach(endProcesses);

const fixture = (name) => readFileSync(new URL(`../../crates/polyshare/tests/fixtures/statistics/${name}`, import.meta.url), "utf8");
const [header, ...lines] = fixture("synthetic.csv").trimEnd().split("\n");
// The first site has one arm only.
const sites = [lines.slice(0, 30), lines.slice(30, 110), lines.slice(110)].map((part) => [header, ...part].join("\n"));
const siteFile = (at) => {
  writeFileSync(join(scratch, `site${at}.csv`), sites[at]);
  return join(scratch, `site${at}.csv`);
};

function assertFit(csv, model) {
  const { terms } = JSON.parse(fixture("statsmodels.json")).find((fit) => fit.model === model);
  const rows = csv.trimEnd().split("\n").slice(1).map((line) => line.split(","));
  assert.equal(rows.length, Object.keys(terms).length);
  for (const [term, ...figures] of rows) {
    const expected = terms[term.split(":").sort().join(":")];
    figures.forEach((figure, at) => assert.ok(Math.abs(figure / expected[at] - 1) < 1e-8, `${term}: ${figure}, ${expected[at]}`));
  }
}

async function joinWithSite(profile, link, at) {
  const page = await joinRoom(profile, link, `Hospital ${at + 1}`);
  await pickTable(page, at + 1, sites[at]);
  return page;
}

test("three tabs fit a logistic model with a category, on one approval each", async (profile, url) => {
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Regression").click();
  await field(host, "Target column").fill("event");
  await field(host, "Predictors").fill("bmi, arm");
  await field(host, "The target is").selectOption("Yes or no (logistic)");
  await host.getByText("More about the model").click();
  await field(host, "Interactions").fill("bmi, arm");
  await field(host, "Weights").fill("weight");
  assert.equal(await field(host, "Model").inputValue(), "event ~ bmi + arm + bmi*arm");
  // One site alone has the high arm.
  await field(host, "Least sources in a cell").fill("1");
  await assertFitsEverywhere(host, "fit-form");
  await button(host, "Open the room").click();
  const link = await field(host, "Invite link").inputValue();

  await pickTable(host, 1, sites[0]);
  const tabs = [host, await joinWithSite(profile, link, 1), await joinWithSite(profile, link, 2)];
  await sees(tabs[1], /would be told.*control, high, low/);
  assert.equal(await host.getByText(/comes from/).count(), 0, "levels wait for their owner");
  for (const tab of tabs) await button(tab, "Publish these figures").click();
  for (const tab of tabs) await wholeJobHas(tab, "3 workers");
  await assertFitsEverywhere(tabs[1], "fit-approval");
  await approve(tabs);
  await button(host, "Start").click();

  for (const tab of tabs) assertFit(await downloadCsv(tab), "event ~ bmi*arm");
  assert.equal(await host.getByRole("figure", { name: "Forest plot" }).getByRole("img").count(), 5);
  await assertFitsEverywhere(host, "fit-result");
  const words = (await host.locator(".room-words").first().innerText()).split(/\s+/);
  const report = await download(tabs[2], "Save a report");
  for (const told of ["event ~ bmi + arm + bmi*arm", "Hospital 2", "bmi:arm[low]"]) assert.ok(report.includes(told), told);
  assert.ok(!report.includes(words.join(" ").trim()), "the report has its own run's words, not the next one's");
});

test("a native host fits a model with a tab and two native sources, and opens it to each", async (profile, url) => {
  const model = "cost ~ age + bmi*arm + log(income) + I(age^2) + factor(rank)";
  const levels = ["--levels", "arm=control,high,low", "--levels", "rank=1,2,10"];
  const host = polyshare(["host", url, "fit", model, "--tables", "3", "--result-to", "sources", ...levels]);
  const [, link] = await host.says(/(\S+#\/join\/\S+)\n/);
  const natives = [0, 1].map((at) => polyshare(["source", link, `S${at + 1}=${siteFile(at)}`, "--yes"]));
  const tab = await joinWithSite(profile, link, 2);
  await button(tab, "Publish these figures").click();
  await approve([tab]);
  for (const peer of [host, ...natives]) assertFit(await peer.exits(), model);
  assertFit(await downloadCsv(tab), model);
});

test("a source is warned of a tiny cell of its own, and counts are pooled", async (profile, url) => {
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Table statistics").click();
  await button(host, "Counts by two columns").click();
  await field(host, "Rows by").fill("arm");
  await field(host, "Columns by").fill("event");
  await field(host, "Levels").fill("arm: control, high, low\nevent: 0, 1");
  await untickThresholds(host);
  await assertFitsEverywhere(host, "crosstab-form");
  await button(host, "Open the room").click();
  const link = await field(host, "Invite link").inputValue();
  const few = [header, ...lines.slice(0, 2)].join("\n");
  await pickTable(host, 1, few);
  const tabs = [host, await joinWithSite(profile, link, 1), await joinWithSite(profile, link, 2)];
  for (const tab of tabs.slice(1)) await button(tab, "Publish these figures").click();
  await button(host, "Refuse and leave").waitFor();
  for (const tab of tabs) await wholeJobHas(tab, "3 workers");
  await approve(tabs);
  await button(host, "Start").click();

  const rows = [...lines.slice(0, 2), ...lines.slice(30)].map((line) => line.split(","));
  const count = (arm, event) => rows.filter((row) => row[7] === arm && row[9] === event).length;
  const expected = ["control", "high", "low"].map((arm) => `${arm},${count(arm, "0")},${count(arm, "1")}`);
  assert.deepEqual((await downloadCsv(host)).trimEnd().split("\n").slice(1), expected);
  assert.deepEqual((await host.locator(".room-step h2").allInnerTexts()).slice(0, 2), ["The job has finished", "The result"]);
  await assertFitsEverywhere(host, "crosstab-result");
  assert.equal(await button(tabs[1], "Download CSV").count(), 0);
});

test("a site that names things differently is warned, and renames and recodes on the page", async (profile, url) => {
  const table = (name, sexes) => syntheticTable({ y: (row) => 10 * (row % 2) + Math.floor(row / 2), [name]: (row) => sexes[row % 2] });
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Regression").click();
  await field(host, "Target column").fill("y");
  await field(host, "Predictors").fill("sex");
  await button(host, "Open the room").click();
  const link = await field(host, "Invite link").inputValue();
  const tabs = [host, await joinRoom(profile, link, "South"), await joinRoom(profile, link, "West")];
  const west = tabs[2];
  for (const at of [0, 1]) await pickTable(tabs[at], at + 1, table("sex", ["female", "male"]));
  await pickTable(west, 3, table("gender", ["F", "M"]));
  await sees(west, /There is no column "sex"/);

  const enter = async (label, text) => {
    await field(west, label).clear();
    await field(west, label).pressSequentially(text);
    await field(west, label).press("Enter");
  };
  if (!(await field(west, "Rename columns").isVisible())) await west.getByText("Reading options", { exact: true }).click();
  await enter("Rename columns", "gender");
  await sees(west, /Nothing was changed.*OLD=NEW/);
  await enter("Rename columns", "gender=sex");
  for (const tab of tabs) await button(tab, "Publish these figures").click();
  for (const tab of tabs) await sees(tab, /has "female", "male" where .* has "F", "M"/);

  await enter("Recode values", "sex:M=male, gender:F=female");
  await sees(west, /Recoded "M" to "male" in 15 rows/);
  await pickTable(west, 3, syntheticTable({ y: (row) => 10 * (row % 2) + Math.floor(row / 2), gender: (row) => "FM"[row % 2], z: () => 1 }));
  await sees(west, /Recoded "M" to "male" in 15 rows/);
  await button(west, "Publish these figures").click();
  for (const tab of tabs) await tab.getByText(/count as different levels/).first().waitFor({ state: "detached" });
  await approve(tabs);
  await button(host, "Start").click();
  assert.match(await downloadCsv(host), /\nintercept,7,.*\nsex\[male\],10,/);
});
