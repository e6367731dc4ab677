"""`song.sv` is the fixture song with every output of the plugin, as Sonic Visualiser 4.5.1 saved it."""

import json
from pathlib import Path

import annot
from tests.helpers import FIXTURES, SONG, run

SESSION = Path(__file__).with_name("song.sv")


def test_each_layer_is_read_as_its_part():
    session = annot.load(SESSION)
    assert set(session.parts) == {"melody", "melody.f0", "bass", "notes", "chords", "key", "beats", "sections"}
    assert (session.warnings, session.key.labels, session.beats.beats_per_bar) == ((), ("G:maj",), 4)


def test_it_is_scored():
    done = run("evaluate", FIXTURES, SESSION, "--json", "-")
    summary = json.loads(done.stdout)["summary"]
    scores = [
        summary[part][measure]
        for part, measure in {"melody": "note_f", "bass": "note_f", "chords": "majmin", "beats": "beat_f"}.items()
    ]
    assert (done.returncode, min(scores) > 0.9) == (0, True)


def test_it_is_taken_as_given():
    session, found = annot.load(SESSION), annot.transcribe(SONG, given=SESSION, parts=["all"])
    for name in ("chords", "key", "sections"):
        assert found.parts[name].labels == session.parts[name].labels
    for name in ("melody", "bass", "notes", "beats"):
        assert {event[:2] for event in found.parts[name]} >= {event[:2] for event in session.parts[name]}
