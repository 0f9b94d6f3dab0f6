"""Asks the predict command about rows: a few by its stream, and many in one run."""

import json
import math
import os
import subprocess
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Sequence
from json.encoder import encode_basestring
from typing import Any

import pyarrow as pa

from minfeat import _command, _messages
from minfeat._base import fold
from minfeat._errors import InputError
from minfeat._settings import Settings

# Up to this many rows are answered one by one before a new process would have
# loaded even a small model.
FEW_ROWS = 100
# An ensemble may have thousands of models, and must not keep a process for each.
MOST_STREAMS = 32
_MODEL_LIMITS = ("--max-features", "--max-model-size")

Answer = dict[str, Any]


class Predictor:
    """A model's bytes, and the processes that hold it. It is safe for threads.

    The stream only saves time. Whatever it does not answer, be it a bad row or a
    process that was killed, goes to a plain run, which then says what is wrong.
    """

    def __init__(self, model: bytes, settings: Settings, flags: list[str]) -> None:
        self.model, self._settings, self._flags = model, settings, flags
        self._kinds = {c["name"]: c["kind"] for c in settings["schema"]["columns"]}
        self._streams = {
            False: _Stream(model, flags),
            True: _Stream(model, [*flags, "--probabilities"]),
        }
        self._text_key = None
        if list(self._kinds.values()) in (["text"], ["sequence"]):
            self._text_key = encode_basestring(*self._kinds)

    def __reduce__(self) -> tuple[Any, ...]:
        return Predictor, (self.model, self._settings, self._flags)

    def ask(
        self,
        X: Any,
        read: Callable[[Any], pa.Table],
        members: Sequence[str],
        threads: int | None,
        as_texts: bool,
    ) -> list[Any]:
        """Returns some members of the answers to X: a sequence of cells for each.

        read makes a table of X. That takes longer than the answer to one text, so
        with as_texts a short list of strings goes without.
        """
        probabilities = members[0].startswith("probability_")
        table = None

        def rows() -> pa.Table:
            nonlocal table
            table = read(X) if table is None else table
            return table

        if type(X) is list and len(X) > FEW_ROWS:
            lines = None  # and X is read while the command loads the model
        else:
            lines = as_texts and self._text_lines(X) or self._table_lines(rows())
        if lines is not None:
            answers = self._streams[probabilities].ask(lines)
            if answers is not None:
                return [[answer[name] for answer in answers] for name in members]
        found = self._table(rows, ["--probabilities"] * probabilities, threads)
        return [found[name].to_numpy() for name in members]

    def table(self, rows: pa.Table, flags: list[str], threads: int | None) -> pa.Table:
        """Returns the table that predict writes under some flags."""
        return self._table(lambda: rows, flags, threads)

    def _table(
        self, rows: Callable[[], pa.Table], flags: list[str], threads: int | None
    ) -> pa.Table:
        output = self._run(rows, ["--to=arrow", *flags], threads)
        return pa.ipc.open_file(output).read_all()

    def drift(self, table: pa.Table, threads: int | None) -> list[dict[str, Any]]:
        flags = ["--json", "--to=arrow", "-o", os.devnull]
        output = self._run(lambda: table, flags, threads, warns=False)
        found: list[dict[str, Any]] | None = json.loads(output).get("drift")
        if found is None:
            raise InputError("the model has no summary of its columns; train it again")
        return found

    def describe(self) -> dict[str, Any]:
        """Returns what featurize --info says of the model."""
        limits = [flag for flag in self._flags if flag.startswith(_MODEL_LIMITS)]
        with _command.shared(self.model) as model:
            command = [_command.find("featurize"), "--info", model, *limits]
            return _command.run(command, names={model: "the model"})[0]

    def explain(self, table: pa.Table, threads: int | None) -> list[Answer]:
        if table.num_rows == 0:
            return []
        output = self._run(lambda: table, ["--json", "--explain"], threads)
        answers: list[Answer] = json.loads(output)["predictions"]
        return answers

    def _run(
        self,
        rows: Callable[[], pa.Table],
        flags: list[str],
        threads: int | None,
        warns: bool = True,
    ) -> bytes:
        with _command.shared(self.model) as model:
            command = [_command.find("predict"), model, *_command.FROM_STDIN, "-q"]
            command += [*flags, *self._flags, *_command.flags({"threads": threads})]
            names = {model: "the model", "stdin": "X"}
            output, said = _command.call(command, rows, names)
        if warns:
            _messages.warn(said)
        return output

    def _text_lines(self, X: Any) -> list[str] | None:
        if not (self._text_key and type(X) is list):
            return None
        try:
            return [f"{{{self._text_key}:{encode_basestring(text)}}}\n" for text in X]
        except TypeError:
            return None

    def _table_lines(self, table: pa.Table) -> list[str] | None:
        """Returns the rows as JSON, if they are few and it is sure to mean the same."""
        if table.num_rows == 0:
            return []
        if table.num_rows > FEW_ROWS:
            return None
        places = {fold(name): i for i, name in enumerate(table.column_names)}
        if len(places) < table.num_columns or not places.keys() >= self._kinds.keys():
            return None
        columns = [_plain(table[places[n]], kind) for n, kind in self._kinds.items()]
        if None in columns:
            return None
        rows = (
            dict(zip(self._kinds, row, strict=True))
            for row in zip(*columns, strict=True)
        )
        return [json.dumps(row, ensure_ascii=False) + "\n" for row in rows]


def _plain(column: pa.ChunkedArray, kind: str) -> Any:
    """Returns cells that the commands read alike from JSON and Arrow, or else None."""
    stored = column.type
    if pa.types.is_dictionary(stored):
        stored = stored.value_type
    if pa.types.is_floating(stored):
        if kind != "number" or pa.types.is_float16(stored):
            return None
        if pa.types.is_float32(stored):  # it counts by its shortest decimal
            column = column.cast(pa.string()).cast(pa.float64())
        return [
            x if x is None or math.isfinite(x) else None for x in column.to_pylist()
        ]
    return (
        column.to_pylist() if stored in _PLAIN or pa.types.is_integer(stored) else None
    )


_PLAIN = (pa.string(), pa.large_string(), pa.string_view(), pa.bool_(), pa.null())


class _Stream:
    """A process of predict --stream. It starts when asked, and ends with this object."""

    def __init__(self, model: bytes, flags: list[str]) -> None:
        self._model, self._flags = model, flags
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._used = 0.0
        _streams.add(weakref.ref(self, _streams.discard))

    def ask(self, lines: Iterable[str]) -> list[Answer] | None:
        """Returns an answer to each line, or None if any has none."""
        with self._lock:
            self._used = time.monotonic()
            try:
                answers = [self._exchange(line) for line in lines]
            except BaseException as error:
                self._stop()  # or else the next caller could get this one's answer
                if isinstance(error, OSError | EOFError):
                    return None
                raise
        return None if any("skipped" in answer for answer in answers) else answers

    def _exchange(self, line: str) -> Answer:
        if self._process is None:
            return self._start(line)
        unsent = line.encode(errors="replace")
        while unsent:
            unsent = unsent[os.write(self._input, unsent) :]
        reply = b""
        while not reply.endswith(b"\n"):
            if not (piece := os.read(self._output, 1 << 16)):
                raise EOFError
            reply += piece
        answer: Answer = json.loads(reply.decode())
        return answer

    def _start(self, line: str) -> Answer:
        """Starts the process. Its first answer shows that it has read the model."""
        _make_room()
        with _command.shared(self._model) as model:
            command = [_command.find("predict"), model, "--stream", "--format=jsonl"]
            command += ["--json", "-q", "--threads=1", *self._flags]
            # In a session of its own it outlasts a Ctrl-C at the prompt. It ends
            # with its input even if Python is killed.
            process = _command.start(
                command, stderr=subprocess.DEVNULL, bufsize=0, start_new_session=True
            )
            self._end = weakref.finalize(self, _end, process)
            assert process.stdin and process.stdout
            self._input, self._output = process.stdin.fileno(), process.stdout.fileno()
            self._process = process
            return self._exchange(line)

    def _stop(self) -> None:
        if self._process is not None:
            self._process = None
            self._end()

    def stop_if_idle(self) -> None:
        if self._lock.acquire(blocking=False):
            try:
                self._stop()
            finally:
                self._lock.release()

    def disown(self) -> None:
        """Leaves the process to the parent, in the child of a fork."""
        self._lock = threading.Lock()
        if self._process is not None:
            self._process.returncode = 0  # so that nothing signals it, or waits for it
            self._stop()


def _end(process: subprocess.Popen[bytes]) -> None:
    with process:
        process.kill()


# Unlike a WeakSet, a plain set can be copied while other threads change it.
_streams: set[weakref.ref[_Stream]] = set()


def _all_streams() -> list[_Stream]:
    return [stream for ref in _streams.copy() if (stream := ref())]


def _make_room() -> None:
    running = [stream for stream in _all_streams() if stream._process]
    running.sort(key=lambda stream: stream._used, reverse=True)
    for stream in running[MOST_STREAMS - 1 :]:
        stream.stop_if_idle()


def _after_fork() -> None:
    for stream in _all_streams():
        stream.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
