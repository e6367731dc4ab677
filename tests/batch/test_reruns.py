"""A second run into the same folder."""

import json

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from annot.cli.transcribe import command
from tests.helpers import line, tones

FIRST = ("--engine", "solo")


@pytest.fixture
def transcribe(tmp_path, monkeypatch):
    """Runs the command on `a.wav`, whose first run has been done, and gives its status and messages."""
    monkeypatch.chdir(tmp_path)
    soundfile.write("a.wav", tones(line([60, 64, 67, 72])), 22050)

    def run(*options):
        done = CliRunner().invoke(command, ["a.wav", "-o", "out", *options], standalone_mode=False)
        return done.return_value, done.stderr

    assert run(*FIRST)[0] == 0
    return run


def contents(tmp_path):
    return {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (("--engine", "bass-tracker"), "another engine"),
        ((*FIRST, "--start", "1", "--format", "midi"), "another stretch"),
        ((*FIRST, "--melody-range", "60-64"), "other options"),
        (FIRST, "another recording"),
    ],
)
def test_another_run_is_refused_and_changes_nothing(transcribe, tmp_path, second, cause):
    before = contents(tmp_path)
    if cause == "another recording":
        soundfile.write("a.wav", np.flip(soundfile.read("a.wav")[0]), 22050)
    status, said = transcribe(*second)
    assert (status, cause in said, contents(tmp_path)) == (1, True, before)


def test_it_is_known_without_the_record_too(transcribe, tmp_path):
    (tmp_path / "out" / ".a.annot.json").unlink()
    assert transcribe("--engine", "bass-tracker")[0] == 1


def test_the_same_run_resumes_and_keeps_an_edit(transcribe, tmp_path):
    before = contents(tmp_path)
    (tmp_path / "out" / "a.jams").unlink()
    (tmp_path / "out" / "a.melody.lab").write_bytes(b"0 1 60\n")
    assert (transcribe(*FIRST)[0], contents(tmp_path)) == (0, before | {"a.melody.lab": b"0 1 60\n"})


def test_force_leaves_nothing_of_the_first_run_but_an_edit(transcribe, tmp_path):
    (tmp_path / "out" / "a.melody.lab").write_bytes(b"0 1 60\n")
    status, said = transcribe("--engine", "bass-tracker", "--force")
    assert (status, "a.melody.lab: was made with another engine, and is kept" in said) == (0, True)
    assert set(contents(tmp_path)) == {".a.annot.json", "a.jams", "a.sv", "a.bass.lab", "a.melody.lab"}
    assert transcribe("--engine", "bass-tracker")[0] == 0


def test_a_stretch_is_written(transcribe, tmp_path):
    transcribe(*FIRST, "--start", "0.5", "--duration", "1", "--force")
    annotations = json.loads(contents(tmp_path)["a.jams"])["annotations"]
    assert {(annotation["time"], annotation["duration"]) for annotation in annotations} == {(0.5, 1)}
