"""Loads feature files into SciPy."""

import json
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from minfeat import _command
from minfeat._errors import CommandError, FormatError, InputError
from minfeat._rows import Rows, rows_of
from minfeat._sealed import MAGIC, SealedReader, is_sealed
from minfeat._settings import (
    FORMAT_VERSION,
    PARQUET,
    Settings,
    StrPath,
    column_count,
    header_of,
    is_regression,
    naming,
    open_parquet,
    resolve,
    settings_of,
)


@dataclass(frozen=True, eq=False)
class Features:
    """The rows of one or more feature files.

    Attributes:
        matrix: float32, with k·2^b columns.
        labels: a string for each row, or a list of them in multi-label data.
            None stands for an unknown label. For regression they are float64,
            with NaN for an unknown one.
        ids: a string for each row, or None if no file has ids.
        weights: a number for each row, or None if no file has weights.
        settings: what the features were made with.
    """

    matrix: csr_matrix
    labels: NDArray[Any]
    ids: NDArray[np.object_] | None
    weights: NDArray[np.float64] | None
    settings: Settings


def load(
    paths: StrPath | Iterable[StrPath],
    *,
    normalize: bool = False,
    like: Settings | StrPath | None = None,
) -> Features:
    """Reads a feature file, in Arrow or Parquet, or several as one data set.

    Args:
        paths: the file or files, whose settings must agree.
        normalize: give rows unit length, as a linear model's default C expects.
            Otherwise every stored value is 1.
        like: settings, or a file that has them, which the files must agree with.
            They stand in where another program dropped a file's own.

    Raises:
        FormatError: a file is damaged, too new, or has other settings.
    """
    paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not paths:
        raise ValueError("there is no file to load")
    given = None if like is None else resolve(like)
    found: list[Settings] = []
    parts: list[Rows] = []
    others: list[pa.RecordBatch] = []
    for path in paths:
        with open(path, "rb") as file, naming(path):
            schema, batches = _open(file, path)
            found.append(_settings(schema, given))
            _check_same(found[-1], found[0], os.fspath(paths[0]))
            if is_regression(found[-1]) != is_regression(found[0]):
                raise FormatError(
                    f"of it and {os.fspath(paths[0])}, one has classes and one has the "
                    "targets of a regression; featurize both with the same --task"
                )
            kept = [name for name in ("label", "id", "weight") if name in schema.names]
            for batch in batches:
                batch.validate(full=True)
                parts.append(rows_of(batch, found[0]))
                others.append(_other_columns(batch.select(kept), found[0]))
    return Features(
        to_matrix(parts, found[0], normalize),
        _targets(others) if is_regression(found[0]) else _labels(others),
        _optional(others, "id", "", object),
        _optional(others, "weight", 1.0, np.float64),
        found[0],
    )


def to_matrix(parts: Sequence[Rows], settings: Settings, normalize: bool) -> csr_matrix:
    rows = Rows(
        np.concatenate([np.empty(0, np.int64), *(part.lengths for part in parts)]),
        np.concatenate([np.empty(0, np.int32), *(part.columns for part in parts)]),
    )
    if normalize:
        values = rows.unit_values(np.float32)
    else:
        values = np.ones(len(rows.columns), np.float32)
    shape = (len(rows.lengths), column_count(settings))
    return csr_matrix((values, rows.columns, rows.offsets()), shape=shape)


def _open(file: IO[bytes], path: StrPath) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    if not file.seekable() or is_sealed(file):
        reader = SealedReader(file)
        return reader.schema, reader
    start = file.read(len(MAGIC))
    file.seek(0)
    if start.startswith(PARQUET):
        try:
            table = open_parquet(file).read()
        except OSError as error:  # what pyarrow raises for a damaged page
            raise FormatError(str(error)) from None
        return table.schema, table.to_batches()
    if not start.startswith((b"ARROW1", b"\xff\xff\xff\xff")):
        raise FormatError("it is not a feature file; make one with featurize")
    opener = pa.ipc.open_file if start == MAGIC else pa.ipc.open_stream
    table = opener(file).read_all()
    warnings.warn(
        f"{os.fspath(path)}: another program saved this file, so it has no checksums",
        stacklevel=3,
    )
    return table.schema, table.to_batches()


def _settings(schema: pa.Schema, given: Settings | None) -> Settings:
    header = header_of(schema)
    if header is None:
        if given is None:
            raise FormatError(
                "it has no minfeat settings; if another program saved the features "
                "again, pass the original file as like="
            )
        return given
    if header.get("kind") != "features":
        raise FormatError(f"it holds a {header.get('kind')}, not features")
    settings = settings_of(header)
    if given is not None:
        _check_same(settings, given, "like=")
    return settings


def _other_columns(batch: pa.RecordBatch, settings: Settings) -> pa.RecordBatch:
    """Makes targets float64, whatever type another program gave them."""
    if not is_regression(settings) or "label" not in batch.schema.names:
        return batch
    targets = batch["label"].cast(pa.float64(), safe=False)
    if np.isinf(targets.to_numpy(zero_copy_only=False)).any():
        raise FormatError("a row's label is infinite")
    return batch.set_column(batch.schema.get_field_index("label"), "label", targets)


def _check_same(this: Settings, other: Settings, other_name: str) -> None:
    """Refuses settings that may give other features for one row.

    Not every difference does, and only featurize knows which. It is shown a file
    of no rows.
    """
    if this == other:
        return
    header = this | {"kind": "features", "format_version": FORMAT_VERSION}
    header |= {"layout": "indices", "columns": column_count(this)}
    schema = pa.schema(
        {"indices": pa.list_(pa.int32())}, {"minfeat": json.dumps(header)}
    )
    empty = pa.BufferOutputStream()
    pa.ipc.new_file(empty, schema).close()
    try:
        with (
            _command.shared(empty.getvalue().to_pybytes()) as file,
            _command.like(other) as like,
        ):
            names = {file: "", like.removeprefix("--like="): other_name}
            command = [_command.find("featurize"), file, like, "-o", os.devnull]
            _command.call(command, names=names)
    except InputError as error:
        raise FormatError(error.reason.lstrip(": ")) from None
    except CommandError as error:
        raise FormatError(
            f"its settings are not those of {other_name}, and whether that matters "
            f"is for featurize to say: {error}"
        ) from None


def _cells(batches: list[pa.RecordBatch], name: str, default: object) -> list[Any]:
    cells: list[Any] = []
    for batch in batches:
        present = name in batch.schema.names
        cells += batch[name].to_pylist() if present else [default] * batch.num_rows
    return cells


def _labels(batches: list[pa.RecordBatch]) -> NDArray[np.object_]:
    labels = _cells(batches, "label", None)
    if any(isinstance(label, list) for label in labels):
        labels = [[label] if isinstance(label, str) else label for label in labels]
    return np.fromiter(labels, object, len(labels))


def _targets(batches: list[pa.RecordBatch]) -> NDArray[np.float64]:
    return np.array(_cells(batches, "label", None), np.float64)


def _optional(
    batches: list[pa.RecordBatch], name: str, default: object, dtype: type
) -> NDArray[Any] | None:
    if not any(name in batch.schema.names for batch in batches):
        return None
    return np.array(_cells(batches, name, default), dtype)
