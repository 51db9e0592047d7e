"""Draw each point's mean fidelity against time, as in the paper's comparison of controllers.

usage: python compare.py RESULTS_DIR IMAGE    (needs pandas, pyarrow and matplotlib)
"""

import json
import sys
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#222222", "#e69f00", "#56b4e9", "#cc79a7"]
DASHES = ["-", "--", ":", "-."]
READERS = {"parquet": pd.read_parquet, "arrow": pd.read_feather, "csv": pd.read_csv}

if len(sys.argv) != 3:
    sys.exit(__doc__)
folder, image = Path(sys.argv[1]), sys.argv[2]
kind = json.loads((folder / "manifest.json").read_bytes())["table_format"]
summary = READERS[kind](folder / f"summary.{kind}")
fidelity = summary[summary["observable"] == "fidelity"].groupby("point", sort=False, observed=True)

figure = Figure(figsize=(8, 5), layout="constrained")
axes = figure.subplots()
for i, (point, curve) in enumerate(fidelity):
    colour, dash = COLOURS[i % len(COLOURS)], DASHES[i // len(COLOURS) % len(DASHES)]
    time, mean, band = curve["time"], curve["mean"], 2 * curve["sem"]
    axes.fill_between(time, mean - band, mean + band, color=colour, alpha=0.2, linewidth=0)
    axes.plot(time, mean, dash, color=colour, label=str(point).replace("$", r"\$"))
axes.set(xlabel="time", ylabel="mean fidelity ± 2 standard errors", ylim=(0, 1.02))
axes.legend(loc="lower right", ncols=2, fontsize="small", frameon=False)
figure.savefig(image, dpi=150)

print(fidelity.tail(1)[["point", "time", "mean", "sem"]].to_string(index=False))
