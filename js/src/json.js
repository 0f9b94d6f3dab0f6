// Values as JSON. JSON.stringify would refuse a BigInt, make objects of typed arrays,
// and lose a Map, a Set or a function without a word.

/** The depth at which Go stops reading. A value that holds itself reaches it too. */
const MAX_DEPTH = 64;

/**
 * @param {unknown} value
 * @param {string} key names the value in an error
 * @param {number} [depth]
 * @returns {string}
 */
export function toJSON(value, key, depth = 0) {
  switch (typeof value) {
    case "undefined":
      return "null";
    case "bigint":
      return String(value);
    case "string": // a lone surrogate is escaped, and Go reads it as U+FFFD
    case "number": // NaN and the infinities become null
    case "boolean":
      return JSON.stringify(value);
    case "object":
      return value === null ? "null" : objectToJSON(value, key, depth + 1);
    default:
      throw new TypeError(`${JSON.stringify(key)} is a ${typeof value}, which JSON cannot hold`);
  }
}

/**
 * Returns the name of a value's built-in type. Unlike instanceof, it also knows
 * values from another frame or context.
 * @param {unknown} value
 */
export function typeName(value) {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

/**
 * @param {object} value
 * @param {string} key
 * @param {number} depth
 * @returns {string}
 */
function objectToJSON(value, key, depth) {
  if (depth > MAX_DEPTH) {
    throw new TypeError(`${JSON.stringify(key)} is nested deeper than ${MAX_DEPTH} levels, or holds itself`);
  }
  const type = typeName(value);
  if (type === "Float32Array" || type === "Float64Array") {
    return `[${Array.from(/** @type {Float64Array} */ (value), coordinateToJSON).join(",")}]`;
  }
  if (type === "Set" || type.endsWith("Array")) {
    const elements = Array.from(/** @type {Iterable<unknown>} */ (value), (element) => toJSON(element, key, depth));
    return `[${elements.join(",")}]`;
  }
  if ("toJSON" in value && typeof value.toJSON === "function") {
    return toJSON(value.toJSON(), key, depth);
  }
  if (type !== "Object" && type !== "Map") {
    throw new TypeError(`${JSON.stringify(key)} is of type ${type}, which JSON cannot hold`);
  }
  const entries = type === "Map" ? [.../** @type {Map<unknown, unknown>} */ (value)] : Object.entries(value);
  const members = entries
    .filter(([, member]) => member !== undefined)
    .map(([name, member]) => `${JSON.stringify(String(name))}:${toJSON(member, String(name), depth)}`);
  return `{${members.join(",")}}`;
}

/**
 * Spells a whole number with a decimal point, which marks its list as a vector.
 * @param {number} x
 */
function coordinateToJSON(x) {
  return Number.isSafeInteger(x) ? x.toFixed(1) : JSON.stringify(x);
}
