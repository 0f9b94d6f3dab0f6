"""Turns the batches of a feature file into the arrays of a CSR matrix."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from minfeat._errors import FormatError
from minfeat._settings import Settings, column_count


class Rows(NamedTuple):
    """Sparse rows: how many columns each has, and all the columns in turn."""

    lengths: NDArray[np.int64]
    columns: NDArray[np.int32]

    def offsets(self) -> NDArray[np.int64]:
        return np.concatenate([[0], np.cumsum(self.lengths)], dtype=np.int64)

    def owners(self) -> NDArray[np.int64]:
        """Returns the row of each of the columns."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def unit_values(self, dtype: type[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        """Returns the values that give each row unit length."""
        scales = 1 / np.sqrt(np.maximum(self.lengths, 1))
        return np.repeat(scales.astype(dtype), self.lengths)


def rows_of(batch: pa.RecordBatch, settings: Settings) -> Rows:
    """Returns the rows of a batch in either layout, or refuses them."""
    if "indices" in batch.schema.names:
        return _listed(batch["indices"], column_count(settings))
    if "codes" in batch.schema.names:
        return _unpacked(batch, settings)
    raise FormatError(
        "it has neither an indices nor a codes column; make features with featurize"
    )


def _listed(lists: pa.Array, count: int) -> Rows:
    lists = lists.cast(pa.large_list(pa.int32()))
    values = lists.flatten()
    if lists.null_count or values.null_count:
        raise FormatError("the indices column has nulls")
    rows = Rows(lists.value_lengths().to_numpy(), values.to_numpy())
    # SciPy trusts indices, and would read outside its arrays.
    if len(values) and not 0 <= rows.columns.min() <= rows.columns.max() < count:
        raise FormatError(f"a row has an index outside the settings' {count} columns")
    descents = np.flatnonzero(np.diff(rows.columns) <= 0) + 1
    if not np.isin(descents, rows.offsets()).all():
        raise FormatError("a row's indices do not ascend")
    return rows


def _unpacked(batch: pa.RecordBatch, settings: Settings) -> Rows:
    k, b = settings["k"], settings["b"]
    present, bits = _bits(batch, "codes", k * b)
    if settings["empty"] == "zero":
        mapped, filled = _bits(batch, "bitmap", k)
        if not np.array_equal(mapped, present):
            raise FormatError("a row has only one of codes and bitmap")
    else:
        filled = np.ones((len(bits), k), np.uint8)
    owners, bins = np.nonzero(filled)
    codes = bits.reshape(-1, k, b)[owners, bins] @ (1 << np.arange(b, dtype=np.int32))
    lengths = np.zeros(batch.num_rows, np.int64)
    lengths[present] = filled.sum(axis=1)
    return Rows(lengths, (bins << b | codes).astype(np.int32))


def _bits(
    batch: pa.RecordBatch, name: str, width: int
) -> tuple[NDArray[np.bool_], NDArray[np.uint8]]:
    """Returns which rows have bytes in a column, and the bits of those rows."""
    size = (width + 7) // 8
    if name not in batch.schema.names:
        raise FormatError(f"the settings need a {name} column")
    cells = batch[name].to_pylist()
    if not all(isinstance(cell, bytes) and len(cell) in (0, size) for cell in cells):
        raise FormatError(f"the settings need {size} bytes a row in column {name}")
    packed = np.frombuffer(b"".join(cells), np.uint8).reshape(-1, size)
    bits = np.unpackbits(packed, axis=1, count=width, bitorder="little")
    return np.array([len(cell) > 0 for cell in cells], np.bool_), bits
