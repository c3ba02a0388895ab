// A class poll, by the page's accessible names.

import { openTab } from "./browser.js";
import { button, field, joinRoom, sees } from "./room.js";

/** @import { BrowserContext } from "playwright-core" */

/**
 * @param {BrowserContext} profile
 * @param {string} url
 */
export async function pollForm(profile, url) {
  const host = await openTab(profile, `${url}#/compute`);
  await button(host, "Average of secret numbers").click();
  return host;
}

/** @param {import("playwright-core").Page} host */
export async function openPoll(host) {
  await button(host, "Open the room").click();
  return field(host, "Invite link").inputValue();
}

/**
 * @param {BrowserContext} profile
 * @param {string} link
 * @param {string} name
 * @param {number} secret
 */
export async function answer(profile, link, name, secret) {
  const page = await joinRoom(profile, link, name);
  await field(page, "Your secret number").fill(String(secret));
  return page;
}

/**
 * @param {import("playwright-core").Page} host
 * @param {number} count How many answers to wait for.
 */
export async function closeAnswers(host, count) {
  await sees(host, new RegExp(`${count} of \\d+ have answered`));
  await button(host, "Close the answers").click();
}
