// What leaves a source before its user agrees, and what its user is told before approving.
import assert from "node:assert/strict";
import { afterEach } from "node:test";
import { endProcesses, polyshare } from "../support/native.js";
import { answer, closeAnswers, openPoll, pollForm } from "../support/poll.js";
import { createRegression, pickTable } from "../support/regression.js";
import { approve, button, createRoom, field, joinRoom, pickMatrix, sees, untickThresholds } from "../support/room.js";
import {
  approvalOf, assertShows, awaited, csvFile, endsOrSays, hostJob, reply, site, syntheticTable,
} from "../support/sites.js";
import { roomSuite } from "../support/suite.js";

const test = roomSuite();
afterEach(endProcesses);

const PUBLISHED = /the room is told only/;
const ASKED_TO_PUBLISH = /Publish these figures\? Type yes or no/;
const ASKED_TO_LEAVE = /Leave the room\? Type yes or no/;
const HAS_GONE = /North (left|refused)/;

const age = (row) => 30 + ((row * 7) % 41);
const bmi = (row) => 20 + ((row * 5) % 13);
const arm = (row) => (row % 2 ? "high" : "control");
const withLow = (count) => (row) => (row < count ? "low" : arm(row));
const patients = (columns = {}) => syntheticTable({ age, bmi, arm, ...columns });
// Over 100 rows, the squares of 48,000 add up to five bytes and those of 120,000 to six.
const salaries = (base) => syntheticTable({ age, salary: (row) => base + ((row * 137) % 900) }, 100);

/** Waits until a source has published, asked its user or ended. */
const hasRead = (source) => endsOrSays(source, /the room is told only|Type yes or no/);

for (const flags of [["--yes", "--refuse-small"], ["--yes"]]) {
  test(`${flags.join(" ")} does not publish one patient's value as the level of a computed term`, async (_, url) => {
    const ward = (letter) =>
      patients({ patient: (row) => letter + String(row + 1).padStart(2, "0"), pressure: (row) => 187.25 - row });
    const { host, link } = await hostJob(url, ["fit", 'age ~ factor(I(pressure*(patient=="N01")))', "--tables", "2"]);
    const south = site(link, "South", ward("S"));
    await reply(south, ASKED_TO_PUBLISH, "yes");
    await south.says(PUBLISHED);
    const north = site(link, "North", ward("N"), ...flags);
    await south.until(() => HAS_GONE.test(host.stderr) || south.stderr.includes("Approve and share?"));
    assert.doesNotMatch(south.stderr + host.stderr, /187\.25/);
    assert.doesNotMatch(north.stderr, PUBLISHED);
    await north.exits(1);
    assert.match(north.stderr, /fewer than 5 rows/);
    await host.says(HAS_GONE);
    assert.match(awaited(host), /table S1/);
  });
}

test("--refuse-small does not publish a rare level of a plain column, and --yes alone does", async (_, url) => {
  const { host, link } = await hostJob(url, ["fit", "age ~ arm", "--tables", "2"]);
  const table = patients({ arm: withLow(3) });
  const careful = site(link, "North", table, "--yes", "--refuse-small");
  await hasRead(careful);
  assert.doesNotMatch(careful.stderr, PUBLISHED);
  await careful.exits(1);
  assert.match(careful.stderr, /fewer than 5 rows/);

  await host.says(HAS_GONE);
  site(link, "North", table, "--yes");
  site(link, "South", patients(), "--yes");
  assert.match(await host.exits(), /arm\[low\]/);
});

test("--refuse-small refuses a tiny cell of listed levels at the approval", async (_, url) => {
  const levels = ["--levels", "arm=control,high", "--levels", "sex=f,m"];
  const { host, link } = await hostJob(url, ["crosstab", "arm", "sex", "--tables", "2", ...levels]);
  site(link, "South", patients({ sex: (row) => (row < 14 ? "f" : "m") }), "--yes");
  // Each level has at least six rows, and one cell has three.
  const north = site(link, "North", patients({ sex: (row) => (row < 6 ? "f" : "m") }), "--yes", "--refuse-small");
  await north.exits(1);
  assert.match(north.stderr, /too few rows or a tiny cell/);
  await host.says(HAS_GONE);
  assert.doesNotMatch(host.stderr, /Round 1/);
});

test("--pool-rare counts rare levels as other", async (_, url) => {
  const { host, link } = await hostJob(url, ["describe", "--columns", "age", "--by", "arm", "--tables", "2"]);
  // A plain word could be drawn as one of the words of the run.
  const table = patients({ arm: (row) => (row < 3 ? "pilot-arm" : row < 7 ? "rescue-arm" : arm(row)) });
  const south = site(link, "South", patients(), "--yes");
  await site(link, "North", table, "--yes", "--pool-rare").exits();
  const result = await host.exits();
  assert.match(result, /^other,age,7,/m);
  assert.doesNotMatch(result + host.stderr + south.stderr, /pilot-arm|rescue-arm/);
});

test("a source sees how many rows each level has before it publishes them", async (_, url) => {
  const { link } = await hostJob(url, ["fit", "age ~ arm", "--tables", "2"]);
  const north = site(link, "North", patients({ arm: withLow(3) }));
  await north.says(ASKED_TO_PUBLISH);
  assert.match(north.stderr, /low \(3 rows\)/);
  assert.doesNotMatch(north.stderr, PUBLISHED);
});

async function assertSalariesLookAlike(link) {
  site(link, "North", salaries(48_000));
  site(link, "South", salaries(120_000));
  const approval = await approvalOf(site(link, "West", salaries(70_000)));
  const figures = (name) => approval.match(new RegExp(`from ${name}: .*?(\\d+ decimal places?, digits within \\d+ bytes?)`))[1];
  assert.equal(figures("North"), figures("South"));
}

for (const job of [["describe"], ["fit", "salary ~ age"]]) {
  test(`the figures of ${job[0]} are the same for low and high salaries`, async (_, url) => {
    await assertSalariesLookAlike((await hostJob(url, job)).link);
  });
}

test("the figures of regress are the same for low and high salaries", async (profile, url) => {
  const { link } = await createRegression(profile, url, { target: "age", tables: 3 });
  polyshare(["worker", link, "--seats", "3"]);
  await assertSalariesLookAlike(link);
});

test("figures that extraordinary numbers would raise wait for the user", async (_, url) => {
  const { host, link } = await hostJob(url, ["describe"]);
  const north = site(link, "North", syntheticTable({ age, salary: (row) => (row ? 48_000 : "1e25") }));
  await hasRead(north);
  assert.doesNotMatch(north.stderr, PUBLISHED);
  await reply(north, ASKED_TO_PUBLISH, "yes");
  await host.says(/Waiting for (?!.*table S1).*table S2/);
});

const listedLevels = ["describe", "--columns", "age", "--by", "arm", "--levels", "arm=control,high"];

for (const [probe, job, unsuited, cause] of [
  ["listed levels", listedLevels, { arm: withLow(1) }, /did not list/],
  ["a function", ["fit", "age ~ exp(bmi):exp((bmi))"], { bmi: (row) => (row ? bmi(row) : 1000) }, /exp\(/],
]) {
  test(`with ${probe} in the job, the host sees the same whether or not a file passes`, async (_, url) => {
    const [passing, failing] = await Promise.all([patients(), patients(unsuited)].map(async (table) => {
      const { host, link } = await hostJob(url, job);
      const north = site(link, "North", table);
      await hasRead(north);
      // By the time that the host has a later table, it has heard whatever North told it.
      site(link, "South", patients(), "--yes");
      await host.says(/Waiting for (?!.*table S2).*table S3/);
      return { host, north, seen: { waits: awaited(host), hasGone: HAS_GONE.test(host.stderr) } };
    }));
    assert.deepEqual(failing.seen, passing.seen);
    assert.match(passing.seen.waits, /table S1/);
    assert.equal(passing.seen.hasGone, false);
    assert.doesNotMatch(passing.north.stderr + failing.north.stderr, PUBLISHED);

    await reply(passing.north, ASKED_TO_PUBLISH, "yes");
    await passing.host.says(/Waiting for table S3\./);
    await reply(failing.north, ASKED_TO_LEAVE, "yes");
    assert.match(failing.north.stderr.match(/does not suit your file[^]*/)?.[0] ?? failing.north.stderr, cause);
    await failing.host.says(HAS_GONE);
    assert.doesNotMatch(failing.host.stderr, /does not suit|did not list/);
  });
}

test("a tab publishes nothing under listed levels until its user says so", async (profile, url) => {
  const { host, link } = await hostJob(url, listedLevels);
  const tab = await joinRoom(profile, link, "North");
  await pickTable(tab, 1, patients());
  await sees(tab, /The room (is|would be) told/);
  site(link, "South", patients(), "--yes");
  await host.says(/Waiting for (?!.*table S2).*table S3/);
  assert.match(awaited(host), /table S1/);
  await button(tab, "Publish these figures").click();
  await host.says(/Waiting for table S3\./);
});

test("the others are warned of a site that adds no row", async (_, url) => {
  const { link } = await hostJob(url, ["fit", "age ~ bmi"]);
  site(link, "West", patients({ bmi: () => "" }), "--yes");
  for (const approval of await Promise.all(["North", "South"].map((name) => approvalOf(site(link, name, patients()))))) {
    assert.doesNotMatch(approval, /over all sources together/);
    assert.match(approval, /Warning: .*West.*adds no row/);
    assert.match(approval, /Warning: .*fewer than three sources/);
  }
});

test("a level that one site alone has is said to open that site's own sums", async (_, url) => {
  const { link } = await hostJob(url, ["describe", "--columns", "age", "--by", "arm"]);
  site(link, "West", patients(), "--yes");
  const asked = [site(link, "North", patients({ arm: withLow(6) })), site(link, "South", patients())];
  await Promise.all(asked.map((source) => reply(source, ASKED_TO_PUBLISH, "yes")));
  for (const approval of await Promise.all(asked.map(approvalOf))) {
    assert.doesNotMatch(approval, /over all sources together/);
    assert.match(approval, /Warning: (?=.*Only North.*low).*own sums/);
  }
});

test("a host is told that --yes with --jobs 0 approves every run", async (_, url) => {
  const { host, link } = await hostJob(url, ["2 A", `A=${csvFile("21\n")}`, "--jobs", "0", "--yes"]);
  polyshare(["worker", link, "--seats", "2"]);
  await host.says(/The job finished[^]*The job finished/);
  assert.match(host.stderr.split("The job finished")[0], /every run/);
});

test("one piped yes is enough for a formula whose matrix is called S1 and has a header", async (_, url) => {
  const { host, link } = await hostJob(url, ["2 S1"]);
  polyshare(["worker", link, "--seats", "2"]);
  await host.says(/Waiting for matrix S1\./);
  site(link, "North", "dose\n21\n").child.stdin.end("yes\n");
  assert.equal(await host.exits(), "42\n");
});

test("the host's help says that --yes approves every run", async () => {
  const [, entry] = (await polyshare(["host", "--help"]).exits()).match(/^ +--yes\s([^]*?)^ {2,6}-/m);
  assert.match(entry, /every\s+run/);
});

const giveAnswer = (page) => field(page, "Your secret number").fill("7");

async function reword(host, guest, other) {
  await button(host, "Change the job").click();
  await field(host, "Question").fill("For how many hours were you asleep?");
  await button(host, "Propose this job").click();
  for (const page of [host, guest, other]) {
    await page.getByRole("heading", { name: /were you asleep/ }).waitFor();
    await giveAnswer(page);
  }
}

async function reload(page) {
  await page.reload();
  await giveAnswer(page);
}

for (const [event, happen] of [
  ["the question is reworded", reword],
  ["the host reloads", reload],
  ["a guest reloads", (_, guest) => reload(guest)],
]) {
  test(`a poll still warns of a rerun without someone after ${event}`, async (profile, url) => {
    const host = await pollForm(profile, url);
    await untickThresholds(host);
    await field(host, "Question").fill("How many hours did you sleep?");
    const link = await openPoll(host);
    await giveAnswer(host);
    const [ann, bob, dora] = await Promise.all(["Ann", "Bob", "Dora"].map((name) => answer(profile, link, name, 7)));
    await closeAnswers(host, 4);
    await Promise.all([host, ann, bob, dora].map((page) => sees(page, "the total of 4 answers")));
    await approve([host, ann, bob, dora]);
    await button(host, "Start").click();
    await sees(host, "The average of 4 answers");

    await button(dora, "Leave the room").click();
    await sees(host, "Dora left");
    await button(host, "Close the answers").click();
    const approvals = [ann, host].map((page) => page.locator(".room-approval").filter({ hasText: "the total of 3 answers" }));
    const words = (approval) => approval.locator(".room-words").filter({ hasNotText: "···" });
    const warning = /Dora.*only one of the two runs/;
    for (const approval of approvals) await assertShows(approval, warning);
    const earlier = (await words(approvals[0]).innerText()).replace(/\s+/g, " ");

    await happen(host, ann, bob);
    await ann.locator(".room-words").filter({ hasText: earlier }).waitFor({ state: "detached" });
    await host.locator(".room-people li").filter({ hasText: "has answered" }).nth(2).waitFor();
    await button(host, "Close the answers").or(button(host, "Count them and ask again")).click();
    for (const approval of approvals) {
      await words(approval).filter({ hasNotText: earlier }).waitFor();
      await assertShows(approval, warning);
    }
  });
}

test("a guest's wish to see the figures first, and its raised bounds, survive a reload", async (profile, url) => {
  const { host, link } = await createRoom(profile, url, { formula: "2 A", k: 1, t: 2 });
  const guest = await joinRoom(profile, link, "North");
  const [review, places, bytes] = ["Show me the figures first", "Places, at least", "Bytes an entry, at least"].map(
    (label) => field(guest, label),
  );
  await guest.getByText("What the room is told", { exact: true }).click();
  await review.check();
  await places.fill("4");
  await bytes.fill("9");
  await guest.reload();
  assert.deepEqual([await review.isChecked(), await places.inputValue(), await bytes.inputValue()], [true, "4", "9"]);

  await pickMatrix(guest, "A", [[21n]]);
  await button(guest, "Publish these figures").waitFor();
  assert.equal(await host.getByText("comes from").count(), 0);
  await button(guest, "Publish these figures").click();
  await sees(host, /4 decimal places, within ±1e\d\d/);
});
