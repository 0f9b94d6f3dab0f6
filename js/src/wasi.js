// The little of WASI that Go's runtime needs. The module gets a clock and random bytes,
// and no files, arguments, environment or sockets.

const SUCCESS = 0;
const BAD_FILE = 8;
const NOT_SUPPORTED = 52;
const WALL_CLOCK = 0;
const NANOSECONDS_PER_MILLISECOND = 1e6;
/** The size of an address with a length. */
const PIECE_SIZE = 8;

/**
 * @param {(address: number, size: number) => Uint8Array<ArrayBuffer>} bytes views the module's memory
 * @param {(text: Uint8Array) => void} print receives what the module writes
 * @returns {WebAssembly.ModuleImports}
 */
export function systemCalls(bytes, print) {
  const memory = () => new DataView(bytes(0, 0).buffer);

  /** @type {(count: number, size: number) => number} */
  const emptyList = (count, size) => {
    memory().setUint32(count >>> 0, 0, true);
    memory().setUint32(size >>> 0, 0, true);
    return SUCCESS;
  };

  /** @type {Record<string, (...args: number[]) => number>} */
  const calls = {
    args_sizes_get: emptyList,
    environ_sizes_get: emptyList,
    fd_prestat_get: () => BAD_FILE,
    sched_yield: () => SUCCESS,

    // Go waits here for a timer, and asks again until the clock has got that far.
    poll_oneoff(_subscriptions, _events, _count, eventCount) {
      memory().setUint32(eventCount >>> 0, 0, true);
      return SUCCESS;
    },

    clock_time_get(clock, _precision, time) {
      const milliseconds = clock === WALL_CLOCK ? Date.now() : performance.timeOrigin + performance.now();
      memory().setBigUint64(time >>> 0, BigInt(Math.round(milliseconds * NANOSECONDS_PER_MILLISECOND)), true);
      return SUCCESS;
    },

    random_get(address, size) {
      crypto.getRandomValues(bytes(address, size));
      return SUCCESS;
    },

    fd_write(_file, pieces, count, written) {
      let total = 0;
      for (let i = 0; i < count; i++) {
        const piece = (pieces >>> 0) + i * PIECE_SIZE;
        const size = memory().getUint32(piece + 4, true);
        print(bytes(memory().getUint32(piece, true), size));
        total += size;
      }
      memory().setUint32(written >>> 0, total, true);
      return SUCCESS;
    },

    proc_exit(status) {
      throw new Error(`exit status ${status}`);
    },
  };
  // Which other calls are linked depends on the version of Go.
  return new Proxy(calls, { get: (known, name) => known[String(name)] ?? (() => NOT_SUPPORTED) });
}
