"""Turns what scikit-learn users pass as X into Arrow."""

import contextlib
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

# Texts are converted so many at a time, which is faster than growing one buffer.
_CHUNK = 512


@dataclass(frozen=True)
class Input:
    """X, as Arrow arrays. A sparse matrix is one array, whatever its width."""

    columns: list[Any]
    shape: tuple[int, ...]
    names: list[str] | None = None
    is_sparse: bool = False

    @property
    def width(self) -> int:
        return self.shape[1] if len(self.shape) == 2 else 1

    def is_numeric(self) -> bool:
        """Tells whether X is dense, and holds only numbers."""
        kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean)
        return all(any(kind(c.type) for kind in kinds) for c in self.columns)

    def to_sparse(self) -> "Input":
        cells = [c.to_numpy(zero_copy_only=False) for c in self.columns]
        return read(sparse.csr_matrix(np.column_stack(cells).astype(np.float64)))


def read(X: Any) -> Input:
    """Reads a sequence of cells, a table, an array or a sparse matrix."""
    if sparse.issparse(X):
        return Input([_sparse_column(X)], X.shape, is_sparse=True)
    if isinstance(X, str | bytes | Mapping) or not (
        isinstance(X, Iterable | pa.Table | pa.RecordBatch) or hasattr(X, "__array__")
    ):
        raise TypeError(
            f"X is a {type(X).__name__}; pass a list of texts, an array or a DataFrame"
        )
    if hasattr(X, "iloc"):
        if X.ndim == 1:
            return Input([_column(X)], X.shape)
        named = all(isinstance(name, str) for name in X.columns)
        columns = [_column(cells) for _, cells in X.items()]
        return Input(columns, X.shape, list(X.columns) if named else None)
    if hasattr(X, "schema"):
        table = pa.table(X)
        return Input(table.columns, table.shape, table.column_names)
    if hasattr(X, "__arrow_c_stream__"):
        return Input([pa.chunked_array(X)], (len(X),))
    if not hasattr(X, "__array__"):
        return _read_list(list(X))
    if not hasattr(X, "__len__") or getattr(X, "ndim", 1) != 1:
        X = X if np.ma.isMaskedArray(X) else np.asarray(X)
        if X.ndim == 2:
            return Input([_column(cells) for cells in X.T], X.shape)
        if X.ndim != 1:
            raise ValueError(f"X has {X.ndim} dimensions; it needs one or two")
    return Input([_column(X)], (len(X),))


def _read_list(rows: list[Any]) -> Input:
    if not rows or not all(isinstance(row, list | tuple | np.ndarray) for row in rows):
        return Input([_column(rows)], (len(rows),))
    if len({len(row) for row in rows}) > 1:
        raise ValueError(
            "the rows of X differ in length; pass lists of tokens "
            "as a column of a DataFrame"
        )
    rows = [row.tolist() if np.ma.isMaskedArray(row) else row for row in rows]
    columns = [_column(list(cells)) for cells in zip(*rows, strict=True)]
    return Input(columns, (len(rows), len(columns)))


def is_text(column: Any) -> bool:
    """Tells whether a column holds only strings and missing values."""
    kind = getattr(column.type, "value_type", None)
    kind = kind if pa.types.is_dictionary(column.type) else column.type
    return bool(
        column.null_count == len(column)
        or kind in (pa.string(), pa.large_string(), pa.string_view())
        or kind in (pa.binary(), pa.large_binary())
    )


def _column(cells: Any) -> Any:
    if isinstance(cells, pa.Array | pa.ChunkedArray):
        return cells
    _refuse_complex(cells)
    if hasattr(getattr(cells, "dtype", None), "fill_value"):  # sparse, in pandas
        cells = np.asarray(cells)
    cells = _in_arrow_units(cells)
    if np.ma.isMaskedArray(cells):
        if cells.dtype.kind in "biufMm":
            missing = np.ma.getmaskarray(cells) | (cells.data != cells.data)  # NaN, NaT
            return pa.array(np.ascontiguousarray(cells.data), mask=missing)
        cells = cells.tolist()  # which has None for a masked cell
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "UST":
        cells = cells.tolist()
    many = isinstance(cells, list | np.ndarray) and len(cells) > _CHUNK
    if many and isinstance(cells[0], str):
        with contextlib.suppress(TypeError, ValueError):  # other cells are no texts
            chunks = (cells[i : i + _CHUNK] for i in range(0, len(cells), _CHUNK))
            return pa.chunked_array(
                [pa.array(chunk, pa.string(), from_pandas=True) for chunk in chunks]
            )
    try:
        return pa.array(cells, from_pandas=True)
    except (pa.ArrowException, UnicodeError, OverflowError):
        return pa.array(map(_spell, cells), pa.large_string())


def _in_arrow_units(cells: Any) -> Any:
    """Puts NumPy's times and durations in seconds, if Arrow lacks their unit."""
    if not isinstance(cells, np.ndarray) or cells.dtype.kind not in "Mm":
        return cells
    unit, step = np.datetime_data(cells.dtype)
    is_date = unit == "D" and cells.dtype.kind == "M"
    if step == 1 and (is_date or unit in ("s", "ms", "us", "ns")):
        return cells
    return cells.astype(f"{cells.dtype.kind}8[s]")


def _spell(cell: object) -> str | None:
    """Spells a cell of a column of mixed types, or of text that UTF-8 cannot hold."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if cell is np.ma.masked:
        return None
    if isinstance(cell, np.ndarray):  # it would print with few digits, and with gaps
        cell = cell.tolist()
    if not isinstance(cell, str | int) and _is_null(cell):
        return None
    return str(cell).encode(errors="replace").decode()


def _is_null(cell: object) -> bool:
    try:
        return not pa.scalar(cell, from_pandas=True).is_valid
    except (pa.ArrowException, UnicodeError, OverflowError):  # such as a Period
        return False


def _refuse_complex(cells: Any) -> None:
    if getattr(getattr(cells, "dtype", None), "kind", None) == "c":
        raise ValueError("Complex data not supported; pass the two parts as columns")


def _sparse_column(X: Any) -> pa.Array:
    _refuse_complex(X)
    if X.ndim != 2:
        raise ValueError(f"a sparse X needs two dimensions, and has {X.ndim}")
    # The same matrix must give the same rows, however it is stored.
    matrix = sparse.csr_matrix(X, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    members = {"indices": matrix.indices, "values": matrix.data.astype(np.float64)}
    lists = [pa.LargeListArray.from_arrays(matrix.indptr, v) for v in members.values()]
    return pa.StructArray.from_arrays(lists, names=list(members))


def like(X: Any, columns: dict[str, Any]) -> Any:
    """Returns columns as a DataFrame of X's library, or as an array if X is none."""
    for library in ("pandas", "polars"):
        module = sys.modules.get(library)
        if module and isinstance(X, module.DataFrame | module.Series):
            labelled = {"index": X.index} if library == "pandas" else {}
            return module.DataFrame(columns, **labelled)
    return np.column_stack(list(columns.values()))
