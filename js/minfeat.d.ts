/**
 * Loads a model from the bytes of its file. The promise is rejected if they are damaged.
 *
 * ```js
 * const model = await load(await readFile("spam.model"));
 * model.predict("WIN a free prize").prediction; // "spam"
 * ```
 */
export function load(bytes: ArrayBufferLike | ArrayBufferView, options?: LoadOptions): Promise<Model>;

export interface LoadOptions {
  /**
   * `minfeat/minfeat.wasm` as a WebAssembly.Module, for a host that forbids compiling at
   * run time. By default the package compiles the copy that its source holds.
   */
  wasm?: object | undefined;
}

/** A trained classifier or regression. */
export interface Model {
  readonly task: "classification" | "regression";
  /** The columns that the model reads. */
  readonly columns: readonly Column[];
  /** The model's classes. A regression has none. */
  readonly labels: readonly string[];
  /** Whether the model may give a row several labels. */
  readonly multiLabel: boolean;

  /** Answers each row. The error for a bad row starts with its index. */
  predict(rows: readonly Row[], options?: Options): Answer[];
  /** Answers a row. A bad row or option throws an error, and leaves the model usable. */
  predict(row: Row, options?: Options): Answer;

  /** Lets other models use this one's memory. After that, `predict` throws. */
  free(): void;
}

export interface Column {
  readonly name: string;
  readonly kind: "text" | "category" | "number" | "time" | "sequence" | "sparse";
}

/**
 * A text for the model's first text column, or an object or Map with a value for each column.
 *
 * `undefined`, `null`, `NaN`, the infinities and an invalid Date are missing. A Date is its
 * time in UTC, a BigInt keeps every digit, and a Float32Array or Float64Array is a vector.
 */
export type Row = string | object;

/** Each option is the flag of the predict command that has its name. */
export interface Options {
  /** Rank this many labels in `top`. */
  top?: number | undefined;
  /** The probability that any label needs, or that each named label needs. */
  threshold?: number | Readonly<Record<string, number>> | undefined;
  /** Give `probability_LABEL` for every label. */
  probabilities?: boolean | undefined;
  /** Give `low` and `high`, which hold a regression's true number with this probability. */
  interval?: number | undefined;
  /** Give `baseline` and `contribution_COLUMN` for every column. */
  contributions?: boolean | undefined;
  /** Give `bias` and `contributions`: the words, or the columns of a table, that made the score. */
  explain?: boolean | undefined;
}

/** The object with which `predict --stream --json` answers a row. */
export interface Answer {
  /** The label, the number of a regression, or null if no label reaches its threshold. */
  prediction: string | number | null;
  /** The chance that the label is right. A regression has none. */
  probability?: number;
  score: number;
  /** All the labels that a multi-label model gives, likeliest first. */
  labels?: string[];
  /** The row's id, if training had a column of ids. */
  id?: string;
  top?: RankedLabel[];
  [probability: `probability_${string}`]: number;
  low?: number;
  high?: number;
  baseline?: number;
  [contribution: `contribution_${string}`]: number;
  bias?: number;
  /** Largest effect first. */
  contributions?: Reason[];
  /** Keys of the row that the model does not read. */
  unknown_keys?: string[];
  /** The row has no value in any column that the model reads. */
  no_columns?: true;
}

export interface RankedLabel {
  label: string;
  probability: number;
  score: number;
}

/** What one word or column adds to a score. */
export interface Reason {
  column?: string;
  text: string;
  /** The text is a part of a word. */
  fragment?: boolean;
  value: number;
}
