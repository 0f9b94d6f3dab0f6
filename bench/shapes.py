"""Tables of other shapes: with vectors, very wide, and in time order.

``vectors`` takes the peers' scores from the data folder. The other two parts run
LightGBM, once, since the scores do not vary between runs.
"""

import csv
import gzip
from collections.abc import Sequence
from pathlib import Path

import harness
from harness import MB, Run
from tables import Table

VECTOR_PEERS = {
    "logistic": "logistic regression on the vectors",
    "both": "with TF-IDF too",
}
WIDE_ROWS = 2000
WIDE_COLUMNS = (200, 2000)
TELLING_COLUMNS = 5


def vectors(repeats: int) -> None:
    """A text and its embedding in Parquet, with no flags, beside scikit-learn."""
    harness.header(
        "set",
        "score, %",
        *VECTOR_PEERS.values(),
        "minfeat on the text alone",
        "**minfeat**",
        "seconds",
        "peak MB",
    )
    with harness.built("./cmd/train") as folder:
        for target in harness.chosen(harness.targets("vectors")):
            name, metric = target["set"], target["metric"]
            table = Table(name, metric, {}, *harness.parts(name, "vectors"))
            text_alone = table.from_csv(folder, "--text", "text")
            ours = table.from_csv(folder)
            harness.row(
                name,
                harness.metric_title(metric),
                *(target[peer] for peer in VECTOR_PEERS),
                f"{text_alone.score(metric):.2f}",
                *figures(ours, metric),
            )


def figures(run: Run, metric: str) -> list[str]:
    """Return the score, the seconds and the peak MB of a run, for a table."""
    return [f"{run.score(metric):.2f}", f"{run.seconds:.2f}", f"{run.peak / MB:.0f}"]


def write_wide(path: Path, columns: int, seed: int) -> Path:
    """Write normal numbers, of which the first few decide the label by their sum."""
    import numpy as np

    cells = np.random.default_rng(seed).normal(size=(WIDE_ROWS, columns)).round(2)
    labels = cells[:, :TELLING_COLUMNS].sum(axis=1) > 0
    header = ",".join(["label", *(f"x{i}" for i in range(columns))])
    rows = np.column_stack([labels, cells])
    np.savetxt(path, rows, fmt="%g", delimiter=",", header=header, comments="")
    return path


def wide(repeats: int) -> None:
    """A made-up table of 2,000 rows in which five columns matter, beside LightGBM."""
    harness.header("columns", "contender", "accuracy, %", "seconds", "peak MB")
    sizes = harness.chosen([{"set": str(columns)} for columns in WIDE_COLUMNS])
    with harness.built("./cmd/train") as folder:
        for size in sizes:
            name = size["set"]
            train = write_wide(folder / "train.csv", int(name), seed=1)
            test = write_wide(folder / "test.csv", int(name), seed=2)
            table = Table(name, "accuracy", {}, train, test)
            ours = table.from_csv(folder)
            harness.row(name, "**minfeat**", *figures(ours, "accuracy"))
            theirs = table.by_peer("lightgbm")
            harness.row(name, "LightGBM", *figures(theirs, "accuracy"))


def bike_in_order() -> list[dict[str, str]]:
    """Return all rows of the set bike, sorted by date and hour."""
    rows: list[dict[str, str]] = []
    for part in harness.parts("bike", "tables"):
        with gzip.open(part, "rt", newline="") as lines:
            rows.extend(csv.DictReader(lines))
    return sorted(rows, key=lambda row: (row["dteday"], int(row["hr"])))


def split_in_time(
    folder: Path, rows: list[dict[str, str]], without: Sequence[str] = ()
) -> Table:
    """Write rows as a table whose test part is their last fifth."""
    columns = [column for column in rows[0] if column not in without]
    cut = len(rows) * 4 // 5
    parts = {folder / "train.csv": rows[:cut], folder / "test.csv": rows[cut:]}
    for path, part in parts.items():
        with path.open("w", newline="") as out:
            writer = csv.DictWriter(out, columns, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(part)
    return Table("bike", "r2", {}, folder / "train.csv", folder / "test.csv")


def later(repeats: int) -> None:
    """The set bike in time order, scored on its last fifth, beside LightGBM."""
    harness.header("contender", "R², %", "seconds", "peak MB")
    rows = bike_in_order()
    with harness.built("./cmd/train") as folder:
        ours = split_in_time(folder, rows).from_csv(folder, "--time-order")
        harness.row("**minfeat**, `--time-order`", *figures(ours, "r2"))
        # LightGBM would take each date for a category that later rows never have.
        theirs = split_in_time(folder, rows, without=["dteday"]).by_peer("lightgbm")
        harness.row("LightGBM, without the date", *figures(theirs, "r2"))
