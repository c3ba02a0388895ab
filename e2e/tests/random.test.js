// A host and three guests click and type at random, through several jobs and reloads.
// POLYSHARE_SEEDS sets how many seeds are played.
import assert from "node:assert/strict";
import { openPoll, pollForm } from "../support/poll.js";
import { button, field, inputGroup, joinRoom, sees } from "../support/room.js";
import { roomSuite } from "../support/suite.js";
import { typeKeys } from "../support/typing.js";

const test = roomSuite();
const [JOBS, ACTIONS] = [3, 12];
const BUTTONS = [
  "Approve and share", "Take back my approval", "Publish these figures", "Join as a worker", "Stop volunteering", "Start",
  "Close the answers", "Ask again without them", "Count them and ask again", "Reseat and ask again", "Cancel the job",
  "Projector view", "Close the projector view",
];

/** Park and Miller's generator. It gives a whole number below `limit`. */
function generator(seed) {
  let state = seed * 7919;
  return (limit) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * limit);
}

// Each result of job n lies from 1000 n to 1000 n + 99, so a number shows which job it came from.
const pollOf = (number) => ({ number, isPoll: true, title: `Question ${number}` });
const formulaOf = (number) => ({ number, isPoll: false, title: `A .+ ${1000 * number}` });

/** Presses a button if it is there and ready. */
const pressIfOffered = (page, name) =>
  button(page, name).and(page.locator(':not(:disabled, [aria-disabled="true"])')).evaluateAll((all) => all[0]?.click());

/** The title at the top of a screen, and the number of any result that is shown as that job's. */
const shown = (page) =>
  page.evaluate(() => ({
    title: document.querySelector(".projector > h2, .room-head h1")?.textContent,
    value: document.querySelector(":is(.room-result, .fitted-frame) :is(.poll-average strong, td)")?.textContent,
  }));

async function assertOwnResult(page) {
  const { title, value } = await shown(page);
  if (value === undefined || title === undefined) return;
  const job = Number(title.match(/\d+/)[0].replace(/000$/, ""));
  assert.equal(Math.floor(Number(value.replace("≈", "")) / 1000), job, `${value} is shown under ${title}`);
}

for (let seed = 1; seed <= Number(process.env.POLYSHARE_SEEDS ?? 1); seed++) {
  test(`seed ${seed}: no screen shows another run's result, loses a key or comes to a dead end`, async (profile, url) => {
    profile.on("dialog", (dialog) => dialog.accept());
    const below = generator(seed);
    const host = await pollForm(profile, url);
    const link = await openPoll(host);
    const guests = await Promise.all(["Ann", "Bob", "Cy"].map((name) => joinRoom(profile, link, name)));
    const [tabs, [source]] = [[host, ...guests], guests];
    const allAreIn = () => Promise.all(tabs.map((tab) => tab.locator(".room-people li").nth(3).waitFor({ state: "attached" })));

    async function propose({ number, isPoll, title }) {
      await pressIfOffered(host, "Close the projector view");
      await button(host, "Change the job").click();
      await button(host, isPoll ? "Average of secret numbers" : "Matrices").click();
      const range = { Question: title, "Lowest number": `${1000 * number}`, "Highest number": `${1000 * number + 99}` };
      for (const [label, value] of Object.entries(isPoll ? range : { Formula: title, k: "1", t: "2" })) await field(host, label).fill(value);
      await field(host, isPoll ? "Everyone who answers gets the result" : "Every source gets the result").check();
      await button(host, "Propose this job").click();
      await Promise.all(tabs.map((tab) => tab.getByRole("heading", { name: title, exact: true }).waitFor()));
    }

    /** A box is shut while its answer is approved or being shared. */
    async function enter(page, job, text) {
      await pressIfOffered(page, "Take back my approval");
      if (!job.isPoll) await inputGroup(page, "A").waitFor().then(() => pressIfOffered(page, "Type or paste A"));
      const box = field(page, job.isPoll ? "Your secret number" : "Numbers for A");
      await box.and(page.locator(":enabled")).waitFor();
      await typeKeys(box, text);
    }

    async function act(job) {
      const [tab, guest] = [tabs[below(4)], job.isPoll ? guests[below(3)] : source];
      const [kind, value] = [below(10), (job.isPoll ? 1000 * job.number : 0) + below(100)];
      if (kind === 0) {
        await tab.reload();
        await allAreIn();
      } else if (kind < 5) {
        await enter(guest, job, `${value}${below(4) ? "" : "x"}`);
      } else {
        const offered = (await tab.getByRole("button").allInnerTexts()).filter((name) => BUTTONS.includes(name));
        await pressIfOffered(tab, offered[below(offered.length)]);
      }
    }

    /** Whatever came before, doing what each screen offers gives the right result. */
    async function finish(job) {
      await pressIfOffered(host, "Close the projector view");
      await allAreIn();
      for (const guest of guests) await pressIfOffered(guest, "Join as a worker");
      // No other action gives these, so no earlier result can pass for theirs.
      const values = job.isPoll ? [1, 2, 3].map((step) => 1000 * job.number + step * 1.5 + 0.125) : [0.125];
      for (const [at, value] of values.entries()) await enter(guests[at], job, String(value));
      const expected = String(1000 * job.number + (job.isPoll ? 3.125 : 0.125));
      if (job.isPoll) await host.locator(".room-people li").filter({ hasText: "has answered" }).nth(2).waitFor();
      const isRight = ({ value }) => Math.abs(Number(value?.replace("≈", "")) - expected) < 0.01;
      for (let turn = 0; !isRight(await shown(host)); turn++) {
        assert.ok(turn < 300, `a dead end:\n${await Promise.all(tabs.map((tab) => tab.locator(".room-step").innerText()))}`);
        for (const name of ["Close the answers", "Count them and ask again", "Start"]) await pressIfOffered(host, name);
        for (const guest of guests) for (const name of ["Publish these figures", "Approve and share"]) await pressIfOffered(guest, name);
        await host.waitForTimeout(100);
      }
      await sees(host, "The result");
    }

    for (let number = 1; number <= JOBS; number++) {
      const job = below(3) ? pollOf(number) : formulaOf(number);
      await allAreIn();
      await propose(job);
      for (let turn = 0; turn < ACTIONS; turn++) {
        await act(job);
        await Promise.all(tabs.map(assertOwnResult));
      }
      await finish(job);
      await Promise.all(tabs.map(assertOwnResult));
      // The very same job again has no result yet, nor anything else of the last, even after a reload.
      await propose(job);
      const stale = (tab) => tab.locator(".room-result").or(tab.getByText(/The job (stopped|has finished)| left\./));
      await Promise.all(tabs.map((tab) => stale(tab).first().waitFor({ state: "detached" })));
      const reloaded = tabs[below(4)];
      await reloaded.reload();
      await allAreIn();
      assert.equal(await reloaded.locator(".room-result").count(), 0);
    }
  });
}
