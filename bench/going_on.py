"""Going on with the last quarter of each table, beside training on all of it at once.

The training rows are shuffled. The first model has three quarters of them, and
``--from`` adds the rest: in one batch, and in thirty. The gap is the errors that the
first model makes beyond those of the model of all rows, as a share of its own.
"""

import csv
import gzip
import random
from pathlib import Path

import harness
import tables

ROUNDS = 30


def write(path: Path, header: list[str], rows: list[list[str]]) -> Path:
    """Write a CSV file."""
    with path.open("w", encoding="utf-8", newline="") as out:
        csv.writer(out).writerows([header, *rows])
    return path


def scores(table: tables.Table, folder: Path) -> tuple[float, float, float, float]:
    """Return the test scores: at first, after one batch, after many, and at once."""
    with gzip.open(table.train, "rt", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    random.Random(1).shuffle(rows)
    cut = len(rows) * 3 // 4
    model = folder / "model"

    def train(part: list[list[str]], *flags: str | Path) -> harness.Run:
        path = write(folder / "rows.csv", header, part)
        return harness.measure(table.command(folder / "train", path, *flags))

    first = train(rows[:cut], "--test", table.test, "-o", model)
    batch = train(rows[cut:], "--test", table.test, "--from", model)
    for start in range(cut + 1, cut + ROUNDS):
        train(rows[start::ROUNDS], "--from", model, "-o", model)
    rounds = train(rows[cut::ROUNDS], "--test", table.test, "--from", model)
    at_once = table.from_csv(folder)
    a, b, c, d = (run.score(table.metric) for run in (first, batch, rounds, at_once))
    return a, b, c, d


def run(repeats: int) -> None:
    """Print the scores, and how much of the gap going on closes."""
    ways = "`--from`", f"`--from` in {ROUNDS} batches", "all rows at once"
    harness.header("set", "score, %", "first model", *ways)
    ratios: dict[str, dict[str, float]] = {way: {} for way in ways}
    with harness.built("./cmd/train") as folder:
        for table in tables.tables("tables"):
            first, *later = scores(table, folder)
            cells = (f"{score:.2f}" for score in (first, *later))
            harness.row(table.name, harness.metric_title(table.metric), *cells)
            for way, score in zip(ways, later, strict=True):
                ratios[way][table.name] = harness.error_ratio(score, first)
    # Some gaps are near 0 or below it, so they are added up before they divide.
    gains = {way: sum(1 - ratio for ratio in ratios[way].values()) for way in ways}
    print()
    for way in ways:
        print(
            f"Errors of {way} ÷ the first model's: {harness.summary(ratios[way])}. "
            f"That closes {gains[way] / gains[ways[-1]]:.0%} of the gap."
        )
