"""F1 of the matches among pairs of products, and the time that train takes with no flags.

The peers' scores are reported figures, from the data folder.
"""

import statistics

import harness

# The least F1 in percent on each set, and the most seconds.
WANTED_F1 = {"abt-buy": 87, "amazon-google": 71}
WANTED_SECONDS = 5


def run(repeats: int) -> None:
    """Print one table. The time includes scoring the test part."""
    harness.header(
        "set", "Magellan", "Ditto", "**minfeat**", "wanted", "seconds", "wanted"
    )
    with harness.built("./cmd/train") as folder:
        for target in harness.chosen(harness.targets("pairs")):
            name = target["set"]
            train, test = harness.parts(name, "pairs")
            command: harness.Command = [folder / "train", train, "--test", test]
            runs = [harness.measure([*command, "-q", "--json"]) for _ in range(repeats)]
            f1 = 100 * runs[0].report["test"]["classes"]["1"]["f1"]
            seconds = statistics.median(run.seconds for run in runs)
            harness.row(
                name,
                target["magellan"],
                target["ditto"],
                f"{f1:.1f}",
                f"≥ {WANTED_F1[name]}",
                f"{seconds:.1f}",
                f"≤ {WANTED_SECONDS}",
            )
