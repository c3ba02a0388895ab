// Native peers that are paused, cut off or restarted.
import assert from "node:assert/strict";
import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { endProcesses, hostProduct, longInputs, polyshare, productInputs, volunteers } from "../support/native.js";
import { LAN, island, isolated } from "../support/networks.js";
import { startServer } from "../support/server.js";
import { csvFile, hostJob, newFolder, syntheticTable } from "../support/sites.js";

afterEach(endProcesses);
const small = productInputs(5);

/** Each has the host's words, the source's inputs, what the host has said by the time of the absence, and a check. None has a spare. */
async function jobs() {
  const long = longInputs(100_000, [90, 2]);
  const table = csvFile(syntheticTable({ y: (row) => Number((row * row) % 7 < 2), x: (row) => row % 11, g: (row) => `g${row % 13}` }, 600));
  const fit = ["fit", "y ~ x + g", "--family", "binomial"];
  const expected = await polyshare([...fit, table]).exits();
  return {
    idle: { args: ["A^T B"], ...small, otherWorkers: 1, moment: /1 more worker/ },
    streamed: { args: ["A^T B"], ...long, otherWorkers: 2, moment: /[1-9][\d,]+ of 100,000 rows/ },
    // The slow worker leaves time to catch the third step.
    fit: {
      args: [...fit, "--tables", "1"],
      bindings: [`S1=${table}`, "--no-worker"],
      otherWorkers: 1,
      moment: /in step 3/,
      slow: ["--mbit", "0.1"],
      check: (csv) => assert.equal(csv, expected),
    },
  };
}

async function runWithAnAbsence(url, job, role, isCut) {
  const away = await island();
  const place = (of) => (of === role ? away : {});
  const { host, link } = await hostJob(url, job.args, place("host"));
  const worker = polyshare(["worker", link, ...(job.slow ?? [])], place("worker"));
  volunteers(link, job.otherWorkers);
  const source = polyshare(["source", link, ...job.bindings, "--yes"], place("source"));
  const isIdle = job.bindings === small.bindings;
  await host.says(job.moment);
  if (isIdle) await Promise.all([worker, source].map((peer) => peer.says(/1 more worker of 3\./)));

  const { child } = { host, worker, source }[role];
  const restore = isCut ? away.cut() : (child.kill("SIGSTOP"), () => child.kill("SIGCONT"));
  await sleep(60_000);
  assert.equal(host.status, undefined, host.stderr);
  restore();
  if (isIdle) polyshare(["worker", link]);
  job.check(await host.exits());
  await source.exits();
  if (!isIdle) assert.equal(source.stderr.match(/Approved by --yes/g).length, 1);
}

// The rooms wait out their minute together.
test("a minute's absence loses nothing", isolated, async (t) => {
  const server = await startServer({ args: ["--bind", LAN] });
  t.after(() => server.stop());
  const cases = Object.entries(await jobs()).flatMap(([kind, job]) =>
    ["host", "source", "worker"].flatMap((role) => [false, true].map((isCut) => ({ kind, job, role, isCut }))),
  );
  const outcomes = await Promise.allSettled(
    cases.map(async ({ job, role, isCut }, at) => sleep(1500 * at).then(() => runWithAnAbsence(server.url, job, role, isCut))),
  );
  const failed = cases.map(({ kind, role, isCut }, at) => outcomes[at].reason && `${kind}, ${role} ${isCut ? "cut off" : "paused"}: ${outcomes[at].reason}`);
  assert.ok(!failed.some(Boolean), failed.filter(Boolean).join("\n"));
});

test("one invitation serves across restarts of the host, the server and a worker", async (t) => {
  let server = await startServer();
  t.after(() => server.stop());
  const [room, key] = ["room", "key"].map((name) => join(newFolder(), name));
  const name = (await polyshare(["identity", key]).exits()).trim();
  assert.equal((await polyshare(["identity", key]).exits()).trim(), name);
  const first = await hostProduct(server.url, ["--room", room]);
  const lab = () => polyshare(["worker", first.link, "--stay", "--identity", key, "--name", "Lab", "--cores", "1"]);
  const workers = [lab(), polyshare(["worker", first.link, "--stay", "--seats", "2"])];
  async function runOnce(host) {
    const source = polyshare(["source", first.link, ...small.bindings, "--yes"]);
    small.check(await host.exits());
    await source.says(/Approved/);
    assert.ok(source.stderr.includes(`${name} is Lab`), source.stderr);
  }
  await runOnce(first.host);
  for (const file of [room, key]) assert.equal(statSync(file).mode & 0o777, 0o600);

  await workers[1].says(/waits for the room, however long/);
  await server.stop("SIGKILL");
  workers[0].child.kill("SIGKILL");
  await lab().says(/waits for the room/);
  server = await startServer({ port: server.port });
  const second = await hostProduct(server.url, ["--room", room]);
  assert.equal(second.link, first.link);
  await runOnce(second.host);
  await workers[1].says(/contributed to 2 jobs/);

  const { link } = await hostProduct(server.url, ["--identity", key]);
  await polyshare(["worker", link, "--identity", key, "--stay"]).says(/this identity is the host's/);
});

test("a file that holds a key is never overwritten, shown or used while others can read it", async () => {
  const [key, data] = ["key", "data.csv"].map((name) => join(newFolder(), name));
  writeFileSync(data, "secret,1\n");
  await polyshare(["identity", key]).exits();
  chmodSync(key, 0o644);
  const host = ["host", "127.0.0.1:1", "A"];
  for (const [args, reason] of [
    [["identity", data], /not an identity's file/],
    [[...host, "--room", data], /not a room's file/],
    [[...host, "--room", `${key}.json`, "--out", `${key}.json`], /holds a key/],
    [[...host, "--identity", key], /chmod 600/],
    [[...host, "--identity", `${key}.absent`], /polyshare identity FILE/],
  ]) {
    const peer = polyshare(args);
    await peer.exits(1);
    assert.match(peer.stderr, reason);
    assert.doesNotMatch(peer.stderr, /secret,1/);
  }
  assert.equal(readFileSync(data, "utf8"), "secret,1\n");
});

test("a host whose room has expired opens it again", async (t) => {
  const server = await startServer({ args: ["--idle", "5"] });
  t.after(() => server.stop());
  const { host, link } = await hostProduct(server.url);
  await host.says(/The server is back/);
  volunteers(link);
  polyshare(["source", link, ...small.bindings, "--yes"]);
  small.check(await host.exits());
});
