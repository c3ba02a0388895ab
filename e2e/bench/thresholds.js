// Times a linear fit among native sources who also work, with thresholds and without. The clock runs from the start of
// the run to the result. Every peer has a network of its own, and the round trip between any two is as given.
//
//   node bench/thresholds.js ROUND_TRIP_MS SOURCES TERMS
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { median } from "../support/measure.js";
import { endProcesses, polyshare } from "../support/native.js";
import { LAN, distantNetwork } from "../support/networks.js";
import { startServer } from "../support/server.js";
import { csvFile, syntheticTable } from "../support/sites.js";

const [roundTrip, sources, terms] = process.argv.slice(2).map(Number);
const ROWS = 10_000;

let state = 1;
const random = () => ((state = (state * 48271) % 2147483647) / 21474836.47).toFixed(4);
const names = ["y", ...Array.from({ length: terms - 1 }, (_, at) => `x${at}`)];
const files = Array.from({ length: sources }, () => csvFile(syntheticTable(Object.fromEntries(names.map((name) => [name, random])), ROWS)));

const server = await startServer({ args: ["--lan"] });
const url = server.url.replace(/\/\/[^:]+/, `//${LAN}`);

/** @param {string[]} flags */
async function run(flags) {
  const places = [];
  while (places.length <= sources) places.push(await distantNetwork(roundTrip / 2));
  writeFileSync("/proc/sys/net/ipv4/ip_forward", "1");
  const host = polyshare(["host", url, "fit", "y ~ .", "--tables", String(sources), ...flags], places[sources]);
  const [, link] = await host.says(/(\S+#\/join\/\S+)\n/);
  for (const [at, file] of files.entries()) polyshare(["source", link, `S${at + 1}=${file}`, "--yes"], places[at]);
  const estimates = await host.exits();
  const [, seconds, sent] = await host.says(/finished in ([\d.]+) s, with (.*) of shares/);
  endProcesses();
  return { estimates, seconds: Number(seconds), sent };
}

/** @type {Awaited<ReturnType<typeof run>>[][]} */
const pairs = [];
while (pairs.length < 5) pairs.push([await run([]), await run(["--min-cell", "5", "--min-sources", "2"])]);
for (const [open, guarded] of pairs) assert.equal(guarded.estimates, open.estimates);
const [open, guarded] = [0, 1].map((side) => median(pairs.map((pair) => pair[side].seconds)));
console.log(JSON.stringify({ open, guarded, sent: pairs[0][1].sent }));
await server.stop();
