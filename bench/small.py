"""Small models: train --shrink beside fastText's quantize, at about the same size.

fastText keeps the rows of its input matrix that have the largest norms, retrains, and
quantises them and their norms. It has no option for a size, so the number of rows is
estimated, and the table gives the size that came out. It runs on one thread, which
makes its result repeatable.
"""

import gzip
import random
import string
from pathlib import Path
from typing import Any

import harness
import peers

KB = 1 << 10
SIZES = {"sms": 500, "banking77": 500, "imdb": 500, "cooking": 5120}  # KB
# imdb has the options that validated best. Those of cooking follow fastText's tutorial.
FASTTEXT: dict[str, dict[str, Any]] = {
    "sms": {"wordNgrams": 2, "epoch": 25, "lr": 0.5, "dim": 10},
    "banking77": {"wordNgrams": 2, "epoch": 50, "lr": 1.0, "dim": 30},
    "imdb": peers.BEST["fasttext", "imdb"],
    "cooking": {"wordNgrams": 2, "epoch": 25, "lr": 1.0, "dim": 50},
}


def fasttext_lines(source: Path, path: Path) -> str:
    """Write a part as shuffled lines of labels and lower-case words."""
    if ".csv" in source.suffixes:
        rows = peers.read(source)
        return peers.write_lines(path, rows, {y: f"__label__{y} " for y, _ in rows})
    spaces = str.maketrans(dict.fromkeys(string.punctuation, " "))
    with gzip.open(source, "rt", encoding="utf-8") as f:
        lines = [line.split() for line in f]
    with path.open("w", encoding="utf-8") as out:
        for words in random.Random(0).sample(lines, len(lines)):
            plain = (
                w if w.startswith("__label__") else w.lower().translate(spaces)
                for w in words
            )
            print(*plain, file=out)
    return str(path)


def cell(score: float, path: Path) -> str:
    """Format a score in percent with the size of its model."""
    size = path.stat().st_size / KB
    return f"{score:.2f} at " + (
        f"{size:.0f} KB" if size < KB else f"{size / KB:.1f} MB"
    )


def fast_text(name: str, folder: Path) -> list[str]:
    """Return the cells of fastText's full model and of its quantised one."""
    import fasttext

    train, test = (
        fasttext_lines(part, folder / part.stem) for part in harness.parts(name)
    )
    options, path = FASTTEXT[name], folder / "fasttext"
    model = fasttext.train_supervised(train, thread=1, verbose=0, **options)

    def saved() -> str:
        model.save_model(str(path))
        return cell(100 * model.test(test)[1], path)

    full = saved()
    # A row has a byte for every two dimensions, one for its norm, and its word or hash.
    row_bytes = options["dim"] // 2 + 1 + 12
    fixed = 4 * options["dim"] * (256 + len(model.labels)) + 40 * len(model.labels)
    rows = (SIZES[name] * KB - fixed) // row_bytes
    model.quantize(train, qnorm=True, retrain=True, cutoff=rows, thread=1, verbose=0)
    return [full, saved()]


def minfeat(name: str, folder: Path) -> list[str]:
    """Return the cells of the full model, and at the set's size and a tenth of it."""
    train, test = harness.parts(name)
    path, size, cells = folder / "model", SIZES[name], []
    metric = "precision_at_1" if name == "cooking" else "accuracy"
    for flags in [], [f"--shrink={size}KB"], [f"--shrink={size // 10}KB"]:
        command: harness.Command = [folder / "train", train, "--test", test, "-o", path]
        result = harness.measure([*command, "-q", "--json", *flags])
        cells.append(cell(result.score(metric), path))
    return cells


def run(repeats: int) -> None:
    """Print one table; the scores do not vary between runs."""
    harness.header(
        "set",
        "minfeat",
        "`--shrink`",
        "a tenth of that",
        "fastText",
        "fastText, quantised",
    )
    with harness.built("./cmd/train") as folder:
        for name in harness.choices.sets or SIZES:
            harness.row(name, *minfeat(name, folder), *fast_text(name, folder))
    print("\nScores are test accuracy in percent, or for cooking precision at 1.")
