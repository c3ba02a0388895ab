// Times a collection of synthetic salaries, from the host's order to close until it has printed their median. The workers
// and the host each have a network of their own, with this round trip to the server and this rate each way.
//
//   node bench/collection.js ANSWERS [ROUND_TRIP_MS [MEGABITS]]
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { keeper, newState, openCollection } from "../support/collecting.js";
import { Process, endProcesses, polyshare } from "../support/native.js";
import { LAN, distantNetwork } from "../support/networks.js";
import { binary, startServer } from "../support/server.js";

const [count, roundTrip, megabits] = process.argv.slice(2).map(Number);
const answers = Array.from({ length: count }, (_, at) => 20_000 + ((at * 7919) % 180_001));
const server = await startServer({ args: ["--lan", "--data", newState()] });
const closes = new Date(Date.now() + 8000 + 5 * count);
const job = ["median", "--range", "0,500000", "--least", "2", "--most", String(count), "--spares", "1", "--closes", closes.toISOString()];
const { state, workersLink, keepers, links } = await openCollection(`http://${LAN}:${server.port}`, job, 5);

// Limits by address spare loopback, and real contributors do not share one address.
const filling = new Process([join(dirname(binary), "contributing"), links[0].replace(LAN, "127.0.0.1")]);
filling.child.stdin.end(answers.join("\n"));
const perSecond = Number(await filling.exits());
const places = [];
while (places.length <= keepers.length) places.push(roundTrip === undefined ? {} : await distantNetwork(roundTrip, megabits));
await sleep(Math.max(0, closes.getTime() + 1000 - Date.now()));

const start = performance.now();
const host = polyshare(["collect", "--close", "--state", state], places.pop());
await host.says(/workers have come/);
const workers = places.map((place, at) => keeper(workersLink, keepers[at], place));
/** @param {Process} worker */
function peakOf({ child }) {
  try {
    return Number(readFileSync(`/proc/${child.pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)?.[1] ?? 0) * 1024;
  } catch {
    return 0;
  }
}
let peak = 0;
for (; host.status === undefined; await sleep(20)) peak = Math.max(peak, ...workers.map(peakOf));
const seconds = (performance.now() - start) / 1000;
const sorted = answers.toSorted((a, b) => a - b);
assert.equal(await host.exits(), `statistic,value\nmedian,${(sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2}\nanswers,${count}\n`);
const relayed = (await (await fetch(`http://127.0.0.1:${server.port}/health`)).json()).relay_bytes;
console.log(JSON.stringify({ seconds, peak, perSecond, relayed }));
endProcesses();
await server.stop();
