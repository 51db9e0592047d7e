"""Sampled coefficients, from NumPy and QuTiP, as calls of `lookup(…)`. Neither QuTiP nor SciPy is required."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qcool import _operators
from qcool._errors import SpecError

_INTERPOLATIONS = {0: "hold", 1: "linear", 3: "cubic"}


@dataclass(frozen=True)
class Waveform:
    """Values at times, with the order of the interpolation between them."""

    times: NDArray[Any]
    values: NDArray[Any]
    order: int

    def table(self) -> NDArray[Any]:
        """Returns the two columns."""
        return np.column_stack([self.times, self.values])

    def call(self, quoted_path: str) -> str:
        """Returns the expression, given where the table is."""
        return f"lookup({quoted_path}, t, '{_INTERPOLATIONS[self.order]}')"


def of_array(values: Any, tlist: Any, order: Any, key: str) -> Waveform:
    """Returns the curve that QuTiP draws through an array."""
    if tlist is None:
        raise SpecError(f"{key}: an array needs its times, as in qcool.terms((H1, values), tlist=times)")
    if order not in tuple(_INTERPOLATIONS):
        raise SpecError(f"{key}: the order is 0 (held), 1 (linear) or 3 (cubic), not {order!r}")
    times, values = _operators.numeric(tlist, f"{key}: tlist"), _operators.numeric(values, key)
    if times.ndim != 1 or times.size == 0 or times.shape != values.shape:
        raise SpecError(f"{key}: the values have the shape {values.shape} and tlist {times.shape}; give one value for each time")
    if not (np.isfinite(times).all() and np.isfinite(values).all()):
        raise SpecError(f"{key}: a time or a value is not finite")
    if times.imag.any() or (np.diff(times.real.astype(float)) <= 0).any():
        raise SpecError(f"{key}: the times must be real, and must rise")
    return Waveform(times.real.astype(float), values, order)


def is_coefficient(value: Any) -> bool:
    """Tells whether a value comes from `qutip.coefficient`."""
    return any(kind.__name__ == "Coefficient" and kind.__module__.startswith("qutip") for kind in type(value).__mro__)


def is_evolving(value: Any) -> bool:
    """Tells whether a value is a QobjEvo."""
    return type(value).__name__ == "QobjEvo" and hasattr(value, "to_list")


def terms_of(evolving: Any, key: str) -> _operators.Terms:
    """Returns the terms of a QobjEvo."""
    items = evolving.to_list()
    if any(isinstance(item, list) and not _operators.is_qobj(item[0]) for item in items):
        raise SpecError(
            f"{key}: qcool cannot call the function that gives this QobjEvo its operator; "
            'write it as a sum, as in qcool.terms(H0, (H1, "cos(w*t)"))'
        )
    terms = _operators.terms(*items)
    for _, coefficient in terms.items:  # QuTiP reorders the terms, so a refusal should not number them.
        if coefficient is not None:
            expression(coefficient, key, lambda _: "")
    return terms


def expression(coefficient: Any, key: str, write: Callable[[Waveform | complex], str]) -> str:
    """Returns a QuTiP coefficient as text, in which `write` gives that of each waveform and number."""
    kind = type(coefficient).__name__
    forms = {
        "SumCoefficient": "({} + {})",
        "MulCoefficient": "({}*{})",
        "ConjCoefficient": "conj({})",
        "NormCoefficient": "(abs({})^2)",
    }
    if kind == "InterCoefficient":
        times, powers, *_ = coefficient.__reduce__()[1]
        return write(_of_polynomials(times, powers, key))
    if kind == "ConstantCoefficient":
        return write(complex(coefficient(0)))
    parts = _parts(coefficient.__reduce__()[1:]) if kind in forms else []
    if kind not in forms or len(parts) != forms[kind].count("{}"):
        raise SpecError(
            f"{key}: qcool cannot call QuTiP's {kind}; sample it with qutip.coefficient(values, tlist=times), "
            'or write its formula as text, as in qcool.terms(H0, (H1, "cos(w*t)"))'
        )
    return forms[kind].format(*(expression(part, key, write) for part in parts))


def _parts(state: Any) -> list[Any]:
    """Returns the coefficients in what QuTiP pickles of one, which is the only place where it shows them."""
    if isinstance(state, tuple):
        return [part for item in state for part in _parts(item)]
    return [state] if is_coefficient(state) else []


def _of_polynomials(times: NDArray[Any], powers: NDArray[Any], key: str) -> Waveform:
    """QuTiP keeps the polynomial that starts at each time as a column, with the highest power first."""
    order = len(powers) - 1
    if order > 3 or powers.shape[1] != len(times) or not _is_smooth(times, powers):
        raise SpecError(
            f"{key}: this InterCoefficient, of order {order}, is not held, linear or a cubic spline; "
            "make it with qutip.coefficient(values, tlist=times, order=3), or with the order 0 or 1"
        )
    if order < 2:
        return of_array(powers[-1], times, order, key)
    # With one more point in its first and its last piece, a spline with any ends is one with not-a-knot ends.
    first, last = (times[1] - times[0]) / 3, 2 * (times[-1] - times[-2]) / 3
    more = [np.polyval(powers[:, 0], first), np.polyval(powers[:, -2], last)]
    values = np.insert(powers[-1].astype(complex), [1, -1], more)
    return of_array(values, np.insert(times, [1, -1], [times[0] + first, times[-2] + last]), 3, key)


def _is_smooth(times: NDArray[Any], powers: NDArray[Any]) -> bool:
    """Tells whether lines meet, and whether curves also share their first two derivatives where they do."""
    gaps, pieces = np.diff(times), np.asarray(powers[:, :-1])
    starts = np.asarray(powers[-1, 1:])
    reach = np.minimum(gaps[:-1], gaps[1:])
    sizes = np.abs(pieces) * gaps ** np.arange(len(pieces))[::-1, None]
    tolerance = 1e-7 * sizes.max(initial=0)
    for derivative in range({1: 0, 2: 1}.get(len(powers), 3)):
        ends = np.polynomial.polynomial.polyval(gaps, pieces[::-1], tensor=False)
        misses = ends - starts if derivative == 0 else (ends[:-1] - pieces[-1, 1:]) * reach**derivative
        if (np.abs(misses) > tolerance).any():
            return False
        pieces = pieces[:-1] * np.arange(len(pieces) - 1, 0, -1)[:, None]
    return True
