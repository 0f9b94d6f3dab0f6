"""What runs on the executors: one process of a Go command for each partition."""

import itertools
import json
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyspark import SparkFiles, TaskContext

from minfeat import _command
from minfeat._errors import CommandError
from minfeat._rows import Rows, rows_of
from minfeat._sealed import SealedReader
from minfeat._settings import Settings, column_count

Batches = Iterable[pa.RecordBatch]

# Spark ML's VectorUDT, as it is stored.
_VECTOR = pa.struct(
    [
        pa.field("type", pa.int8(), nullable=False),
        pa.field("size", pa.int32()),
        pa.field("indices", pa.list_(pa.field("element", pa.int32(), nullable=False))),
        pa.field("values", pa.list_(pa.field("element", pa.float64(), nullable=False))),
    ]
)
_SPARSE = 0


def vectors(rows: Rows, values: NDArray[Any], size: int) -> pa.Array:
    """Returns rows as a column of sparse Spark ML vectors."""
    count, offsets = len(rows.lengths), pa.array(rows.offsets(), pa.int32())
    members = [
        pa.array(np.full(count, _SPARSE, np.int8)),
        pa.array(np.full(count, size, np.int32)),
        pa.ListArray.from_arrays(offsets, rows.columns, _VECTOR["indices"].type),
        pa.ListArray.from_arrays(offsets, values, _VECTOR["values"].type),
    ]
    return pa.StructArray.from_arrays(members, fields=list(_VECTOR))


def add_vectors(
    binary: str, settings: Settings, output: str, batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Yields the batches with a column of their unit-length features."""

    def parse(pipe: IO[bytes]) -> Iterator[pa.RecordBatch]:
        for batch in SealedReader(pipe):
            rows = rows_of(batch, settings)
            column = vectors(rows, rows.unit_values(np.float64), column_count(settings))
            yield pa.record_batch([column], [output])

    with _command.like(settings) as like:
        yield from _beside(_start(binary, like, "-o", "-"), batches, parse)


def to_examples(
    binary: str, settings: Settings, batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Yields each row's labels as featurize reads them, its weight and its indices."""
    with _command.like(settings) as like:
        for batch in _stream(_start(binary, like, "-o", "-"), batches, SealedReader):
            labels = batch["label"]
            if not pa.types.is_list(labels.type):
                offsets = pa.array(range(batch.num_rows + 1), pa.int32())
                labels = pa.ListArray.from_arrays(
                    offsets, labels, mask=labels.is_null()
                )
            weighted = "weight" in batch.schema.names
            weights = batch["weight"] if weighted else np.ones(batch.num_rows)
            names = ["labels", "weight", "indices"]
            yield pa.record_batch([labels, weights, batch["indices"]], names)


def write_shard(
    binary: str, settings: Settings, folder: str, layout: str, batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Writes a file that is this attempt's alone, and yields its partition and path."""
    task = _task()
    if not os.path.isdir(folder):
        raise CommandError(
            f"an executor cannot see {os.path.dirname(folder)}; shards need a folder "
            "that the driver and all executors share"
        )
    path = os.path.join(folder, f"attempt-{task.taskAttemptId()}")
    with _command.like(settings) as like:
        command = _start(binary, like, "-o", path, f"--layout={layout}")
        for _ in _stream(command, batches, lambda pipe: [pipe.read()]):
            yield pa.record_batch({"partition": [task.partitionId()], "path": [path]})


def add_predictions(
    binary: str, model: str, added: pa.Schema, batches: Batches
) -> Iterator[pa.RecordBatch]:
    """Yields the batches with the members of predict's answers that added names."""

    # JSON, unlike CSV, keeps labels as they are. It has a line for each row.
    def parse(pipe: IO[bytes]) -> Iterator[pa.RecordBatch]:
        pipe.readline()
        while lines := pipe.readlines(1 << 18):
            rows = [line.rstrip(b",\n") for line in lines if line.startswith(b"{")]
            answers = json.loads(b"[" + b",".join(rows) + b"]")
            for answer in answers:
                answer["predicted_labels"] = answer.get("labels")
            yield pa.RecordBatch.from_pylist(answers, added)

    return _beside(_start(binary, SparkFiles.get(model), "--json"), batches, parse)


def _task() -> TaskContext:
    task = TaskContext.get()
    assert task is not None
    return task


def _start(binary: str, *arguments: str) -> list[str]:
    options = [*_command.FROM_STDIN, "--quiet", f"--threads={_task().cpus()}"]
    return [SparkFiles.get(binary), *arguments, *options]


def _stream(
    command: list[str], batches: Batches, parse: Callable[[IO[bytes]], Iterable[Any]]
) -> Iterator[Any]:
    """Runs a command on a partition, unless that is empty."""
    batches = iter(batches)
    if (first := next(batches, None)) is not None:
        rows = itertools.chain([first], batches)
        yield from _command.stream(command, first.schema, rows, parse)


def _beside(
    command: list[str], batches: Batches, parse: Callable[[IO[bytes]], Batches]
) -> Iterator[pa.RecordBatch]:
    """Yields the rows of batches, each with the command's answer to it.

    Rows wait here only while the command has them.
    """
    waiting: deque[pa.RecordBatch] = deque()

    def remembered() -> Iterator[pa.RecordBatch]:
        for batch in batches:
            if batch.num_rows:
                waiting.append(batch)
                yield batch

    for answers in _stream(command, remembered(), parse):
        while answers.num_rows:
            rows = waiting.popleft()
            count = min(rows.num_rows, answers.num_rows)
            if count < rows.num_rows:
                waiting.appendleft(rows.slice(count))
            columns = rows.slice(0, count).columns + answers.slice(0, count).columns
            yield pa.record_batch(
                columns, schema=pa.schema([*rows.schema, *answers.schema])
            )
            answers = answers.slice(count)
    if waiting:
        raise CommandError("the command answered fewer rows than it was given")
