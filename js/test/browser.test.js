// The page and the package in headless Chromium, which is on PATH or named by CHROMIUM.
// MINFEAT_SCREENSHOTS may name a folder for pictures of the page.

import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import process from "node:process";
import test, { after } from "node:test";

import { chromium } from "playwright-core";

import { frozen, loadFile, train, trainRents } from "./files.js";

/** @import { AddressInfo } from "node:net" */
/** @import { Page } from "playwright-core" */

const MARKUP = '<img src=x onerror="document.title=1">';
const SCRIPT = "</table><script>document.title=1</script>";

const root = new URL(".", import.meta.resolve("minfeat/package.json"));
const hostile = train("hostile", 80, (i) => ({
  label: i % 2 ? MARKUP : SCRIPT,
  "<i>note</i>": i % 2 ? `win a free prize of ${i} pounds now` : `see you at lunch in ${i} minutes`,
  "<b>shop": i % 2 ? MARKUP : "plain",
}));

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
assert.ok(executablePath, "there is no chromium on PATH; install it, or set CHROMIUM");
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });

/** @type {string[]} */
const requested = [];
const server = createServer((request, response) => {
  const { pathname } = new URL(request.url ?? "", "http://localhost");
  requested.push(pathname);
  const file = new URL(`.${pathname}`, root);
  const type = { js: "text/javascript", css: "text/css" }[pathname.split(".").at(-1) ?? ""] ?? "text/html";
  response.setHeader("Content-Type", type);
  response.end(existsSync(file) ? readFileSync(file) : "");
}).listen(0, "127.0.0.1");
await once(server, "listening");
const origin = `http://127.0.0.1:${/** @type {AddressInfo} */ (server.address()).port}`;

after(async () => {
  await browser.close();
  server.close();
});

/**
 * Opens a page, and gathers all that goes wrong in it.
 * @param {string} url
 */
async function visit(url) {
  const page = await browser.newPage();
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  await page.goto(url);
  return { page, faults };
}

/**
 * @param {Page} page
 * @param {string} name
 * @param {Uint8Array} bytes
 */
async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle((file) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([new Uint8Array(file.bytes)], file.name));
    return transfer;
  }, { name, bytes: [...bytes] });
  await page.dispatchEvent("h1", "drop", { dataTransfer });
}

/**
 * @param {Page} page
 * @param {string} name
 */
async function photograph(page, name) {
  if (process.env.MINFEAT_SCREENSHOTS) {
    await page.screenshot({ path: join(process.env.MINFEAT_SCREENSHOTS, `${name}.png`), fullPage: true });
  }
}

test("from a file, the page answers a row and survives bad input", async () => {
  const path = trainRents();
  const { page, faults } = await visit(new URL("index.html", root).href);
  await page.setInputFiles("#file", path);
  await page.getByLabel("area").fill("large");
  assert.match(await page.innerText("#answer"), /"large" is not a number/);

  await drop(page, "cut.model", readFileSync(path).subarray(0, 500));
  await page.getByText(/^cut.model: .*cut short/).waitFor();

  await page.getByLabel("area").fill("55");
  await page.getByLabel("town").fill("Bath");
  const want = (await loadFile(path)).predict({ area: 55, town: "Bath" }).score;
  const shown = Number((await page.innerText("#prediction")).replaceAll(",", ""));
  assert.ok(Math.abs(shown - want) < 0.01, `the page shows ${shown}, want ${want}`);
  assert.match(await page.innerText("#answer"), /90% interval: .*Reasons, from a baseline.*town: Bath/s);
  await photograph(page, "regression");

  await page.setInputFiles("#file", join(frozen, "1/sparse.binary.model"));
  await page.getByLabel("features").fill("[8, 18]");
  assert.match(await page.innerText("#answer"), /Likeliest labels.*\b18\b/s);
  assert.deepEqual(faults, []);
});

test("text stays text, and nothing leaves the page", async () => {
  const { page, faults } = await visit(`${origin}/index.html`);
  requested.length = 0;
  await drop(page, MARKUP, readFileSync(hostile));
  await page.getByLabel("<i>note</i>").fill(`win a free prize ${SCRIPT}`);
  await page.getByLabel("<b>shop").fill(MARKUP);
  await page.keyboard.press("Enter");
  assert.equal(await page.innerText("#prediction"), MARKUP);
  assert.ok((await page.innerText("#summary")).startsWith(MARKUP));
  assert.ok((await page.innerText("#answer")).includes(SCRIPT));
  assert.match(await page.innerText("#answer"), /Reasons.*<b>shop: <img.*prize/s);
  assert.equal(await page.locator("body :is(img, script, i, b)").count(), 0);
  assert.equal(await page.title(), "Try a minfeat model");
  await photograph(page, "classes");
  assert.deepEqual(faults, []);

  await assert.rejects(page.evaluate(() => fetch("/refused")), /Failed to fetch/);
  assert.deepEqual(requested, []);
});

test("the package runs in a window and in a worker, with no request but for its source", async () => {
  const { page, faults } = await visit(`${origin}/blank.html`);
  requested.length = 0;
  const answers = await page.evaluate(async ({ entry, bytes }) => {
    const source = `onmessage = async ({ data }) => {
      const { load } = await import(${JSON.stringify(entry)});
      postMessage((await load(data)).predict("a free prize"));
    }`;
    const worker = new Worker(URL.createObjectURL(new Blob([source], { type: "text/javascript" })), { type: "module" });
    worker.postMessage(bytes);
    const inWorker = await new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
    const { load } = await import(entry);
    return [inWorker, (await load(bytes)).predict("a free prize")];
  }, { entry: `${origin}/src/index.js`, bytes: new Uint8Array(readFileSync(hostile)) });
  const want = (await loadFile(hostile)).predict("a free prize");
  assert.deepEqual(answers, [want, want]);
  assert.deepEqual(requested.filter((path) => !/\.(js|ico)$/.test(path)), []);
  assert.deepEqual(faults, []);
});
