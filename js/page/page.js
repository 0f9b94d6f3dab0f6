// The script of index.html. tools/release joins it with the package into dist/page.js.

/** @import { Column, Model, Options } from "../minfeat.js" */

import { load } from "../src/index.js";
import { element, showAnswer } from "./answer.js";

const SHOWN_LABELS = 5;
const COVERAGE = 0.9;

/** @type {Record<Column["kind"], string>} */
const HINTS = {
  text: "a text",
  category: "a category",
  number: "a number",
  time: "a date or time, such as 2024-03-31 14:30",
  sequence: "a sequence of letters",
  sparse: 'a list, such as ["a", "b"] or [0.5, 2.0]',
};

/**
 * The model in use, and all that it can be asked for.
 * @type {{model: Model, options: Options} | undefined}
 */
let current;

/** The latest choice of a file. An earlier one may finish loading later. */
let latestChoice = 0;

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {unknown} error */
function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {File | undefined} file */
async function openModel(file) {
  if (!file) {
    return;
  }
  const choice = ++latestChoice;
  try {
    const model = await load(await file.arrayBuffer());
    if (choice === latestChoice) {
      useModel(model, file.name);
    } else {
      model.free();
    }
  } catch (error) {
    if (choice === latestChoice) {
      byId("error").textContent = `${file.name}: ${messageOf(error)}`;
    }
  }
}

/**
 * @param {Model} model
 * @param {string} name
 */
function useModel(model, name) {
  current?.model.free();
  current = { model, options: optionsFor(model) };
  const labels = `${model.multiLabel ? "any" : "one"} of ${model.labels.length} labels`;
  byId("summary").textContent = `${name} predicts ${model.task === "regression" ? "a number" : labels}.`;
  byId("error").textContent = "";
  byId("row").replaceChildren(...model.columns.map(field));
  byId("workspace").hidden = false;
  update();
}

/**
 * Returns the options that a model takes. An older one may have no intervals.
 * @param {Model} model
 * @returns {Options}
 */
function optionsFor(model) {
  const wanted = [{ top: SHOWN_LABELS }, { interval: COVERAGE }, { explain: true }];
  const taken = wanted.filter((option) => {
    try {
      model.predict({}, option);
      return true;
    } catch {
      return false;
    }
  });
  return Object.assign({}, ...taken);
}

/** @param {Column} column */
function field({ name, kind }) {
  const input = element(kind === "text" || kind === "sequence" ? "textarea" : "input", "");
  input.placeholder = HINTS[kind];
  return element("label", "", name, input);
}

/**
 * Returns the fields that are filled in. The others are missing values.
 * @param {Model} model
 */
function typedRow(model) {
  const inputs = /** @type {NodeListOf<HTMLInputElement>} */ (byId("row").querySelectorAll("input, textarea"));
  const row = new Map();
  model.columns.forEach(({ name, kind }, i) => {
    const text = inputs[i]?.value;
    if (text) {
      row.set(name, kind === "sparse" ? typedList(text) : text);
    }
  });
  return row;
}

/**
 * Reads a list in JSON. Any other text is left to the model, which may know a spelling such as "a|b".
 * @param {string} text
 * @returns {unknown}
 */
function typedList(text) {
  let list;
  try {
    list = JSON.parse(text);
  } catch {
    return text;
  }
  if (!Array.isArray(list)) {
    return text;
  }
  const isVector = text.includes(".") && list.every((item) => typeof item === "number");
  return isVector ? Float64Array.from(list) : list;
}

function update() {
  if (!current) {
    return;
  }
  const { model, options } = current;
  const row = typedRow(model);
  const output = byId("answer");
  if (row.size === 0) {
    output.replaceChildren(element("p", "quiet", "Fill in a field. Those left empty count as missing."));
    return;
  }
  try {
    output.replaceChildren(...showAnswer(model, model.predict(row, options), COVERAGE));
  } catch (error) {
    output.replaceChildren(element("p", "fault", messageOf(error)));
  }
}

const chooser = /** @type {HTMLInputElement} */ (byId("file"));
chooser.addEventListener("change", () => {
  void openModel(chooser.files?.[0]);
  chooser.value = ""; // so that the same file can be chosen again, once it is trained anew
});
document.addEventListener("dragover", (event) => {
  if (event.dataTransfer?.types.includes("Files")) {
    event.preventDefault();
  }
});
document.addEventListener("drop", (event) => {
  if (event.dataTransfer?.files.length) {
    event.preventDefault();
    void openModel(event.dataTransfer.files[0]);
  }
});
byId("row").addEventListener("input", update);
byId("row").addEventListener("submit", (event) => event.preventDefault());
byId("unbuilt").remove();
