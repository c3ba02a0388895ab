// The polyshare binary, as a server for one test file.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

/** The binary under test. It must have been built with the page. */
export const binary =
  process.env.POLYSHARE_BIN ??
  fileURLToPath(new URL("../../target/debug/polyshare", import.meta.url));

/**
 * @typedef {object} Server
 * @property {string} url The first address it printed, ending in a slash.
 * @property {number} port
 * @property {number | undefined} pid
 * @property {() => string} output All that it has printed.
 * @property {(signal?: NodeJS.Signals) => Promise<void>} stop
 */

/**
 * Runs `polyshare serve`, on a free port unless one is given.
 * @param {{ port?: number, args?: string[], env?: Record<string, string>, inside?: string[] }} [options]
 *   `inside` is a command that runs the rest of its line elsewhere.
 * @returns {Promise<Server>}
 */
export async function startServer({ port = 0, args = [], env = {}, inside = [] } = {}) {
  const [program, ...rest] = [...inside, binary, "serve", "--port", String(port), ...args];
  const child = spawn(program, rest, {
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const end = () => child.kill("SIGKILL");
  process.once("exit", end);
  let output = "";
  /** @type {URL} */
  const address = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        output += text;
        const found = output.match(/(https?:\/\/\S+:\d+)\S*\s/);
        if (found) resolve(new URL(found[1]));
      });
    }
    child.once("error", reject);
    child.once("exit", () => reject(new Error(`the server stopped:\n${output}`)));
  });
  return {
    url: address.href,
    port: Number(address.port),
    pid: child.pid,
    output: () => output,
    async stop(signal = "SIGTERM") {
      process.off("exit", end);
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill(signal);
      await once(child, "exit");
    },
  };
}
