"""Regressions: intervals beside conformalised LightGBM quantiles, and errors on prices.

The peer is conformalised quantile regression (Romano, Patterson and Candès, 2019): two
LightGBM models with their defaults learn the 5% and the 95% quantile from four fifths
of the training rows, and the other fifth sets how far both ends move.
"""

import math
import subprocess
from pathlib import Path
from typing import Any

import boosting
import harness
from tables import Table

COVERAGE = 0.9
FEWEST_TEST_ROWS = 1000
PRICES = {
    "diamonds": "tables",
    "ames": "tables",
    "california": "tables",
    "used-cars": "mixed",
}
LOGGED = "used-cars"  # its label is the natural logarithm of the price


def read(path: Path) -> Any:
    """Return a table as boosting.py reads it."""
    import pandas as pd

    return pd.read_csv(path, skipinitialspace=True, low_memory=False)


def by_peer(train: Path, test: Path) -> tuple[Any, Any]:
    """Return the ends of the peer's interval for each test row."""
    import numpy as np

    rows = [read(train).sample(frac=1, random_state=0), read(test)]
    labels, _ = (x.pop("label").to_numpy() for x in rows)
    for x in rows:
        x.columns = [f"x{i}" for i in range(x.shape[1])]
    categories = list(rows[0].select_dtypes(exclude=["number", "bool"]))
    cut = len(labels) * 4 // 5
    held_out, tested = [], []
    for quantile in ((1 - COVERAGE) / 2, (1 + COVERAGE) / 2):
        model = boosting.lightgbm(True, rows, categories)
        model.set_params(objective="quantile", alpha=quantile)
        model.fit(rows[0][:cut], labels[:cut])
        held_out.append(model.predict(rows[0][cut:]))
        tested.append(model.predict(rows[1]))
    misses = np.sort(np.maximum(held_out[0] - labels[cut:], labels[cut:] - held_out[1]))
    margin = misses[math.ceil(COVERAGE * (len(misses) + 1)) - 1]
    return tested[0] - margin, tested[1] + margin


def by_minfeat(folder: Path, table: Table, *flags: str) -> Any:
    """Return the answers of a model that has no flags but those given."""
    model, answers = folder / "m.model", folder / "answers.csv"
    subprocess.check_output(
        table.command(folder / "train", table.train, "-o", model, *flags)
    )
    predict: harness.Command = [folder / "predict", model, table.test, "-q"]
    subprocess.check_output([*predict, "--interval", str(COVERAGE), "-o", answers])
    return read(answers)


def coverage(repeats: int) -> None:
    """Intervals of 90% on the regression sets with over 1,000 test rows."""
    import numpy as np

    harness.header(
        "set",
        "covered, %",
        "least in a fifth by prediction, %",
        "mean width",
        "LightGBM covers, %",
        "its mean width",
        "width ÷ LightGBM's",
    )
    sets = [
        {**target, "group": group}
        for group in ("tables", "mixed")
        for target in harness.targets(group)
        if target["metric"] == "r2"
    ]
    with harness.built("./cmd/train", "./cmd/predict") as folder:
        for target in harness.chosen(sets):
            name = target["set"]
            table = Table(name, "r2", {}, *harness.parts(name, target["group"]))
            truth = read(table.test)["label"].to_numpy()
            if len(truth) <= FEWEST_TEST_ROWS:
                continue
            ours = by_minfeat(folder, table)
            covered = ((ours["low"] <= truth) & (truth <= ours["high"])).to_numpy()
            order = np.argsort(ours["prediction"].to_numpy(), kind="stable")
            fifths = [part.mean() for part in np.array_split(covered[order], 5)]
            width = (ours["high"] - ours["low"]).mean()
            low, high = by_peer(table.train, table.test)
            peer_width = np.maximum(high - low, 0).mean()
            harness.row(
                name,
                f"{100 * covered.mean():.1f}",
                f"{100 * min(fifths):.1f}",
                f"{width:.5g}",
                f"{100 * ((low <= truth) & (truth <= high)).mean():.1f}",
                f"{peer_width:.5g}",
                f"{width / peer_width:.2f}",
            )


def unlogged(part: Path, path: Path) -> Path:
    """Write a part with the exponential of its label."""
    import pandas as pd

    rows = pd.read_csv(part, dtype=str, keep_default_na=False)
    rows["label"] = [round(math.exp(float(label)), 2) for label in rows["label"]]
    rows.to_csv(path, index=False)
    return path


def prices(repeats: int) -> None:
    """Four sets of prices, with the link left to validation and with the log link."""
    harness.header(
        "set", "flags", "R², %", "mean percentage error", "lowest prediction"
    )
    with harness.built("./cmd/train", "./cmd/predict") as folder:
        for target in harness.chosen([{"set": name} for name in PRICES]):
            name = target["set"]
            train, test = harness.parts(name, PRICES[name])
            if name == LOGGED:
                train = unlogged(train, folder / "train.csv")
                test = unlogged(test, folder / "test.csv")
            table = Table(name, "r2", {}, train, test)
            truth = read(test)["label"]
            for flags in ([], ["--link", "log"]):
                predicted = by_minfeat(folder, table, *flags)["prediction"]
                r2 = 1 - ((predicted - truth) ** 2).mean() / truth.var(ddof=0)
                harness.row(
                    name,
                    " ".join(flags) or "none",
                    f"{100 * r2:.2f}",
                    f"{100 * (predicted / truth - 1).abs().mean():.2f}",
                    f"{predicted.min():.5g}",
                )
