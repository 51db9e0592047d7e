"""Writes the Arrow records in this folder. Needs pyarrow.

Each has three samples half a second apart, across the end of a day, with dy = -1.25, 0.5 and 300.
"""

from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

DY = [Decimal("-1.25"), Decimal("0.5"), Decimal(300)]
INTERVALS = [(0, 0, 86_399_500_000_000), (0, 1, 0), (0, 1, 500_000_000)]


def arrow(name: str, **columns: pa.Array) -> None:
    table = pa.table({"time": [0, 0.5, 1], "dy": list(map(float, DY))} | columns)
    with pa.ipc.new_file(Path(__file__).parent / f"{name}.arrow", table.schema) as writer:
        writer.write_table(table)


if __name__ == "__main__":
    decimals = pa.array(DY, pa.decimal64(10, 5))
    arrow("decimal32", dy=pa.array(DY, pa.decimal32(5, 2)))
    arrow("decimal64", dy=decimals)
    arrow("decimal64-categorical", dy=pa.DictionaryArray.from_arrays([0, 1, 2], decimals))
    arrow("decimal64-runs", dy=pc.run_end_encode(decimals))
    arrow("interval", time=pa.array(INTERVALS, pa.month_day_nano_interval()))
    arrow("months", time=pa.array([(i, 0, 0) for i in range(3)], pa.month_day_nano_interval()))
