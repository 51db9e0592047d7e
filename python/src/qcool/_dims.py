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
    """Gives the spec, and each case whose Qobjs differ from it, the sites of its Qobjs, unless it names its own.

    A filter has a model of its own, and so may have other sites than its system.
    """
    base = {place: sites for place, sites in found.items() if place[0] != "case"}
    inherited = _fill_layer(spec, _outside_filter(base), None)
    believed = _fill_filter(spec, base, inherited)
    cases = spec.get("case")
    for i, case in enumerate(cases if isinstance(cases, list) else []):
        if isinstance(case, dict):
            own = {place[2:]: sites for place, sites in found.items() if place[:2] == ("case", i)}
            actual = _fill_layer(case, _outside_filter(own), inherited)
            _fill_filter(case, own, actual if believed == inherited else believed)


def require_same_modes(found: Mapping[Place, tuple[int, Sites]]) -> None:
    """Refuses Qobjs of one size whose modes differ. The sites of an excitation-restricted one do not show its modes."""
    seen: dict[tuple[Place, int], tuple[Place, Sites]] = {}
    for place, (size, modes) in found.items():
        layer = place[:2] if place[0] == "case" else ()
        if _in_filter(place[len(layer) :]):
            layer = (*layer, "filter")
        first, known = seen.setdefault((layer, size), (place, modes))
        if modes != known:
            raise SpecError(f"{name(place)}: this Qobj has the dims {list(modes)}, but {name(first)} has {list(known)}")


def _in_filter(place: Place) -> bool:
    return place[0] == "filter" or place[:2] == ("sweep", "filter")


def _outside_filter(found: Mapping[Place, Sites]) -> dict[Place, Sites]:
    return {place: sites for place, sites in found.items() if not _in_filter(place)}


def _fill_filter(layer: Table, found: Mapping[Place, Sites], inherited: Sites | None) -> Sites | None:
    """Does for a layer's filter what `_fill_layer` does for its system."""
    own, sweep = layer.get("filter", {}), layer.get("sweep")
    if not isinstance(own, dict):
        return inherited  # qcool will say what is wrong with it.
    view: Table = {**own, "sweep": sweep.get("filter", {}) if isinstance(sweep, dict) else {}}
    sites = _fill_layer(view, {place: sites for place, sites in found.items() if _in_filter(place)}, inherited, ("filter",))
    if "system" in view:
        layer["filter"] = {**own, "system": view["system"]}
    return sites


def _fill_layer(layer: Table, found: Mapping[Place, Sites], inherited: Sites | None, within: Place = ()) -> Sites | None:
    """Returns the layer's sites, if they are known here. `within` is what the places of its keys start with."""
    # A named operator may be a factor for kron, so it counts only if it has several sites and there is nothing better.
    deciding = {place: sites for place, sites in found.items() if place[len(within)] != "operators"}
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
            _agree({(*within, "system", "dims" if "dims" in system else "qubits"): given, **deciding})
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
