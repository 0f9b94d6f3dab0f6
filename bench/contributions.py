"""How well `predict --contributions` finds the effects in made-up additive truths.

Each label is a sum of one effect for each busy column, plus noise. The table gives the
lowest correlation of a busy column's contributions with its true effect, and the idle
columns' share of all absolute contributions, on new rows.
"""

import resource
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import harness
import numpy as np
import pandas as pd

TRAINED, TESTED = 8000, 2000

Columns = dict[str, Any]
# A truth makes the cells of some rows, and the effects of the busy columns.
Truth = Callable[[np.random.Generator, int], tuple[Columns, Columns]]


def idle(rng: np.random.Generator, n: int) -> Columns:
    """Return three numbers and a category that have no effect."""
    cells: Columns = {f"idle_{i}": rng.normal(size=n).round(3) for i in range(3)}
    return cells | {"idle_kind": rng.choice(list("uvwxyz"), n)}


def lines(rng: np.random.Generator, n: int) -> tuple[Columns, Columns]:
    """Make four straight lines of unlike slopes."""
    cells = {name: rng.normal(size=n).round(3) for name in "abcd"}
    slopes = {"a": 4, "b": -3, "c": 2, "d": 1}
    return cells | idle(rng, n), {name: slopes[name] * cells[name] for name in cells}


def curves(rng: np.random.Generator, n: int) -> tuple[Columns, Columns]:
    """Make a line, a wave, a bowl and a step."""
    a, b, c, d = rng.uniform(-3, 3, (4, n)).round(3)
    effects = {"a": 2 * a, "b": 3 * np.sin(2 * b), "c": c**2, "d": 4.0 * (d > 1)}
    return {"a": a, "b": b, "c": c, "d": d} | idle(rng, n), effects


def correlated(rng: np.random.Generator, n: int) -> tuple[Columns, Columns]:
    """Make house prices, with rooms that follow the area and an idle twin of the age."""
    area, age = rng.uniform(30, 250, n).round(), rng.uniform(0, 80, n).round()
    rooms = (area / 35 + rng.normal(0, 1.2, n)).round()
    twin = (age + rng.normal(0, 20, n)).round()
    cells = {"area": area, "rooms": rooms, "age": age, "idle_twin": twin}
    effects = {"area": 900 * area, "rooms": 8000 * rooms, "age": 25 * (age - 45) ** 2}
    return cells | idle(rng, n), effects


def categories(rng: np.random.Generator, n: int) -> tuple[Columns, Columns]:
    """Make categories of 4, 12 and 40 values beside a number, and an idle one of 60."""
    x = rng.normal(size=n).round(3)
    cells: Columns = {"x": x, "idle_shop": [f"s{i}" for i in rng.integers(60, size=n)]}
    effects: Columns = {"x": x}
    for values in (4, 12, 40):
        drawn = rng.integers(values, size=n)
        cells[f"of_{values}"] = [f"v{i}" for i in drawn]
        effects[f"of_{values}"] = 2 * np.cos(2.0 * drawn)
    return cells | idle(rng, n), effects


def write(path: Path, truth: Truth, rng: np.random.Generator, n: int) -> Columns:
    """Write rows whose noise is a fifth of the effects' spread; return the effects."""
    cells, effects = truth(rng, n)
    total = sum(effects.values())
    label = total + rng.normal(0, 0.2 * np.std(total), n)
    pd.DataFrame({"label": label.round(3)} | cells).to_csv(path, index=False)
    return effects


def children_seconds() -> float:
    """Return the CPU time of all commands so far."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(repeats: int) -> None:
    """Print one table; only the speed varies between runs."""
    titles = "lowest correlation", "idle share", "rows a CPU second"
    harness.header("truth", "flags", *titles)
    with harness.built("./cmd/train", "./cmd/predict") as folder:
        trained, tested = folder / "train.csv", folder / "test.csv"
        model, answers = folder / "m.model", folder / "answers.csv"
        for truth in (lines, curves, correlated, categories):
            rng = np.random.default_rng(0)
            write(trained, truth, rng, TRAINED)
            effects = write(tested, truth, rng, TESTED)
            for flags in ([], ["--grids", "256"]):
                train: harness.Command = [folder / "train", trained, "-o", model]
                harness.measure([*train, "-q", "--json", *flags])
                predict: harness.Command = [folder / "predict", model, tested, "-q"]
                before = children_seconds()
                subprocess.run([*predict, "-o", answers, "--contributions"], check=True)
                seconds = children_seconds() - before
                found = pd.read_csv(answers).filter(like="contribution_")
                lowest = min(
                    np.corrcoef(found[f"contribution_{name}"], effect)[0, 1]
                    for name, effect in effects.items()
                )
                sizes = found.abs().sum()
                share = sizes.filter(like="idle").sum() / sizes.sum()
                figures = f"{lowest:.3f}", f"{share:.1%}", f"{TESTED / seconds:,.0f}"
                harness.row(truth.__name__, " ".join(flags) or "none", *figures)
