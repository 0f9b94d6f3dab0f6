"""Answering one short text at a time through a pipe, from Python."""

import json
import shutil
import statistics
import subprocess
import time
from collections.abc import Sequence

import harness
import peers


def microseconds(command: harness.Command, lines: Sequence[bytes]) -> float:
    """Return the median time from sending a line to a child until its answer is read."""
    times = []
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe) as child:
        assert child.stdin and child.stdout
        for line in lines:
            start = time.perf_counter()
            child.stdin.write(line)
            child.stdin.flush()
            answer = child.stdout.readline()
            times.append(time.perf_counter() - start)
            if not answer.endswith(b"\n"):
                raise RuntimeError(f"{command[0]} did not answer {line!r}")
    return statistics.median(times) * 1e6


def run(repeats: int) -> None:
    """Each side has its default model. fastText's command must be on the PATH."""
    if not (fasttext := shutil.which("fasttext")):
        print("Skipped: this needs fastText's command, which its wheel lacks.")
        return
    harness.header("set", "contender", "µs", "time ÷ fastText's")
    with harness.built("./cmd/train", "./cmd/predict") as folder:
        for name in ("sms", "banking77"):
            train, test = harness.parts(name)
            model, peer = folder / "model", folder / "peer"
            subprocess.check_output([folder / "train", train, "-q", "-o", model])
            rows = peers.read(train)
            prefixes = {label: f"__label__{label} " for label, _ in rows}
            words = peers.write_lines(folder / "words", rows, prefixes)
            subprocess.check_output(
                [
                    fasttext,
                    "supervised",
                    "-input",
                    words,
                    "-output",
                    peer,
                    "-verbose",
                    "0",
                ]
            )
            texts = [" ".join(text.split()) for _, text in peers.read(test)]
            plain = [text.encode() + b"\n" for text in texts]
            objects = [json.dumps({"text": text}).encode() + b"\n" for text in texts]
            stream: harness.Command = [folder / "predict", model, "--stream"]
            contenders: dict[str, tuple[harness.Command, list[bytes]]] = {
                "minfeat, lines to CSV": ([*stream, "--format=lines"], plain),
                "minfeat, JSON to JSON": ([*stream, "--json", "--text=text"], objects),
                "fastText": ([fasttext, "predict", f"{peer}.bin", "-"], plain),
                "limit: cat": (["cat"], plain),
            }
            times: dict[str, list[float]] = {who: [] for who in contenders}
            for _ in range(repeats):
                for who, (command, lines) in contenders.items():
                    times[who].append(microseconds(command, lines))
            for who, own in times.items():
                median = f"{statistics.median(own):.0f}"
                harness.row(name, who, median, harness.ratio(own, times["fastText"]))
