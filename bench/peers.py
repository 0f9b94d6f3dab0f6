"""Tuning of fastText and Vowpal Wabbit, on a fifth of the training part.

As a script, ``peers.py PEER OPTIONS TRAIN TEST`` is one peer's whole job, from two
gzip CSV files to a test score, which is what pipelines.py times. Each peer imports
only what it needs. fastText and Vowpal Wabbit do not read CSV, so their text is
lower-cased, split at punctuation and shuffled first, as their guides advise.
"""

import csv
import gzip
import json
import os
import random
import string
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

Rows = list[tuple[str, str]]  # label, text

# What ``run.py peers`` tries, and what it found best.
GRIDS: dict[str, list[dict[str, Any]]] = {
    "fasttext": [
        {"wordNgrams": n, "epoch": epochs, "lr": rate, "dim": dim}
        for n, epochs, rate, dim in [
            (1, 5, 0.5, 10),
            (2, 5, 0.5, 10),
            (2, 25, 0.5, 10),
            (1, 25, 1.0, 30),
            (1, 100, 1.0, 30),
            (2, 50, 1.0, 30),
        ]
    ],
    "vowpalwabbit": [
        {"ngram": n, "passes": passes, "loss_function": loss}
        for n in (1, 2)
        for passes in (1, 5)
        for loss in ("logistic", "hinge")
    ],
}
BEST: dict[tuple[str, str], dict[str, Any]] = {
    ("fasttext", "imdb"): {"wordNgrams": 2, "epoch": 25, "lr": 0.5, "dim": 10},
    ("fasttext", "20news"): {"wordNgrams": 1, "epoch": 100, "lr": 1.0, "dim": 30},
    ("vowpalwabbit", "imdb"): {"ngram": 2, "passes": 5, "loss_function": "logistic"},
    ("vowpalwabbit", "20news"): {"ngram": 2, "passes": 5, "loss_function": "hinge"},
}


def read(path: str | Path) -> Rows:
    """Read a gzip CSV file of labels and texts."""
    csv.field_size_limit(1 << 30)
    with gzip.open(path, "rt", encoding="utf-8", newline="") as f:
        return [(label, text) for label, text in csv.reader(f)][1:]


def scikit_learn(train: Rows, test: Rows, options: dict[str, Any]) -> float:
    """HashingVectorizer into LinearSVC."""
    from sklearn.feature_extraction.text import HashingVectorizer
    from sklearn.svm import LinearSVC

    hasher = HashingVectorizer(ngram_range=(1, options["ngram"]))
    x, x_test = (hasher.transform(text for _, text in rows) for rows in (train, test))
    svm = LinearSVC(tol=0.1).fit(x, [label for label, _ in train])
    return float(svm.score(x_test, [label for label, _ in test]))


def write_lines(path: Path, rows: Rows, prefixes: dict[str, str]) -> str:
    """Write shuffled rows as lines of plain words, each after its label's prefix."""
    separators = (string.punctuation + string.whitespace).encode()
    spaces = bytes.maketrans(separators, b" " * len(separators))
    with path.open("wb") as f:
        for label, text in random.Random(0).sample(rows, len(rows)):
            words = text.encode().lower().translate(spaces)
            f.write(prefixes[label].encode() + words + b"\n")
    return str(path)


def fast_text(train: Rows, test: Rows, options: dict[str, Any]) -> float:
    """fastText's supervised model, on all cores."""
    import fasttext

    prefixes = {label: f"__label__{label} " for label, _ in train}
    with tempfile.TemporaryDirectory() as folder:
        lines = write_lines(Path(folder, "train"), train, prefixes)
        model = fasttext.train_supervised(
            lines, thread=os.cpu_count(), verbose=0, **options
        )
        return float(model.test(write_lines(Path(folder, "test"), test, prefixes))[1])


def vowpal_wabbit(train: Rows, test: Rows, options: dict[str, Any]) -> float:
    """Vowpal Wabbit's own file driver, which parses and learns on two threads."""
    from vowpalwabbit import Workspace

    labels = sorted({label for label, _ in train})
    two = len(labels) == 2
    numbers = (-1, 1) if two else range(1, len(labels) + 1)
    prefixes = {label: f"{n} | " for label, n in zip(labels, numbers, strict=True)}
    task = ["--binary"] if two else ["--oaa", str(len(labels))]
    flags = [f"--{name}={value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as folder:
        model = f"{folder}/model"
        flags += ["-b", "22", "--holdout_off", "-f", model, "--quiet"]
        if options["passes"] > 1:
            flags += ["--cache_file", f"{folder}/cache"]
        lines = write_lines(Path(folder, "train"), train, prefixes)
        Workspace(arg_list=["-d", lines, *task, *flags]).finish()
        lines = write_lines(Path(folder, "test"), test, prefixes)
        vw = Workspace(arg_list=["-d", lines, "-t", "-i", model, "--quiet"])
        mistakes = float(vw.get_sum_loss())
        vw.finish()
    return 1 - mistakes / len(test)


PEERS: dict[str, Callable[[Rows, Rows, dict[str, Any]], float]] = {
    "scikit-learn": scikit_learn,
    "fasttext": fast_text,
    "vowpalwabbit": vowpal_wabbit,
}


def command(peer: str, options: dict[str, Any], train: Path, test: Path) -> list[str]:
    """Return the command line of one peer's whole job."""
    return [sys.executable, __file__, peer, json.dumps(options), str(train), str(test)]


def run(repeats: int) -> None:
    """Print the validation accuracy of each point of GRIDS, once."""
    import harness

    harness.header("set", "peer", "options", "validation accuracy, %", "seconds")
    for name in ("imdb", "20news"):
        rows = read(harness.parts(name)[0])
        random.Random(0).shuffle(rows)
        cut = len(rows) // 5
        with tempfile.TemporaryDirectory() as folder:
            paths = Path(folder, "train.gz"), Path(folder, "validation.gz")
            for path, part in zip(paths, (rows[cut:], rows[:cut]), strict=True):
                with gzip.open(path, "wt", 1, encoding="utf-8", newline="") as f:
                    csv.writer(f).writerows([("label", "text"), *part])
            for peer, grid in GRIDS.items():
                for options in grid:
                    r = harness.measure(command(peer, options, *paths))
                    cells = f"{r.accuracy:.2f}", f"{r.seconds:.0f}"
                    harness.row(name, peer, options, *cells)


if __name__ == "__main__":
    job, settings, train_path, test_path = sys.argv[1:]
    score = PEERS[job](read(train_path), read(test_path), json.loads(settings))
    print(json.dumps({"test": {"accuracy": score}}))
