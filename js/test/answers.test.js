// The package answers as Go does.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import test from "node:test";

import { frozen, loadFile, predictCommand, trainRents } from "./files.js";

/** @import { Options, Row } from "minfeat" */

/** @type {{model: string, row: Row, answer: Record<string, unknown>}[]} */
const vectors = JSON.parse(readFileSync(join(frozen, "vectors.json"), "utf8"));

/**
 * Asserts that values are equal, but for numbers, which may differ by a millionth of their size.
 * @param {unknown} got
 * @param {unknown} want
 * @param {string} where
 */
function assertClose(got, want, where) {
  if (typeof got === "number" && typeof want === "number") {
    assert.ok(Math.abs(got - want) <= 1e-6 * Math.abs(want), `${where} is ${got}, want ${want}`);
  } else if (typeof got === "object" && typeof want === "object" && got && want) {
    assert.deepEqual(Object.keys(got), Object.keys(want), where);
    for (const [key, value] of Object.entries(want)) {
      assertClose(Reflect.get(got, key), value, `${where}.${key}`);
    }
  } else {
    assert.equal(got, want, where);
  }
}

/**
 * @param {string} path
 * @param {Row[]} rows
 * @param {Options} options
 */
async function compareWithCommand(path, rows, options) {
  const flags = Object.entries(options).map(([name, value]) => `--${name}=${value}`);
  const want = predictCommand(path, rows.map((row) => JSON.stringify(row)), ...flags);
  assertClose((await loadFile(path)).predict(rows, options), want, flags.join(" "));
}

const names = readdirSync(frozen).filter((name) => /^\d+$/.test(name)).flatMap((version) =>
  readdirSync(join(frozen, version)).filter((name) => name.endsWith(".model")).map((name) => `${version}/${name}`),
);

test("the vectors cover every frozen model", () => {
  assert.deepEqual(new Set(vectors.map(({ model }) => model)), new Set(names));
});

for (const name of names) {
  test(name, async () => {
    const path = join(frozen, name);
    const model = await loadFile(path);
    const own = vectors.filter((vector) => vector.model === name);
    for (const { row, answer } of own) {
      const got = model.predict(row);
      for (const [key, want] of Object.entries(answer)) {
        assertClose(Reflect.get(got, key), want, `${key} of ${JSON.stringify(row)}`);
      }
    }
    const objects = own.map(({ row }) => (typeof row === "string" ? { [model.columns[0]?.name ?? ""]: row } : row));
    const forClasses = model.task === "classification" ? { top: 2, probabilities: true, threshold: 0.6 } : {};
    await compareWithCommand(path, objects, { explain: true, ...forClasses });
  });
}

test("intervals and contributions", async () => {
  const rows = [{ area: 55, town: "Bath", listed: "2024-05-01" }, { town: "Oslo", floor: 2 }, {}];
  await compareWithCommand(trainRents(), rows, { interval: 0.8, contributions: true });
});
