"""Reads the feature files in a folder with pyarrow, polars and DuckDB.

Prints each reader's rows as JSON, and saves each file again in several ways.
It also verifies the checksums, by the manual's description alone.
"""

import json
import struct
import sys
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa


def verify(data: bytes) -> int:
    """Checks every seal and the footer's index, and returns the row count."""
    at, sums = 8, []
    while (length := struct.unpack_from("<I", data, at + 4)[0]) != 0:
        head = data[at : at + 8 + length]
        body = pa.ipc.read_message(data[at:]).body.to_pybytes()
        assert head[-16:] == b"\xffminfeat" + struct.pack(
            "<II", zlib.crc32(body), zlib.crc32(head[:-4])
        )
        sums.append(zlib.crc32(head[:-4]))
        at += len(head) + len(body)
    footer = data[at + 8 : -10]
    assert footer[-16:] == b"\xffminfeat" + struct.pack(
        "<II", 0, zlib.crc32(footer[:-4])
    )
    index = list(struct.iter_unpack("<II", footer[-16 - 8 * len(sums) : -16]))
    assert [crc for _, crc in index] == sums
    return sum(rows for rows, _ in index)


def unpack(row: dict[str, Any], k: int, b: int) -> list[int]:
    codes = int.from_bytes(row["codes"], "little")
    bitmap = int.from_bytes(row["bitmap"], "little") if "bitmap" in row else -1
    bins = [i for i in range(k) if row["codes"] and bitmap >> i & 1]
    return [i << b | codes >> i * b & (1 << b) - 1 for i in bins]


def batch(
    rows: Iterable[dict[str, Any]], header: dict[str, Any]
) -> dict[str, list[Any]]:
    """Returns rows in the shape of a features.Batch."""
    out: dict[str, list[Any]] = {"Rows": [], "Labels": [], "IDs": [], "Weights": []}
    for row in rows:
        packed = header["layout"] == "packed"
        out["Rows"].append(
            unpack(row, header["k"], header["b"]) if packed else row["indices"]
        )
        label = row["label"]
        if header["schema"].get("task") == "regression" and label is not None:
            assert isinstance(label, float)
            label = f"{label:g}"
        out["Labels"].append([label] if isinstance(label, str) else label)
        out["IDs"].append(row.get("id", ""))
        out["Weights"].append(row.get("weight", 1))
    return out


def save(
    table: pa.Table, path: Path, stream: bool = False, compression: str | None = None
) -> None:
    new = pa.ipc.new_stream if stream else pa.ipc.new_file
    with new(
        path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)
    ) as writer:
        writer.write_table(table, max_chunksize=1500)


def main(folder: Path) -> None:
    found = {}
    for path in sorted(folder.glob("*.arrow")):
        table = pa.ipc.open_file(path).read_all()
        table.validate(full=True)
        assert verify(path.read_bytes()) == table.num_rows
        header = json.loads(table.schema.metadata[b"minfeat"])
        assert header["columns"] == header["k"] << header["b"]
        assert header["seed"] == 2**63 + 1
        frame = pl.read_ipc(path)
        query = duckdb.from_arrow(table)
        readers = {
            "pyarrow": table.to_pylist(),
            "pyarrow stream": pa.ipc.open_stream(path.read_bytes()[8:])
            .read_all()
            .to_pylist(),
            "polars": frame.to_dicts(),
            "duckdb": [
                dict(zip(query.columns, row, strict=True)) for row in query.fetchall()
            ],
        }
        found[path.stem] = {name: batch(rows, header) for name, rows in readers.items()}

        save(table, path.with_suffix(".kept-plain"))
        save(table, path.with_suffix(".kept-lz4"), compression="lz4")
        save(
            table,
            path.with_suffix(".kept-zstd-stream"),
            stream=True,
            compression="zstd",
        )
        save(query.to_arrow_table(), path.with_suffix(".lost-duckdb"))
        frame.write_ipc(path.with_suffix(".lost-polars"))
        frame.write_ipc_stream(path.with_suffix(".lost-polars-stream"))
        if frame.schema["label"] == pl.String:
            frame = frame.with_columns(pl.col("label").cast(pl.Categorical))
        edited = frame.with_row_index().select(pl.col(reversed(frame.columns)), "index")
        edited.write_ipc(path.with_suffix(".lost-polars-edited"), compression="zstd")
    pl.DataFrame({"label": ["a"], "indices": [[1]]}).write_ipc(folder / "raw")
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
