"""The solver alone beside LIBLINEAR, on one thread and at equal objective.

Both train a squared-hinge SVM with C = 1 and a bias on the same idf-weighted unit
rows, in a fresh process each. LIBLINEAR runs its dual solver at its default
tolerance, and only its train call is timed. It is given just the columns that
occur. minfeat runs at the loosest tolerance that gives an objective at least as low,
and its time covers preparing the rows, solving and extracting the weights. The clock is
CPU time.

Run it alone with ``python bench/solver.py [--repeats N]`` and MINFEAT_DATA set.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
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

    start = time.process_time()
    model = train(rows, options)
    seconds = time.process_time() - start
    proc = Path("/proc/self/status")  # holds the peak memory; absent outside Linux
    status = proc.read_text() if proc.exists() else ""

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


def measure(command: list[str]) -> Result:
    """Run one contender in a fresh process."""
    report = json.loads(subprocess.check_output(command))
    peak = re.search(r"VmHWM:\s*(\d+) kB", report["status"])
    peak_mb = f"{int(peak[1]) / 1024:.0f}" if peak else "–"
    return Result(report["seconds"], report["objective"], report["accuracy"], peak_mb)


def compare(name: str, folder: Path, repeats: int) -> str:
    """Return the table's line for one data set."""
    data = Path(os.environ["MINFEAT_DATA"]) / "suite" / name
    files = [str(folder / "train.arrow"), str(folder / "test.arrow")]
    for source, rest in (
        ("train.csv.gz", ["-o", files[0]]),
        ("test.csv.gz", ["-o", files[1], "--like", files[0]]),
    ):
        subprocess.check_output([folder / "featurize", "-q", data / source, *rest])

    peer = [sys.executable, __file__, "--liblinear", *files]
    theirs = [measure(peer)]
    for tolerance in TOLERANCES:
        driver = [str(folder / "solver"), f"-tolerance={tolerance}", *files]
        ours = [measure(driver)]
        if ours[0].objective <= theirs[0].objective:
            break
    else:
        raise RuntimeError(f"{name}: no tolerance reaches LIBLINEAR's objective")
    for _ in range(repeats - 1):
        theirs.append(measure(peer))
        ours.append(measure(driver))

    ratios = [t.seconds / o.seconds for t, o in zip(theirs, ours, strict=True)]
    times = [statistics.median(r.seconds for r in runs) for runs in (ours, theirs)]
    cells = [
        name,
        f"**{statistics.median(ratios):.1f}×** ({min(ratios):.1f}–{max(ratios):.1f})",
        f"{times[0]:.3f} / {times[1]:.3f}",
        f"{ours[0].objective:.3f} / {theirs[0].objective:.3f}",
        f"{100 * ours[0].accuracy:.2f} / {100 * theirs[0].accuracy:.2f}",
        f"{ours[0].peak_mb} / {theirs[0].peak_mb}",
        f"{tolerance:.1e}",
    ]
    return "| " + " | ".join(cells) + " |"


def run(repeats: int) -> None:
    """Print the solver table in Markdown, from ``repeats`` rounds of each set."""
    with tempfile.TemporaryDirectory() as folder:
        build = ["go", "build", "-o", folder, "./cmd/featurize"]
        subprocess.run([*build, "./bench/internal/solver"], cwd=ROOT, check=True)
        print(
            "| set | LIBLINEAR's time ÷ minfeat's: median (range) | CPU seconds"
            " | objective | accuracy, % | peak MB | minfeat's tolerance |"
        )
        print("| --- " * 7 + "|")
        for name in SETS:
            print(compare(name, Path(folder), repeats), flush=True)
    print(
        "\nPairs are minfeat / LIBLINEAR. The objective is summed over the classes."
        " Peak memory is the whole process's, with its input; LIBLINEAR's includes"
        " Python and a SciPy copy of the rows."
    )


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--liblinear", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.liblinear:
        serve_liblinear(*args.liblinear)
    elif args.repeats < 1 or "MINFEAT_DATA" not in os.environ:
        parser.error("--repeats must be at least 1, and MINFEAT_DATA must be set")
    else:
        run(args.repeats)


if __name__ == "__main__":
    main()
