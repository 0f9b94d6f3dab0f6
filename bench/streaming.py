"""featurize on one thread and on two, and on ten times the input."""

import gzip
import os
import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
from harness import MB


def run(repeats: int) -> None:
    """Featurize imdb's training part, with the output thrown away."""
    source = harness.parts("imdb")[0]
    text = gzip.decompress(source.read_bytes())
    harness.header(
        "input",
        "MB of text",
        "seconds, 1 thread",
        "2 threads",
        "speed-up",
        "limit: two processes",
        "peak MB",
    )
    with harness.built("./cmd/featurize") as folder:
        tenfold = folder / "tenfold.csv"
        tenfold.write_bytes(text + text.split(b"\n", 1)[1] * 9)
        (folder / "plain.csv").write_bytes(text)
        os.sync()

        def featurize(path: Path, threads: int) -> harness.Run:
            flags = ["-q", "--json", "-o", os.devnull, f"--threads={threads}"]
            return harness.measure([folder / "featurize", path, *flags])

        def side_by_side(path: Path) -> float:
            """Return the seconds a file, with a process of one thread on each core."""
            with ThreadPoolExecutor(2) as pool:
                return (
                    max(r.seconds for r in pool.map(featurize, [path] * 2, [1, 1])) / 2
                )

        for title, path, size in (
            ("imdb, gzip", source, len(text)),
            ("imdb", folder / "plain.csv", len(text)),
            ("ten times imdb", tenfold, 10 * len(text)),
        ):
            rounds, apart = [], []
            for _ in range(3 * repeats):
                rounds.append((featurize(path, 1), featurize(path, 2)))
                apart.append(side_by_side(path))
            one, two = ([pair[i].seconds for pair in rounds] for i in range(2))
            harness.row(
                title,
                f"{size / MB:.0f}",
                f"{statistics.median(one):.2f}",
                f"{statistics.median(two):.2f}",
                harness.ratio(one, two),
                harness.ratio(one, apart),
                f"{max(r.peak for pair in rounds for r in pair) / MB:.0f}",
            )
