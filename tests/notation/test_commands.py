"""Sheets from `annot transcribe` and `annot convert`, and what `transcribe` says of the music."""

import os

import numpy as np
import pytest
import soundfile

import annot
from annot.batch import jobs
from annot.cli.summary import summary
from annot.engines.options import Options
from annot.formats.saving import plan
from annot.notation import SheetOptions
from tests.helpers import SONG, reference, run
from tests.notation.sheets import Reading, counted, labelled, line, music

HMM = ["--engine", "hmm"]  # it finds no beats


def test_the_fixture_song_is_written_as_it_was_composed(tmp_path):
    parts = {part: reference(part) for part in ("melody", "bass", "chords", "key")}
    annot.save(annot.Transcription(parts=parts), tmp_path / "song", formats="jams")
    done = run("convert", "song.jams", "song.musicxml", "--tempo", 60 / 0.55, cwd=tmp_path)
    assert (done.returncode, done.stdout, "steady grid" in done.stderr) == (0, "song.musicxml\n", True)
    assert Reading(tmp_path / "song.musicxml").rhythms == [
        "4 4 8 8 4", "4. 8 4. r8", "4 8 8 4 4", "4 2 r4", "8 8 4 4 4", "4. 8 4 4", "4 8 8 4 4", "2. r4",
    ]  # fmt: skip


def test_corrections_are_printed(tmp_path):
    annot.save(music(melody=line([0, 2]), chords=labelled("C G", [0, 2, 4])), tmp_path / "a", formats="sv")
    assert run("convert", "a.sv", "b.chart.txt", "--transpose", -2, cwd=tmp_path).returncode == 0
    assert "| Bb . F . |" in (tmp_path / "b.chart.txt").read_text()


def test_a_sheet_of_some_parts_has_the_key_but_writes_no_file_for_it(tmp_path):
    options = ["--parts", "bass", "--format", "jams,lab,musicxml", "--tempo", 109, "--beats-per-bar", 2]
    done = run("transcribe", SONG, *HMM, *options, cwd=tmp_path)
    assert done.stdout.split() == ["song.jams", "song.bass.lab", "song.musicxml"]
    assert list(annot.load(tmp_path / "song.jams").parts) == ["bass", "key"]
    written = Reading(tmp_path / "song.musicxml")
    assert (written.texts("fifths"), set(written.metres), len(written.staves)) == (["1"], {"2/4"}, 1)
    assert ("G major, 109 BPM as given" in done.stderr, "steady grid" in done.stderr) == (True, True)


@pytest.mark.parametrize(
    "options",
    [
        [*HMM, "--format", "musicxml"],
        ["--engine", "solo", "--format", "chart", "--tempo", 90],
        ["--engine", "zweiklang", "--format", "musicxml", "--tempo", 90],
        [*HMM, "--format", "musicxml", "--tempo", 9],
        [*HMM, "--tempo", 90],
        ["--transpose", 2],
    ],
)
def test_a_sheet_that_cannot_be_made_is_refused_before_the_audio_is_read(options, tmp_path):
    done = run("transcribe", "absent.mp3", *options, cwd=tmp_path)
    assert (done.returncode, len(done.stderr.splitlines()), "absent" in done.stderr) == (2, 1, False)


def test_music_with_no_pulse_gets_its_other_files_and_then_a_sheet_with_a_tempo(tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "run", lambda audio, request: music(melody=line([0, 1]), beats=annot.Beats()))
    outputs = plan(tmp_path / "a", ["jams", "musicxml"], ["melody"])
    first, second = (
        jobs.Job(SONG, outputs, Options("hmm"), sheet=SheetOptions(("melody",), tempo=tempo)).perform()
        for tempo in (None, 120)
    )
    assert (first.written, "--tempo" in first.error) == ([tmp_path / "a.jams"], True)
    assert (second.written, second.error) == ([tmp_path / "a.musicxml"], None)


def test_empty_parts_are_said_aloud_and_no_sheet_code_is_loaded(tmp_path):
    soundfile.write(tmp_path / "quiet.wav", np.zeros(16000), 16000)
    done = run("transcribe", "quiet.wav", *HMM, cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "annot: quiet.wav: no key; no melody notes, no bass notes, no chords\n" in done.stderr
    assert "annot.notation" not in done.stderr


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"melody": line([0]), "beats": counted([3] * 4)}, "C major, 120 BPM in 3/4; 1 melody note"),
        ({"chords": labelled("N C G", [0, 1, 2, 3]), "beats": annot.Beats()}, "C major, no beats; 2 chords"),
        ({"key": labelled("D:maj B:min", [0, 1, 9]), "beats": counted([6] * 2)}, "mostly B minor, 120 BPM in 6/8"),
    ],
)
def test_the_summary(parts, words):
    assert summary(music(**parts)) == words
