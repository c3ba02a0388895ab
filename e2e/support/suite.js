// One server and one browser for a file of room tests, and a fresh profile for each test.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { launchBrowser, newProfile } from "./browser.js";
import { addProbes } from "./probes.js";
import { startServer } from "./server.js";

/** @import { BrowserContext } from "playwright-core" */
/** @import { TestContext } from "node:test" */

// Chromium otherwise draws a tab at the back once a second, and every click waits for two frames.
const SWITCHES = ["--disable-frame-rate-limit"];

/** Gives a `test` whose body gets a probed profile and the server's address. */
export function roomSuite() {
  /** @type {import("./server.js").Server} */
  let server;
  /** @type {import("playwright-core").Browser} */
  let browser;
  before(async () => ([server, browser] = await Promise.all([startServer(), launchBrowser(SWITCHES)])));
  after(() => Promise.all([browser?.close(), server?.stop()]));
  /**
   * @param {string} name
   * @param {(profile: BrowserContext, url: string, t: TestContext) => Promise<void>} body
   */
  return (name, body) =>
    test(name, async (t) => {
      const profile = await newProfile(browser, { reducedMotion: "reduce" });
      t.after(() => profile.close());
      await addProbes(profile);
      await body(profile, server.url, t);
      assert.deepEqual(profile.errors, []);
    });
}
