// Shows an answer. Text from the model or the user only ever becomes a text node.

/** @import { Answer, Model, Reason } from "../minfeat.js" */
/** @typedef {{name: string, value: number}} Bar */

/** The most rows of a table of reasons. The others are summed. */
const SHOWN_REASONS = 12;

const percentFormat = new Intl.NumberFormat("en", { style: "percent", maximumFractionDigits: 1 });
const quantityFormat = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const effectFormat = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, signDisplay: "exceptZero" });

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(string | Node)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {Model} model
 * @param {Answer} answer
 * @param {number} coverage of the answer's interval, if it has one
 * @returns {HTMLElement[]}
 */
export function showAnswer(model, answer, coverage) {
  const headline = element("p", "", predictionText(answer));
  headline.id = "prediction";
  /** @type {HTMLElement[]} */
  const parts = [headline];
  if (answer.low !== undefined && answer.high !== undefined) {
    const range = `${quantityFormat.format(answer.low)} to ${quantityFormat.format(answer.high)}`;
    parts.push(element("p", "quiet", `${percentFormat.format(coverage)} interval: ${range}`));
  }
  if (answer.top) {
    const labels = answer.top.map(({ label, probability }) => ({ name: label, value: probability }));
    parts.push(barTable("Likeliest labels", labels, percentFormat, 1));
  }
  const reasons = (answer.contributions ?? []).map((reason) => ({ name: reasonName(model, reason), value: reason.value }));
  if (answer.bias !== undefined && reasons.length > 0) {
    parts.push(reasonTable(answer.bias, reasons));
  }
  return parts;
}

/** @param {Answer} answer */
function predictionText({ prediction, labels }) {
  if (typeof prediction === "number") {
    return quantityFormat.format(prediction);
  }
  return prediction === null ? "no label" : (labels ?? [prediction]).join(", ");
}

/**
 * @param {Model} model
 * @param {Reason} reason
 */
function reasonName(model, { column, text, fragment }) {
  const name = fragment ? `[${text}]` : text;
  return column && model.columns.length > 1 ? `${column}: ${name}` : name;
}

/**
 * @param {number} baseline what the reasons are added to
 * @param {Bar[]} reasons
 */
function reasonTable(baseline, reasons) {
  const caption = `Reasons, from a baseline of ${quantityFormat.format(baseline)}`;
  const sorted = reasons.toSorted((a, b) => Math.abs(b.value) - Math.abs(a.value));
  const shown = sorted.slice(0, SHOWN_REASONS);
  const others = sorted.slice(SHOWN_REASONS);
  if (others.length > 0) {
    shown.push({ name: `${others.length} more`, value: others.reduce((sum, { value }) => sum + value, 0) });
  }
  return barTable(caption, shown, effectFormat, Math.max(...shown.map(({ value }) => Math.abs(value))));
}

/**
 * @param {string} caption
 * @param {Bar[]} bars
 * @param {Intl.NumberFormat} format
 * @param {number} full the value of a bar of the full width
 */
function barTable(caption, bars, format, full) {
  const rows = bars.map(({ name, value }) => {
    const bar = element("div", value < 0 ? "bar against" : "bar");
    bar.style.width = `${full > 0 ? (100 * Math.abs(value)) / full : 0}%`;
    return element("tr", "", element("th", "", name), element("td", "amount", format.format(value)), element("td", "", bar));
  });
  return element("table", "", element("caption", "", caption), element("tbody", "", ...rows));
}
