"""Writes the files of this folder that come from NumPy, SciPy and pandas. A name starts with the matrix that it holds."""

import numpy as np
import pandas as pd
from scipy.io import mmwrite
from scipy.sparse import coo_matrix

real = np.array([[1.5, -2, 0], [0.25, 4, 1024], [-7, 0, 0.125]])
whole = np.array([[1, -2, 0], [3, 4, 100], [-7, 0, 9]])
complex_ = np.array([[1.5 + 2j, -2j, 0], [0.25, 4 - 0.5j, 1j], [-7 - 1j, 0, 0.125]])
ket = np.array([0.5, -0.25j, 2])

for kind in ["<f8", ">f8", "<f4", ">f2"]:
    np.save(f"real-{kind[1:]}-{'big' if kind[0] == '>' else 'little'}.npy", real.astype(kind))
for kind in ["<i1", ">i2", "<i4", ">i8"]:
    np.save(f"whole-{kind[1:]}.npy", whole.astype(kind))
np.save("real-fortran.npy", np.asfortranarray(real))
np.save("complex-c16.npy", complex_)
np.save("complex-c8-big-fortran.npy", np.asfortranarray(complex_.astype(">c8")))
np.save("ket-flat.npy", ket)
np.save("ket-column.npy", ket[:, None])
with open("real-version2.npy", "wb") as f:
    np.lib.format.write_array(f, real, version=(2, 0))

for name, m, symmetry in [
    ("real", real, "general"),
    ("whole", whole, "general"),
    ("complex", complex_, "general"),
    ("symmetric", real + real.T, "symmetric"),
    ("skew", real - real.T, "skew-symmetric"),
    ("hermitian", complex_ + complex_.conj().T, "hermitian"),
]:
    mmwrite(f"{name}-array.mtx", m, symmetry=symmetry)
    mmwrite(f"{name}-coordinate.mtx", coo_matrix(m), symmetry=symmetry, comment="a comment")

np.savetxt("real-numpy.txt", real, header="a b c")
np.savetxt("complex-numpy.txt", complex_)
np.savetxt("complex-numpy.csv", complex_, delimiter=",", header="two\nlines")
np.savetxt("ket-numpy.txt", ket)
pd.DataFrame(real).to_csv("real-pandas.csv")
pd.DataFrame(real).to_csv("real-pandas-no-index.csv", index=False)
pd.DataFrame(real).to_csv("real-pandas-german.csv", sep=";", decimal=",")
pd.DataFrame(real, index=list("gef")).to_csv("real-pandas-rows.csv")
pd.DataFrame(complex_, index=list("gef"), columns=list("gef")).to_csv("complex-pandas.txt", sep="\t", encoding="utf-16")
pd.Series(ket).to_csv("ket-pandas.csv")
