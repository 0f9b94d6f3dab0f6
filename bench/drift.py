"""Whether the check for drift is silent on like rows, finds faults, and what it costs."""

import json
import resource
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

import harness
from harness import Command

DRIVER = "./bench/internal/drifting"
FAULTS = ("blank", "metres", "capitals")
# Quick to train: short and long texts, LIBSVM, and a narrow and a wide table.
TIMED = [
    ("suite", "sms"),
    ("suite", "imdb"),
    ("suite", "a9a"),
    ("tables", "california"),
    ("tables", "ames"),
]
# A run takes milliseconds, so each repeat is several.
RUNS_A_REPEAT = 10


def run(repeats: int) -> None:
    """Print both tables."""
    with harness.built("./cmd/train", "./cmd/predict", DRIVER) as folder:
        verdicts(folder)
        cost(folder, repeats)


def drive(folder: Path, *arguments: str | Path) -> Any:
    """Return what the driver prints."""
    return json.loads(subprocess.check_output([folder / "drifting", *arguments]))


def verdicts(folder: Path) -> None:
    """Compare each test part, and splits of each training part, without training."""
    harness.header(
        "set",
        "summary, bytes",
        "warnings on the test part",
        "on splits of the training part",
        *(f"{fault}: columns named" for fault in FAULTS),
    )
    for train in sorted(harness.data().glob("*/*/train.*")):
        test = drive(folder, "test", train, next(train.parent.glob("test.*")))
        splits = drive(folder, "splits", train)
        planted, found = splits["planted"], splits["found"]
        harness.row(
            f"{train.parent.parent.name}/{train.parent.name}",
            test["bytes"],
            "; ".join(test["warnings"]) or 0,
            f"{len(splits['warnings'])} in {splits['checks']}",
            *(f"{found.get(fault, 0)} of {planted.get(fault, 0)}" for fault in FAULTS),
        )


def seconds(command: Command) -> tuple[float, float]:
    """Return the wall time and the CPU time of a process."""

    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start, cpu_before = time.perf_counter(), cpu()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, cpu() - cpu_before


def cost(folder: Path, repeats: int) -> None:
    """Time predict on the test part, with a model and with its copy that has no summary."""
    harness.header(
        "set", "ms without the check", "wall time with it", "CPU time with it"
    )
    model, bare = folder / "model", folder / "bare"
    for group, name in TIMED:
        train, test = harness.parts(name, group)
        task = ["--task", "regression"] if group == "tables" else []
        subprocess.check_output([folder / "train", train, *task, "-q", "-o", model])
        drive(folder, "strip", model, bare)
        checked, plain = [], []
        for _ in range(repeats * RUNS_A_REPEAT):
            checked.append(seconds([folder / "predict", model, test, "-q"]))
            plain.append(seconds([folder / "predict", bare, test, "-q"]))
        wall, cpu = (
            harness.median_ratio([t[i] for t in checked], [t[i] for t in plain])
            for i in (0, 1)
        )
        milliseconds = 1000 * statistics.median(t[0] for t in plain)
        harness.row(name, f"{milliseconds:.0f}", f"{wall - 1:+.1%}", f"{cpu - 1:+.1%}")
