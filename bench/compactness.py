"""Test accuracy against bytes a row, beside the signed hashing trick.

Both sides get word 1-2-grams as a set, rows of unit length and a squared-hinge SVM
with C = 1. minfeat fills every bin, and stores k·b bits a row. The trick sums signs
into as many buckets as there are bytes, so it is allowed one byte a bucket.
The last line has the sparse form of each, at three bytes for a value that is not 0.
"""

from typing import Any

import harness
import numpy as np
import peers
from scipy.sparse import csr_matrix
from sklearn.feature_extraction.text import HashingVectorizer
from sklearn.preprocessing import normalize
from sklearn.svm import LinearSVC

SETS = ("imdb", "20news", "banking77")
SIZES = [
    (32, 8),
    (64, 4),
    (256, 1),
    (128, 8),
    (256, 4),
    (1024, 1),
    (512, 8),
    (1024, 4),
    (2048, 8),
]
WIDE = 1 << 24
SPARSE = 1 << 20  # as many columns as the default k and b give


def trick(name: str, sizes: set[int]) -> tuple[dict[int, float], float]:
    """Return the trick's accuracy by number of buckets, and the keys of a mean row."""
    hasher = HashingVectorizer(
        ngram_range=(1, 2), n_features=WIDE, binary=True, norm=None
    )
    rows = [peers.read(path) for path in harness.parts(name)]
    sets = [hasher.transform(text for _, text in part) for part in rows]
    labels = [[label for label, _ in part] for part in rows]

    def fold(x: Any, buckets: int) -> Any:
        signs = np.where(x.indices < WIDE // 2, 1.0, -1.0)
        parts = (signs, x.indices % buckets, x.indptr.copy())
        folded = csr_matrix(parts, shape=(x.shape[0], buckets))
        folded.sum_duplicates()
        return normalize(folded)

    accuracy = {}
    for size in sizes:
        svm = LinearSVC(tol=0.1, dual=True, random_state=0).fit(
            fold(sets[0], size), labels[0]
        )
        accuracy[size] = 100 * float(svm.score(fold(sets[1], size), labels[1]))
    return accuracy, sets[0].nnz / len(rows[0])


def run(repeats: int) -> None:
    """Print one table; the scores do not vary between runs."""
    sizes = {k * b // 8 for k, b in SIZES} | {SPARSE}
    theirs = {name: trick(name, sizes) for name in SETS}
    harness.header("bytes a row", "k", "b", *(f"{s}: minfeat / trick" for s in SETS))
    with harness.built("./cmd/train") as folder:

        def cell(name: str, buckets: int, *flags: str) -> str:
            train, test = harness.parts(name)
            command: harness.Command = [folder / "train", train, "--test", test]
            fixed = ["--words=1-2", "--weighting=idf", "-c1", "-q", "--json"]
            ours = harness.measure([*command, *fixed, *flags])
            return f"{ours.accuracy:.1f} / {theirs[name][0][buckets]:.1f}"

        for k, b in SIZES:
            size, flags = k * b // 8, (f"-k{k}", f"-b{b}", "--empty=fill")
            harness.row(size, k, b, *(cell(name, size, *flags) for name in SETS))
        cells = (f"{cell(s, SPARSE)} at {3 * theirs[s][1]:.0f} bytes" for s in SETS)
        harness.row("sparse", 4096, 8, *cells)
