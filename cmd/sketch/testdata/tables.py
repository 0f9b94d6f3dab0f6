"""Writes one table as several programs do, or checks what sketch dedup made of each.

Usage: tables.py write|check FOLDER
"""

import datetime
import decimal
import sys

import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = range(3000)
START = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
TABLE = pa.table(
    {
        "text": [f"row {i % 1000 // 2} has words enough to be a text" for i in ROWS],
        "kind": pa.array(["ab"[i % 3 // 2] for i in ROWS]).dictionary_encode(),
        "tags": [[str(i), None, "t"][: i % 4] if i % 5 else None for i in ROWS],
        "when": [
            (START + datetime.timedelta(seconds=i)).replace(tzinfo=None) for i in ROWS
        ],
        "price": [decimal.Decimal(i) / 100 for i in ROWS],
        "about": [{"z": i, "a": None if i % 3 else 0.5} for i in ROWS],
    }
)


def write(folder: str) -> None:
    pq.write_table(TABLE, f"{folder}/pyarrow.parquet", row_group_size=700)
    frame = polars.DataFrame(TABLE)
    frame.write_parquet(f"{folder}/polars.parquet")
    frame.write_ipc(f"{folder}/polars.arrow")
    duckdb.from_arrow(TABLE).write_parquet(f"{folder}/duckdb.parquet")
    zstd = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_file(f"{folder}/pyarrow.arrow", TABLE.schema, options=zstd) as file:
        file.write_table(TABLE, 700)
    with pa.ipc.new_stream(f"{folder}/pyarrow.arrows", TABLE.schema) as stream:
        stream.write_table(TABLE, 700)


def check(folder: str) -> None:
    for suffix, makers, read in [
        ("parquet", ["pyarrow", "polars", "duckdb"], pq.read_table),
        (
            "arrow",
            ["pyarrow", "polars"],
            lambda path: pa.ipc.open_file(path).read_all(),
        ),
        ("arrows", ["pyarrow"], lambda path: pa.ipc.open_stream(path).read_all()),
    ]:
        for maker in makers:
            path = f"{folder}/{maker}.{suffix}"
            before, after = read(path), read(path + ".out")
            assert after.schema == before.schema, (path, after.schema, before.schema)
            assert after.to_pylist() == before.to_pylist()[:1000:2], path


{"write": write, "check": check}[sys.argv[1]](sys.argv[2])
