"""What the notebooks share: running the commands, and data that every user has."""

import csv
import itertools
import json
import random
import re
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

AREAS = ("crypto", "encoding", "go", "math", "net", "runtime")

_scratch = tempfile.TemporaryDirectory(prefix="minfeat-")
WORK = Path(_scratch.name)
"""The folder that commands run in. It goes when the kernel ends."""


def output(*command: object, cwd: Path = WORK) -> tuple[str, str]:
    """Runs a command, and returns its standard output and error."""
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, capture_output=True, encoding="utf-8")
    if done.returncode != 0:
        raise RuntimeError(f"{shlex.join(words)}\n{done.stderr}")
    return done.stdout, done.stderr


def run(*command: object) -> None:
    """Runs a command, and shows it with all that it prints."""
    results, notes = output(*command)
    print(f"$ {shlex.join(map(str, command))}\n{notes}{results}", end="")


def ask(*command: object) -> Any:
    """Runs a command with --json, and returns its answer."""
    return json.loads(output(*command, "--json")[0])


def predictions(step: int, *arguments: str) -> list[Any]:
    """Runs predict, and returns one answer in every step without holding the others."""
    command = ["predict", *arguments, "--json", "--quiet"]
    with subprocess.Popen(command, cwd=WORK, stdout=subprocess.PIPE) as process:
        assert process.stdout
        lines = itertools.islice(process.stdout, 1, None, step)
        answers = [json.loads(a.rstrip(b",\n")) for a in lines if a.startswith(b"{")]
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return answers


def data_file(own: str | None, rows_per_area: int = 800) -> str:
    """Returns the path of the user's own data or, for None, of the Go comments."""
    if own is not None:
        return str(Path(own).expanduser().resolve(strict=True))
    sources = Path(output("go", "env", "GOROOT")[0].strip(), "src")
    rng, rows = random.Random(0), []
    for area in AREAS:
        texts = _comments(sources / area)
        chosen = rng.sample(range(len(texts)), min(rows_per_area, len(texts)))
        rows += [(area, texts[i]) for i in sorted(chosen)]
    with open(WORK / "comments.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("label", "text"), *rows])
    return "comments.csv"


def _comments(folder: Path) -> list[str]:
    """Returns the distinct comments, of 12 words or more, on functions and types."""
    texts = []
    for path in sorted(folder.rglob("*.go")):
        if path.name.endswith("_test.go") or "testdata" in path.parts:
            continue
        source = path.read_text(encoding="utf-8")
        for block in re.findall(r"^((?://.*\n)+)(?:func|type) ", source, re.MULTILINE):
            lines = [line[3:] for line in block.splitlines() if line.startswith("// ")]
            if len(words := " ".join(lines).split()) >= 12:
                texts.append(" ".join(words))
    return list(dict.fromkeys(texts))
