"""Files that earlier releases wrote, of the fixture song's first seconds."""

import json
from pathlib import Path

import numpy as np
import pytest

import annot
from annot.annotations.bars import main_signature, with_metre

STORED = Path(__file__).parent / "stored"
ALL_PARTS = {"melody", "melody.f0", "bass", "chords", "key"}


def written(name):
    """A part's rows, straight from the JSON."""
    annotations = json.loads((STORED / "v1" / "song.jams").read_text())["annotations"]
    notes, *contour = [each["data"] for each in annotations if each["sandbox"]["part"] == name.removesuffix(".f0")]
    if contour and name.endswith(".f0"):
        return [(t, f0["frequency"]) for t, f0 in zip(contour[0]["time"], contour[0]["value"]) if f0["voiced"]]
    short = {"G:major": "G:maj", "E:minor": "E:min"}
    return [(row["time"], row["time"] + row["duration"], short.get(row["value"], row["value"])) for row in notes]


@pytest.mark.parametrize("path", sorted((STORED / "v1").iterdir()), ids=lambda path: path.name)
def test_every_format_of_version_1_reads_whole(path):
    loaded = annot.load(path)
    named = ".".join(path.name.split(".")[1:-1])
    assert set(loaded.parts) == (
        {named} if named else ALL_PARTS - {"melody.f0"} if path.suffix == ".mid" else ALL_PARTS
    )
    assert loaded.warnings == ()
    for name, part in loaded.parts.items():
        rows = np.column_stack([part.time_s, part.f0_hz])[part.f0_hz > 0] if name.endswith(".f0") else part
        assert [tuple(row) for row in rows] == [pytest.approx(row, abs=6e-4) for row in written(name)]


def test_a_jams_file_of_version_1_keeps_its_origin():
    stored = annot.load(STORED / "song-v1.jams")
    assert (set(stored.parts), stored.engine, stored.key.labels, stored.tempo) == (ALL_PARTS, "hmm", ("E:min",), None)


@pytest.mark.parametrize("path", sorted((STORED / "with-beats").iterdir()), ids=lambda path: path.name)
def test_files_from_before_the_metre_was_stored(path):
    loaded, rows = annot.load(path), np.loadtxt(STORED / "with-beats" / "song.beats.lab")
    beats = loaded.beats or loaded.implied["beats"]
    assert np.array(list(beats)[-len(rows) :]) == pytest.approx(rows, abs=0.009)
    assert (loaded.warnings, main_signature(with_metre({"beats": beats})["beats"])) == ((), "4/4")


def test_a_jams_file_of_version_2_states_no_stretch():
    stored = annot.load(STORED / "v2" / "excerpt.jams")
    assert (stored.chords.labels, len(stored.beats)) == (("G:maj", "E:min", "C:maj"), 6)
    assert (stored.status("chords"), stored.stretches, stored.audio_path.name) == (None, {}, "song.mp3")


def test_drafts_are_known_after_a_save_in_sonic_visualiser():
    """Version 4.5.1 saved this, with the last chord relabelled."""
    stored = annot.load(STORED / "corrected.sv")
    assert {name: stored.status(name) for name in stored.parts if stored.status(name) != "draft"} == {
        "chords": "corrected"
    }
    assert (len(stored.parts), stored.chords.labels[-1], stored.stretches["melody"]) == (7, "E:min7", (0, 4))
