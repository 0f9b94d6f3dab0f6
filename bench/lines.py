"""Made-up straight-line sets, beside LinearSVC.

The columns are independent and normal, each with a mean and a spread of its own. The
label is the side of a random plane on which a row lies, after noise is added to its
distance. That is the case that suits LinearSVC best, and bins least. LinearSVC gets
standardised columns, and minfeat a CSV file and no flags.
"""

import itertools

import harness
import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

ROWS = (300, 2000, 20000)
COLUMNS = (5, 20, 100)
NOISES = (0.0, 0.5)  # as shares of the spread of the distances
TEST_ROWS = 10000  # an accuracy is then good to about 0.3 points


def run(repeats: int) -> None:
    """Print one table; the scores do not vary between runs."""
    harness.header("rows", "columns", "noise", "LinearSVC", "**minfeat**", "difference")
    differences = []
    with harness.built("./cmd/train") as folder:
        train, test = folder / "train.csv", folder / "test.csv"
        command: harness.Command = [folder / "train", train, "--test", test]
        for rows, columns, noise in itertools.product(ROWS, COLUMNS, NOISES):
            random = np.random.default_rng([rows, columns])
            x = random.normal(size=(rows + TEST_ROWS, columns))
            distance = x @ random.normal(size=columns)
            y = distance / distance.std() + noise * random.normal(size=len(x)) > 0
            x = (x + random.normal(size=columns)) * 10 ** random.uniform(-1, 2, columns)

            names = ",".join(["label", *(f"x{i}" for i in range(columns))])
            parts = np.split(np.column_stack([y, x]), [rows])
            for path, part in zip((train, test), parts, strict=True):
                np.savetxt(path, part, "%.6g", ",", header=names, comments="")
            ours = harness.measure([*command, "-q", "--json"]).accuracy
            peer = make_pipeline(StandardScaler(), LinearSVC(random_state=0))
            theirs = 100 * peer.fit(x[:rows], y[:rows]).score(x[rows:], y[rows:])
            differences.append(ours - theirs)
            scores = f"{theirs:.1f}", f"{ours:.1f}", f"{ours - theirs:+.1f}"
            harness.row(rows, columns, noise, *scores)
    mean, worst = np.mean(differences), min(differences)
    print(f"\nThe mean difference is {mean:+.2f} points, and the worst {worst:+.2f}.")
