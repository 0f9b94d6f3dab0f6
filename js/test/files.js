// What the tests share. They need the commands train and predict on PATH.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

import { load } from "minfeat";

/** The frozen files. MINFEAT_FROZEN names them for a copy of the tests outside the checkout. */
export const frozen = process.env.MINFEAT_FROZEN ?? fileURLToPath(new URL("../../tools/compat/testdata", import.meta.url));

export const scratch = mkdtempSync(join(tmpdir(), "minfeat-js-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

/** @param {string} path */
export function loadFile(path) {
  return load(readFileSync(path));
}

/**
 * Trains a model on rows whose key "label" is the label, and returns its path.
 * @param {string} name
 * @param {number} count
 * @param {(i: number) => object} rowAt
 */
export function train(name, count, rowAt) {
  const rows = join(scratch, `${name}.jsonl`);
  const model = join(scratch, `${name}.model`);
  writeFileSync(rows, Array.from({ length: count }, (_, i) => `${JSON.stringify(rowAt(i))}\n`).join(""));
  execFileSync("train", [rows, "--quiet", "-o", model], { stdio: "pipe" });
  return model;
}

/** A regression on a number, a category and a time. */
export function trainRents() {
  return train("rents", 400, (i) => ({
    label: 300 + 9.5 * (i % 90) + 120 * (i % 4) + ((i * 37) % 61),
    area: 20.5 + (i % 90),
    town: ["Ayr", "Bath", "Cork", "Derry"][i % 4],
    listed: new Date(Date.UTC(2024, 0, 1 + i, i % 24)),
  }));
}

/**
 * Returns the answers of the predict command.
 * @param {string} model
 * @param {string[]} lines of JSON
 * @param {string[]} flags
 * @returns {import("minfeat").Answer[]}
 */
export function predictCommand(model, lines, ...flags) {
  const output = execFileSync("predict", [model, "--stream", "--json", "--format", "jsonl", ...flags], {
    input: `${lines.join("\n")}\n`,
    encoding: "utf8",
    stdio: "pipe",
  });
  return output.trimEnd().split("\n").map((line) => JSON.parse(line));
}
