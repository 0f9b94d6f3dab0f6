"""From gzip CSV to test score, whole process, on all cores."""

import statistics

import harness
import peers
from harness import MB, Command


def run(repeats: int) -> None:
    """Run every contender in turn, ``repeats`` times."""
    harness.header(
        "set", "contender", "seconds", "time ÷ minfeat's", "peak MB", "accuracy, %"
    )
    with harness.built("./cmd/train", "./bench/internal/reading") as folder:
        for name in ("imdb", "20news"):
            train, test = harness.parts(name)
            commands: dict[str, Command] = {
                "**minfeat**": [folder / "train", train, "--test", test, "-q", "--json"]
            }
            for title, peer, options in (
                ("scikit-learn, defaults", "scikit-learn", {"ngram": 1}),
                ("scikit-learn, word 1-2-grams", "scikit-learn", {"ngram": 2}),
                ("fastText, tuned", "fasttext", peers.BEST["fasttext", name]),
                (
                    "Vowpal Wabbit, tuned",
                    "vowpalwabbit",
                    peers.BEST["vowpalwabbit", name],
                ),
            ):
                commands[title] = peers.command(peer, options, train, test)
            commands["limit: reading the bytes"] = [folder / "reading", train, test]

            runs: dict[str, list[harness.Run]] = {title: [] for title in commands}
            for _ in range(repeats):
                for title, command in commands.items():
                    runs[title].append(harness.measure(command))
            ours = [r.seconds for r in runs["**minfeat**"]]
            for title, results in runs.items():
                seconds = [r.seconds for r in results]
                harness.row(
                    name,
                    title,
                    f"{statistics.median(seconds):.2f}",
                    "1" if seconds == ours else harness.ratio(seconds, ours),
                    f"{max(r.peak for r in results) / MB:.0f}",
                    f"{results[0].accuracy:.2f}" if results[0].report else "–",
                )
