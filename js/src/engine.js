// One running instance of the WebAssembly module, whose side is js/wasm/main.go.

import { systemCalls } from "./wasi.js";

/**
 * @typedef {object} Exports
 * @property {WebAssembly.Memory} memory
 * @property {() => void} _initialize
 * @property {(size: number) => number} reserve
 * @property {(size: number) => number} load
 * @property {(model: number) => number} describe
 * @property {(model: number, rowSize: number, optionsSize: number) => number} predict
 * @property {(model: number) => number} free
 */

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** The most bytes of UTF-8 that a unit of a JavaScript string can need. */
const MAX_BYTES_PER_UNIT = 3;

/** The most bytes of one model or row. It is the limit of js/wasm/main.go. */
const MAX_INPUT = 2 ** 30;

/** The pages of 64 KiB that the memory gets at the start. Each later growth costs a garbage collection. */
const SPARE_PAGES = 768;

/**
 * @param {Uint8Array<ArrayBuffer>} gzipped
 * @returns {Promise<Uint8Array<ArrayBuffer>>}
 */
export async function gunzip(gzipped) {
  // Node takes longer to load its streams than zlib takes for the work. An import would trouble bundlers.
  const zlib = globalThis.process?.getBuiltinModule?.("node:zlib");
  if (zlib) {
    return zlib.gunzipSync(gzipped);
  }
  const stream = new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

export class Engine {
  /** @type {Exports} */
  #exports = /** @type {never} */ (undefined);
  /** The JSON or the message that the last call gave. */
  #reply = "";
  /** The first line that Go printed, which it does only when it must stop. */
  #printed = "";
  /** @type {Error | undefined} */
  #failure;

  /** @param {WebAssembly.Module} module */
  static async start(module) {
    // tools/release moves the module's first contents of memory to this section.
    const [gzippedMemory] = WebAssembly.Module.customSections(module, "minfeat.memory");
    if (gzippedMemory === undefined) {
      throw new TypeError("the WebAssembly module is not minfeat.wasm");
    }
    const engine = new Engine();
    const [instance, memory] = await Promise.all([
      WebAssembly.instantiate(module, engine.#imports()),
      gunzip(new Uint8Array(gzippedMemory)),
    ]);
    engine.#exports = /** @type {Exports} */ (instance.exports);
    engine.#bytes(0, memory.length).set(memory);
    engine.#exports.memory.grow(SPARE_PAGES);
    engine.#exports._initialize();
    return engine;
  }

  /** Whether the module has stopped for good, as it does if memory runs out. */
  get stopped() {
    return this.#failure !== undefined;
  }

  /**
   * @param {Uint8Array} file
   * @returns {number} the model's handle
   */
  load(file) {
    return this.#call(file.length, (input) => {
      input.set(file);
      return this.#exports.load(file.length);
    });
  }

  /** @param {number} model */
  describe(model) {
    this.#call(0, () => this.#exports.describe(model));
    return this.#reply;
  }

  /**
   * @param {number} model
   * @param {string} row JSON
   * @param {string} options JSON
   */
  predict(model, row, options) {
    this.#call(MAX_BYTES_PER_UNIT * (row.length + options.length), (input) => {
      const rowSize = encoder.encodeInto(row, input).written;
      const optionsSize = encoder.encodeInto(options, input.subarray(rowSize)).written;
      return this.#exports.predict(model, rowSize, optionsSize);
    });
    return this.#reply;
  }

  /** @param {number} model */
  free(model) {
    if (!this.stopped) {
      this.#call(0, () => this.#exports.free(model));
    }
  }

  /**
   * Runs a function of the module, and throws its message if it returns 0.
   * @param {number} size the room that its arguments need
   * @param {(input: Uint8Array) => number} run
   */
  #call(size, run) {
    if (this.#failure) {
      throw this.#failure;
    }
    if (size > MAX_INPUT) {
      throw new RangeError(`the input may need ${size} bytes, and the limit is ${MAX_INPUT}`);
    }
    let result;
    try {
      result = run(this.#bytes(this.#exports.reserve(size), size));
    } catch (cause) {
      // Go was left in the middle of a call, so nothing in its memory can be trusted.
      const reason = this.#printed.split("\n")[0] || String(cause);
      this.#failure = new Error(`minfeat has stopped (${reason}); load the model again`, { cause });
      throw this.#failure;
    }
    if (result === 0) {
      throw new Error(this.#reply);
    }
    return result;
  }

  /**
   * Returns a view of the module's memory, which is valid until that grows.
   * @param {number} address
   * @param {number} size
   */
  #bytes(address, size) {
    // An address above 2 GiB arrives as a negative number.
    return new Uint8Array(this.#exports.memory.buffer, address >>> 0, size);
  }

  #imports() {
    return {
      wasi_snapshot_preview1: systemCalls(
        (address, size) => this.#bytes(address, size),
        (text) => (this.#printed += decoder.decode(text)),
      ),
      minfeat: {
        reply: (/** @type {number} */ address, /** @type {number} */ size) => {
          this.#reply = decoder.decode(this.#bytes(address, size));
        },
      },
    };
  }
}
