"""Time tags and stacks of shots, as the long tables that qcool reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcool._errors import SpecError
from qcool._operators import numeric

# The name of the column that numbers the shots.
COLUMN = "shot"

Columns = dict[Any, NDArray[Any]]


def is_nested(values: Any) -> bool:
    """Reports whether values hold a sequence for each shot. The sequences may differ in length."""
    if isinstance(values, list | tuple) or getattr(values, "dtype", None) == np.dtype(object):
        return any(isinstance(item, list | tuple) or np.ndim(item) > 0 for item in values)
    return np.ndim(values) > 1


def of_tags(counters: Mapping[Any, Any]) -> Columns:
    """Returns a row for each click. Each counter has the times of one shot, or a sequence of times for each shot."""
    _refuse_own_column(counters)
    nested = [is_nested(times) for times in counters.values()]
    shots = {
        name: [_tags(times) for times in (given if many else [given])]
        for (name, given), many in zip(counters.items(), nested, strict=True)
    }
    counts = {name: len(times) for name, times in shots.items()}
    if len(set(counts.values())) != 1 or 0 in counts.values():
        raise SpecError(f"record: every counter needs the time tags of the same shots, but their numbers of shots are {counts}")
    # A shot with no click keeps a row, and a counter with fewer clicks than another has empty cells.
    rows = [max(1, *map(len, shot)) for shot in zip(*shots.values(), strict=True)]
    columns = {name: np.concatenate(list(map(_padded, times, rows))) for name, times in shots.items()}
    return {COLUMN: np.repeat(np.arange(len(rows)), rows), **columns} if any(nested) else columns


def of_stacks(stacks: Mapping[Any, Any], shots: Any) -> Columns:
    """Returns a row for each sample of arrays that have two axes. An array with one axis holds for every shot."""
    _refuse_own_column(stacks)
    if shots not in ("rows", "columns"):
        raise SpecError('record: the arrays have two axes; say with shots="rows" or shots="columns" where each shot lies')
    arrays = {name: numeric(values, f"record[{name!r}]") for name, values in stacks.items()}
    first = max(arrays, key=lambda name: arrays[name].ndim)
    shape = arrays[first].shape
    if len(shape) != 2:
        raise SpecError(f"record[{first!r}]: the array has the shape {shape}, and may have only the axes of shots and samples")
    count, samples = shape if shots == "rows" else shape[::-1]
    columns = {COLUMN: np.repeat(np.arange(count), samples)}
    for name, array in arrays.items():
        if array.shape not in (shape, (samples,)):
            raise SpecError(f"record[{name!r}]: the array has the shape {array.shape}, and needs {shape} or {(samples,)}")
        columns[name] = np.broadcast_to(array if shots == "rows" else array.T, (count, samples)).ravel()
    return columns


def _refuse_own_column(arrays: Mapping[Any, Any]) -> None:
    if COLUMN in arrays:
        raise SpecError(f"record: to number the shots by {COLUMN!r}, give flat columns and shot_column={COLUMN!r}")


def _tags(times: Any) -> NDArray[np.float64]:
    array = numeric(times, "record")
    if array.ndim != 1 or array.dtype.kind not in "iuf":
        raise SpecError(f"record: a shot's time tags must be a list of real numbers, not {array.dtype} of shape {array.shape}")
    return array.astype(np.float64)


def _padded(times: NDArray[np.float64], length: int) -> NDArray[np.float64]:
    return np.concatenate([times, np.full(length - len(times), np.nan)])
