"""The package's functions, one for each command."""

import json
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from qcool import _program, _record
from qcool._dims import Place
from qcool._draft import Draft, Overrides, PathLike, Spec, record_fingerprint, stray_coefficient
from qcool._errors import ExpectationError, SpecError
from qcool._findings import Check, Exported, Tuned
from qcool._result import Result


def run(
    spec: Spec,
    out: PathLike | None = None,
    set: Overrides | None = None,
    workers: int | None = None,
    *,
    quiet: bool = False,
    **options: Any,
) -> Result:
    """Checks a spec, simulates it, and returns its results.

    Only what the folder lacks is computed, so the same call goes on after an interrupt.

    Args:
        spec: The path of a TOML spec, or a dict with the same keys.
        out: The results folder. The default is a folder under `results` whose name follows from the spec's contents.
        set: Keys to lay over the spec, such as `{"ensemble.states": 100}`.
        workers: How many cores to use. The default is all, and the results do not depend on it.
        quiet: Show no progress.
        **options: Any other flag of `qcool run`, such as `force=True` or `format="csv"`.

    Raises:
        SpecError: The spec, an option or the folder cannot be used. It is an AssumptionError if an assumption fails.
        ExpectationError: A claim of the spec failed.
        RunError: The simulation or a write failed.
    """
    if options.get("dry_run"):
        raise SpecError("a dry run has no results to return; use qcool.check(spec)")
    with scratch_folder() as scratch:
        draft = Draft(spec, set, scratch)
        folder = draft.default_folder(*_naming(options)) if out is None else out
        outcome = _execute("run", draft, [], {"output": folder, "workers": workers, **options}, quiet)
    return _result(folder, outcome)


def replay(
    spec: Spec,
    record: Any,
    out: PathLike | None = None,
    set: Overrides | None = None,
    workers: int | None = None,
    *,
    quiet: bool = False,
    **options: Any,
) -> Result:
    """Passes a measured record through the spec's controller and state filter, and returns the results.

    Args:
        spec: As for `run`.
        record: An array, a table of pandas, polars or Arrow, a dict of columns, a Result that has a record, or a path.
            An array with four axes is taken for QuTiP's heterodyne `measurement`. Under `shots`, a dict may hold a
            stack of shots for each column. Under `time_tags`, a list may hold the times of each shot, and a dict
            those of each counter.
        out: As for `run`.
        set: As for `run`.
        workers: As for `run`.
        quiet: Show no progress.
        **options: Any other flag of `qcool replay`, such as `sample_time=0.002`, `current=True`, `shots="rows"`,
            `iq=("i", "q")`, `offset=0.1 - 0.2j`, `time_tags=True` or `kick_column="pulse"`.
    """
    with scratch_folder() as scratch:
        draft = Draft(spec, set, scratch)
        written = _record.write(record, scratch, options)
        implied = _program.flags(written.implied)
        naming = [*implied, *_naming(written.options)]
        folder = draft.default_folder(record_fingerprint(written.path), *naming) if out is None else out
        options = {"output": folder, "workers": workers, **written.options}
        outcome = _execute("replay", draft, [written.path], options, quiet, implied)
    return _result(folder, outcome)


def check(spec: Spec, set: Overrides | None = None, *, quiet: bool = False, **options: Any) -> Check:
    """Tests a spec against the theory's assumptions. One that fails is a verdict here, and raises nothing.

    Args:
        spec: As for `run`.
        set: As for `run`.
        quiet: Show no progress.
        **options: Any other flag of `qcool check`, such as `convergence=True`.
    """
    with scratch_folder() as scratch:
        draft = Draft(spec, set, scratch)
        outcome = _execute("check", draft, [], {**options, "json": True}, quiet)
    if outcome.status != _program.CHECK_FAILED or not outcome.printed:
        outcome.require_success()
    return Check(json.loads(outcome.printed), outcome.error)


def tune(
    spec: Spec,
    out: PathLike | None = None,
    set: Overrides | None = None,
    workers: int | None = None,
    *,
    quiet: bool = False,
    **options: Any,
) -> Tuned:
    """Searches the ranges in the spec's `tune` for the best settings.

    Args:
        spec: As for `run`.
        out: A file in which to keep the tuned spec. Its matrices are written beside it. A search for many unknowns
            that was stopped resumes if it is given the same file.
        set: As for `run`.
        workers: As for `run`.
        quiet: Show no progress.
        **options: Any other flag of `qcool tune`, such as `force=True`.
    """
    with ExitStack() as on_failure:
        scratch = Path(tempfile.mkdtemp(prefix="qcool-"))
        on_failure.callback(shutil.rmtree, scratch)
        path = scratch / "tuned.toml" if out is None else Path(out)
        draft = Draft(spec, set, scratch, store=path.parent)
        on_failure.callback(draft.discard)
        outcome = _execute("tune", draft, [], {"output": path, "workers": workers, **options}, quiet)
        outcome.require_success()
        on_failure.pop_all()
    return Tuned(path, outcome.tuned, outcome.printed, scratch)


def export(
    spec: Spec, out: PathLike, set: Overrides | None = None, point: str | None = None, *, quiet: bool = False, **options: Any
) -> Exported:
    """Writes the spec's controller as C and Verilog, with test vectors and test benches.

    Args:
        spec: As for `run`. Without `controller.bits` the C is in floating point, and there is no Verilog.
        out: The folder to write.
        set: As for `run`.
        point: The label of the point to export, if the spec has several.
        quiet: As for `run`.
        **options: Any other flag of `qcool export`, such as `force=True` or `vectors=100_000`.
    """
    with scratch_folder() as scratch:
        outcome = _execute("export", Draft(spec, set, scratch), [], {"output": out, "point": point, **options}, quiet)
    outcome.require_success()
    return Exported(Path(out), outcome.printed)


def open(folder: PathLike) -> Result:
    """Returns the results in a folder, whether Python or the command line made them."""
    return Result(folder)


def save(spec: Mapping[str, Any], path: PathLike, *, force: bool = False) -> Path:
    """Writes a dict as a TOML spec with its matrices beside it, for commands such as `qcool design` and `qcool submit`."""
    if not isinstance(spec, Mapping):
        raise SpecError("save() takes a dict; a spec that has a path is saved already")
    file = Path(path)
    draft = Draft(spec, None, file.parent)
    refuse_coefficients(draft)
    draft.write(file, force=force)
    return file


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Gives a folder that is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="qcool-") as folder:
        yield Path(folder)


def _naming(options: Mapping[str, Any]) -> list[str]:
    """Returns the flags that tell one default folder from another. To force a run is to replace that same folder."""
    return _program.flags({name: options[name] for name in sorted(options) if name != "force"})


def refuse_coefficients(draft: Draft) -> None:
    """In [A, "exp(-t)"], the text would be an operator of its own. Only the program can tell that it is a number."""
    for place, text in draft.doubts.items():
        # abs takes numbers alone. A fault in another key, such as the duration that a replay lacks, may come first or last.
        fault = _fault_with(draft, place, f"abs({text})")
        key = next(part for part in reversed(place) if isinstance(part, str))
        if not fault or (f"{key}: " not in fault and fault != _fault_with(draft, place, "abs(I)")):
            raise stray_coefficient(place)


def _fault_with(draft: Draft, place: Place, text: str) -> str:
    """Returns why the program refuses a spec that has another text at one place, or nothing if it takes it."""
    with scratch_folder() as scratch:
        trial = Draft(*draft.given, scratch, texts={place: text})
        trial.write()
        outcome = _program.execute(["check", *trial.flags, "--", str(trial.path)], tidy=trial.tidy, warn=False)
    return "" if outcome.status in (0, _program.CHECK_FAILED) else outcome.error


def _execute(
    command: str, draft: Draft, more: Sequence[Path], options: Mapping[str, Any], quiet: bool, implied: Sequence[str] = ()
) -> _program.Outcome:
    refuse_coefficients(draft)
    draft.write()
    arguments = [command, *draft.flags, *implied, *_program.flags(options), "--", *map(str, [draft.path, *more])]
    return _program.execute(arguments, tidy=draft.tidy, quiet=quiet)


def _result(folder: PathLike, outcome: _program.Outcome) -> Result:
    # An assumption and a claim fail with the same status, but only a claim does so after the results are printed.
    if outcome.status == _program.CHECK_FAILED and outcome.printed:
        error = ExpectationError(outcome.error)
        error.result = Result(folder, outcome.printed)
        raise error
    outcome.require_success()
    return Result(folder, outcome.printed)
