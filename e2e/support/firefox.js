// The installed Firefox, which Playwright cannot drive. Its Marionette port takes WebDriver commands
// as JSON, each behind its length and a colon.
import assert from "node:assert/strict";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { delimiter, join } from "node:path";
import { PATIENCE } from "./browser.js";
import { Process, scratch } from "./native.js";

function findFirefox() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const paths = ["firefox-esr", "firefox"].flatMap((name) => folders.map((at) => join(at, name)));
  const found = process.env.POLYSHARE_FIREFOX ?? paths.find((path) => existsSync(path));
  return found ?? assert.fail("no firefox on PATH: install it, or set POLYSHARE_FIREFOX");
}

/** @param {AsyncIterable<Buffer>} socket */
async function* messages(socket) {
  let unread = Buffer.alloc(0);
  for await (const bytes of socket) {
    unread = Buffer.concat([unread, bytes]);
    for (let colon; (colon = unread.indexOf(":")) > 0; ) {
      const end = colon + 1 + Number(unread.subarray(0, colon));
      if (unread.length < end) break;
      yield JSON.parse(unread.subarray(colon + 1, end).toString());
      unread = unread.subarray(end);
    }
  }
}

/** Starts Firefox with one tab and, like Safari, without relaxed SIMD. It ends with the other processes. */
export async function launchFirefox() {
  const profile = mkdtempSync(join(scratch, "firefox-"));
  const preferences = ['"marionette.port", 0', '"javascript.options.wasm_relaxed_simd", false'];
  writeFileSync(join(profile, "user.js"), preferences.map((pair) => `user_pref(${pair});\n`).join(""));
  const command = [findFirefox(), "--headless", "--marionette", "--no-remote", "--profile", profile];
  const firefox = new Process(command, { HOME: profile });
  const portFile = join(profile, "MarionetteActivePort");
  const port = () => (existsSync(portFile) ? Number(readFileSync(portFile, "utf8")) : 0);
  await firefox.until(() => port() > 0 || firefox.status !== undefined);
  assert.ok(port(), `Firefox did not start:\n${firefox.stderr}`);

  const socket = connect(port(), "127.0.0.1");
  const replies = messages(socket);
  await replies.next();
  const send = async (/** @type {string} */ name, /** @type {object} */ parameters) => {
    const text = JSON.stringify([0, 1, `WebDriver:${name}`, parameters]);
    socket.write(`${Buffer.byteLength(text)}:${text}`);
    const [, , error, result] = (await replies.next()).value;
    return error ? assert.fail(`Firefox: ${error.message}`) : result;
  };
  await send("NewSession", { timeouts: { implicit: PATIENCE } });
  const find = async (/** @type {string} */ value) =>
    Object.values((await send("FindElement", { using: "xpath", value })).value)[0];
  return {
    open: (/** @type {string} */ url) => send("Navigate", { url }),
    evaluate: async (/** @type {string} */ expression) =>
      (await send("ExecuteScript", { script: `return ${expression}`, args: [] })).value,
    press: async (/** @type {string} */ name) =>
      send("ElementClick", { id: await find(`//button[normalize-space()="${name}"]`) }),
  };
}
