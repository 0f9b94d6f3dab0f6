"""Test scores with no flags and with --tune, beside the peers'."""

import statistics
import sys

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


def older(repeats: int) -> None:
    """The suite with no flags, beside an older build of minfeat."""
    if harness.choices.older is None:
        sys.exit("name the folder of the older commands with --older")
    harness.header(
        "set",
        "score, %",
        "older",
        "**this**",
        "difference",
        "errors ÷ older's",
        "seconds",
        "time ÷ older's",
        "peak MB: older / this",
    )
    differences, errors, times = {}, {}, {}
    with harness.built("./cmd/train") as folder:
        for target in sets():
            name, metric = target["set"], target["metric"]
            train, test = harness.parts(name)
            arguments: harness.Command = [train, "--test", test, "-q", "--json"]
            runs = [
                harness.measure([commands / "train", *arguments])
                for _ in range(repeats)
                for commands in (harness.choices.older, folder)
            ]
            old, new = (r.score(metric) for r in runs[:2])
            before, after = ([r.seconds for r in runs[i::2]] for i in (0, 1))
            differences[name], errors[name] = new - old, harness.error_ratio(new, old)
            times[name] = harness.median_ratio(after, before)
            harness.row(
                name,
                harness.metric_title(metric),
                f"{old:.2f}",
                f"{new:.2f}",
                f"{new - old:+.2f}",
                f"{errors[name]:.3f}",
                f"{statistics.median(after):.2f}",
                harness.ratio(after, before),
                " / ".join(f"{r.peak / harness.MB:.0f}" for r in runs[:2]),
            )
    print(f"\nThe worst difference is {min(differences.values()):+.2f} points.")
    print(f"On average {1 - statistics.fmean(errors.values()):.1%} fewer errors.")
    print(f"Errors ÷ older's: {harness.summary(errors)}.")
    print(f"Time ÷ older's: {harness.summary(times)}.")
