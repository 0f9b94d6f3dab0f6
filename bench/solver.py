"""The solver alone beside LIBLINEAR, at equal objective.

Both train a squared-hinge SVM with C = 1 and a bias on the same idf-weighted unit
rows, in a fresh process each. LIBLINEAR runs its dual solver at its default
tolerance, and only its train call is timed. It is given just the columns that
occur. minfeat runs at the loosest tolerance that gives an objective at least as low,
and its time covers preparing the rows, solving and extracting the weights. It runs on
one core and on two; LIBLINEAR has no threads. The clock is wall time.

As a script, ``solver.py TRAIN TEST`` is LIBLINEAR's run on two feature files.
"""

import json
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import harness

SETS = ("20news", "imdb", "banking77")
TOLERANCES = [5e-3 / 2**k for k in range(16)]


@dataclass(frozen=True)
class Result:
    """What one run measured."""

    seconds: float
    objective: float
    accuracy: float
    peak_mb: str


def serve_liblinear(train_path: str, test_path: str) -> None:
    """Train LIBLINEAR in this process, and print what the Go driver prints."""
    import numpy as np
    import pyarrow as pa
    from liblinear.liblinearutil import parameter, problem, train
    from scipy.sparse import csr_matrix
    from sklearn.preprocessing import normalize

    def read(path: str) -> tuple[Any, Any]:
        table = pa.ipc.open_file(path).read_all().combine_chunks()
        columns = json.loads(table.schema.metadata[b"minfeat"])["columns"]
        rows = table["indices"].chunk(0)
        parts = (np.ones(len(rows.values)), rows.values, rows.offsets)
        ones = csr_matrix(parts, shape=(len(rows), columns))
        return ones, np.array(table["label"].to_pylist())

    def weigh(ones: Any) -> Any:
        ones.data = idf[ones.indices]
        return normalize(ones, copy=False)[:, counts > 0]

    x, names = read(train_path)
    counts = np.bincount(x.indices, minlength=x.shape[1])
    idf = 1 + np.log((1 + x.shape[0]) / (1 + counts))
    x = weigh(x)
    labels, y = np.unique(names, return_inverse=True)
    rows, options = problem(y.astype(float), x), parameter("-s 1 -c 1 -B 1 -q")
    rows.set_bias(1)

    start = time.perf_counter()
    model = train(rows, options)
    seconds = time.perf_counter() - start
    status = harness.own_status()

    order = np.array(model.get_labels())
    outputs = 1 if len(order) == 2 else len(order)
    w = np.ctypeslib.as_array(model.w, (x.shape[1] + 1, outputs))
    margins = np.where(y[:, None] == order[:outputs], 1, -1) * (x @ w[:-1] + w[-1])
    objective = (w**2).sum() / 2 + (np.maximum(0, 1 - margins) ** 2).sum()
    test, truth = read(test_path)
    scores = weigh(test) @ w[:-1] + w[-1]
    best = (scores[:, 0] <= 0).astype(int) if outputs == 1 else scores.argmax(axis=1)
    accuracy = (labels[order[best]] == truth).mean()
    report = {"seconds": seconds, "objective": objective, "accuracy": accuracy}
    print(json.dumps(report | {"status": status}))


def measure(command: harness.Command) -> Result:
    """Run one contender in a fresh process."""
    report = json.loads(subprocess.check_output(command))
    peak_mb = harness.peak_mb(report["status"])
    return Result(report["seconds"], report["objective"], report["accuracy"], peak_mb)


def compare(name: str, folder: Path, repeats: int) -> None:
    """Print the table's line for one data set."""
    files = harness.featurize(folder, name)
    peer: harness.Command = [sys.executable, __file__, *files]
    theirs = [measure(peer)]
    for tolerance in TOLERANCES:
        flag = f"-tolerance={tolerance}"
        one: harness.Command = [folder / "solver", flag, "-threads=1", *files]
        two: harness.Command = [folder / "solver", flag, "-threads=2", *files]
        ours = [measure(two)]
        if ours[0].objective <= theirs[0].objective:
            break
    else:
        raise RuntimeError(f"{name}: no tolerance reaches LIBLINEAR's objective")
    alone = [measure(one)]
    if alone[0].objective != ours[0].objective:
        raise RuntimeError(f"{name}: the threads change the objective")
    for _ in range(repeats - 1):
        theirs.append(measure(peer))
        ours.append(measure(two))
        alone.append(measure(one))

    times = [[r.seconds for r in runs] for runs in (ours, theirs)]
    harness.row(
        name,
        harness.ratio(times[1], times[0]),
        harness.ratio(times[1], [r.seconds for r in alone]),
        " / ".join(f"{statistics.median(t):.3f}" for t in times),
        f"{ours[0].objective:.3f} / {theirs[0].objective:.3f}",
        f"{100 * ours[0].accuracy:.2f} / {100 * theirs[0].accuracy:.2f}",
        f"{ours[0].peak_mb} / {theirs[0].peak_mb}",
        f"{tolerance:.1e}",
    )


def run(repeats: int) -> None:
    """Run both solvers in turn, ``repeats`` times on each set."""
    harness.header(
        "set",
        "LIBLINEAR's time ÷ minfeat's, two cores",
        "one core",
        "seconds",
        "objective",
        "accuracy, %",
        "peak MB",
        "minfeat's tolerance",
    )
    with harness.built("./cmd/featurize", "./bench/internal/solver") as folder:
        for name in SETS:
            compare(name, folder, repeats)
    print(
        "\nPairs are minfeat / LIBLINEAR, on two cores."
        " The objective is summed over the classes."
        " Peak memory is the whole process's, with its input; LIBLINEAR's includes"
        " Python and a SciPy copy of the rows."
    )


if __name__ == "__main__":
    serve_liblinear(*sys.argv[1:])
