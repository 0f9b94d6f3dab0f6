// The side of bench/anywhere.py that runs in Node. bench/internal/fromc/measure.c is its twin.
//
//   measure.js time MODEL ROWS      prints the seconds of the first load and of one call
//   measure.js memory MODEL ROWS    prints the resident bytes as calls, and then loads, go on
//
// ROWS has a row in JSON on each line.

import { readFileSync } from "node:fs";
import process from "node:process";

const TIMED_PASSES = 20;
const CALLS = 1_000_000;
const LOADS = 1000;
const READINGS = 10;

const [mode, modelPath = "", rowsPath = ""] = process.argv.slice(2);
/** @type {string[]} */
const rows = readFileSync(rowsPath, "utf8").trimEnd().split("\n").map((line) => JSON.parse(line));

const beforeLoad = performance.now();
const { load } = await import("minfeat");
const bytes = readFileSync(modelPath);
const model = await load(bytes);
const loadSeconds = (performance.now() - beforeLoad) / 1000;

/** @param {number} count */
function call(count) {
  for (let i = 0; i < count; i++) {
    model.predict(rows[i % rows.length] ?? "");
  }
}

/** @param {number} count */
async function loadAndFree(count) {
  for (let i = 0; i < count; i++) {
    const another = await load(bytes);
    another.predict(rows[0] ?? "");
    another.free();
  }
}

/**
 * @param {(count: number) => unknown} work
 * @param {number} count
 */
async function watchMemory(work, count) {
  const readings = [];
  for (let i = 0; i < READINGS; i++) {
    await work(count / READINGS);
    readings.push(process.memoryUsage.rss());
  }
  return readings;
}

if (mode === "time") {
  const start = performance.now();
  call(TIMED_PASSES * rows.length);
  const seconds = (performance.now() - start) / 1000 / (TIMED_PASSES * rows.length);
  console.log(JSON.stringify({ load: loadSeconds, seconds }));
} else {
  console.log(JSON.stringify({ calls: await watchMemory(call, CALLS), loads: await watchMemory(loadAndFree, LOADS) }));
}
