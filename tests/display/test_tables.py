import re

import numpy as np
import pytest
from click.testing import CliRunner

import annot
from annot.cli import annot as command
from annot.display import page, terminal
from annot.display.tables import Table
from annot.evaluation import measures
from tests.console import in_terminal
from tests.helpers import reference, write


@pytest.fixture
def song(tmp_path):
    """A file with every kind of part."""
    parts = {name: reference(name) for name in ("melody", "bass", "chords", "key")}
    parts |= {"notes": parts["bass"], "beats": annot.Beats(np.arange(36) / 2, np.arange(36) % 4 + 1)}
    return annot.save(annot.Transcription(parts=parts), tmp_path / "song", formats=["jams"])[0]


def piped(*arguments):
    return CliRunner().invoke(command, ["evaluate", *map(str, arguments)], catch_exceptions=False).stdout


def test_a_terminal_gets_one_screen_and_a_pipe_every_row(song, tmp_path):
    short, full = in_terminal("evaluate", song, song, "--markdown", tmp_path / "a.md"), piped(song, song)
    assert (len(short) <= 24, max(map(len, short)) <= 80) == (True, True)
    assert re.search(r"beats +beat F +100.0 +downbeat F 100.0", "\n".join(short))
    assert ("r_h" in full, "r_h" in (tmp_path / "a.md").read_text()) == (True, True)
    assert in_terminal("evaluate", song, song, "--all") == full.splitlines()


def test_the_brief_form_names_the_weakest_tracks_and_compares_systems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, right_s in {"good": 9, "poor": 2, "fair": 6, "best": 9.5}.items():
        write(
            tmp_path, {f"ref/{name}.chords.lab": "0 10 C", f"est/{name}.chords.lab": f"0 {right_s} C\n{right_s} 10 Am"}
        )
    answer, categories, weakest = piped("ref", "est", "--brief").split("\n\n")
    assert (answer.split("\n")[2].split()[:3], "relative        33.8" in categories) == (
        ["chords", "major/minor", "66.2"],
        True,
    )
    assert [line.split()[-2:] for line in weakest.splitlines()[2:]] == [
        ["20.0", "poor"],
        ["60.0", "fair"],
        ["90.0", "good"],
    ]
    assert re.search(r"ref +100.0 +\+33.8 +0.1250", piped("ref", "est", "ref", "--brief"))


def test_the_page_leads_with_the_answer_and_explains_every_measure(song):
    report = annot.evaluate(song, song)
    html = page.render([report])
    assert html.index("beat F") < html.index("<details") < html.index("mean_overlap")
    for part, means in report.summary.items():
        for name in means.keys() - {name for name in means if name.endswith("_by_duration")}:
            assert f">{name}</td>" in html
            assert measures.meaning(part, name)
    assert '"bars":[0.0,2.0,4.0' in html


@pytest.mark.parametrize("room", [40, 60, 80])
def test_a_narrow_terminal_shortens_names_and_keeps_every_number(room):
    rows = [[f"{'a long name ' * 9}{n}", *[f"100.{n}"] * 7] for n in range(3)]
    table = Table("by track", ["track", *(f"measure_with_a_long_name_{n}" for n in range(7))], rows, words=(0,))
    shown = [re.sub(r"\x1b\[[\d;]*m", "", line) for line in terminal.lines(table, room)]
    assert max(map(len, shown)) <= room
    assert [" ".join(shown).split().count(f"100.{n}") for n in range(3)] == [7] * 3
