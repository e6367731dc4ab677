"""The guard of the benchmarks."""

import pytest

from tests.benchmarks import figures
from tests.benchmarks.figures import Figure

RELEASED = [
    Figure("songs", "note_f", "70.0", "higher"),
    Figure("songs", "error", "10.0", "lower"),
    Figure("songs", "error", "0.50", "lower"),
]


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "figures.csv").write_text("section,row,value,better,shown\n", encoding="utf-8")
    figures.record(RELEASED, ["songs"], path)
    return path


@pytest.mark.parametrize(
    ("values", "faults"),
    [
        (("69.0", "11.0", "0.51"), []),
        (("99.0", "1.0", "0.10"), []),
        (("68.9", "10.0", "0.50"), ["songs: note_f went from 70.0 to 68.9"]),
        (("nan", "10.0", "0.50"), ["songs: note_f went from 70.0 to nan"]),
        (("70.0", "11.1", "0.52"), ["songs: error went from 10.0 to 11.1", "songs: error (2) went from 0.50 to 0.52"]),
        (("70.0", "10.0"), ["songs: error (2) was not measured"]),
    ],
)
def test_a_figure_may_fall_by_a_point_and_no_more(path, values, faults):
    measured = [figure._replace(value=value) for figure, value in zip(RELEASED, values)]
    assert list(figures.faults(measured, ["songs"], path)) == faults


def test_a_section_that_did_not_run_whole_keeps_its_figures(path):
    assert list(figures.faults([], [], path)) == []
    figures.record([RELEASED[0]._replace(value="75.0")], [], path)
    assert [figure.value for figure in figures.released(path).values()] == ["75.0", "10.0", "0.50"]
