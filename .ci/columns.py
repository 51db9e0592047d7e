"""Check that pandas reads the results of columns.toml with the right types and values.

usage: python columns.py PARQUET_DIR ARROW_DIR
"""

import sys
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

TEXT, REAL, INTEGER, BOOLEAN = "string", "Float64", "Int64", "boolean"
SWEPT = {"controller.gamma": REAL, "ensemble.seed": INTEGER, "estimator.kind": TEXT, "output.mean_state": BOOLEAN}
KINDS = {"case": TEXT, "point": TEXT, "observable": TEXT, **SWEPT}
KINDS |= dict.fromkeys(["n", "state", "repeat", "switches", "row", "col"], INTEGER)
COLUMNS = {
    "summary": "time observable mean sem std n",
    "trajectories": "state repeat initial_fidelity final_fidelity hit_time switches on_time",
    "traces": "state repeat time observable value",
    "record": "state repeat time dy control",
    "mean_state": "time row col real imag",
    "metrics": "final_fidelity final_fidelity_sem average_fidelity threshold_time rate rate_sem limit_fidelity",
}

parquet, arrow = map(Path, sys.argv[1:])
tables = {}
for name, own in COLUMNS.items():
    table = tables[name] = pd.read_parquet(parquet / f"{name}.parquet", dtype_backend="numpy_nullable")
    pd.testing.assert_frame_equal(pd.read_feather(arrow / f"{name}.arrow", dtype_backend="numpy_nullable"), table)
    columns = ["case", "point", *SWEPT, *own.split()]
    assert list(table.columns[: len(columns)]) == columns, (name, table.columns)
    for column, kind in table.dtypes.items():
        assert str(kind) == KINDS.get(column, REAL), (name, column, kind)
    for field in pq.read_schema(parquet / f"{name}.parquet"):
        assert field.metadata[b"description"], (name, field.name)

metrics, summary = tables["metrics"], tables["summary"]
assert metrics["case"].tolist() == ["free", "γ", "γ"]
assert metrics.loc[0, list(SWEPT)].isna().all()
assert metrics.loc[1:, list(SWEPT)].values.tolist() == [[1.0, 1, "ideal", True], [0.5, 2, "ergodic", False]]
assert summary.query("observable == 'estimate' and time == 0")["mean"].isna().tolist() == [False, True]
finals = tables["trajectories"].groupby("point", sort=False)["final_fidelity"].mean()
assert abs(finals.to_numpy() - metrics["final_fidelity"].to_numpy()).max() < 1e-12
print(f"pandas {pd.__version__} read {len(tables)} tables as Parquet and as Arrow")
