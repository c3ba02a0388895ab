// AᵀB across tabs with one spare, before and while one worker's browser runs a twentieth of the
// time: node bench/slow-tab.js [M]
import { chromium } from "playwright-core";
import { findChromium, newProfile } from "../support/browser.js";
import { benchmark } from "../support/measure.js";
import { throttle } from "../support/native.js";
import { joinAsWorker, untilDirect } from "../support/room.js";

await benchmark({ m: Number(process.argv[2] ?? 1000), k: 1, t: 2, workers: 3 }, async ({ room, run }) => {
  const launched = await chromium.launchServer({ executablePath: findChromium(), args: ["--disable-gpu"] });
  const profile = await newProfile(await chromium.connect(launched.wsEndpoint()), { reducedMotion: "reduce" });
  await untilDirect([...room.tabs, await joinAsWorker(profile, room.link, "Slow")]);
  const healthy_seconds = await run();
  const release = throttle(-(launched.process().pid ?? NaN));
  const seconds = await run().finally(release);
  await launched.close();
  return { healthy_seconds, seconds };
});
