"""Finds the Go commands and streams Arrow batches through them."""

import contextlib
import functools
import importlib.metadata
import io
import json
import os
import queue
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, TypeVar

import pyarrow as pa

from minfeat import _messages
from minfeat._errors import CommandError
from minfeat._settings import Settings

T = TypeVar("T")

# What featurize chooses its settings from, at most.
SAMPLE_ROWS = 2000
# A command holds a whole batch in memory, and its output waits for the next one.
BATCH_ROWS = 4096

FROM_STDIN = ("-", "--format=arrow")

_NAMELESS_FILES = sys.platform in ("linux", "darwin") and os.path.isdir("/dev/fd")


def find(name: str, folder: str | None = None) -> str:
    """Returns the path of a command.

    It is in folder or MINFEAT_BIN if one is named, or else where pip put it, which
    need not be on PATH, or else on PATH.
    """
    folder = folder or os.environ.get("MINFEAT_BIN") or None
    for place in [folder] if folder else [*_installed(), None]:
        if path := shutil.which(name, path=place):
            return os.path.abspath(path)
    raise CommandError(
        f"minfeat's {name} command is not {f'in {folder}' if folder else 'on PATH'}; "
        "run 'go install ./cmd/...' in a clone of minfeat, then add the folder that "
        "holds it (usually ~/go/bin) to PATH or name it in MINFEAT_BIN; "
        "or install a wheel of minfeat, which brings the commands"
    )


@functools.cache
def _installed() -> list[str]:
    """Returns the folders that may hold the commands of the installed package."""
    try:
        package = importlib.metadata.distribution("minfeat")
    except importlib.metadata.PackageNotFoundError:
        return []
    for file in package.files or []:
        if file.name in ("featurize", "featurize.exe"):
            # pip install --target moves the folder, and leaves its record as it was.
            moved = package.locate_file(file.parent.name)
            return [str(moved), str(package.locate_file(file.parent))]
    return []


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


@contextlib.contextmanager
def shared(content: bytes | pa.Table) -> Iterator[str]:
    """Gives a path at which one command can read bytes, or a table as Arrow.

    Where the system allows, the file has no name, so that not even a killed
    process leaves it behind. It is no pipe, since the commands sample a file
    throughout, and a pipe only at its start.
    """
    with contextlib.ExitStack() as cleanup:
        file: IO[bytes]
        if _NAMELESS_FILES:
            file = cleanup.enter_context(tempfile.TemporaryFile())
            path = f"/dev/fd/{file.fileno()}"
        else:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory())
            path = os.path.join(folder, "shared")
            file = cleanup.enter_context(open(path, "wb"))
        if isinstance(content, bytes):
            file.write(content)
        else:
            _write_table(file, content)
        file.flush()
        file.seek(0)
        yield path


@contextlib.contextmanager
def like(settings: Settings) -> Iterator[str]:
    """Gives the flag that imposes settings on one command."""
    with shared(json.dumps(settings).encode()) as path:
        yield f"--like={path}"


def start(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """Starts a command with pipes, and lets it see the shared files that it names."""
    named = (
        re.fullmatch(r"(?:--like=|--from=)?/dev/fd/(\d+)", word) for word in command
    )
    files = [int(match[1]) for match in named if match and _NAMELESS_FILES]
    pipes: dict[str, Any] = dict.fromkeys(
        ["stdin", "stdout", "stderr"], subprocess.PIPE
    )
    options["env"] = os.environ | _messages.ENVIRONMENT
    with _starting:
        process = subprocess.Popen(command, pass_fds=files, **pipes | options)
        _inputs.add(process.stdin)
    return process


def _let_go_of_inputs() -> None:
    """Runs in the child of a fork, whose copy of a pipe would keep it from ending."""
    _starting.release()
    for pipe in _inputs:
        if not pipe.closed:
            with open(os.devnull, "wb") as nothing:
                os.dup2(nothing.fileno(), pipe.fileno(), inheritable=False)


_starting = threading.Lock()
_inputs: weakref.WeakSet[Any] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_starting.acquire,
        after_in_parent=_starting.release,
        after_in_child=_let_go_of_inputs,
    )


def call(
    command: Sequence[str],
    stdin: bytes | Callable[[], pa.Table] = b"",
    names: Mapping[str, str] = {},
) -> tuple[bytes, list[_messages.Message]]:
    """Runs a command, and returns its output and its messages.

    A table for stdin is made while the command starts. names says what the user
    calls stdin and the paths of shared files.
    """
    # Unlike pipes, files need no reader while the input is written.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as errors:
        with start(command, stdout=out, stderr=errors) as process:
            try:
                if callable(stdin):
                    table = stdin()
                    with contextlib.suppress(OSError):  # the status will say why
                        _write_table(process.stdin, table)
                process.communicate(None if callable(stdin) else stdin)
            except BaseException:
                process.terminate()  # lets it remove its unfinished files
                process.communicate()
                raise
        out.seek(0)
        errors.seek(0)
        output, messages = out.read(), _messages.parse(errors.read(), names)
    _messages.check(command, process.returncode, messages)
    return output, messages


def run(
    command: Sequence[str], stdin: bytes = b"", names: Mapping[str, str] = {}
) -> tuple[dict[str, Any], list[str]]:
    """Runs a command with --json. Returns its answer and its notes, and warns as it does."""
    output, notes = call([*command, "--json"], stdin, names)
    _messages.warn(notes)
    return json.loads(output), _messages.lines(notes)


def choose(
    sample: pa.Table,
    arguments: Sequence[str],
    larger: Callable[[], pa.Table] | None = None,
    names: tuple[str, str] = ("the sample", "the sample"),
) -> tuple[Settings, list[str]]:
    """Returns the settings that featurize chooses for some rows, and its notes.

    If they have numbers, it chooses again from the rows that larger gives, since
    bins and grids need more. names says what messages call the two tables.
    """
    with shared(sample) as rows:
        command = [find("featurize"), rows, "--format=arrow", "-o", os.devnull]
        output, notes = call([*command, *arguments, "--json"], names={rows: names[0]})
    settings = json.loads(output)["settings"]
    if larger and settings.get("bins"):
        return choose(larger(), arguments, None, names[::-1])
    _messages.warn(notes)
    return settings, _messages.lines(notes)


def stream(
    command: Sequence[str],
    schema: pa.Schema,
    batches: Iterable[pa.RecordBatch],
    parse: Callable[[IO[bytes]], Iterable[T]],
    names: Mapping[str, str] = {},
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
        process = start(command, stderr=errors)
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
        messages = _messages.parse(errors.read(), names)
        _messages.check(command, process.returncode, messages, reading.exception())
        reading.result()
        yield from ready()


def _write_table(file: IO[bytes] | None, table: pa.Table) -> None:
    writer = pa.ipc.new_stream(file, table.schema)
    writer.write_table(table, BATCH_ROWS)
    writer.close()  # only a whole table gets the end marker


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
            for first in range(0, batch.num_rows, BATCH_ROWS):
                writer.write_batch(batch.slice(first, BATCH_ROWS))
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
