// The built page on a plain file host, under a folder, with no polyshare server behind it.
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

const FOLDER = "/class/week-3/";
/** @type {Record<string, string>} */
const TYPES = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/**
 * @typedef {object} Host
 * @property {string} url The page's address, ending in a slash.
 * @property {string[]} missed What was asked for and is not there.
 * @property {() => void} stop
 */

/**
 * Serves `POLYSHARE_APP`, or else the checkout's dist/.
 * @param {{ gzip?: boolean }} [options]
 * @returns {Promise<Host>}
 */
export async function startStaticHost({ gzip = false } = {}) {
  const app = process.env.POLYSHARE_APP ?? fileURLToPath(new URL("../../dist", import.meta.url));
  const files = new Map(
    readdirSync(app, { recursive: true, encoding: "utf8" })
      .filter((name) => extname(name))
      .map((name) => {
        const body = readFileSync(join(app, name));
        return [FOLDER + name, gzip ? gzipSync(body) : body];
      }),
  );
  /** @type {string[]} */
  const missed = [];
  const server = createServer((request, response) => {
    const path = request.url === FOLDER ? `${FOLDER}index.html` : String(request.url);
    const body = files.get(path);
    if (!body) {
      missed.push(path);
      response.writeHead(404).end();
      return;
    }
    response.setHeader("content-type", TYPES[extname(path)] ?? "application/octet-stream");
    if (gzip) response.setHeader("content-encoding", "gzip");
    response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return {
    url: `http://127.0.0.1:${port}${FOLDER}`,
    missed,
    stop: () => server.close().closeAllConnections(),
  };
}
