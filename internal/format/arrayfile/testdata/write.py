"""Writes the files of this folder with NumPy and SciPy. A name starts with the matrix that it holds."""

import numpy as np
from scipy import sparse
from scipy.io import savemat

whole = np.array([[1, 0, -2, 0, 0, 7], [0, 0, 0, 0, 0, 0], [3, 100, 0, 0, 0, 0], [0, -7, 0, 0, 9, 4]])
complex_ = whole * (0.5 - 0.25j)
vector = np.array([0.5, 0, -2])

np.save("three-axes.npy", np.asfortranarray(np.arange(24, dtype=">u2").reshape(2, 3, 4)))
np.save("complex-fortran.npy", np.asfortranarray(complex_))
np.savez("whole-stored.npz", np.asfortranarray(whole.astype("i2")))
np.savez_compressed("complex-packed.npz", H=complex_)
np.savez("several.npz", H=complex_, L=whole, note="text")
for kind in ["csr", "csc", "coo", "dia"]:
    sparse.save_npz(f"complex-{kind}.npz", sparse.coo_matrix(complex_).asformat(kind))
sparse.save_npz("whole-bsr.npz", sparse.bsr_array(whole, blocksize=(2, 3)), compressed=False)
sparse.save_npz("vector-coo.npz", sparse.coo_array(vector))
sparse.save_npz("vector-csr.npz", sparse.csr_array(vector))
sparse.save_npz("vector-twice.npz", sparse.coo_matrix(([0.25, -2, 0.25], ([0, 2, 0], [0, 0, 0]))))

for packed in [False, True]:
    tail = "-packed.mat" if packed else ".mat"
    savemat("complex-dense" + tail, {"H": complex_, "note": "text"}, do_compression=packed)
    savemat("complex-sparse" + tail, {"H": sparse.csc_matrix(complex_)}, do_compression=packed)
savemat("complex-single.mat", {"H": complex_.astype("c8")})
savemat("whole-int8.mat", {"H": whole.astype("i1")})
savemat("whole-int64.mat", {"H": whole})
savemat("pattern-sparse.mat", {"H": sparse.csc_matrix(whole != 0)})
model = {"note": "text", "H": complex_, "probe": {"L": sparse.csc_matrix(whole * 1.0)}}
savemat("several.mat", {"L": whole, "model": model, "cell": np.array([1, "a"], dtype=object)}, do_compression=True)

# Truth values: a stored False is 0, and two Trues in one place are 1.
rows, columns = np.nonzero(whole)
twice = sparse.coo_array(([True] * 16 + [False], ([*rows, *rows, 1], [*columns, *columns, 1])), shape=whole.shape)
sparse.save_npz("pattern-twice.npz", twice)
stored = sparse.csc_matrix(np.ones(whole.shape, dtype=bool))
stored.data[:] = (whole != 0).ravel(order="F")
savemat("pattern-stored-false.mat", {"H": stored})
