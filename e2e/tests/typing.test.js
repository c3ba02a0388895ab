// Every field of the app keeps its focus and its text while it is typed into, through every fault.
import assert from "node:assert/strict";
import { openTab } from "../support/browser.js";
import { openPoll, pollForm } from "../support/poll.js";
import { button, createRoom, field, joinRoom, sees } from "../support/room.js";
import { roomSuite } from "../support/suite.js";
import { typeIntoEveryField, typeKeys } from "../support/typing.js";

const test = roomSuite();

async function assertTypes(page, fewest) {
  const count = await typeIntoEveryField(page);
  assert.ok(count >= fewest, `only ${count} fields were found`);
}

test("in the explorer, the lab, the demo and the lessons", async (profile, url) => {
  const explorer = await openTab(profile, `${url}#/explore`);
  await sees(explorer, "Recommended");
  await assertTypes(explorer, 11);
  await typeKeys(field(explorer, "Formula"), "A^T B + C");
  await typeKeys(field(explorer, "Rows of A"), "1000");

  const lab = await openTab(profile, `${url}#/lab`);
  await sees(lab, "Nobody colludes yet");
  await assertTypes(lab, 2);

  const demo = await openTab(profile, `${url}#/demo`);
  await typeKeys(field(demo, "Formula"), "A^T B + C");
  await typeKeys(field(demo, "Formula"), "A A");
  await field(demo, "Scheme").selectOption("Entangled");
  await field(demo, "Arithmetic").selectOption("Modular");
  await assertTypes(demo, 16);

  const lesson = await openTab(profile, `${url}#/learn/hospitals`);
  await typeKeys(field(lesson, "Formula"), "solve(S1)");
  await assertTypes(lesson, 16);
});

test("in each of the host's forms", async (profile, url) => {
  const page = await openTab(profile, `${url}#/compute`);
  await page.getByText("More options").click();
  await field(page, "Scheme").selectOption("entangled");
  await assertTypes(page, 7);
  for (const [kinds, fewest] of [
    [["Average of secret numbers", "Histogram"], 7],
    [["Vote"], 5],
    [["Table statistics"], 6],
    [["Counts by two columns"], 7],
  ]) {
    for (const kind of kinds) await button(page, kind).click();
    await assertTypes(page, fewest);
  }
  await button(page, "Regression").click();
  await page.getByText("More about the model").click();
  await typeKeys(field(page, "Join by"), "id");
  await assertTypes(page, 16);
  await field(page, "Only exact coefficients, with an optional ridge").click();
  await assertTypes(page, 7);
});

test("in a room, at the host and at a guest", async (profile, url) => {
  const { host, link } = await createRoom(profile, url, { formula: "2 A", k: 1, t: 2 });
  const guest = await joinRoom(profile, link, "Ann");
  for (const tab of [host, guest]) await button(tab, "Join as a worker").click();
  await button(guest, "Type or paste A").click();
  await typeKeys(field(guest, "Numbers for A"), "1 2");
  await button(guest, "Approve and share").waitFor();
  await assertTypes(guest, 14);
  await button(host, "Change the job").click();
  await assertTypes(host, 10);

  const teacher = await pollForm(profile, url);
  const pupil = await joinRoom(profile, await openPoll(teacher), "Bob");
  await assertTypes(pupil, 4);
});

test("a regression's lists and its model agree after another kind of job, a reload and typing in either", async (profile, url) => {
  const host = await openTab(profile, `${url}#/compute`);
  const form = () => Promise.all(["Target column", "Predictors", "Model"].map((label) => field(host, label).inputValue()));
  await button(host, "Regression").click();
  await typeKeys(field(host, "Predictors"), "age, bmi");
  await typeKeys(field(host, "Target column"), "pressure");
  await button(host, "Matrices").click();
  await button(host, "Regression").click();
  await button(host, "Open the room").click();
  await field(host, "Invite link").waitFor();
  await host.reload();
  await button(host, "Change the job").click();
  assert.deepEqual(await form(), ["pressure", "age, bmi", "pressure ~ age + bmi"]);

  await typeKeys(field(host, "Model"), "pulse ~ sex + I(age > 60)");
  await typeKeys(field(host, "Predictors"), "sex, dose");
  assert.deepEqual(await form(), ["pulse", "sex, dose", "pulse ~ sex + dose + I(age > 60)"]);

  await button(host, "Matrices").click();
  await button(host, "Propose this job").click();
  await button(host, "Change the job").click();
  await button(host, "Regression").click();
  assert.deepEqual(await form(), ["pressure", "age, bmi", "pressure ~ age + bmi"]);

  await typeKeys(field(host, "Model"), "log(pressure) ~ age");
  await typeKeys(field(host, "Target column"), "pulse");
  await typeKeys(field(host, "Predictors"), "age + bmi");
  await host.getByText('"age + bmi" is read as the name of one column').waitFor();
  assert.equal(await field(host, "Model").inputValue(), "pulse ~ `age + bmi`");
});
