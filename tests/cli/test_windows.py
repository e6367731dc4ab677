"""Names, pipes and wildcards, which behave alike everywhere. `.ci/try-windows` runs these on Windows."""

import shutil
import subprocess
import sys

import pytest
import soundfile

import annot
from tests.console import in_terminal
from tests.helpers import COMMAND, SONG, run, write

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="elsewhere the shell expands wildcards")
CHORDS = {"take [1].chords.lab": "0 4 C:maj\n", "take 1.chords.lab": "0 4 D:min\n"}


def test_brackets_are_part_of_a_name(tmp_path):
    assert run("convert", "take [1].chords.lab", "out.jams", cwd=write(tmp_path, CHORDS)).returncode == 0
    assert annot.load(tmp_path / "out.jams").chords.labels == ("C:maj",)
    (tmp_path / "take [1].chords.lab").unlink()
    assert run("convert", "take [1].chords.lab", "other.jams", cwd=tmp_path).returncode == 1


@pytest.mark.parametrize("title", ["Song.ma?", "%PATH% $PATH ~"])
def test_a_title_stays_as_it_was_typed(tmp_path, title):
    write(tmp_path, CHORDS | {"Song.mad": ""})
    run("convert", "take 1.chords.lab", "a.chart.txt", "--tempo", 120, "--title", title, cwd=tmp_path)
    assert (tmp_path / "a.chart.txt").read_text(encoding="utf-8").splitlines()[0] == title


@on_windows
def test_wildcards_and_the_home_folder_are_expanded_in_paths(tmp_path, monkeypatch):
    write(tmp_path, CHORDS | {"take [1].key.lab": "0 4 A:min\n"})
    monkeypatch.setenv("USERPROFILE", str(tmp_path / "home"))
    assert run("convert", "--force", "take [1].*.lab", "~/out.jams", cwd=tmp_path).returncode == 0
    found = annot.load(tmp_path / "home" / "out.jams")
    assert (found.chords.labels, found.key.labels) == (("C:maj",), ("A:min",))


def test_names_in_any_script_are_listed(tmp_path):
    shutil.copy(SONG, tmp_path / "Песня.mp3")
    done = run("transcribe", "Песня.mp3", "--engine", "zweiklang", "--format", "lab", cwd=tmp_path)
    assert (done.stdout.splitlines(), "Песня.mp3" in done.stderr) == (["Песня.key.lab"], True)


def test_a_stream_into_a_closed_pipe_ends_without_a_word(tmp_path, song):
    soundfile.write(tmp_path / "song.wav", song, 22050)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "stream"], **pipes) as process:
        process.stdout.close()
        process.stdout = None
        _, errors = process.communicate((tmp_path / "song.wav").read_bytes(), timeout=300)
    assert (process.returncode, [text for text in errors.splitlines() if b"first run" not in text]) == (1, [])


def test_a_console_shows_names_in_any_script(tmp_path):
    write(tmp_path, {"Песня.chords.lab": "0 4 C:maj\n"})
    assert "Песня" in "".join(in_terminal("convert", tmp_path / "Песня.chords.lab", tmp_path / "Песня.jams"))
