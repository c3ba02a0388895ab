// Sites that bring small synthetic tables to a native host, and what is shown to each.
import assert from "node:assert/strict";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { polyshare, scratch } from "./native.js";

/** @import { Locator } from "playwright-core" */
/** @import { Place, Process } from "./native.js" */

/** An empty folder of its own. */
export const newFolder = () => mkdtempSync(join(scratch, "folder-"));

/**
 * Writes a CSV file, and gives the path.
 * @param {string} text
 */
export function csvFile(text) {
  const path = join(newFolder(), "input.csv");
  writeFileSync(path, text);
  return path;
}

/**
 * A synthetic table, as CSV.
 * @param {Record<string, (row: number) => string | number>} columns
 */
export function syntheticTable(columns, length = 30) {
  const rows = Array.from({ length }, (_, row) => Object.values(columns).map((entry) => entry(row)));
  return [Object.keys(columns), ...rows].map((row) => `${row.join(",")}\n`).join("");
}

/**
 * Hosts a job at k = 1 and t = 2.
 * @param {string} server
 * @param {string[]} args
 * @param {Place} [place]
 */
export async function hostJob(server, args, place = {}) {
  const host = polyshare(["host", server, ...args, "-k", "1", "-t", "2"], place);
  const [, link] = await host.says(/(\S+#\/join\/\S+)\n/);
  return { host, link };
}

const SITES = ["North", "South", "West"];

/**
 * A native source. North brings S1, South S2 and West S3.
 * @param {string} link
 * @param {string} name
 * @param {string} table
 * @param {string[]} args
 */
export const site = (link, name, table, ...args) =>
  polyshare(["source", link, `S${SITES.indexOf(name) + 1}=${csvFile(table)}`, "--name", name, ...args]);

/**
 * Waits until a process has ended or its standard error matches, whichever comes first.
 * @param {Process} peer
 * @param {RegExp} pattern
 */
export const endsOrSays = (peer, pattern) => peer.until(() => peer.status !== undefined || pattern.test(peer.stderr));

/**
 * Waits for a question, and answers it.
 * @param {Process} peer
 * @param {RegExp} question
 * @param {string} word
 */
export async function reply(peer, question, word) {
  await peer.says(question);
  peer.child.stdin.write(`${word}\n`);
}

/**
 * Waits until a source is asked to approve, and gives what it was shown for that.
 * @param {Process} source
 */
export const approvalOf = async (source) => (await source.says(/Before you share[^]*Approve and share\?/))[0];

/**
 * The last thing that a process said it waits for.
 * @param {Process} peer
 */
export const awaited = (peer) => peer.stderr.match(/^Waiting for .*/gm)?.at(-1) ?? "";

/**
 * Waits until a part of a page holds this text, and otherwise fails with the text that it does hold.
 * @param {Locator} part
 * @param {RegExp} pattern
 */
export async function assertShows(part, pattern) {
  await part.filter({ hasText: pattern }).waitFor().catch(async () => assert.match(await part.innerText(), pattern));
}
