"""A made-up click log of 4 million rows, beside Vowpal Wabbit.

Each run is a whole process that trains, saves its model and scores 400,000 more rows.
minfeat reads CSV and has no flags. Vowpal Wabbit reads its own ready-made lines.

MINFEAT_LOG may name another program than internal/eventlog, with the same flags, and
MINFEAT_WORLD the value of its -world. The files take 2.7 GB of the temporary folder.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import harness
from harness import MB

ROWS = 4_000_000
VOWPAL = {
    "Vowpal Wabbit": "--loss_function logistic -b 24",
    "Vowpal Wabbit, tuned": "--loss_function logistic -b 24 "
    "--ftrl --ftrl_alpha 0.1 --l2 20",
}
# A process that runs Vowpal Wabbit's own file driver once for each argument.
DRIVER = """
import json, sys
from vowpalwabbit import Workspace
for arguments in sys.argv[1:]:
    Workspace(arg_list=[*json.loads(arguments), "--quiet"]).finish()
"""


def generator(folder: Path, rows: int, seed: int, *flags: str) -> list[str]:
    """Return the command that writes some rows of the log."""
    program = os.environ.get("MINFEAT_LOG", str(folder / "eventlog"))
    world = os.environ.get("MINFEAT_WORLD", "1")
    return [program, f"-rows={rows}", f"-seed={seed}", f"-world={world}", *flags]


def write(folder: Path, name: str) -> Path:
    """Write train.csv, test.csv, train.vw or test.vw."""
    rows, seed = (ROWS, 1) if name.startswith("train") else (ROWS // 10, 2)
    flags = ["-vw"] if name.endswith(".vw") else []
    with (folder / name).open("wb") as out:
        subprocess.run(generator(folder, rows, seed, *flags), stdout=out, check=True)
        os.fsync(out.fileno())
    return folder / name


@contextmanager
def prepared() -> Iterator[tuple[Path, harness.Command]]:
    """Yield a folder with the programs, and a call of train that lacks its input."""
    packages = "./cmd/train", "./cmd/featurize", "./bench/internal/eventlog"
    with harness.built(*packages) as folder:
        flags: harness.Command = ["-o", folder / "model", "-q", "--json"]
        yield folder, [folder / "train", "--test", write(folder, "test.csv"), *flags]


def auc(run: harness.Run) -> float:
    """Return the test AUC in percent, from a report of train."""
    return 100 * float(run.report["test"]["auc"])


def vowpal_wabbit(folder: Path, flags: str) -> harness.Run:
    """Train and predict. The AUC is worked out afterwards, outside the time."""
    from sklearn.metrics import roc_auc_score

    model, scores = str(folder / "vw.model"), folder / "vw.scores"
    learn = ["-d", str(folder / "train.vw"), *flags.split(), "-f", model]
    predict = ["-d", str(folder / "test.vw"), "-t", "-i", model, "-p", str(scores)]
    steps = map(json.dumps, (learn, predict))
    run = harness.measure([sys.executable, "-c", DRIVER, *steps])
    with (folder / "test.vw").open() as lines:
        clicks = [line.startswith("1") for line in lines]
    score = roc_auc_score(clicks, list(map(float, scores.read_text().split())))
    return harness.Run(run.seconds, run.peak, {"test": {"auc": score}})


def run(repeats: int) -> None:
    """Run the three in turn, ``repeats`` times."""
    runs: dict[str, list[harness.Run]] = {name: [] for name in ("minfeat", *VOWPAL)}
    with prepared() as (folder, train):
        for name in ("train.csv", "train.vw", "test.vw"):
            write(folder, name)
        for _ in range(repeats):
            runs["minfeat"].append(harness.measure([*train, folder / "train.csv"]))
            for name, flags in VOWPAL.items():
                runs[name].append(vowpal_wabbit(folder, flags))

    harness.header("", "seconds", "time ÷ minfeat's", "peak MB", "AUC")
    ours = [r.seconds for r in runs["minfeat"]]
    for name, own in runs.items():
        seconds = [r.seconds for r in own]
        harness.row(
            name,
            f"{statistics.median(seconds):.1f}",
            harness.ratio(seconds, ours) if name in VOWPAL else "1",
            f"{max(r.peak for r in own) / MB:.0f}",
            f"{auc(own[0]):.2f}",
        )


def featurize(repeats: int) -> None:
    """The made-up log to a feature file, beside the training run."""
    trained, featurized = [], []
    with prepared() as (folder, train):
        log, features = write(folder, "train.csv"), folder / "train.arrow"
        command: harness.Command = [folder / "featurize", log, "-q", "--json"]
        for _ in range(repeats):
            trained.append(harness.measure([*train, log]).seconds)
            featurized.append(harness.measure([*command, "-o", features]))
        size = features.stat().st_size
        share = size / log.stat().st_size

    harness.header("seconds", "time ÷ training's", "peak MB", "file MB", "÷ the CSV")
    seconds = [r.seconds for r in featurized]
    harness.row(
        f"{statistics.median(seconds):.1f}",
        harness.ratio(seconds, trained),
        f"{max(r.peak for r in featurized) / MB:.0f}",
        f"{size / MB:.0f}",
        f"{share:.2f}×",
    )


def pipe(_repeats: int) -> None:
    """Ten times the made-up log through a pipe, once. Its maker shares the cores."""
    harness.header("rows", "seconds", "÷ the first", "peak MB", "÷ the first", "AUC")
    runs = []
    with prepared() as (folder, train):
        for rows in (ROWS, 10 * ROWS):
            command = generator(folder, rows, 1)
            with subprocess.Popen(command, stdout=subprocess.PIPE) as maker:
                runs.append(harness.measure([*train, "-"], maker.stdout))
            harness.row(
                f"{runs[-1].report['rows']:,}",
                f"{runs[-1].seconds:.1f}",
                f"{runs[-1].seconds / runs[0].seconds:.1f}×",
                f"{runs[-1].peak / MB:.0f}",
                f"{runs[-1].peak / runs[0].peak:.2f}×",
                f"{auc(runs[-1]):.2f}",
            )


def learners(_repeats: int) -> None:
    """The streaming learner beside the exact solver, on data that fits in memory."""
    sets = [
        ("imdb", "suite", "accuracy"),
        ("20news", "suite", "accuracy"),
        ("amazon", "suite", "auc"),
        ("flights", "tables", "auc"),
    ]
    harness.header("set", "metric", "exact", "stream", "difference", "passes")
    with harness.built("./cmd/train") as folder:
        for name, group, metric in sets:
            train, test = harness.parts(name, group)
            fit: harness.Command = [folder / "train", train, "--test", test, "--json"]
            reports = [
                harness.measure([*fit, "-q", "--learner", learner]).report
                for learner in ("exact", "stream")
            ]
            exact, stream = (100 * r["test"][metric] for r in reports)
            harness.row(
                name,
                harness.metric_title(metric),
                f"{exact:.2f}",
                f"{stream:.2f}",
                f"{stream - exact:+.2f}",
                reports[1]["stream"]["passes"],
            )


def orders(_repeats: int) -> None:
    """The made-up log sorted by label, and in two halves with --from."""
    harness.header("training", "seconds", "peak MB", "AUC")
    with prepared() as (folder, train):
        whole = write(folder, "train.csv")
        parts = [folder / f"{name}.csv" for name in ("0", "1", "first", "second")]
        files = [path.open("wb") for path in parts]
        with whole.open("rb") as lines:
            header = next(lines)
            for file in files:
                file.write(header)
            for i, line in enumerate(lines):
                files[line.startswith(b"1")].write(line)
                files[2 + (i >= ROWS // 2)].write(line)
        for file in files:
            file.close()
        steps: dict[str, harness.Command] = {
            "all rows": [whole],
            "sorted by label": parts[:2],
            "the first half": [parts[2]],
            "then the second, with `--from`": [parts[3], "--from", folder / "model"],
        }
        for title, inputs in steps.items():
            r = harness.measure([*train, *inputs])
            harness.row(
                title, f"{r.seconds:.1f}", f"{r.peak / MB:.0f}", f"{auc(r):.2f}"
            )
