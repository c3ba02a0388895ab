// The explorer's estimate of AᵀB, beside the time that it takes: node bench/estimate.js M K MBIT
// Each native peer has a network of its own, behind a link of that speed with no delay.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { launchBrowser, newProfile } from "../support/browser.js";
import { settled } from "../support/learn.js";
import { endProcesses, polyshare, productInputs } from "../support/native.js";
import { LAN, island } from "../support/networks.js";
import { startServer } from "../support/server.js";

const [m, k, megabits] = process.argv.slice(2).map(Number);
const server = await startServer({ args: ["--lan"] });
const url = server.url.replace(/\/\/[^:]+/, `//${LAN}`);

const browser = await launchBrowser();
const page = await (await newProfile(browser)).newPage();
await page.goto(`${url}#/explore?v=1&k=${k}&t=2&formula=A%5ET+B&shape=A.${m}x${m}&shape=B.${m}x${m}&mbit=${megabits}&delay=0&native=1`);
await settled(page);
const shown = await page.getByRole("region", { name: "What to choose" }).locator(".hint b").last().innerText();
assert.match(shown, / s$/);
await browser.close();

const count = k === 1 ? 3 : 8;
/** @type {{ inside: string[] }[]} */
const places = [];
while (places.length < count + 3) places.push(await island(megabits));
// Making an island switches forwarding off, and these must reach each other.
writeFileSync("/proc/sys/net/ipv4/ip_forward", "1");
const inputs = productInputs(m);
const host = polyshare(["host", url, "A^T B", "-k", String(k), "-t", "2"], places[0]);
const [, link] = await host.says(/(\S+#\/join\/\S+)\n/);
const workers = places.slice(3).map((place) => polyshare(["worker", link], place));
const sources = inputs.bindings.map((binding, at) => polyshare(["source", link, binding], places[1 + at]));
await Promise.all([host, ...workers].map((peer) => peer.says(new RegExp(`Links: ${count + 2} direct`))));
await Promise.all(sources.map((source) => source.says(/Approve and share\?/)));
sources.forEach((source) => source.child.stdin.write("yes\n"));
inputs.check(await host.exits());
const seconds = Number((await host.says(/finished in ([\d.]+) s/))[1]);
console.log(JSON.stringify({ estimate: parseFloat(shown), seconds }));
endProcesses();
await server.stop();
