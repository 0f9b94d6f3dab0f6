"""Test scores with no flags and with --tune, beside the peers'."""

import csv
import statistics

import harness

# fastText's tutorial reports this precision at 1 for its tuned model.
COOKING = {"set": "cooking", "metric": "precision_at_1", "best": "59.9"}


def run(repeats: int) -> None:
    """Train each set once in each way; the scores do not vary between runs."""
    with (harness.suite() / "targets.tsv").open() as f:
        sets = [*csv.DictReader(f, delimiter="\t"), COOKING]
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
        "calibration error",
        "`--tune` chose",
    )
    savings = []
    with harness.built("./cmd/train") as folder:
        for peer in sets:
            train, test = harness.parts(peer["set"])
            command: harness.Command = [folder / "train", train, "--test", test]
            plain = harness.measure([*command, "-q", "--json"])
            tuned = harness.measure([*command, "-q", "--json", "--tune"])
            scores = [100 * r.report["test"][peer["metric"]] for r in (plain, tuned)]
            saving = 1 - (100 - scores[1]) / (100 - float(peer["best"]))
            if peer is not COOKING:
                savings.append(saving)
            chosen = next(t for t in tuned.report["trials"] if t.get("chosen"))
            harness.row(
                peer["set"],
                peer["metric"].replace("_", " ").replace("auc", "AUC"),
                peer.get("default", "-"),
                peer.get("fasttext", "-"),
                peer["best"],
                *(f"{score:.2f}" for score in scores),
                f"{saving:.1%}",
                f"{tuned.seconds:.0f}",
                f"{plain.report['test']['calibration_error']:.3f}",
                "{settings}, {weighting}, {loss}, C={c:g}".format(**chosen),
            )
    print(f"\nOn average, cooking aside: {statistics.fmean(savings):.1%} fewer errors.")
