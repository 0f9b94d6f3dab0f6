"""Sketching speed beside datasketch, rensa and minfeat's own k×minwise.

Every contender gets the same rows in memory, in a fresh process on one thread, and
gives every bin a value. It sketches them in blocks whose results take 1 MB, so that
page faults do not hide the work. The clock is CPU time, and covers the set-up.
Rows come in pairs of known Jaccard similarity, from which the error is measured.

As a script, ``sketching.py JOB`` is one peer's run of a job given as JSON.
"""

import gc
import json
import math
import os
import statistics
import subprocess
import sys
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import harness
import numpy as np

SEED = 1
JACCARD = 1 / 3  # the rows of a pair share half of their items
SIZES = [(k, n) for k in (128, 1024) for n in (8, 128, 1024)]
ERROR_ROWS = 2048  # the error is measured on at most this many rows
PEERS = ("rensa", "datasketch")
SLOW = ("datasketch", "minwise")  # timed on a sixteenth of the rows
NAMES = {
    "fill": "**minfeat**",
    "single": "minfeat, a call for each row",
    "rensa": "rensa",
    "datasketch": "datasketch",
    "minwise": "minfeat's k×minwise",
    "unproved": "option: `AddHashes`, outside the theorems",
    "lookups": "limit: table look-ups alone",
}

Call = Callable[[], Any]  # sketches one block


@dataclass(frozen=True)
class Job:
    """One contender on the first rows of one file."""

    method: str
    path: str
    tokens: bool
    k: int
    n: int
    rows: int
    block: int


@dataclass(frozen=True)
class Result:
    """What one run of a job measured."""

    row_seconds: float
    peak_mb: str
    rmse: float | None


def write_rows(path: Path, tokens: bool, n: int, rows: int) -> None:
    """Write pairs of rows, as lines of words of 5 to 10 letters or as 64-bit keys."""
    rng = np.random.default_rng(SEED)
    pool = rng.integers(0, 2**64, (rows // 2, n + n // 2), dtype=np.uint64)
    keys = np.concatenate([pool[:, :n], pool[:, n // 2 :]], axis=1).ravel()
    if not tokens:
        keys.astype("<u8").tofile(path)
        return
    letters = np.zeros((len(keys), 11), dtype=np.uint8)
    lengths, rest = 5 + keys % 6, keys // 6
    for i in range(10):
        letters[:, i] = np.where(i < lengths, ord("a") + rest % 26, 0)
        rest //= 26
    letters[:, 10] = ord(" ")
    letters[n - 1 :: n, 10] = ord("\n")
    letters[letters != 0].tofile(path)


def rensa_calls(job: Job) -> list[Call]:
    """Use rensa's bulk calls that read every token; its ``rho`` calls sample a few."""
    from rensa import RMinHash

    if job.tokens:
        rows = [line.split() for line in Path(job.path).read_text().splitlines()]
        call = RMinHash.digest_matrix_from_token_sets
        starts = range(0, job.rows, job.block)
        return [partial(call, rows[i : i + job.block], job.k, SEED) for i in starts]
    blocks = np.fromfile(job.path, dtype="<u8").reshape(-1, job.block * job.n)
    offsets = np.arange(job.block + 1, dtype=np.uint64) * np.uint64(job.n)
    call = RMinHash.digest_matrix_from_flat_token_hashes
    return [partial(call, keys, offsets, job.k, SEED) for keys in blocks]


def datasketch_calls(job: Job) -> list[Call]:
    """Use datasketch's bulk call, with a fast C hash in place of its default SHA-1."""
    from datasketch import MinHash

    lines = Path(job.path).read_bytes().splitlines()[: job.rows]
    rows = [line.split() for line in lines]
    call = partial(MinHash.bulk, num_perm=job.k, seed=SEED, hashfunc=zlib.crc32)
    return [
        partial(call, rows[i : i + job.block]) for i in range(0, job.rows, job.block)
    ]


def serve(job: Job) -> None:
    """Run a peer in this process, and print what the Go driver would."""
    is_rensa = job.method == "rensa"
    calls = rensa_calls(job) if is_rensa else datasketch_calls(job)
    gc.disable()  # a collection would walk the input, which is not the peer's work
    start = time.process_time()
    for call in calls:
        call()
    seconds = time.process_time() - start
    status = harness.own_status()
    estimates: list[float] = []
    for call in calls[: math.ceil(ERROR_ROWS / job.block)]:
        rows = call().to_rows() if is_rensa else [s.hashvalues for s in call()]
        matrix = np.array(rows, dtype=np.uint32)
        estimates += (matrix[0::2] == matrix[1::2]).mean(axis=1).tolist()
    print(json.dumps({"seconds": seconds, "status": status, "estimates": estimates}))


def measure(job: Job, driver: Path) -> Result:
    """Run a job in a process of its own."""
    if job.method in PEERS:
        command = [sys.executable, __file__, json.dumps(vars(job))]
    else:
        flags = [f"-{name}={v}" for name, v in vars(job).items() if name != "path"]
        command = [str(driver), *flags, job.path]
    env = os.environ | {"RAYON_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True)
    report = json.loads(done.stdout)
    squares = [(e - JACCARD) ** 2 for e in report["estimates"][: ERROR_ROWS // 2]]
    return Result(
        report["seconds"] / job.rows,
        harness.peak_mb(report["status"]),
        math.sqrt(statistics.fmean(squares)) if squares else None,
    )


def print_line(job: Job, results: list[Result], ours: list[Result]) -> None:
    """Print a contender's runs, each set against minfeat's run of the same round."""
    times = [[r.row_seconds for r in runs] for runs in (results, ours)]
    last = results[-1]
    harness.row(
        job.k,
        job.n,
        NAMES[job.method],
        f"{statistics.median(times[0]) * 1e6:.2f}",
        "1" if results is ours else harness.ratio(*times),
        last.peak_mb,
        "–" if last.rmse is None else f"{last.rmse:.4f}",
    )


def print_table(tokens: bool, driver: Path, repeats: int) -> None:
    """Measure and print every size, for tokens or for keys that are already hashed."""
    item = "tokens" if tokens else "keys"
    print(f"\n### Sketching {item if tokens else 'keys that are already hashed'}")
    harness.header(
        "k",
        f"{item} a row",
        "contender",
        "µs a row",
        "time ÷ minfeat's",
        "peak MB",
        "RMSE",
    )
    path = driver.with_name(item)
    for k, n in SIZES:
        rows = min(2**21 // n, 2**24 // k)
        write_rows(path, tokens, n, rows)
        methods = ["fill", "single", "rensa"]
        if tokens:
            methods.append("datasketch")
        elif (k, n) == SIZES[-1]:
            methods.append("minwise")
        jobs = [
            Job(
                m,
                str(path),
                tokens,
                k,
                n,
                rows // 16 if m in SLOW else rows,
                2**18 // k,
            )
            for m in [*methods, "unproved", "lookups"]
        ]
        results: dict[Job, list[Result]] = {job: [] for job in jobs}
        for _ in range(repeats):
            for job in jobs:
                results[job].append(measure(job, driver))
        for job in jobs:
            print_line(job, results[job], results[jobs[0]])


def run(repeats: int) -> None:
    """Print the sketching tables in Markdown, from ``repeats`` rounds of each row."""
    with harness.built("./bench/internal/sketching") as folder:
        for tokens in (True, False):
            print_table(tokens, folder / "sketching", repeats)
    print(
        "\nPeak memory is the whole process's, with its input. datasketch and"
        " k×minwise sketch a sixteenth of the rows. RMSE is the error of the"
        " estimate for pairs of similarity 1/3. With tokens, the limit includes"
        " their XXH3."
    )


if __name__ == "__main__":
    serve(Job(**json.loads(sys.argv[1])))
