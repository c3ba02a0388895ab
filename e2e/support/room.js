// What people do on the Compute page, by its accessible names.
import { readFile } from "node:fs/promises";
import { openTab } from "./browser.js";
import { toCsv } from "./matrices.js";

/** @import { BrowserContext, Page } from "playwright-core" */
/** @import { Matrix } from "./matrices.js" */

/**
 * @param {Page} page
 * @param {string} name
 */
export const button = (page, name) => page.getByRole("button", { name, exact: true });

/**
 * @param {Page} page
 * @param {string} name
 */
export const field = (page, name) => page.getByLabel(name, { exact: true });

/**
 * The controls of one input. A tab that has yet to hear of the others' files shows theirs too.
 * @param {Page} page
 * @param {string} input
 */
export const inputGroup = (page, input) => page.getByRole("group", { name: `Input ${input}`, exact: true });

/**
 * Waits until the page shows this text.
 * @param {Page} page
 * @param {string | RegExp} text
 */
export const sees = (page, text) => page.getByText(text).filter({ visible: true }).first().waitFor();

/**
 * Waits until the folded part of an approval has this text.
 * @param {Page} page
 * @param {string | RegExp} text
 */
export const wholeJobHas = (page, text) =>
  page.locator(".room-approval details").getByText(text).first().waitFor({ state: "attached" });

/**
 * For a job with fewer people or rows than thresholds allow.
 * @param {Page} host
 */
export const untickThresholds = (host) => field(host, "Hide small groups, with thresholds").uncheck();

/**
 * Opens a room from the first screen.
 * @param {BrowserContext} profile
 * @param {string} url
 * @param {{ formula: string, k?: number, t: number, check?: boolean }} job Without k the room chooses.
 */
export async function createRoom(profile, url, { formula, k, t, check }) {
  const host = await openTab(profile, url);
  await button(host, "Create a room").or(host.getByRole("link", { name: "Create a room" })).click();
  await field(host, "Formula").fill(formula);
  if (k !== undefined) await field(host, "k").fill(String(k));
  await field(host, "t").fill(String(t));
  if (check) await field(host, "Check the workers").check();
  await button(host, "Open the room").click();
  return { host, link: await field(host, "Invite link").inputValue() };
}

/**
 * @param {BrowserContext} profile
 * @param {string} link
 * @param {string} [name]
 */
export async function joinRoom(profile, link, name) {
  const page = await openTab(profile, link);
  if (name) {
    await field(page, "Your name").fill(name);
    await field(page, "Your name").blur();
  }
  return page;
}

/**
 * @param {BrowserContext} profile
 * @param {string} link
 * @param {string} [name]
 */
export async function joinAsWorker(profile, link, name) {
  const page = await joinRoom(profile, link, name);
  await button(page, "Join as a worker").click();
  return page;
}

/**
 * @param {Page} page
 * @param {string} input
 * @param {Matrix | string} matrix A string is the path of a file.
 */
export function pickMatrix(page, input, matrix) {
  const file =
    typeof matrix === "string"
      ? matrix
      : { name: `${input}.csv`, mimeType: "text/csv", buffer: Buffer.from(toCsv(matrix)) };
  return field(page, `Matrix ${input}`).setInputFiles(file);
}

/**
 * @param {BrowserContext} profile
 * @param {string} link
 * @param {number} count
 * @param {number} atOnce
 */
async function joinWorkers(profile, link, count, atOnce) {
  const names = Array.from({ length: count }, (_, n) => `W${n + 1}`);
  const tabs = [];
  while (names.length > 0) {
    const wave = names.splice(0, atOnce).map((name) => joinAsWorker(profile, link, name));
    tabs.push(...(await Promise.all(wave)));
  }
  return tabs;
}

/**
 * A tab for the host, for each input and for each worker. Workers are called W1, W2 and so on, and
 * all join at once unless `atOnce` limits them. It returns when every source sees the full roster.
 * @param {BrowserContext} profile
 * @param {string} url
 * @param {{ formula: string, k: number, t: number, workers: number, atOnce?: number, check?: boolean,
 *   far?: BrowserContext, inputs: Record<string, Matrix | string> }} job
 */
export async function gatherRoom(profile, url, job) {
  const { host, link } = await createRoom(profile, url, job);
  const [sources, workers] = await Promise.all([
    Promise.all(
      Object.entries(job.inputs).map(async ([input, matrix]) => {
        const page = await joinRoom(profile, link, `Source ${input}`);
        await pickMatrix(page, input, matrix);
        return page;
      }),
    ),
    joinWorkers(job.far ?? profile, link, job.workers, job.atOnce ?? job.workers),
  ]);
  const roster = new RegExp(`^${job.workers} workers?$`);
  await Promise.all(sources.map((page) => wholeJobHas(page, roster)));
  const tabs = [host, ...sources, ...workers];
  return { host, link, sources, workers, tabs, close: () => Promise.all(tabs.map((tab) => tab.close())) };
}

/** @param {Page[]} sources */
export async function approve(sources) {
  await Promise.all(sources.map((page) => button(page, "Approve and share").click()));
}

/**
 * Waits for a button, and gives the text of the file that it saves.
 * @param {Page} page
 * @param {string} name
 */
export async function download(page, name) {
  await button(page, name).waitFor();
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return readFile(await file.path(), "utf8");
}

/** @param {Page} page */
export const downloadCsv = (page) => download(page, "Download CSV");

/**
 * Approves, starts and downloads.
 * @param {{ host: Page, sources: Page[] }} room
 */
export async function runJob({ host, sources }) {
  await approve(sources);
  await sees(host, "Ready when you are");
  const earlier = await host.locator(".room-words").innerText();
  await button(host, "Start").click();
  // Each run has its own words, so new ones mean that this run has ended.
  await host.locator(".room-words").filter({ hasNotText: earlier.replace(/\s+/g, " ") }).waitFor();
  return downloadCsv(host);
}

/**
 * What the server has carried so far.
 * @param {string} url
 * @returns {Promise<{ relay_bytes: number, signal_bytes: number }>}
 */
export async function serverTraffic(url) {
  return (await fetch(new URL("health", url))).json();
}

/**
 * Waits until each tab lists so many people, and shows a direct link to all whom it needs one to.
 * @param {Page[]} tabs
 * @param {number} [people]
 */
export async function untilDirect(tabs, people = tabs.length) {
  for (const tab of tabs) {
    await tab.waitForFunction((people) => {
      const rows = [...document.querySelectorAll(".room-people li")];
      const shows = (/** @type {Element | undefined} */ row, /** @type {RegExp} */ badge) =>
        [...(row?.querySelectorAll(".badge") ?? [])].some((each) => badge.test(each.textContent ?? ""));
      const me = rows.find((row) => row.querySelector(".room-person .muted"));
      const needed = rows.filter((row) => row !== me && [me, row].some((end) => shows(end, /master|worker/)));
      const hasRoles = rows.every((row) => shows(row, /master|worker|source/));
      // In a crowd, workers link only as the job needs.
      const isLinked = (/** @type {Element} */ row) =>
        shows(row, /^direct$/) || (people > 19 && shows(row, /worker/) && !shows(row, /connecting|relayed/));
      return rows.length >= people && hasRoles && needed.every(isLinked);
    }, people);
  }
}
