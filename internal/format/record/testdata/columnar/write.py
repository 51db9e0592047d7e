"""Writes the Parquet and Arrow records in this folder. Needs pyarrow, pandas, polars and DuckDB.

Every record has the same ROWS samples: time = i/1000, dy = (i mod 7 - 3)/8, and a control that is on unless 3 divides i.
"""

import datetime
import uuid
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

HERE = Path(__file__).parent
ROWS = 300
INDEX = range(ROWS)
DY = [(i % 7 - 3) / 8 for i in INDEX]
ON = [i % 3 != 0 for i in INDEX]
WORDS = pa.array(["on" if on else "off" for on in ON])
TICKS = pa.array(INDEX, pa.int64())
STAMPS = pc.add(pc.multiply(TICKS, 10**6), 1_700_000_000 * 10**9 + 1).cast(pa.timestamp("ns"))
DECIMAL_TIMES = [Decimal(i) / 1000 for i in INDEX]


def record(**columns: pa.Array) -> pa.Table:
    return pa.table({"time": [i / 1000 for i in INDEX], "dy": DY, "control": ON} | columns)


def with_unused(table: pa.Table, **more: pa.Array) -> pa.Table:
    """Puts columns of awkward types before those of a record."""
    unused = {
        "list": pa.array([[1.0, None] if i % 2 else None for i in INDEX]),
        "struct": pa.array([{"dy": 9.0, "tags": ["a"]}] * ROWS),
        "map": pa.array([[("k", 1)]] * ROWS, pa.map_(pa.string(), pa.int8())),
        "nothing": pa.nulls(ROWS),
        "date": pa.array([datetime.date(2026, 1, 1)] * ROWS),
        "blob": pa.array([b"\xff\x00"] * ROWS),
        "note": pa.array([None if i % 2 == 0 else "fine" for i in INDEX]),
    }
    return pa.table(unused | more | {name: table[name] for name in table.column_names})


def parquet(name: str, table: pa.Table, **options: object) -> Path:
    path = HERE / f"{name}.parquet"
    pq.write_table(table, path, **({"row_group_size": 128, "write_statistics": False} | options))
    return path


def encoded(name: str, table: pa.Table, encodings: tuple[str, str, str], **options: object) -> None:
    parquet(name, table, use_dictionary=False, column_encoding=dict(zip(table.column_names, encodings, strict=True)), **options)


def arrow(name: str, table: pa.Table, compression: str) -> None:
    new = pa.ipc.new_stream if name.endswith(".arrows") else pa.ipc.new_file
    with new(HERE / name, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, max_chunksize=200)


def with_pyarrow() -> None:
    split, durations = "BYTE_STREAM_SPLIT", TICKS.cast(pa.duration("ms"))
    encoded("pyarrow-split", record(dy=pa.array(DY, pa.float32())), (split, split, "PLAIN"), compression="lz4")
    encoded(
        "pyarrow-delta",
        record(time=durations, control=WORDS),
        ("DELTA_BINARY_PACKED", "PLAIN", "DELTA_BYTE_ARRAY"),
        compression="brotli",
        data_page_size=64,
        write_batch_size=50,
    )
    encoded(
        "pyarrow-pages2",
        record(time=STAMPS, dy=pa.array(DY).cast(pa.float16())),
        ("DELTA_BINARY_PACKED", split, "RLE"),
        compression="gzip",
        data_page_version="2.0",
    )
    decimals = record(time=pa.array(DECIMAL_TIMES, pa.decimal128(9, 3)), dy=pa.array(map(Decimal, DY), pa.decimal128(30, 6)))
    parquet("pyarrow-decimal", decimals)
    parquet(
        "pyarrow-int96", record(time=STAMPS, control=pa.array(map(int, ON), pa.uint8())), use_deprecated_int96_timestamps=True
    )
    ids = pa.array([uuid.UUID(int=1).bytes] * ROWS, pa.uuid())
    prices = pa.array([Decimal(1)] * ROWS, pa.decimal32(5, 2))
    parquet("pyarrow-unused", with_unused(record(time=durations), id=ids, price=prices), compression="zstd", row_group_size=200)
    required = record().cast(pa.schema([field.with_nullable(False) for field in record().schema]))
    parquet("pyarrow-checksums", required, write_page_checksum=True, compression="none")
    arrow("pyarrow-stream.arrows", record(control=WORDS.dictionary_encode()), "zstd")
    arrow("pyarrow-unused.arrow", with_unused(decimals, id=ids, price=prices), "zstd")
    arrow("pyarrow-runs.arrow", record(time=STAMPS, control=pc.run_end_encode(pa.array(ON))), "lz4")
    frame = record().to_pandas().assign(control=pd.Categorical(WORDS.to_pylist()))
    frame.to_parquet(HERE / "pandas-categorical.parquet")
    frame.assign(control=pd.Categorical(map(int, ON))).to_feather(HERE / "pandas-categorical.arrow")


def with_polars() -> None:
    frame = pl.from_arrow(with_unused(record(time=TICKS.cast(pa.duration("ms")), control=WORDS)))
    frame = frame.with_columns(pl.col("control").cast(pl.Categorical), pl.lit("x").cast(pl.Enum(["x"])).alias("enum"))
    frame = frame.with_columns(pl.lit(1).cast(pl.Int128).alias("wide"))
    frame.write_parquet(HERE / "polars.parquet", compression="lz4", row_group_size=150, statistics=False)
    frame.write_ipc(HERE / "polars.arrow", compression="lz4")
    frame.write_ipc_stream(HERE / "polars.arrows", compression="zstd")


def with_duckdb() -> None:
    for version in ("v1", "v2"):
        duckdb.sql(f"""
            COPY (SELECT [i % 2] AS list, {{'a': 1}} AS struct, INTERVAL 1 DAY AS span, '{uuid.UUID(int=1)}'::UUID AS id,
                         (4294967295 - i)::UINTEGER AS counter, i * 0.001 AS time, ((i % 7 - 3) / 8)::DOUBLE AS dy,
                         (CASE WHEN i % 3 = 0 THEN 'off' ELSE 'on' END)::ENUM('off', 'on') AS control
                  FROM range({ROWS}) AS r(i))
            TO '{HERE}/duckdb-{version}.parquet' (PARQUET_VERSION {version}, COMPRESSION zstd, DICTIONARY_SIZE_LIMIT 4)""")
    # DuckDB picks an encoding for each row group: a dictionary for the first and last, and BYTE_STREAM_SPLIT between.
    duckdb.sql(f"""
        COPY (SELECT i AS time, (CASE WHEN i // 10240 = 1 THEN i / 16384 ELSE 0.5 END)::DOUBLE AS dy FROM range(30720) AS r(i))
        TO '{HERE}/special/mixed-encodings.parquet' (PARQUET_VERSION v2, COMPRESSION zstd, ROW_GROUP_SIZE 10240)""")


def special() -> None:
    path = parquet("special/damaged-page", record(), use_dictionary=False)
    start = pq.read_metadata(path).row_group(1).column(1).data_page_offset
    data = bytearray(path.read_bytes())
    data[start + 25 : start + 45] = b"\xff" * 20
    path.write_bytes(data)
    parquet("special/gap", record(dy=pa.array([*DY[:200], None, *DY[201:]])))
    parquet("special/word", record(control=pa.array([*WORDS.to_pylist()[:-1], "tripped"])))
    parquet("special/nested", record(dy=pa.array([[v] for v in DY])))


if __name__ == "__main__":
    (HERE / "special").mkdir(exist_ok=True)
    with_pyarrow()
    with_polars()
    with_duckdb()
    special()
