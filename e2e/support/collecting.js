// A collection on the command line, and the processes that keep it.
import { join } from "node:path";
import { polyshare } from "./native.js";
import { newFolder } from "./sites.js";

/** @import { Place } from "./native.js" */

/** A worker's or a host's folder, which does not exist yet. */
export const newState = () => join(newFolder(), "state");

/**
 * It ends once it has signed. Run again, it waits for the closing.
 * @param {string} link
 * @param {string} state
 * @param {Place} [place]
 */
export const keeper = (link, state, place) => polyshare(["worker", link, "--state", state, "--yes"], place);

/**
 * Has new workers sign, and gives their folders.
 * @param {string} link
 * @param {number} count
 */
export async function signedBy(link, count) {
  const states = Array.from({ length: count }, newState);
  await Promise.all(states.map((state) => keeper(link, state).exits()));
  return states;
}

/**
 * The contributors' links in what `collect` printed, in order.
 * @param {string} printed
 */
export const contributorLinks = (printed) => [...(printed.match(/http\S+#\/contribute\/\S+/g) ?? [])];

/**
 * Opens a collection with native workers, who have left again.
 * @param {string} server
 * @param {string[]} args
 * @param {number} workers
 */
export async function openCollection(server, args, workers) {
  const state = newState();
  const host = polyshare(["collect", server, ...args, "--state", state]);
  await host.says(/workers have come/);
  await host.until(() => host.stdout.endsWith("\n"));
  const workersLink = host.stdout.trim();
  const keepers = await signedBy(workersLink, workers);
  return { state, workersLink, keepers, links: contributorLinks(await host.exits()) };
}
