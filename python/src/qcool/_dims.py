"""The sites of a spec, from the dims of its Qobjs."""

import math
from collections.abc import Mapping

from qcool._errors import SpecError
from qcool._toml import Table

Sites = tuple[int, ...]
Place = tuple[str | int, ...]


def name(place: Place) -> str:
    """Returns a place in a spec as messages show it, such as `case[0].system.H0`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")


def fill(spec: Table, found: Mapping[Place, Sites]) -> None:
    """Gives the spec, and each case whose Qobjs differ from it, the sites of its Qobjs, unless it names its own."""
    base = {place: sites for place, sites in found.items() if place[0] != "case"}
    inherited = _fill_layer(spec, base, None)
    cases = spec.get("case")
    for i, case in enumerate(cases if isinstance(cases, list) else []):
        if isinstance(case, dict):
            _fill_layer(case, {place[2:]: sites for place, sites in found.items() if place[:2] == ("case", i)}, inherited)


def require_same_modes(found: Mapping[Place, tuple[int, Sites]]) -> None:
    """Refuses Qobjs of one size whose modes differ. The sites of an excitation-restricted one do not show its modes."""
    seen: dict[tuple[Place, int], tuple[Place, Sites]] = {}
    for place, (size, modes) in found.items():
        layer = place[:2] if place[0] == "case" else ()
        first, known = seen.setdefault((layer, size), (place, modes))
        if modes != known:
            raise SpecError(f"{name(place)}: this Qobj has the dims {list(modes)}, but {name(first)} has {list(known)}")


def _fill_layer(layer: Table, found: Mapping[Place, Sites], inherited: Sites | None) -> Sites | None:
    """Returns the layer's sites, if they are known here."""
    # A named operator may be a factor for kron, so it counts only if it has several sites and there is nothing better.
    deciding = {place: sites for place, sites in found.items() if place[0] != "operators"}
    if not deciding and found and inherited is None:
        largest = max(map(math.prod, found.values()))
        deciding = {place: sites for place, sites in found.items() if math.prod(sites) == largest and len(sites) > 1}
    system, sweep = layer.get("system", {}), layer.get("sweep")
    if not isinstance(system, dict):
        return None  # qcool will say what is wrong with it.
    swept = sweep.get("system") if isinstance(sweep, dict) else None
    if isinstance(swept, dict) and ("dims" in swept or "qubits" in swept):
        return ()
    if "dims" in system or "qubits" in system:
        given = _given(system)
        if given:
            _agree({("system", "dims" if "dims" in system else "qubits"): given, **deciding})
        return given
    sites = _agree(deciding)
    if sites is None or (inherited is not None and _covers(inherited, sites)):
        return inherited
    layer["system"] = {"dims": list(sites), **system}
    return sites


def _covers(inherited: Sites, sites: Sites) -> bool:
    return inherited in (sites, ()) or (len(sites) == 1 and math.prod(inherited) == sites[0])


def _given(system: Table) -> Sites:
    """Returns the sites that a spec names, or none if it takes an expression to tell."""
    dims, qubits = system.get("dims"), system.get("qubits")
    if isinstance(dims, list) and all(isinstance(size, int) for size in dims):
        return tuple(size for size in dims if isinstance(size, int))
    return (2,) * qubits if isinstance(qubits, int) and qubits < 64 else ()


def _agree(found: Mapping[Place, Sites]) -> Sites | None:
    """Returns the sites that all have. Matrices of one size whose factors differ would be multiplied in silence."""
    by_size: dict[int, tuple[Place, Sites]] = {}
    for place, sites in sorted(found.items(), key=lambda item: len(item[1]) == 1):
        first, known = by_size.setdefault(math.prod(sites), (place, sites))
        if len(sites) > 1 and sites != known:
            raise SpecError(f"{name(place)}: this Qobj has the dims {list(sites)}, but {name(first)} has {list(known)}")
    # Different sizes may be right in a sweep. Where they are not, qcool says so.
    return next(iter(by_size.values()))[1] if len(by_size) == 1 else None
