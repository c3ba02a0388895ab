// Debian's nginx, set up with the block that docs/deploying.md gives.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Process, scratch } from "./native.js";
import { certificateFor, isolated } from "./networks.js";

/**
 * Proxies `https://localhost/mpc/` to port 8080, so it needs a private network.
 * @returns {Promise<{ certificate: string, stop: () => Promise<unknown> }>}
 */
export async function startProxy() {
  assert.ok(!isolated.skip);
  const { certificate, key } = certificateFor("DNS:localhost");
  const docs = readFileSync(new URL("../../docs/deploying.md", import.meta.url), "utf8");
  const block = (docs.match(/```nginx\n(.*?)```/s) ?? assert.fail("the docs have no nginx block"))[1]
    .replace("/etc/ssl/chain.pem", certificate)
    .replace("/etc/ssl/key.pem", key);
  const folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${scratch};`);
  const settings = join(scratch, "nginx.conf");
  writeFileSync(settings, `daemon off; master_process off; user root; pid ${scratch}/nginx.pid; error_log stderr notice;
    events {} http { access_log off; ${folders.join(" ")} ${block} }`);
  const nginx = new Process(["nginx", "-e", "stderr", "-c", settings]);
  await nginx.says(/getrlimit/);
  return { certificate, stop: () => (nginx.child.kill(), once(nginx.child, "close")) };
}
