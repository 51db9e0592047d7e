"""The example notebooks and the manual's scripts. CI runs the first notebook after each kind of install."""

import re
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd

import qcool

PROJECT = Path(__file__).parents[2]

# The notebook's scan, in qcool's own notation.
SCAN = """
[system]
qubits = 2
H0 = "Z(1) + 1.5*Z(2) - 0.8*Z(1)*Z(2)"
L = "0.7*H0"
F0 = "X(1) + X(2)"

[estimator]
kind = "window"
window = 4

[ensemble]
states = 1000
seed = 1

[simulation]
duration = 30
dt = 0.005
save_every = 0.25

[observables]
entanglement = "entropy(1)"

[sweep]
system.efficiency = [0.25, 0.5, 0.75, 1]
"""

# A last cell, which hands the notebook's own DataFrames to the test.
EPILOGUE = f"""
assert qcool.__file__ == {qcool.__file__!r}, "the kernel has another install"
import pandas as pd
pd.to_pickle((scan.summary, tuned.scores, after.summary, after.folder), "numbers.pickle")
"""


def test_the_notebook_gives_the_commands_numbers(command):
    notebook = nbformat.read(PROJECT / "python" / "examples" / "cooling.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(EPILOGUE))
    nbclient.execute(notebook, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert any("image/png" in data for data in shown)
    assert any(re.search("(?s)<iframe.*Two coupled spins", data.get("text/html", "")) for data in shown)
    assert {"text/html": "", "text/plain": ""} in shown, "a progress bar was drawn, and then removed"

    scan, scores, after, folder = pd.read_pickle("numbers.pickle")
    Path("scan.toml").write_text(SCAN)
    command("run", "scan.toml", "-o", "scan")
    pd.testing.assert_frame_equal(scan, pd.read_parquet("scan/summary.parquet"), check_exact=True)
    command("run", folder / "spec.toml", "-o", "again")
    pd.testing.assert_frame_equal(after, pd.read_parquet("again/summary.parquet"), check_exact=True)
    (score,) = scores.itertuples()
    assert score.tuned - score.start > 2 * (score.tuned_sem + score.start_sem)


def test_the_learning_notebook_comes_near_the_optimum():
    notebook = nbformat.read(PROJECT / "python" / "examples" / "learning.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("import pandas as pd; pd.to_pickle((scores, fidelity), 'numbers.pickle')"))
    nbclient.execute(notebook, timeout=600)
    scores, fidelity = pd.read_pickle("numbers.pickle")
    optimum, error = 0.658, scores.std() / scores.size**0.5
    assert optimum - 0.003 - 4 * error < scores.mean() < optimum + 0.001 + 4 * error
    as_program = np.trapezoid(fidelity["mean"], fidelity["time"]) / fidelity["time"].max()
    assert abs(as_program - scores.mean()) < 4 * np.hypot(error, scores.std() / 20_000**0.5)


def test_the_manuals_scripts_run():
    pages = [page.read_text("utf-8") for page in [PROJECT / "README.md", *(PROJECT / "docs").rglob("*.md")]]
    scripts = {"".join(re.findall(r"(?ms)^```python package\n(.*?)^```$", page)): page for page in pages}
    assert any(scripts)
    for script in filter(None, scripts):
        for spec, name in re.findall(r"(?ms)^```toml\n(# ([\w-]+\.toml)\n.*?)^```$", scripts[script]):
            Path(name).write_text(spec, "utf-8")
        subprocess.run([sys.executable, "-c", script], check=True)
