"""Qobjs, arrays and sparse matrices as files that `load(…)` reads. Neither QuTiP nor SciPy is required."""

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcool._errors import SpecError


@dataclass(frozen=True)
class Terms:
    """A sum of operators, each with its coefficient or None. `terms` makes one."""

    items: tuple[tuple[Any, Any], ...]
    tlist: Any = None
    order: int = 3


def terms(*items: Any, tlist: Any = None, order: int = 3) -> Terms:
    """Returns the sum of some operators, each alone or in a pair with its coefficient, as in QuTiP's list format.

    A coefficient is a number, or an expression in qcool's language, which may use the spec's parameters:

        qcool.terms(H0, (H1, "rabi*cos(w*t)"))

    It may also be a sampled `qutip.coefficient`, or an array of values at the times `tlist`. As in QuTiP, `order` holds
    each value (0), or joins them by lines (1) or by a cubic spline (3).
    """
    if not items:
        raise SpecError("terms() needs at least one operator")
    pairs = [tuple(item) if isinstance(item, list | tuple) else (item, None) for item in items]
    for pair in pairs:
        if len(pair) != 2 or not (is_matrix(pair[0]) or isinstance(pair[0], str)):
            raise SpecError("each argument of terms() is an operator, or a pair (operator, coefficient)")
    return Terms(tuple((pair[0], pair[1]) for pair in pairs), tlist, order)


def is_qobj(value: Any) -> bool:
    """Tells whether a value is a Qobj, of any version of QuTiP."""
    return hasattr(value, "dims") and hasattr(value, "isket") and hasattr(value, "full")


def is_matrix(value: Any) -> bool:
    """Tells whether a value is a Qobj, a sparse matrix or an array with two axes."""
    return is_qobj(value) or hasattr(value, "tocsr") or (hasattr(value, "__array__") and np.ndim(value) == 2)


def sites(qobj: Any, key: str) -> tuple[int, ...]:
    """Returns the sizes of a Qobj's sites."""
    if not (qobj.isket or qobj.isoper):
        raise SpecError(f"{key}: this Qobj has the type {qobj.type!r}, and must be an operator or a ket")
    rows, columns = qobj.dims
    if rows != columns and math.prod(columns) != 1:
        raise SpecError(f"{key}: this Qobj has the dims {qobj.dims}, which differ between its rows and its columns")
    # An excitation-restricted space keeps the dims of its modes, but is no product of them.
    if math.prod(rows) != qobj.shape[0]:
        return (int(qobj.shape[0]),)
    return tuple(int(size) for size in rows)


def numeric(value: Any, key: str) -> NDArray[Any]:
    """Returns an array of numbers, or says what keeps a value from being one."""
    if np.ma.is_masked(value):  # type: ignore[no-untyped-call,unused-ignore]
        raise SpecError(f"{key}: the array has masked entries; fill them in first")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise SpecError(f"{key}: the values do not make an array: {error}") from None
    if array.dtype.kind == "O":
        try:
            array = array.astype(complex)
        except (TypeError, ValueError) as error:
            raise SpecError(f"{key}: the array holds something other than numbers: {error}") from None
        array = array if array.imag.any() else array.real
    if array.dtype.kind not in "biufc":
        raise SpecError(f"{key}: the array has the type {array.dtype}, and must hold numbers")
    return array


def encode(matrix: Any, key: str) -> tuple[str, bytes]:
    """Returns a file's ending and contents. A sparse matrix stays sparse, and an equal one gives the same bytes."""
    if is_qobj(matrix):
        stored = matrix.data.as_scipy() if hasattr(matrix.data, "as_scipy") else matrix.data
        matrix = stored if hasattr(stored, "tocsr") else matrix.full()
    file = io.BytesIO()
    if not hasattr(matrix, "tocsr"):
        np.save(file, _canonical(numeric(matrix, key)))
        return ".npy", file.getvalue()
    rows = (matrix if len(matrix.shape) == 2 else matrix.reshape((-1, 1))).tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    # These are the members that scipy.sparse.save_npz writes.
    np.savez(
        file,
        format=np.bytes_(b"csr"),
        shape=np.array(rows.shape, "<i8"),
        data=_canonical(rows.data),
        indices=rows.indices.astype("<i8"),
        indptr=rows.indptr.astype("<i8"),
    )
    return ".npz", file.getvalue()


def _canonical(array: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(array, "<c16") if array.imag.any() else np.ascontiguousarray(array.real, "<f8")
