// AᵀB on long synthetic files, at k = 1 and t = 2: node bench/long.js run|native|tabs ROWS COLS COLS
// It prints the seconds, and the peak memory of the largest process or tab. Entries take 2 bytes, and
// 8 for tabs.
import { readFileSync } from "node:fs";
import { launchBrowser, newProfile } from "../support/browser.js";
import { timeRun, workerMemory } from "../support/measure.js";
import { endProcesses, longInputs, polyshare, readyRoom } from "../support/native.js";
import { addProbes, readProbe } from "../support/probes.js";
import { approve, downloadCsv, gatherRoom } from "../support/room.js";
import { startServer } from "../support/server.js";

const [rows, ...widths] = process.argv.slice(3).map(Number);
const inputs = longInputs(rows, widths, process.argv[2] === "tabs" ? 8 : 2);

/**
 * The most megabytes that any of these has held by the time that the first ends.
 * @param {import("../support/native.js").Process[]} processes
 */
async function peak(processes) {
  let most = 0;
  const timer = setInterval(() => {
    for (const { child } of processes.filter(({ status }) => status === undefined)) {
      try {
        most = Math.max(most, Number(readFileSync(`/proc/${child.pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)?.[1] ?? 0));
      } catch {
        // It has just ended.
      }
    }
  }, 20);
  await processes[0].closed;
  clearInterval(timer);
  return (most * 1024) / 1e6;
}

async function run() {
  const began = performance.now();
  const job = polyshare(["run", "A^T B", ...inputs.bindings, "-k", "1"]);
  const megabytes = await peak([job]);
  const seconds = (performance.now() - began) / 1000;
  inputs.check(await job.exits());
  return { seconds, megabytes };
}

/** @param {string} url */
async function native(url) {
  const { host, workers, source, approve } = await readyRoom(url, inputs);
  approve();
  const megabytes = await peak([host, source, ...workers]);
  inputs.check(await host.exits());
  return { seconds: Number((await host.says(/finished in ([\d.]+) s/))[1]), megabytes };
}

/** @param {string} url */
async function tabs(url) {
  const browser = await launchBrowser();
  const profile = await newProfile(browser, { reducedMotion: "reduce" });
  profile.setDefaultTimeout(3_600_000);
  await addProbes(profile);
  const [A, B] = inputs.paths;
  const room = await gatherRoom(profile, url, { formula: "A^T B", k: 1, t: 2, workers: 3, inputs: { A, B } });
  await approve(room.sources);
  const seconds = await timeRun(room.host);
  inputs.check(await downloadCsv(room.host));
  const sizes = await Promise.all(room.tabs.map(async (tab) => (await readProbe(tab)).memory + (await workerMemory(tab))));
  await browser.close();
  return { seconds, megabytes: Math.max(...sizes) / 1e6 };
}

const server = await startServer();
const ways = { run, native, tabs };
console.log(JSON.stringify({ rows, widths, ...(await ways[/** @type {keyof ways} */ (process.argv[2])](server.url)) }));
endProcesses();
await server.stop();
