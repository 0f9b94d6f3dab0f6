"""Test scores with no flags and with --tune, beside the peers'."""

import statistics

import harness

# fastText's tutorial reports this precision at 1 for its tuned model.
COOKING = {"set": "cooking", "metric": "precision_at_1", "best": "59.9"}


def sets() -> list[dict[str, str]]:
    """Return the chosen sets of the suite."""
    return harness.chosen([*harness.targets("suite"), COOKING])


def run(repeats: int) -> None:
    """Train each set once in each way; the scores do not vary between runs."""
    harness.header(
        "set",
        "score, %",
        "scikit-learn, defaults",
        "fastText",
        "best peer",
        "**minfeat**",
        "**`--tune`**",
        "fewer errors than best",
        "seconds to tune",
        "peak MB",
        "calibration error",
        "`--tune` chose",
    )
    savings = []
    with harness.built("./cmd/train") as folder:
        for peer in sets():
            train, test = harness.parts(peer["set"])
            command: harness.Command = [folder / "train", train, "--test", test]
            plain = harness.measure([*command, "-q", "--json"])
            tuned = harness.measure([*command, "-q", "--json", "--tune"])
            scores = [r.score(peer["metric"]) for r in (plain, tuned)]
            saving = 1 - harness.error_ratio(scores[1], float(peer["best"]))
            if peer is not COOKING:
                savings.append(saving)
            chosen = next(t for t in tuned.report["trials"] if t.get("chosen"))
            harness.row(
                peer["set"],
                harness.metric_title(peer["metric"]),
                peer.get("default", "-"),
                peer.get("fasttext", "-"),
                peer["best"],
                *(f"{score:.2f}" for score in scores),
                f"{saving:.1%}",
                f"{tuned.seconds:.0f}",
                f"{tuned.peak / harness.MB:.0f}",
                f"{plain.report['test']['calibration_error']:.3f}",
                "{settings}, {weighting}, {loss}, C={c:g}".format(**chosen),
            )
    if savings:
        mean = statistics.fmean(savings)
        print(f"\nOn average, cooking aside: {mean:.1%} fewer errors.")
