"""The released figures, in `figures.csv`, and the guard that holds a run of the benchmarks to them.

A line names a section of `make bench` and one of its rows. `shown` lists the table cells that repeat the figure, each
as `page > words of the row + further words > column`.
"""

import csv
from collections import Counter
from pathlib import Path
from typing import NamedTuple

FILE = Path(__file__).with_name("figures.csv")


class Figure(NamedTuple):
    section: str
    row: str
    value: str
    better: str  # higher or lower
    shown: str = ""

    @property
    def point(self):
        """One point of a percentage or a count, or a hundredth of a correlation or a ratio."""
        return 0.01 if len(self.value.partition(".")[2]) == 2 else 1

    def has_fallen_to(self, value):
        loss = float(self.value) - float(value) if self.better == "higher" else float(value) - float(self.value)
        return not loss <= self.point + 1e-9  # so that NaN has fallen


def released(path=FILE):
    with path.open(encoding="utf-8", newline="") as file:
        return {(line["section"], line["row"]): Figure(**line) for line in csv.DictReader(file)}


def numbered(figures):
    """A name that comes again within a section gets a number."""
    times = Counter()
    for figure in figures:
        times[figure[:2]] += 1
        yield figure._replace(row=f"{figure.row} ({times[figure[:2]]})") if times[figure[:2]] > 1 else figure


def faults(measured, whole_sections, path=FILE):
    """A line for each figure that fell, and for each that a section which ran whole no longer gives."""
    found = {figure[:2]: figure.value for figure in numbered(measured)}
    for name, figure in released(path).items():
        if name in found and figure.has_fallen_to(found[name]):
            yield f"{figure.section}: {figure.row} went from {figure.value} to {found[name]}"
        elif name not in found and figure.section in whole_sections:
            yield f"{figure.section}: {figure.row} was not measured"


def record(measured, whole_sections, path=FILE):
    old = released(path)
    new = {f[:2]: f._replace(shown=old.get(f[:2], f).shown) for f in numbered(measured)}
    kept = {name: figure for name, figure in old.items() if name in new or figure.section not in whole_sections}
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = sorted((kept | new).values(), key=lambda figure: figure.section)
        csv.writer(file, lineterminator="\n").writerows([Figure._fields, *rows])
