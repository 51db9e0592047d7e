"""A record with named columns, from pandas, polars, Arrow or NumPy, as a file. Polars is not required."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa  # type: ignore[import-untyped,unused-ignore]
import pyarrow.parquet as pq  # type: ignore[import-untyped,unused-ignore]

from qcool._errors import RunError, SpecError

# Arrow has no complex type of its own.
_COMPLEX = pa.struct({"real": pa.float64(), "imag": pa.float64()})


def table(record: Any) -> pa.Table | None:
    """Returns a record as a table, or None if it has no names for its columns, and so is an array."""
    if isinstance(record, np.ndarray) and record.dtype.names:
        record = {name: record[name] for name in record.dtype.names}
    if isinstance(record, Mapping):
        record = _frame(record)
    if isinstance(record, pd.Series) and record.index.name is not None:
        record = record.to_frame("dy" if record.name is None else record.name)
    if isinstance(record, pd.DataFrame):
        return None if isinstance(record.columns, pd.RangeIndex) else _from_pandas(record)
    return _from_arrow(record) if _is_arrow_table(record) else None


def from_mapping(columns: Mapping[Any, Any]) -> pa.Table:
    """Returns the table of some named columns."""
    return _from_pandas(_frame(columns))


def write(columns: pa.Table, folder: Path) -> Path:
    """Writes a table as Parquet, or as text if it has complex numbers, and returns the file's path."""
    path = folder / ("record.csv" if _COMPLEX in columns.schema.types else "record.parquet")
    try:
        if path.suffix == ".csv":
            frame = pd.concat([_for_text(column) for column in columns.columns], axis="columns")
            frame.to_csv(path, header=columns.column_names, index=False)
        else:
            pq.write_table(columns, path)  # type: ignore[no-untyped-call,unused-ignore]
    except OSError as error:
        raise RunError(f"cannot write {path}: {error}") from None
    except pa.ArrowException as error:
        raise SpecError(f"record: Parquet cannot hold one of the columns; select those to replay: {error}") from None
    return path


def _for_text(column: pa.ChunkedArray) -> "pd.Series[Any]":
    """Gives a column the values that qcool would read from Parquet: doubles, and times in seconds."""
    if column.type == _COMPLEX:
        parts = np.column_stack([part.to_numpy() for part in column.flatten()])
        return pd.Series(parts.view(np.complex128).ravel())
    values: pd.Series[Any] = column.to_pandas()
    if pa.types.is_timestamp(column.type):
        values = values - values.min()
    if pa.types.is_temporal(column.type) and values.dtype.kind == "m":
        return pd.Series(values.to_numpy() / np.timedelta64(1, "s"))
    return values.astype(np.float64) if pa.types.is_floating(column.type) else values


def _frame(columns: Mapping[Any, Any]) -> pd.DataFrame:
    try:
        return pd.DataFrame(dict(columns))
    except (TypeError, ValueError) as error:
        raise SpecError(f"record: the columns do not make a table: {error}") from None


def _is_arrow_table(record: Any) -> bool:
    """A single column may give an Arrow stream too, but has no schema."""
    converts = isinstance(record, pa.RecordBatch) or hasattr(record, "to_arrow") or hasattr(record, "__arrow_c_stream__")
    return converts and (hasattr(record, "columns") or hasattr(record, "schema"))


def _from_arrow(record: Any) -> pa.Table | None:
    try:
        columns = pa.table(record.to_arrow() if hasattr(record, "to_arrow") else record)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise SpecError(f"record: the table cannot be read: {error}") from None
    # These are the names that polars makes up for the columns of an array.
    unnamed = [f"column_{i}" for i in range(columns.num_columns)]
    return None if columns.column_names == unnamed else columns


def _from_pandas(frame: pd.DataFrame) -> pa.Table:
    """An index that has a name is a column too. The frame's `attrs` are left behind."""
    columns = [(str(name), _column(values.array)) for name, values in _without_attrs(frame).items()]
    by_name = dict(columns)
    levels = []
    for level, name in enumerate(frame.index.names if any(frame.index.names) else []):
        label = f"level_{level}" if name is None else str(name)
        values = _column(frame.index.get_level_values(level).array)
        if label not in by_name:
            levels.append((label, values))
        elif not values.equals(by_name[label]):
            raise SpecError(f"record: the index and a column are both named {label!r}, but differ; drop one of them")
    columns = levels + columns
    return pa.table([values for _, values in columns], names=[name for name, _ in columns])


def _without_attrs(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas would copy `attrs` into each column, and not everything can be copied."""
    return pd.DataFrame(frame, copy=False)


def _column(values: Any) -> pa.ChunkedArray:
    """A column that Arrow has no type for becomes text, in which qcool finds the numbers if it uses that column."""
    if isinstance(values, pd.arrays.NumpyExtensionArray | pd.arrays.SparseArray):
        values = np.asarray(values)
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if pd.api.types.is_complex_dtype(values.dtype):
        parts = [part.astype(np.float64) for part in (values.real, values.imag)]
        return pa.chunked_array([pa.StructArray.from_arrays(parts, fields=list(_COMPLEX))])
    try:
        column = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):
        texts = [None if missing else str(value) for value, missing in zip(values, pd.isna(values), strict=True)]
        column = pa.array(texts, pa.string())
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
