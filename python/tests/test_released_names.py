"""The names of the release at commit a7b73f1, which every later one keeps. Add to these lists, and never change them."""

import inspect
import os

import numpy as np
import pytest

import qcool

STARRED = "AssumptionError Check Error ExpectationError QcoolWarning Result RunError SpecError Terms Tuned"
STARRED += " check replay run save terms tune"

# Each lambda has the parameters and defaults that were released.
SIGNATURES = {
    "run": lambda spec, out=None, set=None, workers=None, *, quiet=False, **options: None,
    "replay": lambda spec, record, out=None, set=None, workers=None, *, quiet=False, **options: None,
    "check": lambda spec, set=None, *, quiet=False, **options: None,
    "tune": lambda spec, out=None, set=None, workers=None, *, quiet=False, **options: None,
    "open": lambda folder: None,
    "save": lambda spec, path, *, force=False: None,
    "terms": lambda *items: None,
    "Terms": lambda items: None,
    "Check": lambda data, failure: None,
    "Tuned": lambda path, points, printed, scratch: None,
    "Result": lambda folder, printed="": None,
    "Result.table": lambda self, name: None,
    "Result.mean_state": lambda self, point=None, time=None, *, qobj=False: None,
}

BASES = {
    "Error": [Exception],
    "SpecError": [qcool.Error, ValueError],
    "AssumptionError": [qcool.SpecError],
    "ExpectationError": [qcool.Error],
    "RunError": [qcool.Error],
    "QcoolWarning": [UserWarning],
    "Result": [os.PathLike],
    "Tuned": [os.PathLike],
}

TABLES = ["summary", "trajectories", "metrics", "traces", "record"]


def breaks(released, current):
    """Returns the parameters through which a call that worked would now fail, or mean something else."""
    old, new = inspect.signature(released).parameters, inspect.signature(current).parameters
    broken = []
    for position, was in enumerate(old.values()):
        now = new.get(was.name)
        changed = now is None or now.kind != was.kind or repr(now.default) != repr(was.default)
        if changed or (was.kind == was.POSITIONAL_OR_KEYWORD and list(new).index(was.name) != position):
            broken.append(was.name)
    for added in new.values():
        gathers = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        displaces = added.kind == added.POSITIONAL_OR_KEYWORD and any(p.kind == p.VAR_POSITIONAL for p in old.values())
        if added.name not in old and not gathers and (displaces or added.default is added.empty):
            broken.append(added.name)
    return broken


@pytest.mark.parametrize(
    ("current", "broken"),
    [
        (lambda a, b=0, *, c=None: None, []),
        (lambda a, b=0, d=1, *, e=2, c=None, **more: None, []),
        (lambda a, *, c=None: None, ["b"]),
        (lambda a, b=False, *, c=None: None, ["b"]),
        (lambda a, d=1, b=0, *, c=None: None, ["b"]),
        (lambda a, *, b=0, c=None: None, ["b"]),
        (lambda z, b=0, *, c=None: None, ["a", "z"]),
        (lambda a, b=0, *, c=None, d: None, ["d"]),
    ],
)
def test_only_additions_pass(current, broken):
    assert breaks(lambda a, b=0, *, c=None: None, current) == broken


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_takes_what_it_took(name):
    current = qcool
    for part in name.split("."):
        current = getattr(current, part)
    assert breaks(SIGNATURES[name], current) == []


def test_the_module_has_its_names():
    assert set(STARRED.split()) <= {name for name in qcool.__all__ if hasattr(qcool, name)}
    assert "open" not in qcool.__all__
    assert qcool.__version__[0].isdigit()
    for name, bases in BASES.items():
        assert all(issubclass(getattr(qcool, name), base) for base in bases), name


def require(instance, **kinds):
    """Asserts that each attribute has a class of the given name, or one that derives from it."""
    for name, kind in kinds.items():
        assert kind in [base.__name__ for base in type(getattr(instance, name)).__mro__], name


@pytest.mark.filterwarnings("ignore::qcool.QcoolWarning")
def test_the_objects_have_their_attributes(qutrit):
    with pytest.raises(qcool.ExpectationError) as caught:
        qcool.run(qutrit | {"output": {"traces": 1, "record": True}, "expect": [{"time": 0, "min": 0.9}]})
    require(caught.value, result="Result")
    require(caught.value.result, folder="Path", manifest="dict", points="list", **dict.fromkeys(TABLES, "DataFrame"))
    require(qcool.terms(np.eye(2)), items="tuple")

    verdicts = qcool.check(qutrit)
    require(verdicts, ok="bool", data="dict", points="DataFrame", assumptions="DataFrame")
    assert {"point", "delta", "gamma", "dt"} <= set(verdicts.points)
    assert {"point", "assumption", "ok", "needed", "waived", "detail", "advice"} <= set(verdicts.assumptions)

    tuned = qcool.tune(qutrit | {"tune": {"controller.gain": (0.2, 3), "budget": 6}})
    require(tuned, path="Path", values="dict", settings="DataFrame", scores="DataFrame")
    assert {"point", "key", "start", "tuned"} <= set(tuned.settings)
    assert {"point", "start", "tuned", "start_sem", "tuned_sem", "fresh_seed"} <= set(tuned.scores)
