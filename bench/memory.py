"""Training under ``--memory`` beside training in memory, on ten times imdb.

The cap is a quarter of the feature file. Each run is a whole ``train`` process that
scores the test part and saves its model. The file is in the page cache for both.

Run it alone with ``python bench/memory.py [--repeats N]`` and MINFEAT_DATA set.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPIES = 10
MB = 1 << 20

# A child's peak memory starts at its parent's, so a small parent does the measuring.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass(frozen=True)
class Result:
    """What one run measured."""

    seconds: float
    peak: int
    accuracy: float


def measure(command: list[str]) -> Result:
    """Run train once."""
    output = subprocess.check_output([sys.executable, "-c", MEASURE, *command])
    report, seconds, peak = output.rsplit(maxsplit=2)
    return Result(float(seconds), int(peak), json.loads(report)["test"]["accuracy"])


def run(repeats: int) -> None:
    """Print the table in Markdown, from ``repeats`` rounds."""
    imdb = Path(os.environ["MINFEAT_DATA"]) / "suite" / "imdb"
    with tempfile.TemporaryDirectory() as folder:
        build = ["go", "build", "-o", folder, "./cmd/featurize", "./cmd/train"]
        subprocess.run(build, cwd=ROOT, check=True)
        train, test = f"{folder}/train.arrow", f"{folder}/test.arrow"
        for rest in (
            [*[str(imdb / "train.csv.gz")] * COPIES, "-o", train],
            [str(imdb / "test.csv.gz"), "-o", test, "--like", train],
        ):
            subprocess.check_output([f"{folder}/featurize", "-q", *rest])
        size = Path(train).stat().st_size
        cap = size // 4
        fit = [f"{folder}/train", train, "--test", test, "-o", f"{folder}/model"]
        fit += ["-q", "--json"]
        rounds = [
            (measure(fit), measure([*fit, "--memory", str(cap)]))
            for _ in range(repeats)
        ]

    print(
        f"| {size / MB:.0f} MB of features | seconds"
        " | time ÷ in memory: median (range) | peak MB | peak ÷ cap | accuracy, % |"
    )
    print("| --- " * 6 + "|")
    for side, name in enumerate(("in memory", f"`--memory {cap / MB:.0f}MB`")):
        runs = [pair[side] for pair in rounds]
        ratios = [pair[side].seconds / pair[0].seconds for pair in rounds]
        peak = max(r.peak for r in runs)
        print(
            f"| {name} | {statistics.median(r.seconds for r in runs):.2f}"
            f" | {statistics.median(ratios):.1f}× ({min(ratios):.1f}–{max(ratios):.1f})"
            f" | {peak / MB:.0f} | {peak / cap:.2f} | {100 * runs[0].accuracy:.2f} |"
        )


def main() -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    if args.repeats < 1 or "MINFEAT_DATA" not in os.environ:
        parser.error("--repeats must be at least 1, and MINFEAT_DATA must be set")
    run(args.repeats)


if __name__ == "__main__":
    main()
