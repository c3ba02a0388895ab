// The example trial: its files, and what the command gives for its plan in one process.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { polyshare } from "./native.js";
import { newFolder } from "./sites.js";

const TRIAL = fileURLToPath(new URL("../../static/examples/trial", import.meta.url));
export const PLAN = join(TRIAL, "plan.toml");
export const TABLES = ["north", "south", "west"].map((site) => join(TRIAL, `${site}.csv`));
export const NAMES = [...readFileSync(PLAN, "utf8").matchAll(/^name = "(.*)"/gm)].map((found) => found[1]);

/**
 * Each analysis's CSV, by its name.
 * @param {string} folder
 */
export const csvIn = (folder) => (/** @type {string} */ name) => readFileSync(join(folder, `${name}.csv`), "utf8");

/**
 * @param {string} [plan]
 * @param {string[]} [tables]
 */
export async function inOneProcess(plan = PLAN, tables = TABLES) {
  const folder = newFolder();
  await polyshare(["study", plan, ...tables, "--out", folder]).exits();
  return csvIn(folder);
}
