// Answers each line of standard input, which is a row in JSON: answer.js MODEL OPTIONS < ROWS

import { readFileSync } from "node:fs";
import process from "node:process";
import { text } from "node:stream/consumers";

import { load } from "minfeat";

const [modelPath = "", options = "{}"] = process.argv.slice(2);
const model = await load(readFileSync(modelPath));
const rows = (await text(process.stdin)).trimEnd().split("\n").map((line) => JSON.parse(line));
for (const answer of model.predict(rows, JSON.parse(options))) {
  console.log(JSON.stringify(answer));
}
