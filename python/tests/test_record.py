"""What a record may be, judged by the samples that reach each loop, or against QuTiP."""

import threading

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import qutip

import qcool

TWO_LOOPS = {
    "system": {"qubits": 2, "H0": 0},
    "controller.law": "off",
    "loop": {"a": {"L": "Z(1)"}, "b": {"L": "Z(2)"}},
}
A, B = np.random.default_rng(0).normal(0, 0.1, (2, 40))
TIMES = 0.01 * np.arange(40)
# The loops are not in the order of their names, so they are swapped if the names are lost.
COLUMNS = {"time": TIMES, "dy.b": B, "dy.a": A}


class Foreign:
    """Like a DataFrame of polars, this gives both an Arrow stream and an array."""

    def __init__(self, columns):
        self.columns, self._table = list(columns), pa.table(columns)

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.__arrow_c_stream__(requested_schema)

    def __array__(self, dtype=None, copy=None):
        return np.column_stack(self._table.columns)


def with_attrs(frame):
    frame.attrs = {"gain": np.float32(2), "taken": pd.Timestamp(0), "lock": threading.Lock()}
    return frame


def big_endian(columns):
    return {name: values.astype(">f8") for name, values in columns.items()}


FORMS = {
    "Arrow table": pa.table,
    "Arrow batch": pa.record_batch,
    "Arrow reader": lambda columns: pa.table(columns).to_reader(7),
    "foreign table": Foreign,
    "foreign table without names": lambda _: Foreign({"column_0": TIMES, "column_1": A, "column_2": B}),
    "structured array": lambda columns: np.rec.fromarrays(list(big_endian(columns).values()), names=list(columns)),
    "big-endian dict": big_endian,
    "big-endian frame": lambda columns: pd.DataFrame(big_endian(columns)),
    "big-endian index": lambda columns: pd.DataFrame(big_endian(columns)).set_index("time"),
    "mixed notes": lambda columns: pd.DataFrame(columns).assign(note=[1, "late", None, object()] * 10),
    "mixed samples": lambda columns: pd.DataFrame(columns | {"dy.a": pd.Series([str(A[0]), *A[1:]], dtype=object)}),
    "long doubles": lambda columns: pd.DataFrame(columns).astype(np.longdouble),
    "sparse": lambda columns: pd.DataFrame(columns).astype(pd.SparseDtype(float)),
    "nullable": lambda columns: pd.DataFrame(columns).astype("Float64"),
    "durations": lambda columns: pd.DataFrame(columns | {"time": pd.to_timedelta(10 * np.arange(40), "ms")}),
    "attrs": lambda columns: with_attrs(pd.DataFrame(columns)),
    "kept index": lambda columns: pd.DataFrame(columns).set_index("time", drop=False),
    "partly kept index": lambda columns: pd.DataFrame(columns).set_index("time").set_index("dy.a", drop=False, append=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_loop_gets_its_own_column(form):
    replayed = qcool.replay(TWO_LOOPS, FORMS[form](COLUMNS), no_report=True).record
    np.testing.assert_allclose(replayed[["time", "dy.a", "dy.b"]].T, [TIMES, A, B], rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        (pd.DataFrame(COLUMNS | {"dy.a": pd.Series([*A[1:], "lost"], dtype=object)}), {}, 'column "dy.a" holds "lost"'),
        (pd.DataFrame(COLUMNS, pd.Index(2 * TIMES, name="time")), {}, "index and a column are both named 'time'"),
        (pd.DataFrame(COLUMNS | {"dy.a": 1j * A}), {}, "samples of dy.a are complex; --phase"),
        (pd.DataFrame(np.c_[TIMES, A, A, B], columns=["time", "dy.a", "dy.a", "dy.b"]), {}, 'both named "dy.a"'),
        ([[A, B], [A, B[1:]]], {}, "record: the values do not make an array"),
        (np.zeros((2, 1, 3, 40)), {}, r"shape \(2, 1, 3, 40\), but .* heterodyne"),
        (np.zeros((2, 1, 2, 40)), {"shots": "columns"}, "shots='columns' does not apply"),
    ],
)
def test_a_bad_record_is_named(record, options, message):
    with pytest.raises(qcool.SpecError, match=message):
        qcool.replay(TWO_LOOPS, record, **options)


def test_each_array_of_each_file_has_its_own_default_folder():
    folders = set()
    for file, iq, other in [("monday.npz", A, B), ("tuesday.npz", B, A), ("monday.npz", -A, -B)]:
        np.savez(file, iq=np.c_[iq, other], other=np.c_[other, iq])
        for name, want in ("iq", iq), ("other", other):
            result = qcool.replay(TWO_LOOPS, f"{file}:{name}", sample_time=0.01, no_report=True)
            np.testing.assert_array_equal(result.record["dy.a"], want)
            folders.add(result.folder)
    assert len(folders) == 6


@pytest.mark.parametrize(("heterodyne", "options"), [(False, {"shots": "rows", "current": True}), (True, {})])
def test_qutips_measurement_gives_qutips_trajectories(heterodyne, options):
    hamiltonian, start = qutip.sigmax() + 0.5 * qutip.sigmaz(), qutip.basis(2, 0)
    measured, paulis = [qutip.sigmam(), 0.4 * qutip.sigmaz()], {"x": qutip.sigmax(), "y": qutip.sigmay(), "z": qutip.sigmaz()}
    dt, steps = 0.001, 1000
    theirs = qutip.smesolve(
        hamiltonian,
        start,
        dt * np.arange(steps + 1),
        sc_ops=measured,
        heterodyne=heterodyne,
        e_ops=list(paulis.values()),
        ntraj=3,
        seeds=1,
        options={"dt": dt / 2, "store_measurement": "middle", "keep_runs_results": True, "progress_bar": ""},
    )
    factors = {"i": 0.5**0.5, "q": -1j * 0.5**0.5} if heterodyne else {"": 1}
    loops = {f"c{k}{name}": {"L": factor * c} for k, c in enumerate(measured) for name, factor in factors.items()}
    spec = {"system.H0": hamiltonian, "controller.law": "off", "loop": loops, "ensemble.initial": start, "observables": paulis}
    spec["simulation.save_every"] = 100 * dt
    for stored in theirs.measurement, list(theirs.measurement):
        traces = qcool.replay(spec, stored, sample_time=dt, no_report=True, **options).traces
        for name, want in zip(paulis, theirs.runs_expect, strict=True):
            got = traces[traces["observable"] == name].pivot(index="state", columns="time", values="value")
            # A record lacks the areas between its channels within a sample, which leaves an error of the order of √dt.
            np.testing.assert_allclose(got, np.array(want)[:, ::100], atol=dt**0.5)
