// Each role's next step is in view, and is put in words that its user can judge.
import assert from "node:assert/strict";
import { afterEach } from "node:test";
import { PHONE, PROJECTOR, assertInView, openTab, saveView } from "../support/browser.js";
import { randomMatrix, toCsv } from "../support/matrices.js";
import { endProcesses, polyshare } from "../support/native.js";
import { createRegression, pickTable } from "../support/regression.js";
import { approve, button, createRoom, download, field, joinRoom, pickMatrix, sees, wholeJobHas } from "../support/room.js";
import { approvalOf, hostJob, site, syntheticTable } from "../support/sites.js";
import { roomSuite } from "../support/suite.js";

const test = roomSuite();
afterEach(endProcesses);

const patients = (shift, more = {}) =>
  syntheticTable({
    age: (row) => 30 + ((row * 7 + shift) % 41),
    ward: (row) => ["east", "west"][row % 2],
    pressure: (row) => 110 + ((row * row + shift) % 47),
    ...more,
  });

for (const size of [PROJECTOR, PHONE]) {
  test(`at ${size.width} px each role has its next step in view`, async (profile, url) => {
    /** The stage is beside the step wherever there is room for it. */
    async function assertStep(page, name, ...parts) {
      await parts[0].waitFor();
      await saveView(page, name);
      await assertInView(...parts, ...(size === PROJECTOR ? [page.locator(".room-stage .scene")] : []));
    }
    const enter = async (name) => {
      const page = await profile.newPage();
      await page.setViewportSize(size);
      await page.goto(link);
      await field(page, "Your name").fill(name);
      await field(page, "Your name").blur();
      return page;
    };
    const host = await openTab(profile, `${url}#/compute`);
    await host.setViewportSize(size);
    await button(host, "Regression").click();
    await field(host, "Model").fill("pressure ~ age + ward");
    await button(host, "Open the room").click();
    await field(host, "Your name").fill("Centre");
    await field(host, "Your name").blur();
    await assertStep(host, "host-inviting", field(host, "Invite link"), host.getByRole("img", { name: /QR code/ }));
    const link = await field(host, "Invite link").inputValue();

    const north = await enter("West");
    await assertStep(north, "source-arriving", field(north, "Table S1"), field(north, "Table S3"));
    await pickTable(north, 3, patients(0));
    await sees(north, "Waiting for you to publish");
    await assertStep(north, "source-publishing", button(north, "Publish these figures"), north.getByText(/east \(15 rows\)/));
    await sees(host, "Table S3 is taken by West");
    await host.locator(".scene").getByText("West").first().waitFor();
    await button(north, "Publish these figures").click();
    await assertStep(north, "source-waiting", north.getByRole("heading", { name: /^Waiting for.*table S1/ }));

    ["North", "South"].forEach((name, at) => site(link, name, patients(at + 1), "--yes"));
    await sees(north, "3 workers");
    await assertStep(north, "source-approving", button(north, "Approve and share"), north.locator(".room-brief"), north.locator(".room-words"));
    const brief = await north.locator(".room-brief").innerText();
    assert.match(brief, /^Centre asks for a model of how pressure depends on age and ward\.\s+It uses your columns age, ward and pressure\./);
    assert.match(brief, /Only Centre learns the model/);
    assert.doesNotMatch(await north.locator(".room-approval").innerText(), /×|decimal|prime/);
    await wholeJobHas(north, /primes/);

    await approve([north]);
    assert.doesNotMatch(await north.locator(".room-status").innerText(), /West to approve/);
    await sees(host, "Ready when you are");
    await assertStep(host, "host-starting", button(host, "Start"));
    await saveView(north, "source-approved");
    await button(host, "Start").click();
    await assertStep(host, "host-result", host.getByRole("rowheader", { name: "ward[west]" }));
    await assertStep(north, "source-finished", north.getByRole("heading", { name: "The job has finished" }));

    await button(host, "Change the job").click();
    await button(host, "Matrices").click();
    await saveView(host, "host-changing");
    await button(host, "Propose this job").click();
    await assertStep(host, "host-next-job", field(host, "Invite link"));
    assert.equal(await host.locator(".room-result").count(), 0);
    const volunteer = await enter("Lab");
    await assertStep(volunteer, "worker-arriving", button(volunteer, "Join as a worker"), field(volunteer, "Matrix A"));
    await button(volunteer, "Join as a worker").click();
    await assertStep(volunteer, "worker-waiting", volunteer.getByText("You offer 1 worker"));
  });
}

test("a source is told when its file does not suit, is warned of a rare level, and can take the file back", async (profile, url) => {
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Regression").click();
  await field(host, "Model").fill("pressure ~ age + ward");
  await button(host, "Open the room").click();
  const north = await joinRoom(profile, await field(host, "Invite link").inputValue(), "North");
  await north.setViewportSize(PHONE);
  await pickTable(north, 1, syntheticTable({ age: (row) => row, pulse: (row) => row }));
  await sees(north, "Your table cannot be used as it is");
  await sees(north, "The host cannot see it");
  await pickTable(north, 1, patients(0, { ward: (row) => (row < 2 ? "rare" : "east") }));
  await assertInView(north.locator(".notice.warn").getByText('Fewer than 5 of your rows have "rare"'), button(north, "Publish these figures"));
  await saveView(north, "source-rare-level");
  await button(north, "Take my file back").click();
  await host.getByText("is taken by North").waitFor({ state: "detached" });
  await pickTable(north, 1, patients(0));
  await sees(host, "is taken by North");
  await north.reload();
  await sees(north, "A reload does not keep your file");
});

test("a box that is typed into, and a heading that is clicked, stay in view when the approval comes", async (profile, url) => {
  const { link } = await createRoom(profile, url, { formula: "2 A", k: 1, t: 2 });
  polyshare(["worker", link, "--seats", "2"]);
  const guest = await joinRoom(profile, link, "Ann");
  await guest.setViewportSize(PHONE);
  await button(guest, "Type or paste A").click();
  await guest.keyboard.type("10 20");
  await sees(guest, "It uses your matrix A (1 × 2)");
  await assertInView(field(guest, "Numbers for A"));
  await button(guest, "#2").click();
  await sees(guest, "It uses your matrix A (1 × 1)");
  await assertInView(guest.getByText(/^Reading only /));
});

test("a file that is moved to a free input leaves no note behind", async (profile, url) => {
  const { host, link } = await createRoom(profile, url, { formula: "A + B", k: 1, t: 2 });
  const guest = await joinRoom(profile, link, "Ann");
  await button(guest, "Type or paste A").click();
  await pickMatrix(host, "A", [[1n]]);
  await sees(guest, "comes from Host");
  await guest.keyboard.type("5");
  await button(guest, "Use mine as B").click();
  await sees(host, "Matrix B comes from Ann");
  assert.equal(await guest.getByText("Yours is used").or(field(guest, "Matrix A")).count(), 0);
});

test("a terminal's approval begins with the same sentences, and has the rest after them", async (_, url) => {
  const { link } = await hostJob(url, ["describe", "--columns", "age", "--tables", "2", "--name", "Centre"]);
  site(link, "South", patients(1), "--yes");
  const shown = await approvalOf(site(link, "North", patients(0)));
  const order = [/Centre asks for the average and spread of age\./, /It uses your column age\./, /Only Centre learns/, /fewer than three sources/, /The whole job/, /primes/];
  const places = order.map((pattern) => shown.search(pattern));
  assert.deepEqual(places, places.filter((place) => place >= 0).sort((a, b) => a - b), shown);
});

test("the page names no flag where the command would", async (profile, url) => {
  const { host } = await createRegression(profile, url, { target: "sick", tables: 2 });
  await pickTable(host, 1, patients(0, { sick: (row) => row % 2, ratio: (row) => (row + 1) / 7 }));
  await sees(host, "For a logistic model");
  await sees(host, "Rounding to 12 significant digits");
  await sees(host, "This address works on this machine only");
  await button(host, "Change the job").click();
  await field(host, "Only exact coefficients, with an optional ridge").click();
  await field(host, "Model").fill("y ~ relevel(arm)");
  await sees(host, "list the levels with the reference first");
  assert.doesNotMatch(await host.locator("main").textContent(), /--[a-z]|polyshare fit/);
});

test("no name can cut a warning short by looking like a command or a flag", async (profile, url) => {
  const { host, link } = await createRoom(profile, url, { formula: "2 A", k: 1, t: 2 });
  const name = "Ann (--x): polyshare fit";
  polyshare(["worker", link, "--seats", "2", "--name", name]);
  await pickMatrix(host, "A", [[1n]]);
  await sees(host, `${name} runs 2 workers on one device: they are colluding. That reaches t = 2`);
});

test("the form refuses a formula that no input could suit", async (profile, url) => {
  const page = await openTab(profile, `${url}#/compute`);
  for (const [formula, why] of [["A/B", /only a number can divide/], ["A/0", /divides by zero/], ["A + 2", /\.\+/]]) {
    await field(page, "Formula").fill(formula);
    await button(page, "Open the room").click();
    await page.locator("pre.notice").getByText(why).waitFor();
  }
  for (const formula of ["cov(A)", "solve(M)", "[A; B] [C; D]"]) {
    await field(page, "Formula").fill(formula);
    await sees(page, "This needs");
  }
});

test("a large result can be downloaded with its names", async (profile, url) => {
  const { host, link } = await createRoom(profile, url, { formula: "A^T A", k: 1, t: 2 });
  polyshare(["worker", link, "--seats", "3"]);
  const names = Array.from({ length: 800 }, (_, at) => `gene${at}`);
  const text = `${names.join(",")}\n${toCsv(randomMatrix(1, 2, 800, 9n))}`;
  await field(host, "Matrix A").setInputFiles({ name: "a.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await approve([host]);
  await button(host, "Start").click();
  const lines = (await download(host, "Download with names")).trimEnd().split("\n");
  assert.deepEqual([lines.length, lines[0], lines[800].split(",")[0]], [801, `,${names.join(",")}`, "gene799"]);
});

test("a second Open this room opens the second room, after asking if the first has guests", async (profile, url) => {
  const page = await openTab(profile, url);
  const open = async (name) => {
    await page.goto(`${url}#/explore?v=1&formula=${name}`);
    await page.getByRole("link", { name: "Open this room" }).click();
  };
  const heading = (name) => page.getByRole("heading", { name, exact: true }).waitFor();
  for (const name of ["X", "Y"]) await open(name).then(() => heading(name));
  await joinRoom(profile, await field(page, "Invite link").inputValue(), "Ann");
  await sees(page, "Ann");
  await open("Z");
  await button(page, "Leave it and go on").click();
  await heading("Z");
});
