"""Finds the Go commands and streams Arrow batches through them."""

import contextlib
import io
import json
import os
import queue
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, TypeVar

import pyarrow as pa

from minfeat._errors import CommandError
from minfeat._settings import Settings

T = TypeVar("T")

# What featurize chooses its settings from, at most.
SAMPLE_ROWS = 2000
# A command holds a whole batch in memory, and its output waits for the next one.
BATCH_ROWS = 4096

FROM_STDIN = ("-", "--format=arrow")


def find(name: str, folder: str | None = None) -> str:
    """Returns the path of a command in folder, in MINFEAT_BIN, or else on PATH."""
    folder = folder or os.environ.get("MINFEAT_BIN") or None
    if path := shutil.which(name, path=folder):
        return os.path.abspath(path)
    raise CommandError(
        f"minfeat's {name} command is not {f'in {folder}' if folder else 'on PATH'}; "
        "run 'go install ./cmd/...' in a clone of minfeat, then add the folder that "
        "holds it (usually ~/go/bin) to PATH or name it in MINFEAT_BIN"
    )


def flags(options: Mapping[str, object]) -> list[str]:
    """Spells options as flags. None is left out, and a list repeats its flag."""
    spelled = []
    for name, given in options.items():
        if name in ("words", "chars", "kmers") and isinstance(given, tuple | list):
            given = "-".join(map(str, given))
        for value in given if isinstance(given, tuple | list) else [given]:
            if value is not None:
                spelled.append(f"--{name.replace('_', '-')}={value}")
    return spelled


def run(command: Sequence[str], stdin: bytes) -> tuple[dict[str, Any], list[str]]:
    """Runs a command with --json. Returns its answer and its notes, and warns as it does."""
    done = subprocess.run([*command, "--json"], input=stdin, capture_output=True)
    _check(command, done.returncode, done.stderr)
    notes = done.stderr.decode(errors="replace").splitlines()
    for note in notes:
        if "warning: " in note:
            warnings.warn(note.partition("warning: ")[2], stacklevel=3)
    return json.loads(done.stdout), notes


def choose(sample: pa.Table, arguments: Sequence[str]) -> tuple[Settings, list[str]]:
    """Returns the settings that featurize chooses for some rows, and its notes."""
    rows = pa.BufferOutputStream()
    with pa.ipc.new_stream(rows, sample.schema) as writer:
        writer.write_table(sample)
    with tempfile.TemporaryDirectory() as folder:
        output = os.path.join(folder, "sample.arrow")
        command = [find("featurize"), *FROM_STDIN, "-o", output, *arguments]
        summary, notes = run(command, rows.getvalue().to_pybytes())
    return summary["settings"], notes


@contextlib.contextmanager
def like(settings: Settings) -> Iterator[str]:
    """Gives the flag that imposes settings, for as long as the context lasts."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "settings.json")
        path.write_text(json.dumps(settings))
        yield f"--like={path}"


def stream(
    command: Sequence[str],
    schema: pa.Schema,
    batches: Iterable[pa.RecordBatch],
    parse: Callable[[IO[bytes]], Iterable[T]],
) -> Generator[T, None, None]:
    """Writes batches to a command, and yields what parse makes of its output.

    A thread reads the output at all times, so the command never waits on a full
    pipe. What it has read is yielded before the next batch is taken, which bounds
    memory. batches is advanced only by the caller's thread, as Spark requires.
    The command ends when the generator is closed.
    """
    results: queue.SimpleQueue[T] = queue.SimpleQueue()

    def read(output: IO[bytes]) -> None:
        with output:  # closing it stops the command if parse fails
            for result in parse(output):
                results.put(result)

    def ready() -> Iterator[T]:
        while not results.empty():
            yield results.get()

    with tempfile.TemporaryFile() as errors, ThreadPoolExecutor(1) as pool:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors
        )
        assert process.stdin and process.stdout
        reading = pool.submit(read, process.stdout)
        try:
            for piece in _encode(schema, batches):
                if not _send(process.stdin, piece):
                    break
                yield from ready()
        except BaseException:
            process.terminate()
            raise
        finally:
            with contextlib.suppress(OSError):
                process.stdin.close()
            process.wait()
        errors.seek(0)
        _check(command, process.returncode, errors.read(), reading.exception())
        reading.result()
        yield from ready()


def _encode(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[bytes]:
    """Yields an Arrow stream in pieces. It has its end marker only if batches ends."""
    with io.BytesIO() as buffer:

        def take() -> bytes:
            piece = buffer.getvalue()
            buffer.seek(0)
            buffer.truncate()
            return piece

        writer = pa.ipc.new_stream(buffer, schema)
        for batch in batches:
            for start in range(0, batch.num_rows, BATCH_ROWS):
                writer.write_batch(batch.slice(start, BATCH_ROWS))
                yield take()
        writer.close()
        yield take()


def _send(pipe: IO[bytes], piece: bytes) -> bool:
    """Returns False if the command has stopped reading; its status then says why."""
    try:
        pipe.write(piece)
        pipe.flush()
    except OSError:
        return False
    return True


def _check(
    command: Sequence[str],
    status: int,
    stderr: bytes,
    cause: BaseException | None = None,
) -> None:
    if status != 0:
        message = stderr.decode(errors="replace").strip()
        name = os.path.basename(command[0])
        raise CommandError(message or f"{name} ended with status {status}") from cause
