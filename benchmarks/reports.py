"""What a report costs, beside the least that its libraries take to make a one-chart PDF.

python -m benchmarks.reports
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.support import print_table, run_measured

BARE = """
import altair, polars, typst, vl_convert
chart = altair.Chart({"values": [{"x": 1}]}).mark_point().encode(x="x:Q")
svg = vl_convert.vegalite_to_svg(chart.to_dict())
typst.compile(b"#image(bytes(sys.inputs.svg))", sys_inputs={"svg": svg})
"""

# The model's own time, which it writes down, is kept out of the measure.
REPORT = """
import sys, time
import epionset
from common.counties import lattice, seasons_csv
from epionset.data.geography.matching import lay_out

began = time.process_time()
columns, rows, seasons = map(int, sys.argv[2:])
shapes, names = lattice(columns, rows)
data = epionset.read(seasons_csv(names, seasons))
wanted = "all" if seasons > 5 else "latest"
result = epionset.detect(data, seasons=wanted, geography=lay_out(names, shapes))
with open(sys.argv[1] + ".seconds", "w") as file:
    print(time.process_time() - began, file=file)
result.report(sys.argv[1])
"""


def main():
    _, floor, _ = min(run_measured(sys.executable, "-c", BARE) for _ in range(2))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "week.pdf"
        for size in ((1, 1, 5), (1, 1, 40), (5, 2, 5), (11, 5, 5), (60, 50, 5)):
            _, seconds, memory = run_measured(sys.executable, "-c", REPORT, report, *map(str, size))
            seconds -= float(Path(f"{report}.seconds").read_text())
            rows.append(
                [
                    f"{size[0] * size[1]:,}",
                    size[2],
                    f"{seconds:.1f}",
                    f"{seconds / floor:.1f}",
                    f"{memory:.0f}",
                    f"{report.stat().st_size / 1000:.0f}",
                ]
            )
    print(f"A bare one-chart PDF takes {floor:.1f} CPU seconds.\n")
    print_table(["Locations", "Seasons", "CPU seconds", "× bare", "Peak MB", "PDF kB"], rows)


if __name__ == "__main__":
    main()
