// A regression room, and an exact least-squares fit to compare its result with.
import assert from "node:assert/strict";
import { openTab } from "./browser.js";
import { button, field, joinRoom, untickThresholds } from "./room.js";

/** @import { BrowserContext, Page } from "playwright-core" */

/**
 * Opens a room with k = 1 and t = 2, which takes three workers.
 * @param {BrowserContext} profile
 * @param {string} url
 * @param {{ target: string, tables: number }} model
 */
export async function createRegression(profile, url, { target, tables }) {
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Regression").click();
  await host.getByText("More about the model").click();
  await field(host, "Only exact coefficients, with an optional ridge").click();
  await field(host, "Target column").fill(target);
  await field(host, "Tables").fill(String(tables));
  await untickThresholds(host);
  await field(host, "k").fill("1");
  await field(host, "t").fill("2");
  await button(host, "Open the room").click();
  return { host, link: await field(host, "Invite link").inputValue() };
}

/**
 * @param {Page} page
 * @param {number} number From 1.
 * @param {string} text
 */
export function pickTable(page, number, text) {
  const file = { name: `table-${number}.txt`, mimeType: "text/plain", buffer: Buffer.from(text) };
  return field(page, `Table S${number}`).setInputFiles(file);
}

/**
 * A tab for each table. Each also works, so three tables make a full room.
 * @param {BrowserContext} profile
 * @param {string} link
 * @param {string[]} tables
 */
export function joinWithTables(profile, link, tables) {
  return Promise.all(
    tables.map(async (text, index) => {
      const page = await joinRoom(profile, link, `Hospital ${index + 1}`);
      await button(page, "Join as a worker").click();
      await pickTable(page, index + 1, text);
      return page;
    }),
  );
}

/**
 * A plain decimal as a fraction over a power of ten.
 * @param {string} text
 * @returns {[bigint, bigint]}
 */
function fraction(text) {
  const [whole, decimals = ""] = text.split(".");
  return [BigInt(whole + decimals), 10n ** BigInt(decimals.length)];
}

/**
 * The coefficients, intercept first, as numerators over one denominator.
 * @param {string[][]} rows Predictors and then the target, with at most nine decimals.
 */
function exactFit(rows) {
  const whole = rows.map((row) => ["1", ...row].map(fraction).map(([n, d]) => (n * 10n ** 9n) / d));
  const terms = whole[0].slice(1).map((_, index) => index);
  let system = terms.map((i) =>
    whole[0].map((_, j) => whole.reduce((sum, row) => sum + row[i] * row[j], 0n)),
  );
  let denominator = 1n;
  for (const k of terms) {
    const pivot = system[k];
    system = system.map((row, i) =>
      i === k ? row : row.map((entry, j) => (entry * pivot[k] - row[k] * pivot[j]) / denominator),
    );
    denominator = pivot[k];
  }
  return { numerators: system.map((row) => row[terms.length]), denominator };
}

/**
 * Fails unless each estimate is the exact one, rounded to 17 significant digits.
 * @param {string} csv The downloaded file.
 * @param {string[]} predictors
 * @param {string[][]} rows
 */
export function assertExactFit(csv, predictors, rows) {
  const [header, ...lines] = csv.trimEnd().split("\n").map((line) => line.split(","));
  assert.deepEqual(header, ["term", "estimate"]);
  assert.deepEqual(lines.map(([term]) => term), ["intercept", ...predictors]);
  const { numerators, denominator } = exactFit(rows);
  const size = (/** @type {bigint} */ value) => (value < 0n ? -value : value);
  lines.forEach(([term, estimate], index) => {
    const [units, scale] = fraction(estimate);
    const padding = 10n ** BigInt(17 - String(size(units)).length);
    const error = size(units * denominator - numerators[index] * scale) * padding;
    assert.ok(2n * error <= denominator, `${term} is not ${estimate}`);
  });
}
