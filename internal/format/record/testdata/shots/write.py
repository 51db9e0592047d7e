"""Writes 5 shots of 6 samples in many layouts. Sample j of shot k is (7k + 3j) mod 11 − 5, and they are 0.5 apart."""

import numpy as np
import pandas as pd
import scipy.io

dy = np.fromfunction(lambda k, j: (7 * k + 3 * j) % 11 - 5, (5, 6))
times = 0.5 * np.arange(6)
# Turned by 0.5 radians, with something else in the other quadrature.
iq = np.exp(0.5j) * (dy + 1j * dy[::-1])

np.save("rows-int16.npy", dy.astype(np.int16))
np.save("rows-fortran.npy", np.asfortranarray(dy.astype(">f4")))
np.save("rows-loops.npy", dy[:, None, :])
np.save("rows-complex.npy", iq)
np.save("columns-timed.npy", np.column_stack([times, dy.T]))
np.savez("rows-stored.npz", other=times, shots=dy)
np.savez_compressed("columns-complex.npz", other=times, shots=iq.T)
scipy.io.savemat("rows-complex.mat", {"other": times, "shots": iq})
scipy.io.savemat("columns-compressed.mat", {"other": times, "shots": dy.T}, do_compression=True)
np.savetxt("rows-plain.txt", dy, fmt="%.1f")
np.savetxt("rows-complex.txt", iq)
np.savetxt("rows-timed.csv", np.vstack([times, dy]), delimiter=",", fmt="%g")

rows, columns = pd.DataFrame(dy), pd.DataFrame(dy.T)
rows.to_csv("rows-pandas.csv")
rows.to_csv("rows-unindexed.csv", index=False)
rows.astype(int).to_csv("rows-whole.csv", index=False)
rows.set_axis(times, axis=1).to_csv("rows-timed-header.csv")
rows.set_axis(list("abcde")).rename(columns=str).rename_axis("name").to_parquet("rows-labelled.parquet")
columns.to_csv("columns-pandas.csv")
columns.to_csv("columns-unindexed.csv", index=False)
columns.set_axis(times).to_csv("columns-timed-index.csv")
named = columns.add_prefix("shot_").assign(time=times)
named.to_csv("columns-timed-named.csv", index=False, sep=";", decimal=",")
named.to_parquet("columns-timed.parquet")
named.to_feather("columns-timed.arrow")

long = pd.DataFrame({"shot": np.repeat(np.arange(5), 6), "time": np.tile(times, 5), "dy": dy.ravel()})
long.to_csv("long-timed.csv", index=False)
long.sort_values(["time", "shot"]).to_parquet("long-timed-turns.parquet")
long.sort_values(["shot", "time"], ascending=[False, True]).to_feather("long-timed-reversed.arrow")
words = long.assign(shot=long["shot"].map(lambda k: f"run {9 - k}"))
words.to_csv("long-timed-words.csv", index=False)
words.to_parquet("long-timed-words.parquet")
long.drop(columns="shot").to_csv("segments-timed.csv", index=False)
