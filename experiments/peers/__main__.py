"""Times qcool against QuTiP and dynamiqs, against C and against itself, and prints the tables of docs/performance.md."""

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from fnmatch import fnmatchcase
from pathlib import Path

# The linear algebra libraries read these when they load.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

if absent := [name for name in ("numpy", "pandas", "pyarrow") if not importlib.util.find_spec(name)]:
    sys.exit(f"The benchmarks need these Python packages, which are not installed: {', '.join(absent)}")

# qcool.Env is this checkout's.
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "python" / "src"))

import against_c
import against_fused
import against_itself
from measure import HERE, Bench, RowError, Table, line, note

HAS_QUTIP = importlib.util.find_spec("qutip") is not None
if HAS_QUTIP:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "matplotlib not found")
        import against_environment
        import against_mesolve
        import against_peers
        import peer_qutip
        import search
        from peer import Peer

HAS_DYNAMIQS = HAS_QUTIP and importlib.util.find_spec("dynamiqs") is not None
if HAS_DYNAMIQS:
    import peer_dynamiqs

AGAINST_PEERS = ("homodyne", "demanding", "counting")


def peers() -> "list[Peer]":
    return [peer_qutip, peer_dynamiqs] if HAS_DYNAMIQS else [peer_qutip]


def program(text: str) -> Path:
    found = shutil.which(text) or shutil.which(os.path.abspath(text))
    if not found:
        raise argparse.ArgumentTypeError(f"{text} is not a program")
    return Path(found).resolve()


def parser() -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(prog="python experiments/peers", description=__doc__)
    flags.add_argument("rows", nargs="*", help="a table, a row, or a pattern such as 'c/qutrit-*' (default: all)")
    flags.add_argument("--list", action="store_true", help="name the rows, and run nothing")
    flags.add_argument("--qcool", type=program, metavar="PROGRAM", help="the qcool to time (default: build this checkout)")
    flags.add_argument("--older", type=program, metavar="PROGRAM", help="an older qcool to compare with")
    flags.add_argument("--repeats", type=int, default=3, metavar="N", help="take the least of N timings (default: 3)")
    modes = flags.add_mutually_exclusive_group()
    modes.add_argument("--full", action="store_true", help="run all trajectories of the paper, and more in older-demanding")
    modes.add_argument("--smoke", action="store_true", help="check that every row runs and agrees, and print no times")
    modes.add_argument("--search", action="store_true", help="find the peers' best solvers again, and store them in choices.json")
    return flags


def all_tables(older: Path | None, *, full: bool) -> list[tuple[Table, str | None]]:
    """Each table, with the reason why it cannot be measured here if there is one."""
    with_qutip = [*against_peers.tables(peers()), against_environment.table(), against_mesolve.table()] if HAS_QUTIP else []
    tables: list[tuple[Table, str | None]] = [(table, None) for table in with_qutip]
    need_qutip = (*AGAINST_PEERS, "loops", "environment", "mesolve")
    no_older = None if older else "--older names no qcool to compare with"
    return [
        *(tables or [(Table(name, (), ()), "QuTiP is not installed") for name in need_qutip]),
        (against_itself.features(), None),
        (against_c.table(), against_c.missing()),
        (against_fused.table(), against_c.missing()),
        (against_itself.older(older), no_older),
        (against_itself.older_demanding(older, full=full), no_older),
        (against_itself.kernels(), against_itself.missing_kernel()),
    ]


def matches(pattern: str, table: str, row: str) -> bool:
    return any(fnmatchcase(name, pattern) for name in (table, row, f"{table}/{row}"))


def select(tables: list[tuple[Table, str | None]], patterns: list[str]) -> list[tuple[Table, str | None]]:
    """The tables that the patterns ask for, with only those rows. One that lacks its peer may not know its rows."""
    chosen = []
    for table, reason in tables:
        rows = [row for row in table.rows if any(matches(pattern, table.name, row.name) for pattern in patterns)]
        if rows or (not table.rows and any(fnmatchcase(table.name, pattern.partition("/")[0]) for pattern in patterns)):
            chosen.append((Table(table.name, table.heads, rows), reason))
    return chosen


def measure(table: Table, bench: Bench) -> bool:
    """Prints the table row by row, and tells whether every row gave its figures."""
    complete = True
    if not bench.smoke:
        print(f"\n<!-- {table.name} -->\n{line(table.heads)}\n{line(['---'] * len(table.heads))}", flush=True)
    for row in table.rows:
        try:
            cells = row.cells(bench)
            print(f"{table.name}/{row.name}: ok" if bench.smoke else line([row.title, *cells]), flush=True)
        except RowError as error:
            note(f"{table.name}/{row.name}: {error}")
            complete = False
    return complete


def build(folder: Path) -> Path:
    if not shutil.which("go"):
        sys.exit("Go is not installed, so name a built qcool with --qcool.")
    if subprocess.run(["go", "build", "-o", str(folder / "qcool"), "./cmd/qcool"], cwd=HERE.parents[1], check=False).returncode:
        sys.exit("qcool did not build.")
    return folder / "qcool"


def run_search(tables: list[tuple[Table, str | None]]) -> None:
    for peer in peers():
        searched = (*AGAINST_PEERS, "loops") if peer is peer_qutip else AGAINST_PEERS
        names = {row.name.removesuffix("-vectors") for table, _ in tables if table.name in searched for row in table.rows}
        search.run(peer, names.__contains__)


def main() -> int:
    flags = parser()
    options = flags.parse_args()
    if options.repeats < 1:
        flags.error("--repeats must be at least 1")
    if options.search and not HAS_QUTIP:
        flags.error("--search needs QuTiP, which is not installed")
    tables = all_tables(options.older, full=options.full)
    for pattern in options.rows:
        if not select(tables, [pattern]):
            flags.error(f"no row matches {pattern}; --list names them" + ("" if HAS_QUTIP else ", but QuTiP is not installed"))
    tables = select(tables, options.rows or ["*"])
    if options.list:
        print("\n".join(f"{table.name}/{row.name}" for table, _ in tables for row in table.rows))
        return 0
    if options.search:
        run_search(tables)
        return 0
    if not HAS_DYNAMIQS and any(table.name in AGAINST_PEERS and not reason for table, reason in tables):
        note("dynamiqs is left out: it is not installed, so the speed-ups are against QuTiP alone.")
    complete = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        bench = Bench(
            options.qcool or build(folder), folder, 1 if options.smoke else options.repeats, options.smoke, options.full
        )
        for table, reason in tables:
            if reason:
                note(f"\nThe table {table.name} is left out: {reason}.")
            else:
                complete &= measure(table, bench)
    return 0 if complete else 1


if __name__ == "__main__":
    sys.exit(main())
