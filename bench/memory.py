"""Training under ``--memory`` beside training in memory, on ten times imdb.

The cap is a quarter of the feature file. Each run is a whole ``train`` process that
scores the test part and saves its model. The file is in the page cache for both.
"""

import statistics

import harness
import logs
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


def capped(_repeats: int) -> None:
    """The whole process under --memory, on raw input and on many classes."""
    harness.header("input", "`--memory`", "peak MB", "peak ÷ cap", "score, %")
    with logs.prepared() as (folder, train):
        news, news_test = harness.parts("20news")
        features, features_test = harness.featurize(folder, "20news")
        fit: harness.Command = [folder / "train", "-q", "--json", "-o", folder / "m"]
        cases: list[tuple[str, int, harness.Command]] = [
            ("the made-up log", 200, [*train, logs.write(folder, "train.csv")]),
            ("20news", 200, [*fit, news, "--test", news_test]),
            ("20news as features", 100, [*fit, features, "--test", features_test]),
        ]
        for title, cap, command in cases:
            r = harness.measure([*command, f"--memory={cap}MB"])
            binary = "auc" in r.report["test"]
            harness.row(
                title,
                f"{cap}MB",
                f"{r.peak / MB:.0f}",
                f"{r.peak / MB / cap:.2f}",
                f"AUC {logs.auc(r):.2f}" if binary else f"accuracy {r.accuracy:.2f}",
            )
