"""Model folders of earlier formats: those that were shipped with them."""

from pathlib import Path

import pytest

import annot
from tests.helpers import FIXTURES, SONG, note_f, reference, run, scores

STORED = Path(__file__).parent / "stored"


def assert_hears_the_song(found):
    assert note_f(reference("melody"), found.melody) > 0.9
    assert note_f(reference("bass"), found.bass) > 0.8
    assert scores(reference("chords"), found.chords, "chords")["majmin"] > 0.9
    assert found.key.labels == ("G:maj",)


@pytest.mark.parametrize("name", ["neural-v1", "neural-v2", "neural-v3", "hmm-v1", "hmm-v2"])
def test_they_transcribe(name):
    assert_hears_the_song(annot.transcribe(SONG, model=STORED / name))


@pytest.mark.parametrize("engine", ["solo", "zweiklang"])
def test_they_find_the_key(engine):
    assert annot.transcribe(SONG, model=STORED / f"{engine}-v1").key.labels == ("G:maj",)


def test_an_old_network_gets_beats_and_keeps_its_range():
    found = annot.transcribe(SONG, model=STORED / "neural-v1", melody_range=(60, 100))
    assert scores(reference("beats"), found.beats, "beats")["beat_f"] > 0.9
    assert "hears C1 to B6" in found.warnings[0]


def test_a_rhythm_network_with_no_opinion_of_the_tempo_gives_beats_and_bars():
    found = scores(reference("beats"), annot.transcribe(SONG, model=STORED / "neural-v2").beats, "beats")
    assert min(found["beat_f"], found["downbeat_f"]) > 0.9


@pytest.mark.parametrize(("name", "stage"), [("neural-v1", "pitch"), ("neural-v2", "rhythm")])
def test_training_goes_on_from_an_old_network(tmp_path, name, stage):
    pytest.importorskip("torch")
    options = ["--engine", "neural", "--from", STORED / name, "--steps", 2, "--only", stage]
    done = run("train", FIXTURES, "-o", tmp_path, *options)
    assert done.returncode == 0, done.stderr
    found = annot.transcribe(SONG, model=tmp_path)
    assert_hears_the_song(found)
    assert scores(reference("beats"), found.beats, "beats")["beat_f"] > 0.9
