// The addresses, routes and stored formats of each release, which every later one must still answer.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { openTab } from "../support/browser.js";
import { button, downloadCsv, field, sees } from "../support/room.js";
import { roomSuite } from "../support/suite.js";

const test = roomSuite();
const fixture = (path) => readFileSync(new URL(`../../crates/${path}`, import.meta.url), "utf8").trim();

test("every released page address opens its screen", async (profile, url) => {
  const lessons = ["shamir", "splitting", "example", "transposing", "deep", "spares", "hospitals"];
  const stage = (page) => page.getByRole("region", { name: "Stage" });
  const invitation = fixture("room/tests/fixtures/invitation-1.txt").split("#/")[1];
  for (const [route, landmark] of [
    ["", (page) => page.getByRole("link", { name: "Create a room" }).or(button(page, "Create a room"))],
    ["learn", (page) => page.locator('main a[href="#/learn/shamir"]')],
    ["demo", stage],
    ...lessons.map((slug) => [`learn/${slug}`, stage]),
    ["lab", (page) => page.getByRole("region", { name: "Findings" })],
    ["explore", (page) => page.locator(".headline")],
    ["compute", (page) => field(page, "Formula")],
    // It is read and taken to the server, which has no such room.
    [invitation, (page) => page.getByText("no such room")],
  ]) {
    const page = await openTab(profile, `${url}#/${route}`);
    await landmark(page).first().waitFor();
    await page.close();
  }
  const explorer = await openTab(profile, `${url}#/explore?${fixture("learn/tests/fixtures/explore-1.txt")}`);
  await sees(explorer, "909");
  assert.equal(await field(explorer, "Formula").inputValue(), "A^T B + C");
});

test("the server keeps its released routes", async (profile, url) => {
  const health = await (await fetch(new URL("health", url))).json();
  const counts = ["rooms", "peers", "connections", "backlog_bytes", "signal_bytes", "relay_bytes", "stun_answers", "refusals"];
  assert.deepEqual([health.protocol, ...counts.map((name) => typeof health[name])], [1, ...counts.map(() => "number")]);

  const hello = fixture("signaling/tests/fixtures/client-v1.jsonl").split("\n")[0];
  const page = await openTab(profile, url);
  const answer = await page.evaluate((hello) => new Promise((resolve) => {
    const socket = new WebSocket(new URL("ws", location.href).href.replace("http", "ws"));
    socket.onopen = () => socket.send(hello);
    socket.onmessage = ({ data }) => resolve(JSON.parse(data));
  }), hello);
  const released = JSON.parse(fixture("signaling/tests/fixtures/server-v1.jsonl").split("\n")[0]);
  assert.equal(answer.type, released.type);
  assert.deepEqual(Object.keys(released).filter((key) => !(key in answer)), []);
});

test("version 1 of a link to a room, and of what a tab keeps, opens", async (profile, url) => {
  const linked = await openTab(profile, `${url}#/compute?${fixture("../e2e/fixtures/room-link-1.txt")}`);
  await sees(linked, /^k = 2, t = 3 .*gasp/i);
  await field(linked, "Matrix Y").waitFor({ state: "attached" });

  const saved = JSON.parse(fixture("../e2e/fixtures/saved-tab-1.json").replaceAll("http://localhost/", url));
  const page = await profile.newPage();
  await page.addInitScript((saved) => Object.assign(sessionStorage, saved), saved);
  await page.goto(`${url}#/compute`);
  assert.equal(await downloadCsv(page), "42,-8\n");
  assert.equal(await field(page, "Your name").inputValue(), "Centre");
  await sees(page, "Waiting for 2 workers and matrix A");
  await sees(await openTab(profile, `${url}#/try`), "You are trying it alone");
});
test("version 2 of what a tab keeps opens, with the result of a room that has closed", async (profile, url) => {
  const page = await openTab(profile, `${url}#/compute`);
  await button(page, "Open the room").waitFor();
  await page.evaluate(({ cookie, storage }) => {
    document.cookie = cookie;
    Object.assign(sessionStorage, storage);
  }, JSON.parse(fixture("../e2e/fixtures/saved-tab-2.json")));
  await page.reload();
  assert.equal(await downloadCsv(page), "11.55,6.65\n14.2,7.45\n");
});
