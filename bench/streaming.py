"""featurize on one thread and on two, and on ten times the input."""

import gzip
import os
import statistics
from pathlib import Path

import harness
from harness import MB


def run(repeats: int) -> None:
    """Featurize imdb's training part, with the output thrown away."""
    source = harness.parts("imdb")[0]
    text = gzip.decompress(source.read_bytes())
    harness.header(
        "input", "MB of text", "seconds, 1 thread", "2 threads", "speed-up", "peak MB"
    )
    with harness.built("./cmd/featurize") as folder:
        tenfold = folder / "tenfold.csv"
        tenfold.write_bytes(text + text.split(b"\n", 1)[1] * 9)
        (folder / "plain.csv").write_bytes(text)
        os.sync()

        def featurize(path: Path, threads: int) -> harness.Run:
            flags = ["-q", "--json", "-o", os.devnull, f"--threads={threads}"]
            return harness.measure([folder / "featurize", path, *flags])

        for title, path, size in (
            ("imdb, gzip", source, len(text)),
            ("imdb", folder / "plain.csv", len(text)),
            ("ten times imdb", tenfold, 10 * len(text)),
        ):
            rounds = [
                (featurize(path, 1), featurize(path, 2)) for _ in range(3 * repeats)
            ]
            one, two = ([pair[i].seconds for pair in rounds] for i in range(2))
            harness.row(
                title,
                f"{size / MB:.0f}",
                f"{statistics.median(one):.2f}",
                f"{statistics.median(two):.2f}",
                harness.ratio(one, two),
                f"{max(r.peak for pair in rounds for r in pair) / MB:.0f}",
            )
