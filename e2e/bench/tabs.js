// AᵀB across tabs, from Start to the result: node bench/tabs.js [M] [K] [T] [WORKERS] [RUNS] [ROUND_TRIP]
import { benchmark, median, workerMemory } from "../support/measure.js";
import { serverTraffic } from "../support/room.js";

const [m = 512, k = 1, t = 2, workers = 3, count = 5, roundTrip] = process.argv.slice(2).map(Number);

await benchmark({ m, k, t, workers, roundTrip }, async ({ url, room, gatherSeconds, run }) => {
  const runs = [];
  while (runs.length < count) runs.push(await run());
  return {
    seconds: median(runs),
    runs,
    gather_seconds: gatherSeconds,
    worker_megabytes: (await workerMemory(room.workers[0])) / 1e6,
    relay_bytes: (await serverTraffic(url)).relay_bytes,
  };
});
