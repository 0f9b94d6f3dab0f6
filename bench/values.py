"""Accuracy on real-valued rows, beside LinearSVC on the values themselves.

Both sides are scored on the same five stratified folds. Dense columns are
standardised for LinearSVC. The last set is made up: its label is a linear function
of its 100 columns, which suits LinearSVC and not bins.
"""

import io
import statistics
from collections.abc import Iterator
from typing import Any

import harness
import numpy as np
from sklearn import datasets
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC


def sets() -> Iterator[tuple[str, Any, Any]]:
    """Yield each data set's name, rows and labels."""
    for name in ("real-sim.t", "heart_scale"):
        text = (harness.data() / "formats" / name).read_text("utf-8-sig")
        x, y = datasets.load_svmlight_file(io.BytesIO(text.encode()))
        yield name, x if x.shape[1] > x.shape[0] else x.toarray(), y
    for name in ("breast_cancer", "digits"):
        x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
        yield name.replace("_", " "), x, y
    x = np.random.default_rng(0).normal(size=(2000, 100))
    yield "linear, made up", x, x.sum(axis=1) > 0


def run(repeats: int) -> None:
    """Print one table; the scores do not vary between runs."""
    harness.header("set", "rows", "columns", "LinearSVC", "**minfeat**", "**`--tune`**")
    with harness.built("./cmd/train") as folder:
        files = folder / "train.svm", folder / "test.svm"
        command: harness.Command = [folder / "train", files[0], "--test", files[1]]
        for name, x, y in sets():
            folds = list(StratifiedKFold(5, shuffle=True, random_state=0).split(x, y))
            scalers = [StandardScaler()] if isinstance(x, np.ndarray) else []
            peer = make_pipeline(*scalers, LinearSVC(random_state=0))
            scores = [100 * cross_val_score(peer, x, y, cv=folds)]
            for flags in ([], ["--tune"]):
                scores.append([])
                for fold in folds:
                    for path, rows in zip(files, fold, strict=True):
                        datasets.dump_svmlight_file(x[rows], 1 * y[rows], str(path))
                    result = harness.measure([*command, "-q", "--json", *flags])
                    scores[-1].append(result.accuracy)
            harness.row(name, *x.shape, *(f"{statistics.fmean(s):.1f}" for s in scores))
