"""Made-up tables of 100,000 to 30 million rows, with no flags.

Each run is a whole process, from CSV files to a score on 100,000 other rows. ``curved``
has 20 numbers and a label that is far from linear in them. ``narrow`` has six numbers of
two digits, so that its rows are many for their bytes. The files take 0.7 GB of the
temporary folder.
"""

import json
import statistics
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import harness
from harness import MB

TEST_ROWS = 100_000
PIECE_ROWS = 100_000

Maker = Callable[[Any, int], tuple[Any, Any]]


def curved(random: Any, rows: int) -> tuple[Any, Any]:
    """Return numbers, and log odds in which 11 of them act alone, in pairs and in threes."""
    import numpy as np

    x = random.standard_normal((20, rows)).round(4)
    ripple = 4 * np.sin(2 * x[3] * x[11])
    corner = 6 * x[0] * ((x[7] > 0) & (x[15] > 0.3))
    valley = 3 * np.abs(x[2] - x[18])
    parity = 2.4 * x[5] * np.sign(x[9] * x[13])
    wave = 2 * np.cos(3 * x[16])
    return x, ripple + corner + valley + parity + wave - 3.4


def narrow(random: Any, rows: int) -> tuple[Any, Any]:
    """Return whole numbers, and log odds that follow the product of two, less a third."""
    x = random.integers(10, 100, (6, rows))
    return x, x[1] * x[4] / 500 - x[5] / 10


def write(path: Path, make: Maker, rows: int, seed: int) -> Path:
    """Write a table. A longer one of the same seed starts with the same rows."""
    import numpy as np
    import pyarrow as pa
    from pyarrow import csv

    random = np.random.default_rng(seed)
    with path.open("wb") as out:
        for start in range(0, rows, PIECE_ROWS):
            x, log_odds = make(random, PIECE_ROWS)
            label = random.random(PIECE_ROWS) < 1 / (1 + np.exp(-log_odds))
            columns = {f"x{i}": values for i, values in enumerate(x)}
            table = pa.table({"label": label.astype(int), **columns})
            csv.write_csv(table, out, csv.WriteOptions(include_header=start == 0))
    return path


def train(folder: Path, make: Maker, rows: int) -> harness.Command:
    """Write both parts of a table, and return the command that learns and scores it."""
    first = write(folder / "train.csv", make, rows, seed=1)
    second = write(folder / "test.csv", make, TEST_ROWS, seed=2)
    return [folder / "train", first, "--test", second, "-q", "--json"]


def run(_repeats: int) -> None:
    """Train once on each size."""
    sizes: list[tuple[Maker, list[int]]] = [
        (curved, [100_000, 200_000, 300_000, 500_000, 1_000_000, 2_000_000, 4_000_000]),
        (narrow, [1_000_000, 3_000_000, 30_000_000]),
    ]
    harness.header("table", "rows", "learner", "seconds", "peak MB", "accuracy, %")
    with harness.built("./cmd/train") as folder:
        for make, counts in sizes:
            for rows in counts:
                r = harness.measure(train(folder, make, rows))
                harness.row(
                    make.__name__,
                    f"{rows:,}",
                    "stream" if r.report.get("stream") else "exact",
                    f"{r.seconds:.1f}",
                    f"{r.peak / MB:.0f}",
                    f"{r.accuracy:.2f}",
                )


def lightgbm(repeats: int) -> None:
    """A made-up table of 500,000 rows, beside LightGBM with 600 trees of 127 leaves."""
    with harness.built("./cmd/train") as folder:
        ours = train(folder, curved, 500_000)
        theirs: harness.Command = [sys.executable, __file__, ours[1], ours[3]]
        rounds = [
            (harness.measure(ours), harness.measure(theirs)) for _ in range(repeats)
        ]

    harness.header("", "seconds", "time ÷ LightGBM's", "peak MB", "accuracy, %")
    boosted = [pair[1].seconds for pair in rounds]
    for side, name in enumerate(("minfeat", "LightGBM")):
        seconds = [pair[side].seconds for pair in rounds]
        harness.row(
            name,
            f"{statistics.median(seconds):.1f}",
            "1" if side else harness.ratio(seconds, boosted),
            f"{max(pair[side].peak for pair in rounds) / MB:.0f}",
            f"{rounds[0][side].accuracy:.2f}",
        )


def boost(*paths: str) -> float:
    """Fit LightGBM to the first file, and return its accuracy on the second."""
    import pandas as pd
    from lightgbm import LGBMClassifier

    first, second = (pd.read_csv(path) for path in paths)
    labels, truth = first.pop("label"), second.pop("label")
    model = LGBMClassifier(n_estimators=600, num_leaves=127, n_jobs=2, verbose=-1)
    return float((model.fit(first, labels).predict(second) == truth).mean())


if __name__ == "__main__":
    print(json.dumps({"test": {"accuracy": boost(*sys.argv[1:])}}))
