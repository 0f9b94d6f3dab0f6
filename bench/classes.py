"""Thousands of classes, beside Omikuji.

minfeat is a whole process with no flags, from two files to a test score. Omikuji has its
defaults, and only its training is timed, on TF-IDF rows that were written beforehand.
Texts give it words alone, and then words and the character n-grams that minfeat also has.
"""

import csv
import gzip
import json
import os
import random
import resource
import statistics
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import harness
from harness import MB

THREADS = 2
MADE_UP = (10_000, 100_000)

Labels = list[list[str]]


@dataclass(frozen=True)
class Timing:
    """One contender's round: its times, its precision at 1 in percent, and its peak bytes."""

    seconds: float
    cpu: float
    score: float
    peak: int = 0


def write_made_up(path: Path, classes: int, seed: int) -> Path:
    """Write five texts a class: three of its three own words, and eight common ones."""
    draw = random.Random(seed)
    labels = [row % classes for row in range(5 * classes)]
    draw.shuffle(labels)
    with path.open("w") as out:
        print("label,text", file=out)
        for label in labels:
            own = [f"w{label}x{draw.randrange(3)}" for _ in range(3)]
            common = [f"v{int(draw.paretovariate(0.5)) % 5000}" for _ in range(8)]
            print(f"c{label},{' '.join(own + common)}", file=out)
    return path


def made_up(folder: Path, classes: int) -> tuple[Path, Path]:
    """Return the train and test files of a made-up set."""
    return (
        write_made_up(folder / f"train{classes}.csv", classes, seed=1),
        write_made_up(folder / f"test{classes}.csv", classes, seed=2),
    )


def read_texts(path: Path) -> tuple[list[str], Labels]:
    """Return the texts of a CSV file, and their labels."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as f:
        rows = list(csv.DictReader(f))
    return [row["text"] for row in rows], [[row["label"]] for row in rows]


def tf_idf(files: tuple[Path, Path], keys: str) -> tuple[Any, Labels, Any, Labels]:
    """Return the rows and labels of the train file, and of the test file."""
    from sklearn.datasets import load_svmlight_files
    from sklearn.feature_extraction.text import TfidfTransformer, TfidfVectorizer
    from sklearn.pipeline import make_pipeline, make_union
    from sklearn.preprocessing import Normalizer

    if keys == "given":
        train, labels, test, truth = load_svmlight_files(files, multilabel=True)
        scaler = TfidfTransformer()
    else:
        (train, labels), (test, truth) = map(read_texts, files)
        kinds = [TfidfVectorizer(ngram_range=(1, 2))]
        if keys != "words":
            kinds.append(TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 5)))
        scaler = make_pipeline(make_union(*kinds), Normalizer())
    return scaler.fit_transform(train), labels, scaler.transform(test), truth


def entries(rows: Any, i: int) -> list[tuple[int, float]]:
    """Return the columns and values of one row of a sparse matrix."""
    span = slice(rows.indptr[i], rows.indptr[i + 1])
    return sorted(
        zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True)
    )


def omikuji_job(files: tuple[Path, Path], keys: str, scratch: Path) -> dict[str, float]:
    """Return the fields of a Timing of Omikuji's training."""
    import omikuji

    train, labels, test, truth = tf_idf(files, keys)
    names = sorted({label for row in labels for label in row})
    numbers = {label: str(number) for number, label in enumerate(names)}
    with scratch.open("w") as out:
        print(*train.shape, len(names), file=out)
        for i, row in enumerate(labels):
            cells = (f"{column}:{value:.5f}" for column, value in entries(train, i))
            print(",".join(numbers[label] for label in row), *cells, file=out)

    start, start_cpu = time.perf_counter(), time.process_time()
    model = omikuji.Model.train_on_data(str(scratch), n_threads=THREADS)
    seconds, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    # Omikuji is slow to call for each row, and this many place its score well enough.
    scored = [i for i, row in enumerate(truth) if row][:16_000]
    hits = (
        names[model.predict(entries(test, i), top_k=1)[0][0]] in truth[i]
        for i in scored
    )
    return {"seconds": seconds, "cpu": cpu, "score": 100 * statistics.fmean(hits)}


def children_cpu() -> float:
    """Return the CPU seconds of the processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def minfeat(folder: Path, files: tuple[Path, Path]) -> Timing:
    """Train, save the model and score it."""
    command: harness.Command = [folder / "train", files[0], "--test", files[1]]
    before = children_cpu()
    r = harness.measure([*command, "-o", folder / "m.model", "-q", "--json"])
    metric = "precision_at_1" if "precision_at_1" in r.report["test"] else "accuracy"
    return Timing(r.seconds, children_cpu() - before, r.score(metric), r.peak)


def print_line(name: str, who: str, rounds: list[Timing], base: list[Timing]) -> None:
    """Print a contender's line of the table, with its times over those of base."""
    peak = max(r.peak for r in rounds)
    harness.row(
        name,
        who,
        f"{statistics.median(r.seconds for r in rounds):.1f}",
        harness.ratio([r.seconds for r in rounds], [r.seconds for r in base]),
        f"{statistics.median(r.cpu for r in rounds):.1f}",
        harness.ratio([r.cpu for r in rounds], [r.cpu for r in base]),
        f"{peak / MB:.0f}" if peak else "–",
        f"{statistics.median(r.score for r in rounds):.2f}",
    )


def compare(folder: Path, name: str, files: tuple[Path, Path], repeats: int) -> None:
    """Print the lines of one data set."""
    ours: list[Timing] = []
    kinds = ["given"] if ".svm" in files[0].name else ["words", "words and characters"]
    theirs: dict[str, list[Timing]] = {keys: [] for keys in kinds}
    for _ in range(repeats):
        ours.append(minfeat(folder, files))
        for keys, rounds in theirs.items():
            job: harness.Command = [sys.executable, __file__, *files, keys, folder]
            rounds.append(Timing(**harness.measure(job).report))
    print_line(name, "**minfeat**", ours, ours)
    for keys, rounds in theirs.items():
        who = "Omikuji" if keys == "given" else f"Omikuji, {keys}"
        print_line(name, who, rounds, ours)


def growth(folder: Path, repeats: int) -> None:
    """Print the line of the larger made-up set, with its times over those of the smaller."""
    small, large = (made_up(folder, classes) for classes in MADE_UP)
    rounds = [(minfeat(folder, small), minfeat(folder, large)) for _ in range(repeats)]
    before, after = ([pair[side] for pair in rounds] for side in (0, 1))
    who = f"**minfeat**, ÷ its own at {MADE_UP[0]:,}"
    print_line(f"made-up, {MADE_UP[1]:,}", who, after, before)


def run(repeats: int) -> None:
    """Time every contender on the sets that --sets names."""
    names = ["jobtitles", "delicious", "made-up", "growth"]
    sets = [target["set"] for target in harness.chosen([{"set": n} for n in names])]
    times = ["seconds", "÷ minfeat's", "CPU seconds", "÷ minfeat's"]
    harness.header("set", "contender", *times, "peak MB", "precision at 1, %")
    with harness.built("./cmd/train") as folder:
        for name in sets:
            if name == "growth":
                growth(folder, repeats)
            elif name == "made-up":
                files = made_up(folder, MADE_UP[0])
                compare(folder, f"made-up, {MADE_UP[0]:,}", files, repeats)
            else:
                compare(folder, name, harness.parts(name, "labels"), repeats)


def main(train: str, test: str, keys: str, folder: str) -> None:
    """Print the report of one Omikuji job, and nothing of its own log and progress bars."""
    with os.fdopen(os.dup(1), "w") as report, open(os.devnull, "w") as nowhere:
        errors = os.dup(2)
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
        try:
            job = omikuji_job((Path(train), Path(test)), keys, Path(folder, "rows.txt"))
        finally:
            os.dup2(errors, 2)
        json.dump(job, report)


if __name__ == "__main__":
    main(*sys.argv[1:])
