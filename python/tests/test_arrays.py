"""NumPy arrays as parameters and as memory."""

from pathlib import Path

import numpy as np

import qcool


def test_arrays_keep_their_shapes(tmp_path: Path) -> None:
    rng = np.random.default_rng(1)
    inner, square, row, start = rng.normal(size=(3, 2)), rng.normal(size=(3, 3)), rng.normal(size=(1, 3)), rng.normal(size=2)
    spec = {
        "parameters": {"A": inner, "B": square, "C": row},
        "system": {"qubits": 1, "H0": 0, "L": "Z(1)"},
        "controller": {
            "law": "program",
            "period": 1,
            "memory": {"x": start, "M": inner, "y": 0},
            "program": "y = C*(B + 1)*(A + M)*x + v[2]; M = 2*M; x = -x",
        },
        "ensemble": {"states": 1},
        "simulation": {"duration": 1},
        "sweep": {"parameters.v": np.array([[1, 2], [3, 4]])},
    }
    summary = qcool.run(spec, out=tmp_path / "out").summary
    last = summary[summary["time"] == 1]
    want = (row @ (square + 1) @ (2 * inner) @ start)[0]
    np.testing.assert_allclose(last[last["observable"] == "memory.y"]["mean"], [want + 2, want + 4])
    np.testing.assert_allclose(last[last["observable"] == "memory.M[3,1]"]["mean"], 2 * inner[2, 0])
