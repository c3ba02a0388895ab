// What the first screen weighs on the wire, and how long the demo takes from a cold page.
// With POLYSHARE_BIN it measures that binary's own page; without, dist/ on a static host that gzips.
import { launchBrowser, newProfile } from "../support/browser.js";
import { createRoom, joinAsWorker } from "../support/room.js";
import { startServer } from "../support/server.js";
import { startStaticHost } from "../support/static.js";

const host = await (process.env.POLYSHARE_BIN ? startServer() : startStaticHost({ gzip: true }));
const browser = await launchBrowser();
const page = await (await newProfile(browser)).newPage();
/** @param {number} since */
const seconds = (since) => Math.round(performance.now() - since) / 1000;

await page.goto(host.url, { waitUntil: "networkidle" });
const button = page.getByRole("button", { name: "Run the demo" });
await button.waitFor();
const firstScreen = await page.evaluate(() =>
  performance
    .getEntries()
    .filter((entry) => entry instanceof PerformanceResourceTiming)
    .reduce((sum, entry) => sum + entry.transferSize, 0),
);

const clicked = performance.now();
await button.click();
await page.getByRole("button", { name: "Pause" }).waitFor();
const firstStep = seconds(clicked);
await page.getByText("Matches the plain computation").waitFor();
const demo = seconds(clicked);

// A context's requests include those of its Web Workers.
const guest = await newProfile(browser);
/** @type {Promise<number>[]} */
const sizes = [];
guest.on("requestfinished", (request) => sizes.push(request.sizes().then((size) => size.responseBodySize)));
if (process.env.POLYSHARE_BIN) {
  const { link } = await createRoom(await newProfile(browser), host.url, { formula: "A^T B", k: 1, t: 2 });
  await (await joinAsWorker(guest, link)).waitForLoadState("networkidle");
}
const figures = {
  room_bytes: (await Promise.all(sizes)).reduce((sum, size) => sum + size, 0),
  first_screen_bytes: firstScreen,
  demo_first_step_seconds: firstStep,
  demo_seconds: demo,
};
console.log(JSON.stringify(figures));
await browser.close();
await host.stop();
