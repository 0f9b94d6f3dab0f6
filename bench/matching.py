"""sketch match and sketch dedup, beside TF-IDF and beside unrelated rows.

The peer is scikit-learn's TF-IDF of character 3-grams, searched by sparse_dot_topn on
two threads. On a million names it searches for a sample of the queries only. Its time
of search is scaled up to all of them, and nothing else is: it reads and codes every
name and query. Both sides' shares of right answers are taken on that sample.
"""

import csv
import json
import random
import string
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import harness
import numpy as np
import pandas as pd

NAMES, QUERIES, PEER_QUERIES, TOP = 1_000_000, 50_000, 4000, 5
TEMPLATE_ROWS = (10_000, 1_000_000)
SHARED_WORDS, OWN_WORDS = 60, 10

# measure wants JSON or nothing on standard output, so a shell sends the listing to a file.
TO_FILE = ("sh", "-c", 'out=$1; shift; exec "$@" > "$out"', "sh")


def match(folder: Path, queries: Path, corpus: Path, *flags: str) -> harness.Run:
    """Run sketch match on two threads. The report is the listing of best matches."""
    listing = folder / "matches.csv"
    command: harness.Command = [folder / "sketch", "match", queries, "-q", *flags]
    command = [*command, "--against", corpus, "--threads=2"]
    run = harness.measure([*TO_FILE, listing, *command])
    return harness.Run(run.seconds, run.peak, pd.read_csv(listing).query("rank == 1"))


def write_catalogues(name: str, folder: Path) -> set[tuple[int, int]]:
    """Write the two sides of a set's pairs, and return the (left, right) ids that match."""
    files = harness.parts(name, "pairs")
    pairs = pd.concat(pd.read_csv(f, dtype=str, keep_default_na=False) for f in files)
    for side in ("left", "right"):
        columns = [c for c in pairs if c.startswith(f"{side}_")]
        pairs[side] = pairs.groupby(columns).ngroup()
        rows = pairs[[side, *columns]].drop_duplicates()
        names = ["id", *(c.removeprefix(f"{side}_") for c in columns)]
        rows.to_csv(folder / f"{side}.csv", header=names, index=False)
    same = pairs[pairs.label == "1"]
    return set(zip(same.left, same.right, strict=True))


def catalogues(repeats: int) -> None:
    """How often the first match is right, of the products that have a partner."""
    harness.header("set", "TF-IDF", "**minfeat**", "seconds")
    with harness.built("./cmd/sketch") as folder:
        for target in harness.chosen(harness.targets("pairs")):
            truth = write_catalogues(target["set"], folder)
            run = match(folder, folder / "right.csv", folder / "left.csv", "--id=id")
            right = truth & set(zip(run.report.match_id, run.report.id, strict=True))
            share = 100 * len(right) / len({query for _, query in truth})
            figures = f"{share:.1f}", f"{run.seconds:.2f}"
            harness.row(target["set"], target["tfidf_top1"], *figures)


def made_up_names(count: int, rng: random.Random) -> list[str]:
    """Return distinct names: a given name of 5,000, some common, and a surname."""
    onsets = [*"bcdfghjklmnprstvwz", "br", "ch", "st", "tr"]
    endings = ["", "", "", "n", "r", "l", "s"]
    syllables = [a + b + c for a in onsets for b in "aeiou" for c in endings]

    def word() -> str:
        return "".join(rng.choices(syllables, k=rng.randint(2, 3))).title()

    given = [word() for _ in range(5000)]
    shares = np.cumsum(1 / np.arange(10, 10 + len(given))).tolist()
    surnames = [word() for _ in range(count // 5)]
    names: dict[str, None] = {}
    while len(names) < count:
        names[f"{rng.choices(given, cum_weights=shares)[0]} {rng.choice(surnames)}"] = (
            None
        )
    return list(names)


def misspell(name: str, rng: random.Random) -> str:
    """Drop, add, change or swap a letter, once or twice."""
    for _ in range(rng.randint(1, 2)):
        at, letter = rng.randrange(len(name) - 1), rng.choice(string.ascii_lowercase)
        one, next_ = name[at], name[at + 1]
        slips = [next_, letter + one + next_, letter + next_, next_ + one]
        name = name[:at] + rng.choice(slips) + name[at + 2 :]
    return name


def write_column(path: Path, title: str, cells: Sequence[str]) -> None:
    """Write a CSV file of one column."""
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([[title], *([cell] for cell in cells)])


def peer(queries: str, corpus: str, listing: str) -> None:
    """List the nearest names for the first queries, and print the best and the time."""
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sparse_dot_topn import sp_matmul_topn

    typed, known = (
        pd.read_csv(path, keep_default_na=False)["name"] for path in (queries, corpus)
    )
    coder = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3), dtype=np.float32)
    by_gram = coder.fit_transform(known).T.tocsr()
    sample = coder.transform(typed)[:PEER_QUERIES]
    start = time.perf_counter()
    found = sp_matmul_topn(sample, by_gram, top_n=TOP, sort=True, n_threads=2)
    seconds = time.perf_counter() - start
    pairs = found.tocoo()
    table = {"row": pairs.row, "match_row": pairs.col, "similarity": pairs.data}
    pd.DataFrame(table).to_csv(listing, index=False)
    best = np.asarray(found.argmax(axis=1)).ravel()
    print(json.dumps({"search_seconds": seconds, "best": best.tolist()}))


def names(repeats: int) -> None:
    """50,000 misspelt queries against a million made-up names, from files to listing."""
    rng = random.Random(1)
    known = made_up_names(NAMES, rng)
    truth = np.array(rng.sample(range(NAMES), QUERIES))
    with harness.built("./cmd/sketch") as folder:
        queries, corpus = folder / "queries.csv", folder / "names.csv"
        write_column(corpus, "name", known)
        write_column(queries, "name", [misspell(known[row], rng) for row in truth])
        runs = [match(folder, queries, corpus, f"--top={TOP}") for _ in range(repeats)]
        ours = sorted(runs, key=lambda run: run.seconds)[repeats // 2]
        command: harness.Command = [sys.executable, "-B", __file__, queries, corpus]
        theirs = harness.measure([*command, folder / "peer.csv"])

    unsearched = QUERIES / PEER_QUERIES - 1
    seconds = theirs.seconds + unsearched * theirs.report["search_seconds"]
    best = ours.report.set_index("row").match_row.reindex(range(1, QUERIES + 1)) - 1
    harness.header("", "seconds", "peak MB", "true row first, %")
    for title, run, taken, first in (
        ("TF-IDF, sparse_dot_topn", theirs, seconds, theirs.report["best"]),
        ("**minfeat**", ours, ours.seconds, best.to_numpy()[:PEER_QUERIES]),
    ):
        share = 100 * np.mean(truth[:PEER_QUERIES] == first)
        harness.row(title, f"{taken:.1f}", run.peak // harness.MB, f"{share:.1f}")
    print(f"\nminfeat is {seconds / ours.seconds:.1f} times as fast.")


def write_texts(path: Path, rows: int, start: Callable[[], str]) -> None:
    """Write texts that end in words of their own. Every tenth repeats the one before."""
    rng = np.random.default_rng(rows)
    with path.open("w") as file:
        print("text", file=file)
        for row, own in enumerate(rng.integers(0, 10**7, (rows, OWN_WORDS)).tolist()):
            if row % 10 != 9:
                text = start() + "".join(f" u{word}" for word in own)
            print(text, file=file)


def template(repeats: int) -> None:
    """sketch dedup on rows that share 60 of their 70 words, and on unrelated ones."""
    rng = random.Random(1)
    words = [f"b{i}" for i in range(SHARED_WORDS)]
    shared = " ".join(words)
    # The same words in another order make a row as long, with hardly a key in common.
    starts = {
        "unrelated": lambda: " ".join(rng.choices(words, k=SHARED_WORDS)),
        "template": lambda: shared,
    }
    harness.header("rows", "kind", "seconds", "peak MB", "copies found", "other rows")
    with harness.built("./cmd/sketch") as folder:
        path = folder / "texts.csv"
        for rows in TEMPLATE_ROWS:
            for kind, start in starts.items():
                write_texts(path, rows, start)
                command: harness.Command = [folder / "sketch", "dedup", path]
                runs = [
                    harness.measure([*command, "-q", "--json"]) for _ in range(repeats)
                ]
                run = min(runs, key=lambda run: run.seconds)
                clusters = run.report["clusters"]
                found = [d["row"] for c in clusters for d in c["duplicates"]]
                copies = sum(row % 10 == 0 for row in found)
                figures = f"{run.seconds:.2f}", run.peak // harness.MB
                counts = f"{copies:,} of {rows // 10:,}", len(found) - copies
                harness.row(f"{rows:,}", kind, *figures, *counts)


if __name__ == "__main__":
    peer(*sys.argv[1:])
