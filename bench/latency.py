"""Predicting one short text at a time through the library, on one thread."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import harness
import peers
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC


def run(repeats: int) -> None:
    """Both sides use their default model, and predict each test text in turn."""
    harness.header(
        "set", "minfeat, µs", "scikit-learn, µs", "time ÷ minfeat's", "allocations"
    )
    with harness.built("./cmd/train", "./bench/internal/latency") as folder:
        for name in ("sms", "banking77"):
            train, test = harness.parts(name)
            model = folder / "model"
            subprocess.check_output([folder / "train", train, "-q", "-o", model])
            peer, queries = fit_peer(*lists(train)), lists(test)[0]

            ours, theirs = [], []
            for _ in range(repeats):
                driver = subprocess.check_output(
                    [folder / "latency", model], input=json.dumps(queries).encode()
                )
                ours.append(json.loads(driver))
                start = time.perf_counter()
                for text in queries:
                    peer([text])
                theirs.append((time.perf_counter() - start) / len(queries))
            seconds = [report["seconds"] for report in ours]
            harness.row(
                name,
                f"{statistics.median(seconds) * 1e6:.1f}",
                f"{statistics.median(theirs) * 1e6:.0f}",
                harness.ratio(theirs, seconds),
                max(report["allocations"] for report in ours),
            )


def python(repeats: int) -> None:
    """minfeat.Classifier beside scikit-learn, from lists in one Python process."""
    sys.path.insert(0, str(harness.ROOT / "python" / "src"))
    with harness.built("./cmd/featurize", "./cmd/train", "./cmd/predict") as folder:
        os.environ["MINFEAT_BIN"] = str(folder)
        fit_and_predict(folder, repeats)
        one_text(repeats)


def lists(path: Path) -> tuple[list[str], list[str]]:
    """Return the texts and the labels of a file."""
    rows = peers.read(path)
    return [text for _, text in rows], [label for label, _ in rows]


def fit_peer(texts: list[str], labels: list[str]) -> Callable[[list[str]], object]:
    """Return scikit-learn's predict, without the cost of a Pipeline."""
    hasher = HashingVectorizer()
    svm = LinearSVC(tol=0.1).fit(hasher.transform(texts), labels)
    # Row-major weights spare scikit-learn a copy of them at every call.
    svm.coef_ = svm.coef_.T.copy(order="C").T
    return lambda queries: svm.predict(hasher.transform(queries))


def fit_and_predict(folder: Path, repeats: int) -> None:
    """Time the whole job on imdb, and compare its answers with the commands'."""
    from minfeat import Classifier

    train, test = harness.parts("imdb")
    model = folder / "model"
    subprocess.check_output([folder / "train", train, "-q", "-o", model])
    printed = subprocess.check_output([folder / "predict", model, test, "-q", "--json"])
    command = [row["prediction"] for row in json.loads(printed)["predictions"]]
    makers: dict[str, Callable[[], Any]] = {
        "**minfeat**": Classifier,
        "scikit-learn": lambda: make_pipeline(HashingVectorizer(), LinearSVC(tol=0.1)),
    }
    seconds: dict[str, list[float]] = {title: [] for title in makers}
    answers = {}
    for _ in range(repeats):
        for title, make in makers.items():
            # Python keeps a string's UTF-8 once it is asked for, so read them anew.
            (texts, labels), (queries, truth) = lists(train), lists(test)
            start = time.perf_counter()
            answers[title] = make().fit(texts, labels).predict(queries)
            seconds[title].append(time.perf_counter() - start)
    harness.header(
        "imdb", "seconds", "time ÷ minfeat's", "accuracy, %", "answers unlike predict's"
    )
    for title, times in seconds.items():
        ours = title == "**minfeat**"
        harness.row(
            title,
            f"{statistics.median(times):.2f}",
            "1" if ours else harness.ratio(times, seconds["**minfeat**"]),
            f"{100 * (answers[title] == truth).mean():.2f}",
            (answers[title] != command).sum() if ours else "–",
        )


def one_text(repeats: int) -> None:
    """Time predict([text]) on each test text in turn."""
    from minfeat import Classifier

    harness.header("one text of", "minfeat, µs", "scikit-learn, µs", "time ÷ minfeat's")
    for name in ("sms", "banking77"):
        train, test = harness.parts(name)
        (texts, labels), queries = lists(train), lists(test)[0]
        model, peer = Classifier().fit(texts, labels), fit_peer(texts, labels)
        ours, theirs = [], []
        for _ in range(repeats):
            ours.append(median_call(model.predict, queries))
            theirs.append(median_call(peer, queries))
        micros = (f"{statistics.median(times) * 1e6:.0f}" for times in (ours, theirs))
        harness.row(name, *micros, harness.ratio(theirs, ours))


def median_call(predict: Callable[[list[str]], object], texts: list[str]) -> float:
    """Return the median seconds that predict takes on one of the texts."""
    seconds = []
    for text in texts:
        start = time.perf_counter()
        predict([text])
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)
