"""Predicting one short text at a time through the library, on one thread."""

import json
import statistics
import subprocess
import time

import harness
import peers
from sklearn.feature_extraction.text import HashingVectorizer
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
            labels, texts = zip(*peers.read(train), strict=True)
            hasher = HashingVectorizer()
            svm = LinearSVC(tol=0.1).fit(hasher.transform(texts), labels)
            # Row-major weights spare scikit-learn a copy of them at every call.
            svm.coef_ = svm.coef_.T.copy(order="C").T
            queries = [text for _, text in peers.read(test)]

            ours, theirs = [], []
            for _ in range(repeats):
                driver = subprocess.check_output(
                    [folder / "latency", model], input=json.dumps(queries).encode()
                )
                ours.append(json.loads(driver))
                start = time.perf_counter()
                for text in queries:
                    svm.predict(hasher.transform([text]))
                theirs.append((time.perf_counter() - start) / len(queries))
            seconds = [report["seconds"] for report in ours]
            harness.row(
                name,
                f"{statistics.median(seconds) * 1e6:.1f}",
                f"{statistics.median(theirs) * 1e6:.0f}",
                harness.ratio(theirs, seconds),
                max(report["allocations"] for report in ours),
            )
