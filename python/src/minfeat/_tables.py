"""Turns what scikit-learn users pass as X into Arrow."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse


def to_columns(X: Any) -> tuple[list[Any], list[str] | None]:
    """Returns X's columns as Arrow arrays, and their names if it has any."""
    if isinstance(X, str | bytes | Mapping) or not (
        isinstance(X, Iterable | pa.Table | pa.RecordBatch) or hasattr(X, "__array__")
    ):
        raise TypeError(
            f"X is a {type(X).__name__}; pass a list of texts, an array or a DataFrame"
        )
    if sparse.issparse(X):
        return [_sparse_column(sparse.csr_matrix(X))], None
    if hasattr(X, "iloc") and X.ndim == 2:
        columns = [_column(X.iloc[:, i]) for i in range(X.shape[1])]
        named = all(isinstance(name, str) for name in X.columns)
        return columns, list(X.columns) if named else None
    if hasattr(X, "schema"):
        table = pa.table(X)
        return table.columns, table.column_names
    if not hasattr(X, "__array__"):
        X = list(X)
        if X and all(isinstance(row, list | tuple | np.ndarray) for row in X):
            if len({len(row) for row in X}) > 1:
                raise ValueError(
                    "the rows of X differ in length; pass lists of tokens "
                    "as a column of a DataFrame"
                )
            return [_column(list(cells)) for cells in zip(*X, strict=True)], None
    if getattr(X, "ndim", 1) == 2:
        return [_column(cells) for cells in np.asarray(X).T], None
    return [_column(X)], None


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
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "UST":
        cells = cells.tolist()
    try:
        return pa.array(cells, from_pandas=True)
    except (pa.ArrowException, UnicodeError, OverflowError):
        return pa.array(map(_spell, cells), pa.large_string())


def _spell(cell: object) -> str | None:
    """Spells a cell of a column of mixed types, or of text that UTF-8 cannot hold."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if (
        not isinstance(cell, str | int)
        and not pa.scalar(cell, from_pandas=True).is_valid
    ):
        return None
    return str(cell).encode(errors="replace").decode()


def _sparse_column(matrix: sparse.csr_matrix) -> pa.Array:
    members = {"indices": matrix.indices, "values": matrix.data.astype(np.float64)}
    lists = [pa.LargeListArray.from_arrays(matrix.indptr, v) for v in members.values()]
    return pa.StructArray.from_arrays(lists, names=list(members))
