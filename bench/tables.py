"""Tables beside LightGBM, CatBoost and skrub.

The one flag that minfeat gets is ``--task regression``, where the metric is R². The
scores do not vary between runs. Only the timed parts, ``lightgbm``, ``catboost`` and
``skrub``, run the peers: the others take their scores from the data folder.
"""

import functools
import json
import statistics
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import boosting
import harness
from harness import MB, Command, Run

# The peers, by their columns in the data folder's targets.
TITLES = {
    "linear": "linear model",
    "lightgbm": "LightGBM",
    "catboost": "CatBoost",
    "skrub": "skrub",
    "expert": "custom pipeline",  # parsed cells and a TF-IDF model, under CatBoost
}


@dataclass(frozen=True, eq=False)
class Table:
    """A data set, with the peers' recorded scores in percent."""

    name: str
    metric: str
    recorded: dict[str, float]
    train: Path
    test: Path

    def command(self, program: Path, *arguments: str | Path) -> Command:
        """Return a command line of minfeat for this set."""
        task = ["--task", "regression"] if self.metric == "r2" else []
        return [program, *arguments, *task, "-q", "--json"]

    def from_csv(self, folder: Path, *flags: str) -> Run:
        """Train and score in one process."""
        files: Command = [self.train, "--test", self.test]
        return harness.measure(self.command(folder / "train", *files, *flags))

    def from_features(self, folder: Path) -> Run:
        """Featurize both parts, and train on the files. The time is that of all three."""
        train, test = folder / "train.arrow", folder / "test.arrow"
        featurize = folder / "featurize"
        runs = [
            harness.measure(command)
            for command in (
                self.command(featurize, self.train, "-o", train),
                self.command(featurize, self.test, "-o", test, "--like", train),
                self.command(folder / "train", train, "--test", test),
            )
        ]
        seconds, peak = sum(r.seconds for r in runs), max(r.peak for r in runs)
        return Run(seconds, peak, runs[-1].report)

    def by_peer(self, peer: str) -> Run:
        """Run a peer's whole job."""
        job: Command = [sys.executable, boosting.__file__, peer, self.metric]
        return harness.measure([*job, self.train, self.test])


def tables(group: str) -> list[Table]:
    """Return the chosen sets of a group."""
    return [
        Table(
            target["set"],
            target["metric"],
            {peer: float(target[peer]) for peer in TITLES if peer in target},
            *harness.parts(target["set"], group),
        )
        for target in harness.chosen(harness.targets(group))
    ]


def compare(group: str, peers: list[str], job: Callable[[Table, Path], Run]) -> None:
    """Print the scores of a job, and its errors as multiples of the peers'."""
    chief = peers[-1]
    harness.header(
        "set",
        "score, %",
        *(TITLES[peer] for peer in peers),
        "**minfeat**",
        f"errors ÷ {TITLES[chief]}'s",
        "seconds",
        "peak MB",
    )
    ratios: dict[str, dict[str, float]] = {peer: {} for peer in peers}
    runs = []
    with harness.built("./cmd/train", "./cmd/featurize") as folder:
        for table in tables(group):
            ours = job(table, folder)
            runs.append(ours)
            score = ours.score(table.metric)
            for peer in peers:
                theirs = table.recorded[peer]
                ratios[peer][table.name] = harness.error_ratio(score, theirs)
            harness.row(
                table.name,
                harness.metric_title(table.metric),
                *(f"{table.recorded[peer]:.2f}" for peer in peers),
                f"{score:.2f}",
                f"{ratios[chief][table.name]:.3f}",
                f"{ours.seconds:.2f}",
                f"{ours.peak / MB:.0f}",
            )
    print()
    for peer in peers:
        print(f"Errors ÷ {TITLES[peer]}'s: {harness.summary(ratios[peer])}.")
    seconds, peak = max(r.seconds for r in runs), max(r.peak for r in runs)
    print(f"No set takes over {seconds:.1f} seconds or {peak / MB:.0f} MB.")


def plain(repeats: int) -> None:
    """Tables with no flags, beside LightGBM and CatBoost."""
    compare("tables", ["linear", "lightgbm", "catboost"], Table.from_csv)


def tuned(repeats: int) -> None:
    """Tables with --tune, beside CatBoost."""

    def job(table: Table, folder: Path) -> Run:
        return table.from_csv(folder, "--tune")

    compare("tables", ["linear", "catboost"], job)


def files(repeats: int) -> None:
    """Tables through featurize, which does not look at labels, beside LightGBM."""
    compare("tables", ["linear", "lightgbm"], Table.from_features)


def mixed(repeats: int) -> None:
    """Tables with text, dirty categories and units, beside two pipelines."""
    compare("mixed", ["skrub", "expert"], Table.from_csv)


def race(group: str, peer: str, repeats: int, job: Callable[[Table, str], Run]) -> None:
    """Print the time of the whole job beside a peer's, in alternating rounds."""
    title = TITLES[peer]
    harness.header(
        "set",
        f"seconds: **minfeat** / {title}",
        f"time ÷ {title}'s",
        "peak MB",
        "score, %",
    )
    ratios, threads = {}, f"--threads={boosting.THREADS}"
    with harness.built("./cmd/train") as folder:
        for table in tables(group):
            ours, theirs = [], []
            for _ in range(repeats):
                ours.append(table.from_csv(folder, threads))
                theirs.append(job(table, peer))
            above, below = ([r.seconds for r in runs] for runs in (ours, theirs))
            ratios[table.name] = harness.median_ratio(above, below)
            harness.row(
                table.name,
                " / ".join(f"{statistics.median(s):.2f}" for s in (above, below)),
                harness.ratio(above, below),
                " / ".join(f"{r[0].peak / MB:.0f}" for r in (ours, theirs)),
                " / ".join(f"{r[0].score(table.metric):.2f}" for r in (ours, theirs)),
            )
    print(f"\nTime ÷ {title}'s: {harness.summary(ratios)}.")


def lightgbm(repeats: int) -> None:
    """Tables from gzip CSV to test score on two threads, timed beside LightGBM."""
    race("tables", "lightgbm", repeats, Table.by_peer)


def skrub(repeats: int) -> None:
    """Mixed tables from gzip CSV to test score on two threads, timed beside skrub."""
    race("mixed", "skrub", repeats, Table.by_peer)


def catboost(repeats: int) -> None:
    """Tables from gzip CSV to test score on two threads, timed beside CatBoost."""

    # CatBoost is so slow that it runs once for all rounds.
    @functools.cache
    def once(table: Table, peer: str) -> Run:
        if harness.choices.kept is None:
            return table.by_peer(peer)
        path = harness.choices.kept / f"{peer}-{table.name}.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(asdict(table.by_peer(peer))))
        return Run(**json.loads(path.read_text()))

    race("tables", "catboost", repeats, once)
