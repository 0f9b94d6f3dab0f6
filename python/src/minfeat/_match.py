"""Finds the nearest rows and the near-duplicates of lists and tables, through sketch."""

import importlib.util
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from minfeat import _command, _tables
from minfeat._base import Lengths, _pairs, fold
from minfeat._estimators import Classifier
from minfeat._settings import StrPath


def match(
    queries: Any,
    corpus: Any = None,
    *,
    top: int = 1,
    threshold: float | None = None,
    compare: Sequence[tuple[str, str]] | None = None,
    model: Classifier | StrPath | None = None,
    id: str | None = None,
    threads: int | None = None,
) -> Any:
    """Lists the nearest rows of corpus for each query, best first.

    Each of the two is a sequence of texts, or a pandas, polars or Arrow table. Without
    a corpus, each query gets the nearest other queries.

    Args:
        top: The most matches of one query.
        threshold: The least similarity, or with a model the least probability.
        compare: The columns to compare, as (in queries, in corpus). By default they
            are those that have one name in both.
        model: A Classifier, or the file of one, that was fitted on pairs such as
            left_name and right_name. It ranks the nearest rows, with the query as the
            left side.
        id: The column that names the rows, and is not compared. A table that lacks it
            is named by its pandas index, or else by position.

    Returns:
        A DataFrame with the columns row, id, rank, match_row, match_id, similarity
        and, with a model, probability. row and match_row are positions, from 0. It is
        of polars if the queries are. Without pandas it is a NumPy record array.
    """
    given = {"queries": queries} | ({} if corpus is None else {"corpus": corpus})
    tables = {name: _table(rows, name) for name, rows in given.items()}
    if id is not None and not any(id in t.column_names for t in tables.values()):
        raise ValueError(f"id is {id!r}, and no column has that name")
    ids = [_ids(given[name], table, id) for name, table in tables.items()]
    options: dict[str, object] = {
        "top": top,
        "threshold": threshold,
        "compare": _pairs(compare),
    }

    with tempfile.TemporaryDirectory() as folder:
        if isinstance(model, Classifier):
            path = os.path.join(folder, "model")
            model.save(path)
            model = path
        options |= {"model": model and os.fspath(model), "threads": threads}
        compared = {name: _without(table, id) for name, table in tables.items()}
        found = _sketch("match", compared, options, folder).get("matches", [])

    rows, partners = (_column(found, key, int) - 1 for key in ("row", "match_row"))
    columns = {
        "row": rows,
        "id": ids[0][rows],
        "rank": _column(found, "rank", int),
        "match_row": partners,
        "match_id": ids[-1][partners],
        "similarity": _column(found, "similarity", float),
    }
    if model is not None:
        columns["probability"] = _column(found, "probability", float)
    return _frame(columns, like=queries)


def dedup(
    rows: Any,
    against: Any = None,
    *,
    threshold: float | None = None,
    words: Lengths | None = None,
    chars: Lengths | None = None,
    keep_case: bool | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Any:
    """Lists the rows that repeat an earlier one that is kept, or else one of against.

    Each of the two is a sequence of texts, or a pandas, polars or Arrow table. A column
    that is called "label", or that only numbers the rows, is not compared.

    Args:
        threshold: The least Jaccard similarity of a duplicate: 0.8 by default, and 1
            for exact copies.
        words, chars: The lengths of the n-grams that are compared, by default words=3.
            Names and titles do better with chars=4.

    Returns:
        A table as `match` gives, with the columns row, original and similarity, in the
        order of the rows. The first two are positions, from 0, so that
        `frame.drop(frame.index[found["row"]])` is a frame without its duplicates.
    """
    given = {"rows": rows} | ({} if against is None else {"against": against})
    tables = {name: _labelled(_table(each, name)) for name, each in given.items()}
    options: dict[str, object] = {
        "threshold": threshold,
        "words": words,
        "chars": chars,
        "seed": seed,
    }
    options |= {"keep_case": keep_case, "threads": threads}
    with tempfile.TemporaryDirectory() as folder:
        clusters = _sketch("dedup", tables, options, folder).get("clusters", [])

    found = [
        duplicate | {"original": cluster["original"]["row"]}
        for cluster in clusters
        for duplicate in cluster["duplicates"]
    ]
    found.sort(key=lambda duplicate: duplicate["row"])
    columns = {key: _column(found, key, int) - 1 for key in ("row", "original")}
    columns["similarity"] = _column(found, "similarity", float)
    return _frame(columns, like=rows)


def _table(rows: Any, name: str) -> pa.Table:
    if isinstance(rows, str | bytes | Mapping | os.PathLike):
        kind = type(rows).__name__
        raise TypeError(f"{name} is a {kind}; pass a list of texts or a DataFrame")
    read = _tables.read(rows)
    numbered = [f"x{i}" for i in range(len(read.columns))]
    names = read.names or (["text"] if len(read.columns) == 1 else numbered)
    return pa.table(read.columns, names)


def _labelled(table: pa.Table) -> pa.Table:
    """Adds an empty label if there is none, or the command might take a column for it."""
    if "label" in map(fold, table.column_names):
        return table
    return table.append_column("label", pa.nulls(table.num_rows, pa.string()))


def _without(table: pa.Table, column: str | None) -> pa.Table:
    return table.drop_columns(column) if column in table.column_names else table


def _ids(rows: Any, table: pa.Table, column: str | None) -> NDArray[Any]:
    if column in table.column_names:
        return np.asarray(table[column])
    if hasattr(rows, "iloc"):
        return np.asarray(rows.index)
    return np.arange(table.num_rows)


def _sketch(
    job: str,
    tables: Mapping[str, pa.Table],
    options: Mapping[str, object],
    folder: str,
) -> dict[str, Any]:
    """Runs sketch on a table, against a second if there is one, and returns its answer.

    The tables get files with names, since the command may open each more than once.
    """
    if any(table.num_rows == 0 for table in tables.values()):
        return {}
    paths = {os.path.join(folder, name): name for name in tables}
    for path, name in paths.items():
        with pa.ipc.new_stream(path, tables[name].schema) as writer:
            writer.write_table(tables[name], _command.BATCH_ROWS)
    first, *against = paths
    flags = _command.flags({**options, "against": against, "format": "arrow"})
    return _command.run([_command.find("sketch"), job, first, *flags], names=paths)[0]


def _column(records: list[dict[str, Any]], key: str, kind: type) -> NDArray[Any]:
    return np.array([record[key] for record in records], kind)


def _frame(columns: dict[str, NDArray[Any]], like: Any) -> Any:
    if type(like).__module__.partition(".")[0] == "polars":
        return sys.modules["polars"].from_arrow(pa.table(columns))
    if importlib.util.find_spec("pandas") is None:
        kinds = [(name, cells.dtype) for name, cells in columns.items()]
        return np.rec.fromarrays(list(columns.values()), kinds)
    return importlib.import_module("pandas").DataFrame(columns)
