import assert from "node:assert/strict";
import { assertAccessible } from "../support/browser.js";
import { assertExactFit, createRegression, joinWithTables, pickTable } from "../support/regression.js";
import { approve, button, downloadCsv, joinAsWorker, sees, wholeJobHas } from "../support/room.js";
import { roomSuite } from "../support/suite.js";

const test = roomSuite();

// Synthetic: dose, mass and outcome.
const rows = Array.from({ length: 12 }, (_, n) => [`${(n * 7) % 5}.5`, `${60 + ((n * n) % 23)}`, `${((n * 11) % 13) - 4}.25`]);
const csv = (header, lines) => [header, ...lines].join("\n");
const tables = [
  csv("Dose,<b>mass</b>,outcome", rows.slice(0, 4)),
  csv("OUTCOME;<B>MASS</B>;dose", rows.slice(4, 8).map((row) => row.toReversed().join(";").replaceAll(".", ","))),
  csv("patient,dose,<b>mass</b>,outcome", rows.slice(8).map((row, n) => `p${n},${row}`)),
];

test("three sources' tables are matched by name and fitted exactly", async (profile, url) => {
  const { host, link } = await createRegression(profile, url, { target: "outcome", tables: 3 });
  const misnamed = tables[2].replace("dose", "amount");
  const sources = await joinWithTables(profile, link, [tables[0], tables[1], misnamed]);
  await sees(sources[2], /lacks "Dose" and has "amount"/);
  await pickTable(sources[2], 3, tables[2]);

  await button(sources[0], "Approve and share").waitFor();
  await wholeJobHas(sources[0], /pooled sums/);
  assert.equal(await sources[0].getByText(/fewer than three sources/).count(), 0);
  await approve(sources);
  await button(host, "Start").click();

  assertExactFit(await downloadCsv(host), ["Dose", "<b>mass</b>"], rows);
  const chart = host.getByRole("table", { name: "Coefficients" });
  assert.deepEqual(await chart.getByRole("rowheader").allInnerTexts(), ["intercept", "Dose", "<b>mass</b>"]);
  assert.equal(await chart.locator(".bar").count(), 2);
  await host.setViewportSize({ width: 390, height: 800 });
  await assertAccessible(host);
});

test("two sources are warned, and dependent columns are named", async (profile, url) => {
  const { host, link } = await createRegression(profile, url, { target: "y", tables: 2 });
  const dependent = ["m,age,cm,y\n1,5,100,1\n2,3,200,4\n3,9,300,2\n", "m,age,cm,y\n4,1,400,3\n5,2,500,8\n"];
  const [sources] = await Promise.all([joinWithTables(profile, link, dependent), joinAsWorker(profile, link)]);
  await sees(sources[0], /fewer than three sources/);
  await approve(sources);
  await button(host, "Start").click();
  await sees(host, /each of "m", "cm" is zero or a combination/);
});
