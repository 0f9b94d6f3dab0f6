"""Saves two tables in a folder, in every way that pyarrow, polars and DuckDB offer.

Each "plain-*" file must read as plain.jsonl does, which Python's json module
writes. Each "odd-*" file must give the rows that the Go test spells out.
"""

import datetime as dt
import json
import random
import sys
import uuid
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

WORDS = ["free", "prize", "naïve", "好", "call", "me", "tonight", "extraordinarily"]

PLAIN = pa.schema(
    {
        "label": pa.list_(pa.string()),
        "text": pa.string(),
        "colour": pa.dictionary(pa.int32(), pa.string()),
        "count": pa.int32(),
        "wide": pa.int64(),
        "unsigned": pa.uint64(),
        "narrow": pa.float32(),
        "ratio": pa.float64(),
        "flag": pa.bool_(),
        "day": pa.date32(),
        "moment": pa.timestamp("us"),
        "price": pa.decimal128(9, 2),
        "debt": pa.decimal128(30, 4),
        "tokens": pa.list_(pa.string()),
        "ids": pa.list_(pa.int64()),
        "vector": pa.list_(pa.float32()),
        "user": pa.struct({"age": pa.int8(), "city": pa.string()}),
    }
)


def plain_row(rng: random.Random, nulls: bool) -> dict[str, Any]:
    def some(value: Any) -> Any:
        return None if nulls and rng.random() < 0.2 else value

    return {
        "label": some(rng.sample(["a", "b", "c"], rng.randrange(3))),
        "text": some(" ".join(rng.choices(WORDS, k=rng.randrange(3, 9)))),
        "colour": some(rng.choice(["red", "green", "a rather long shade"])),
        "count": some(rng.choice([-(2**31), 2**31 - 1, rng.randrange(-50, 50)])),
        "wide": some(rng.choice([-(2**63), 2**63 - 1, 2**53 + 1, 7])),
        "unsigned": some(rng.choice([2**64 - 1, 2**63, 3])),
        "narrow": some(round(rng.random(), 3)),
        "ratio": some(rng.gauss(0, 1)),
        "flag": some(rng.random() < 0.5),
        "day": some(dt.date(1969, 12, 25) + dt.timedelta(days=rng.randrange(20))),
        "moment": some(dt.datetime(2024, 5, 17, 10, 0, rng.randrange(9), 123456)),
        "price": some(Decimal(rng.randrange(-500, 500)) / 100),
        "debt": some(Decimal(rng.choice([-(10**24) - 1, 10**24 + 3, 5, 0])) / 10**4),
        "tokens": some([some(word) for word in rng.choices(WORDS, k=rng.randrange(5))]),
        "ids": some([rng.randrange(2**40) for _ in range(rng.randrange(12))]),
        "vector": some([rng.randrange(1, 99) / 100 for _ in range(3)]),
        "user": {
            "age": some(rng.randrange(90)),
            "city": some(rng.choice(["Oslo", "Lima"])),
        },
    }


def odd_table() -> pa.Table:
    vector = pa.struct(
        {
            "type": pa.int8(),
            "size": pa.int32(),
            "indices": pa.list_(pa.int32()),
            "values": pa.list_(pa.float64()),
        }
    )
    sparse = {"type": 0, "size": 9, "indices": [2, 7], "values": [0.5, 3]}
    columns = {
        "label": pa.array([1, 0], pa.uint8()),
        "counts": pa.array(
            [[("a", 2), ("b", None)], None], pa.map_(pa.string(), pa.int32())
        ),
        "tags": pa.array([[("k", "v")], []], pa.map_(pa.string(), pa.string())),
        "spark": pa.array(
            [sparse, {"type": 1, "values": [4, float("nan"), 6]}], vector
        ),
        "nested": pa.array([[["a"], None, [], ["b", ""]], [None]]),
        "people": pa.array([[{"n": -1}, None, {"n": 3}], []]),
        "fixed": pa.array([[1.5, None], [0.25, 2]], pa.list_(pa.float64(), 2)),
        "owner": pa.array([None, {"name": "x", "pets": ["cat"]}]),
        "key": pa.array([uuid.UUID(int=255).bytes, None], pa.uuid()),
        "blob": pa.array([b"\xff\x00", b"text"]),
        "clock": pa.array([dt.time(1, 2, 3, 500000), None], pa.time32("ms")),
        "zoned": pa.array([0, 10**9 + 1], pa.timestamp("ns", "Asia/Tokyo")),
        "half": pa.array([0.5, None], pa.float32()).cast(pa.float16()),
        "big": pa.array([2**32 - 1, 0], pa.uint32()),
        "nothing": pa.nulls(2),
    }
    return pa.table(columns)


def save_ipc(table: pa.Table, path: Path, stream: bool = False, **options: Any) -> None:
    new = pa.ipc.new_stream if stream else pa.ipc.new_file
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, max_chunksize=2100)


def save_pyarrow(table: pa.Table, folder: Path) -> None:
    save_ipc(table, folder / "plain-pyarrow.arrow")
    save_ipc(table, folder / "plain-pyarrow-lz4.arrow", compression="lz4")
    save_ipc(
        table, folder / "plain-pyarrow-zstd.arrows", stream=True, compression="zstd"
    )
    for i, codec in enumerate(["none", "snappy", "gzip", "brotli", "zstd", "lz4"]):
        pq.write_table(
            table,
            folder / f"plain-pyarrow-{codec}.parquet",
            compression=codec,
            data_page_version=["1.0", "2.0"][i % 2],
            data_page_size=2000,
            dictionary_pagesize_limit=500,  # falls back to plain pages midway
            write_batch_size=100,
            row_group_size=1000,
            write_page_checksum=i < 2,
            store_decimal_as_integer=i == 2,
            use_deprecated_int96_timestamps=i == 4,
            use_compliant_nested_type=i != 3,
        )
    encodings = {
        "text": "DELTA_BYTE_ARRAY",
        "debt": "DELTA_BYTE_ARRAY",
        "tokens.list.element": "DELTA_LENGTH_BYTE_ARRAY",
        "count": "DELTA_BINARY_PACKED",
        "wide": "DELTA_BINARY_PACKED",
        "ids.list.element": "DELTA_BINARY_PACKED",
        "narrow": "BYTE_STREAM_SPLIT",
        "unsigned": "BYTE_STREAM_SPLIT",
        "flag": "RLE",
    }
    path = folder / "plain-pyarrow-encodings.parquet"
    pq.write_table(table, path, use_dictionary=False, column_encoding=encodings)


def save_others(table: pa.Table, folder: Path) -> None:
    frame = pl.DataFrame(table)
    frame.write_ipc(folder / "plain-polars.arrow")
    frame.write_ipc_stream(folder / "plain-polars.arrows")
    frame.lazy().sink_ipc(folder / "plain-polars-sink.arrow", compression="zstd")
    frame.write_parquet(folder / "plain-polars.parquet")
    query = duckdb.from_arrow(table)
    save_ipc(query.to_arrow_table(), folder / "plain-duckdb.arrows", stream=True)
    for version in ["V1", "V2"]:
        path = folder / f"plain-duckdb-{version}.parquet"
        query.query(
            "t", f"COPY t TO '{path}' (FORMAT parquet, PARQUET_VERSION {version})"
        )


def main(folder: Path) -> None:
    rng = random.Random(1)
    rows = [plain_row(rng, nulls=i > 0) for i in range(2300)]
    with (folder / "plain.jsonl").open("w") as file:
        file.writelines(json.dumps(row, default=str) + "\n" for row in rows)
    table = pa.Table.from_pylist(rows, PLAIN)
    save_pyarrow(table, folder)
    save_others(table, folder)
    pq.write_table(table[:0], folder / "no-rows.parquet")
    save_ipc(table[:0], folder / "no-rows.arrow")
    save_ipc(odd_table(), folder / "odd-pyarrow.arrow")
    pq.write_table(odd_table(), folder / "odd-pyarrow.parquet")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
