// What is JavaScript's own: its values, errors, and the life of a model.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import test from "node:test";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";

import { load } from "minfeat";

import { frozen, loadFile, predictCommand, train, trainRents } from "./files.js";

const textPath = join(frozen, "1/tags.multi.model");
const textBytes = readFileSync(textPath);
const wasmBytes = readFileSync(new URL(import.meta.resolve("minfeat/minfeat.wasm")));
const text = await load(textBytes);
const rents = await loadFile(trainRents());

test("the WebAssembly file is small", () => {
  assert.ok(wasmBytes.length <= 5e6, `${wasmBytes.length} bytes`);
  const gzipped = gzipSync(wasmBytes).length;
  assert.ok(gzipped <= 1.5e6, `${gzipped} bytes gzipped`);
});

test("a model describes itself", () => {
  assert.deepEqual({ ...rents }, {
    task: "regression",
    columns: [{ name: "area", kind: "number" }, { name: "town", kind: "category" }, { name: "listed", kind: "time" }],
    labels: [],
    multiLabel: false,
  });
  assert.ok(text.multiLabel && text.labels.length > 1);
});

test("values mean what the types say", () => {
  const same = (/** @type {object} */ row, /** @type {object} */ plain) =>
    assert.deepEqual(rents.predict(row), rents.predict(plain));
  for (const missing of [undefined, null, NaN, Infinity, new Date(NaN)]) {
    same({ area: missing, town: "Bath" }, { town: "Bath" });
  }
  same({ area: 55n }, { area: 55 });
  same({ listed: new Date(Date.UTC(2024, 4, 1, 13)) }, { listed: "2024-05-01 13:00:00" });
  same(new Map([["area", 55]]), { area: 55 });
  same(runInNewContext("({ area: 55, listed: new Date(0) })"), { area: 55, listed: new Date(0) });
  assert.notDeepEqual(rents.predict({ area: 55 }), rents.predict({}));
});

test("a BigInt keeps digits that a number would lose", async () => {
  const ids = [2n ** 60n, 2n ** 60n + 1n];
  const model = await loadFile(train("ids", 60, (i) => ({ label: "ab"[i % 2], user: i % 5 ? String(ids[i % 2]) : "guest" })));
  assert.deepEqual(model.predict(ids.map((user) => ({ user }))).map(({ prediction }) => prediction), ["a", "b"]);
});

test("an array of floats is a vector, and other lists are sets", async () => {
  const path = join(frozen, "1/sparse.binary.model");
  const model = await loadFile(path);
  const answer = (/** @type {unknown} */ features) => model.predict({ features });
  const [vector] = predictCommand(path, ['{"features": [0.0, 8.0, 1.0]}']);
  assert.equal(answer(new Float32Array([0, 8, 1])).score, vector?.score);
  assert.notDeepEqual(answer(new Float64Array([0, 8, 1])), answer([0, 8, 1]));
  assert.deepEqual(answer(new Int32Array([8, 18])), answer([8, 18]));
  assert.deepEqual(answer(new Set([8n, 18n])), answer([8, 18]));
});

test("any string is a text", () => {
  const name = text.columns[0]?.name ?? "";
  for (const odd of ["", "a \ud800 b \udc00", 'quote " \\ \n \0', "ÉCLAIR 面包 🍞", "long ".repeat(1e5)]) {
    const want = text.predict({ [name]: odd.replace(/\p{Surrogate}/gu, "\ufffd") });
    assert.equal(text.predict(odd).score, want.score);
    assert.equal(text.predict({ [name]: odd }).score, want.score);
  }
});

test("a bad row or option throws, and the model goes on", () => {
  const before = rents.predict({ area: 55 });
  const cycle = { area: 1, self: {} };
  cycle.self = cycle;
  /** @type {[unknown, unknown, RegExp][]} */
  const cases = [
    [{ area: "large" }, undefined, /column "area".*"large"/],
    [[{ area: 1 }, { area: "large" }], undefined, /rows\[1\]: column "area"/],
    [{ colour: "red" }, undefined, /no value for any of the model's columns/],
    ["a text", undefined, /no column of text/],
    [5, undefined, /a row must be a string or an object; it is Number/],
    [null, undefined, /it is Null/],
    [[[1, 2]], undefined, /rows\[0\]: .* it is Array/],
    [new Array(1), undefined, /rows\[0\]: .* it is Undefined/],
    [{ area: () => 1 }, undefined, /"area" is a function/],
    [{ area: Promise.resolve(1) }, undefined, /"area" is of type Promise/],
    [cycle, undefined, /holds itself/],
    [{}, { tpo: 1 }, /no option "tpo"/],
    [{}, { top: NaN }, /top must be a whole number/],
    [{}, { top: 2 }, /for classes/],
    [{}, 3, /options must be a JSON object/],
  ];
  for (const [row, options, message] of cases) {
    assert.throws(() => rents.predict(/** @type {never} */ (row), /** @type {never} */ (options)), message);
  }
  assert.deepEqual(rents.predict({ area: 55 }, { top: undefined }), before);
});

test("a damaged model is refused, and the others go on", async () => {
  const before = text.predict("bread");
  for (let at = 0; at < textBytes.length; at += 53) {
    await assert.rejects(load(textBytes.subarray(0, at)), /model|file/);
    await assert.rejects(load(textBytes.map((byte, i) => (i === at ? ~byte : byte))), /model|file/);
  }
  await assert.rejects(load(/** @type {never} */ (textPath)), /takes the bytes of a model's file.*String/);
  await assert.rejects(load(textBytes, /** @type {never} */ ({ top: 1 })), /no option "top"/);
  assert.deepEqual(text.predict("bread"), before);
});

test("models are loaded from any bytes, and freed one by one", async () => {
  const padded = new Uint8Array([1, 2, 3, ...textBytes]);
  const [first, second] = await Promise.all([load(new DataView(padded.buffer, 3)), load(padded.buffer.slice(3))]);
  first.free();
  first.free();
  assert.throws(() => first.predict("bread"), /has been freed/);
  assert.deepEqual(second.predict(["bread"]), [text.predict("bread")]);
});

test("the caller may bring the WebAssembly module", async () => {
  const model = await load(textBytes, { wasm: await WebAssembly.compile(wasmBytes) });
  assert.deepEqual(model.predict("bread"), text.predict("bread"));
  const empty = await WebAssembly.compile(wasmBytes.subarray(0, 8));
  await assert.rejects(load(textBytes, { wasm: empty }), /not minfeat.wasm/);
});

test("the package leaves no global, and starts again after it runs out of memory", () => {
  const script = `
    import assert from "node:assert/strict";
    import { readFileSync } from "node:fs";
    const globals = Reflect.ownKeys(globalThis).filter((key) => typeof key === "string");
    const { load } = await import(${JSON.stringify(import.meta.resolve("minfeat"))});
    const bytes = readFileSync(${JSON.stringify(textPath)});
    const model = await load(bytes);
    const before = model.predict("bread");
    assert.deepEqual(Reflect.ownKeys(globalThis).filter((key) => typeof key === "string"), globals);
    assert.throws(() => model.predict("a ".repeat(2e7)), /stopped.*out of memory.*load the model again/);
    assert.throws(() => model.predict("bread"), /stopped/);
    model.free();
    assert.deepEqual((await load(bytes)).predict("bread"), before);
  `;
  execFileSync(process.execPath, ["--wasm-max-mem-pages=2048", "--input-type=module", "--eval", script]);
});
