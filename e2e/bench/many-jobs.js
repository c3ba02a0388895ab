// Memory and peer connections over many jobs in one room: node bench/many-jobs.js [JOBS] [M]
import { benchmark, median, workerMemory } from "../support/measure.js";
import { readProbe } from "../support/probes.js";

const [jobs = 50, m = 128] = process.argv.slice(2).map(Number);
const WARM_UP = 10;

/**
 * Totals over all tabs: both WASM memories, and the JavaScript heap after a collection.
 * @param {import("playwright-core").Page[]} tabs
 */
async function census(tabs) {
  const total = { megabytes: 0, heap_megabytes: 0, peer_connections: 0 };
  for (const tab of tabs) {
    const session = await tab.context().newCDPSession(tab);
    await session.send("HeapProfiler.collectGarbage");
    const { usedSize } = await session.send("Runtime.getHeapUsage");
    await session.detach();
    const { memory, links } = await readProbe(tab);
    total.megabytes += (usedSize + memory + (await workerMemory(tab))) / 1e6;
    total.heap_megabytes += usedSize / 1e6;
    total.peer_connections += links.length;
  }
  return total;
}

await benchmark({ m, k: 1, t: 2, workers: 3 }, async ({ room, run }) => {
  const runs = [];
  while (runs.length < WARM_UP) runs.push(await run());
  const early = await census(room.tabs);
  while (runs.length < jobs) runs.push(await run());
  const late = await census(room.tabs);
  const memory_ratio = late.megabytes / early.megabytes;
  return { jobs, seconds: median(runs), after_ten: early, after_all: late, memory_ratio };
});
