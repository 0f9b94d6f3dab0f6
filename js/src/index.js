// The package's entry. minfeat.d.ts documents it.

/** @import * as api from "../minfeat.js" */

import { gzippedWasm } from "../dist/embedded.js";
import { Engine, gunzip } from "./engine.js";
import { toJSON, typeName } from "./json.js";

/** @type {Promise<WebAssembly.Module> | undefined} */
let embeddedModule;

/**
 * The models of a WebAssembly module share one engine.
 * @type {WeakMap<WebAssembly.Module, Promise<Engine>>}
 */
const engines = new WeakMap();

/**
 * Frees the models that their users forget.
 * @type {FinalizationRegistry<{engine: Engine, handle: number}>}
 */
const forgotten = new FinalizationRegistry(({ engine, handle }) => engine.free(handle));

/** @type {typeof api.load} */
export async function load(bytes, { wasm, ...others } = {}) {
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) {
    throw new TypeError(`load has no option ${JSON.stringify(unknown)}; its only option is wasm`);
  }
  const file = asBytes(bytes);
  const engine = await engineFor(wasm ?? (await (embeddedModule ??= compileEmbedded())));
  return new Model(engine, engine.load(file));
}

/** @param {unknown} bytes */
function asBytes(bytes) {
  if (ArrayBuffer.isView(bytes)) {
    return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }
  if (typeName(bytes).endsWith("ArrayBuffer")) {
    return new Uint8Array(/** @type {ArrayBuffer} */ (bytes));
  }
  throw new TypeError(`load takes the bytes of a model's file, as a Uint8Array or an ArrayBuffer; it got ${typeName(bytes)}`);
}

// As part of the source, the module needs no file system, no request and no help from a bundler.
async function compileEmbedded() {
  return WebAssembly.compile(await gunzip(fromBase64(gzippedWasm)));
}

/**
 * @param {string} text
 * @returns {Uint8Array<ArrayBuffer>}
 */
function fromBase64(text) {
  if (globalThis.Buffer) {
    return globalThis.Buffer.from(text, "base64"); // Node does it natively
  }
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) {
    bytes[i] = characters.charCodeAt(i);
  }
  return bytes;
}

/** @param {WebAssembly.Module} module */
function engineFor(module) {
  const start = () => Engine.start(module);
  const engine = engines.get(module)?.then((old) => (old.stopped ? start() : old), start) ?? start();
  engines.set(module, engine);
  return engine;
}

/** @implements {api.Model} */
class Model {
  #engine;
  #handle;
  #freed = false;

  /**
   * @param {Engine} engine
   * @param {number} handle
   */
  constructor(engine, handle) {
    this.#engine = engine;
    this.#handle = handle;
    forgotten.register(this, { engine, handle }, this);

    /** @type {{task: api.Model["task"], columns: api.Column[], labels: string[], multi_label: boolean}} */
    const description = JSON.parse(engine.describe(handle));
    this.task = description.task;
    this.columns = description.columns;
    this.labels = description.labels;
    this.multiLabel = description.multi_label;
  }

  /**
   * @overload
   * @param {readonly api.Row[]} rows
   * @param {api.Options} [options]
   * @returns {api.Answer[]}
   */
  /**
   * @overload
   * @param {api.Row} row
   * @param {api.Options} [options]
   * @returns {api.Answer}
   */
  /**
   * @param {api.Row | readonly api.Row[]} rows
   * @param {api.Options} [options]
   * @returns {api.Answer | api.Answer[]}
   */
  predict(rows, options) {
    if (this.#freed) {
      throw new Error("the model has been freed");
    }
    const optionsJSON = options === undefined ? "" : toJSON(options, "options");
    if (!Array.isArray(rows)) {
      return this.#answer(rows, optionsJSON);
    }
    return Array.from(rows, (row, index) => {
      try {
        return this.#answer(row, optionsJSON);
      } catch (cause) {
        throw new Error(`rows[${index}]: ${cause instanceof Error ? cause.message : cause}`, { cause });
      }
    });
  }

  /**
   * @param {unknown} row
   * @param {string} optionsJSON
   * @returns {api.Answer}
   */
  #answer(row, optionsJSON) {
    const type = typeName(row);
    if (type !== "String" && type !== "Object" && type !== "Map") {
      throw new TypeError(`a row must be a string or an object; it is ${type}`);
    }
    return JSON.parse(this.#engine.predict(this.#handle, toJSON(row, "row"), optionsJSON));
  }

  free() {
    if (!this.#freed) {
      this.#freed = true;
      forgotten.unregister(this);
      this.#engine.free(this.#handle);
    }
  }
}
