"""What the benchmarks share: building, finding data, timing processes, tables."""

import csv
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parent.parent
MB = 1 << 20

Command = Sequence[str | Path]


@dataclass
class Choices:
    """What run.py's flags ask of the parts."""

    sets: Sequence[str] = ()
    kept: Path | None = None


choices = Choices()

# A child's peak memory starts at its parent's, so a small parent does the measuring.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print()
print(time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024))
"""


@dataclass(frozen=True)
class Run:
    """One whole process: wall time, peak bytes, and the JSON that it printed."""

    seconds: float
    peak: int
    report: Any

    def score(self, metric: str) -> float:
        """Return a test score in percent, from a report in the form of train's."""
        return 100 * float(self.report["test"][metric])

    @property
    def accuracy(self) -> float:
        """The test accuracy in percent."""
        return self.score("accuracy")


def measure(command: Command, stdin: IO[bytes] | None = None) -> Run:
    """Run a command that prints JSON or nothing."""
    wrapper: Command = [sys.executable, "-S", "-c", MEASURE, *command]
    output = subprocess.check_output(wrapper, stdin=stdin)
    report, figures = output.rstrip().rsplit(b"\n", 1)
    seconds, peak = figures.split()
    return Run(float(seconds), int(peak), json.loads(report.strip() or "null"))


@contextmanager
def built(*packages: str) -> Iterator[Path]:
    """Yield a scratch folder that holds the binaries of some Go packages."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["go", "build", "-o", folder, *packages], cwd=ROOT, check=True)
        yield Path(folder)


def data() -> Path:
    """Return the data folder."""
    if "MINFEAT_DATA" not in os.environ:
        sys.exit("set MINFEAT_DATA to the data folder; see docs/accuracy.md")
    return Path(os.environ["MINFEAT_DATA"])


def parts(name: str, group: str = "suite") -> tuple[Path, Path]:
    """Return the train and test files of a data set."""
    folder = data() / group / name
    return next(folder.glob("train.*")), next(folder.glob("test.*"))


def targets(group: str) -> list[dict[str, str]]:
    """Return each set of a group: its name, metric and the peers' recorded scores."""
    with (data() / group / "targets.tsv").open() as f:
        return list(csv.DictReader(f, delimiter="\t"))


def chosen(sets: list[dict[str, str]]) -> list[dict[str, str]]:
    """Return those of some targets that --sets names, or all without that flag."""
    names = [target["set"] for target in sets]
    if unknown := [name for name in choices.sets if name not in names]:
        sys.exit(f"this part has no set {unknown[0]!r}; it has {', '.join(names)}")
    return [target for target in sets if target["set"] in (choices.sets or names)]


def featurize(folder: Path, name: str, *flags: str, copies: int = 1) -> list[Path]:
    """Write a data set's parts as feature files, with the featurize in folder."""
    train, test = parts(name)
    files = [folder / "train.arrow", folder / "test.arrow"]
    command: Command = [folder / "featurize", "-q", *flags]
    subprocess.check_output([*command, *[train] * copies, "-o", files[0]])
    subprocess.check_output([*command, test, "-o", files[1], "--like", files[0]])
    return files


def own_status() -> str:
    """Return what Linux says of this process, or nothing elsewhere."""
    path = Path("/proc/self/status")
    return path.read_text() if path.exists() else ""


def peak_mb(status: str) -> str:
    """Return the peak memory in a process's status, for a table."""
    peak = re.search(r"VmHWM:\s*(\d+) kB", status)
    return f"{int(peak[1]) / 1024:.0f}" if peak else "–"


def metric_title(metric: str) -> str:
    """Return the name in tables of a key of train's test scores."""
    return {"auc": "AUC", "r2": "R²"}.get(metric, metric.replace("_", " "))


def error_ratio(ours: float, theirs: float) -> float:
    """Return the ratio of what two scores in percent lack to 100."""
    return (100 - ours) / (100 - theirs)


def summary(ratios: dict[str, float]) -> str:
    """Format the geometric mean of a ratio over data sets, and its worst set."""
    mean = statistics.geometric_mean(ratios.values())
    name, most = max(ratios.items(), key=lambda item: item[1])
    return f"geometric mean {mean:.3f} over {len(ratios)} sets, at most {most:.3f} ({name})"


def median_ratio(above: Sequence[float], below: Sequence[float]) -> float:
    """Return the median of the ratios of two contenders, round by round."""
    return statistics.median(a / b for a, b in zip(above, below, strict=True))


def ratio(above: Sequence[float], below: Sequence[float]) -> str:
    """Format the median and range of the ratios of two contenders, round by round."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    median = statistics.median(ratios)
    digits = 2 if median < 3 else 1 if median < 30 else 0
    return f"{median:.{digits}f}× ({min(ratios):.{digits}f}–{max(ratios):.{digits}f})"


def header(*cells: str) -> None:
    """Start a Markdown table."""
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    """Print a line of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
