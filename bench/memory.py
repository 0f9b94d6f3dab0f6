"""Training under ``--memory`` beside training in memory, on ten times imdb.

The cap is a quarter of the feature file. Each run is a whole ``train`` process that
scores the test part and saves its model. The file is in the page cache for both.
"""

import statistics

import harness
from harness import MB


def run(repeats: int) -> None:
    """Train in each way in turn, ``repeats`` times."""
    with harness.built("./cmd/featurize", "./cmd/train") as folder:
        train, test = harness.featurize(folder, "imdb", copies=10)
        size = train.stat().st_size
        cap = size // 4
        fit: harness.Command = [folder / "train", train, "--test", test, "-q", "--json"]
        fit = [*fit, "-o", folder / "model"]
        rounds = [
            (harness.measure(fit), harness.measure([*fit, f"--memory={cap}"]))
            for _ in range(repeats)
        ]

    harness.header(
        f"{size / MB:.0f} MB of features",
        "seconds",
        "time ÷ in memory",
        "peak MB",
        "peak ÷ cap",
        "accuracy, %",
    )
    in_memory = [pair[0].seconds for pair in rounds]
    for side, name in enumerate(("in memory", f"`--memory {cap / MB:.0f}MB`")):
        seconds = [pair[side].seconds for pair in rounds]
        peak = max(pair[side].peak for pair in rounds)
        harness.row(
            name,
            f"{statistics.median(seconds):.2f}",
            harness.ratio(seconds, in_memory) if side else "1",
            f"{peak / MB:.0f}",
            f"{peak / cap:.2f}",
            f"{rounds[0][side].accuracy:.2f}",
        )
