// Thresholds on the page: on by default, insisted on by a source, and in a poll. The tables are synthetic.

import assert from "node:assert/strict";
import { afterEach } from "node:test";

import { assertFitsEverywhere, openTab, saveView } from "../support/browser.js";
import { endProcesses, polyshare } from "../support/native.js";
import { closeAnswers, openPoll, pollForm } from "../support/poll.js";
import { pickTable } from "../support/regression.js";
import { approve, button, download, downloadCsv, field, joinRoom, sees, wholeJobHas } from "../support/room.js";
import { hostJob, site, syntheticTable } from "../support/sites.js";
import { roomSuite } from "../support/suite.js";

const test = roomSuite();
afterEach(endProcesses);

// Each firm has three porters. The first alone has a chief, and the second alone has pilots.
const role = (firm, row) => (row < 3 ? "porter" : firm === 0 && row === 3 ? "chief" : firm === 1 && row < 10 ? "pilot" : "clerk");
const firms = [0, 1, 2].map((firm) =>
  syntheticTable({ role: (row) => role(firm, row), pay: (row) => (role(firm, row) === "chief" ? 987 : 30 + ((row * 7 + firm) % 13)), years: (row) => (row * 5 + firm) % 17 }),
);
const ROLES = "chief, clerk, pilot, porter";

test("by default the page hides small groups, withholds a fit, and then runs one that passes", async (profile, url) => {
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Table statistics").click();
  await field(host, "Columns").fill("pay");
  await field(host, "Group by").fill("role");
  await field(host, "Levels").fill(`role: ${ROLES}`);
  await field(host, "Tables").fill("5");
  await sees(host, "with one from each source t is 3");
  await field(host, "Tables").fill("3");
  await field(host, "t").pressSequentially("3");
  await field(host, "t").press("Backspace");
  await sees(host, "each source lends a worker");
  await field(host, "Least sources in a cell").pressSequentially("abc");
  await sees(host, /whole number from 1 to 250 for the least sources/);
  await field(host, "Least sources in a cell").fill("");
  await field(host, "Least rows in a cell").fill("");
  await sees(host, "from 1 to 250 for the least rows");
  await field(host, "Least rows in a cell").pressSequentially("5");
  await sees(host, /at least 3 workers.*t is 2/);
  await assertFitsEverywhere(host, "thresholds-form");
  await button(host, "Open the room").click();
  const link = await field(host, "Invite link").inputValue();
  const tabs = [host, await joinRoom(profile, link, "South"), await joinRoom(profile, link, "West")];
  for (const [at, tab] of tabs.entries()) await pickTable(tab, at + 1, firms[at]);
  const publish = async (some) => {
    for (const tab of some) await button(tab, "Publish these figures").click();
    for (const tab of tabs) await wholeJobHas(tab, "3 workers");
  };
  await publish(tabs.slice(1));
  await sees(tabs[1], "A cell stays hidden unless it has at least 5 rows from at least 2 sources");
  await wholeJobHas(tabs[1], "two or more columns");
  assert.equal(await tabs[1].locator(".room-approval .notice.warn").count(), 0, "its three porters are no reason to leave");
  await assertFitsEverywhere(tabs[1], "thresholds-approval");
  await approve(tabs);
  await button(host, "Start").click();
  const saved = [await downloadCsv(host), await download(host, "Download JSON"), await download(host, "Save a report")];
  assert.match(saved[0], /\nchief,pay,hidden,hidden,hidden,hidden\nclerk,pay,73,.*\npilot,pay,hidden,.*\nporter,pay,9,/);
  for (const text of [...saved, await host.locator(".room-result").innerText()]) assert.ok(text.includes("hidden") && !/\b987\b/.test(text));
  await assertFitsEverywhere(host, "thresholds-hidden");

  const fit = async (model) => {
    await button(host, "Change the job").click();
    await button(host, "Regression").click();
    await field(host, "Model").fill(model);
    await host.locator(".room-submit button").click();
    await publish(tabs.slice(1));
    await approve(tabs);
    await button(host, "Start").click();
  };
  await fit("years ~ pay");
  await sees(host, /The result is withheld: "pay" could give a person away.*Merge rare levels/);
  await sees(host, "The thresholds were not met");
  await assertFitsEverywhere(host, "thresholds-withheld");
  await button(host, "Projector view").click();
  await host.getByRole("dialog").getByText(/The result is withheld/).waitFor();
  await saveView(host, "thresholds-projected");
  assert.equal(await host.getByText("Interrupted at this step").count(), 0);
  await button(host, "Close the projector view").click();
  await fit("years ~ 1");
  await host.getByRole("table", { name: "Coefficients" }).waitFor();
});

test("a tab insists on thresholds that a native host did not ask for", async (profile, url) => {
  const { host, link } = await hostJob(url, ["describe", "--columns", "pay", "--by", "role", "--levels", `role=${ROLES.replaceAll(" ", "")}`]);
  const tab = await joinRoom(profile, link, "North");
  await pickTable(tab, 1, firms[0]);
  await tab.getByText("What the room is told", { exact: true }).first().click();
  await field(tab, "Insist on thresholds").first().check();
  const rows = field(tab, "Rows in a cell, at least").first();
  await rows.fill("");
  await rows.pressSequentially("300");
  await sees(tab, "From 1 to 250. Still using 30.");
  await rows.fill("8");
  await sees(tab, "you insist on cells of at least 8 rows");
  await button(tab, "Publish these figures").click();
  await host.says(/North insists on thresholds.*each cell needs at least 8 rows/);
  const others = [site(link, "South", firms[1], "--yes", "--refuse-small"), site(link, "West", firms[2], "--yes", "--min-cell", "5")];
  await wholeJobHas(tab, "3 workers");
  await approve([tab]);
  assert.match(await host.exits(), /\nchief,pay,hidden,.*\nclerk,pay,73,.*\npilot,pay,hidden,.*\nporter,pay,9,/);
  for (const source of others) await source.exits();
});

test("a vote waits for five answers, and hides a lone voice along with one more count", async (profile, url) => {
  const host = await pollForm(profile, url);
  await button(host, "Vote").click();
  await field(host, "Choices").fill("Tea\nCoffee\nWater");
  await sees(host, "From 5 to 90 people");
  await sees(host, "a group of fewer than 10 sees no count");
  const link = await openPoll(host);
  const vote = (choice) => polyshare(["source", link, "--answer", choice, "--yes"]);
  ["Tea", "Tea", "Tea", "Tea"].forEach(vote);
  await sees(host, "4 of 4 have answered. It takes at least 5.");
  ["Tea", "Water", ...Array(6).fill("Coffee")].forEach(vote);
  await closeAnswers(host, 12);
  await sees(host, "Ready when you are");
  await button(host, "Start").click();
  assert.equal(await downloadCsv(host), "answer,count\nTea,hidden\nCoffee,6\nWater,hidden\n");
  await assertFitsEverywhere(host, "thresholds-vote");
});
