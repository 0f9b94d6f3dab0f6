"""A model in Node and through the C library. These parts need Node and a C compiler."""

import csv
import gzip
import itertools
import json
import os
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import harness
import latency
import pyarrow.parquet
from harness import MB, ROOT, Command

JS = ROOT / "js"
TRAINING_ROWS = 2000
COMPARED_ROWS = 200


@contextmanager
def built(*packages: str) -> Iterator[Path]:
    """Build js/dist, and yield a folder with some Go commands and the C programs."""
    subprocess.run(["go", "run", "./tools/release", "-js"], cwd=ROOT, check=True)
    with harness.built(*packages) as folder:
        library = folder / "libminfeat.so"
        subprocess.run(
            ["go", "build", "-buildmode=c-shared", "-o", library, "./capi"],
            cwd=ROOT,
            env={**os.environ, "CGO_ENABLED": "1"},
            check=True,
        )
        for source in ("capi/example/answer.c", "bench/internal/fromc/measure.c"):
            program = folder / Path(source).stem
            compiler = ["cc", "-O2", "-Icapi", "-Icapi/example"]
            subprocess.check_call([*compiler, source, library, "-o", program], cwd=ROOT)
        yield folder


def sms(folder: Path) -> tuple[Path, dict[str, Command]]:
    """Train on sms, and return the model and the command that measures each caller.

    A command still needs its mode, the model and the file of rows, folder/"rows".
    """
    train, test = harness.parts("sms")
    model = folder / "model"
    subprocess.check_output([folder / "train", train, "-q", "-o", model])
    (folder / "rows").write_text(json_lines(latency.lists(test)[0]))
    return model, {"Node": ["node", JS / "bench/measure.js"], "C": [folder / "measure"]}


def json_lines(rows: list[Any]) -> str:
    """Return a line of JSON for each row."""
    return "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)


def output(command: Command, text: str = "") -> list[Any]:
    """Return the lines of JSON that a command prints for an input."""
    printed = subprocess.check_output(command, input=text.encode())
    return [json.loads(line) for line in printed.splitlines()]


def run(repeats: int) -> None:
    """The size of the WebAssembly file, and the time of one sms text.

    Node's load counts from before its import, and its calls include the first.
    """
    train, test = harness.parts("sms")
    peer, texts = latency.fit_peer(*latency.lists(train)), latency.lists(test)[0]
    seconds: dict[str, list[float]] = {
        "Go": [],
        "C": [],
        "Node": [],
        "scikit-learn": [],
    }
    loads: dict[str, list[float]] = {"C": [], "Node": []}
    with built("./cmd/train", "./bench/internal/latency") as folder:
        model, callers = sms(folder)
        for _ in range(repeats):
            (report,) = output([folder / "latency", model], json.dumps(texts))
            seconds["Go"].append(report["seconds"])
            for name, command in callers.items():
                (report,) = output([*command, "time", model, folder / "rows"])
                seconds[name].append(report["seconds"])
                loads[name].append(report["load"])
            seconds["scikit-learn"].append(latency.median_call(peer, texts))

    wasm = (JS / "dist/minfeat.wasm").read_bytes()
    harness.header("file", "bytes", "gzipped")
    harness.row("minfeat.wasm", f"{len(wasm):,}", f"{len(gzip.compress(wasm, 6)):,}")
    harness.header("one text in", "µs", "÷ Go's", "scikit-learn's ÷ it", "load, s")
    for name, times in seconds.items():
        harness.row(
            name,
            f"{statistics.median(times) * 1e6:.1f}",
            harness.ratio(times, seconds["Go"]),
            harness.ratio(seconds["scikit-learn"], times),
            f"{statistics.median(loads[name]):.3f}" if name in loads else "–",
        )


def memory(_repeats: int) -> None:
    """Resident memory over a million calls, and then a thousand loads and frees."""
    harness.header("caller", "work", "MB after each tenth")
    with built("./cmd/train") as folder:
        model, callers = sms(folder)
        for name, command in callers.items():
            (report,) = output([*command, "memory", model, folder / "rows"])
            for work, readings in report.items():
                harness.row(name, work, " ".join(str(n // MB) for n in readings))


def sets(_repeats: int) -> None:
    """Compare Node and C with predict, on a model of the first rows of every set."""
    csv.field_size_limit(1 << 30)
    trains = {
        f"{path.parent.parent.name}/{path.parent.name}": path
        for path in sorted(harness.data().glob("*/*/train.*"))
    }
    harness.header("set", "caller", "other labels", "largest relative difference")
    with built("./cmd/train", "./cmd/predict") as folder:
        for target in harness.chosen([{"set": name} for name in trains]):
            compare(folder, target["set"], trains[target["set"]])


def compare(folder: Path, name: str, train: Path) -> None:
    """Print how far the answers of each caller are from those of predict."""
    model = folder / "model"
    sample = write_head(train, folder)
    objects = first_rows(next(train.parent.glob("test.*")))
    pairs = [
        f"--compare={key},{key.replace('left_', 'right_')}"
        for key in objects[0]
        if key.startswith("left_")
    ]
    subprocess.check_output([folder / "train", sample, "-q", "-o", model, *pairs])
    rows = json_lines(objects)
    predict: Command = [folder / "predict", model, "--stream", "--json", "-q"]
    predict = [*predict, "--format", "jsonl"]
    regression = "probability" not in output(predict, rows)[0]
    options = {"contributions": True} | (
        {"interval": 0.9} if regression else {"top": 2}
    )
    flags = [f"--{key}={json.dumps(value)}" for key, value in options.items()]
    want = list(leaves(output([*predict, *flags], rows)))
    callers: dict[str, Command] = {
        "Node": ["node", JS / "bench/answer.js"],
        "C": [folder / "answer"],
    }
    for caller, command in callers.items():
        got = leaves(output([*command, model, json.dumps(options)], rows))
        unlike = [(a, b) for a, b in zip(got, want, strict=True) if a != b]
        gaps = [
            abs(a - b) / max(abs(a), abs(b))
            for a, b in unlike
            if isinstance(a, int | float) and isinstance(b, int | float)
        ]
        harness.row(
            name, caller, len(unlike) - len(gaps), f"{max(gaps, default=0):.1g}"
        )


def leaves(value: Any) -> Iterator[Any]:
    """Yield the keys, strings and numbers of a JSON value, in order."""
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, list | tuple):
        for part in value:
            yield from leaves(part)
    else:
        yield value


def write_head(train: Path, folder: Path) -> Path:
    """Write the first rows of a file in its own format, and return their path."""
    path = folder / train.name.removesuffix(".gz")
    if path.suffix == ".parquet":
        table = pyarrow.parquet.read_table(train)
        pyarrow.parquet.write_table(table.slice(0, TRAINING_ROWS), path)
        return path
    with (
        gzip.open(train, "rt", encoding="utf-8", newline="") as source,
        path.open("w", encoding="utf-8", newline="") as head,
    ):
        if path.suffix == ".csv":
            records = itertools.islice(csv.reader(source), 1 + TRAINING_ROWS)
            csv.writer(head).writerows(records)
        else:
            head.writelines(itertools.islice(source, TRAINING_ROWS))
    return path


def first_rows(test: Path) -> list[Any]:
    """Return the first rows of a test part, as objects."""
    if test.suffix == ".parquet":
        return list(
            pyarrow.parquet.read_table(test).slice(0, COMPARED_ROWS).to_pylist()
        )
    with gzip.open(test, "rt", encoding="utf-8", newline="") as source:
        if ".csv" in test.suffixes:
            return list(itertools.islice(csv.DictReader(source), COMPARED_ROWS))
        lines = [line.split() for line in itertools.islice(source, COMPARED_ROWS)]
    if ".svm" in test.suffixes:  # all the values in these sets are 1
        return [
            {"features": [int(word.split(":")[0]) for word in line if ":" in word]}
            for line in lines
        ]
    return [
        {"text": " ".join(word for word in line if not word.startswith("__label__"))}
        for line in lines
    ]
