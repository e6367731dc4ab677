import os
import subprocess
import sys

import pytest

from annot.cli import annot
from annot.engines import ENGINES
from tests.helpers import SONG, run


def imported_by(*arguments, cwd):
    done = run(*arguments, cwd=cwd, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("name", annot.commands)
def test_every_help_has_an_example(name):
    assert f"  annot {name}" in run(name, "--help").stdout.partition("Example")[2]


def test_slow_imports_are_left_until_needed(tmp_path):
    assert {"click", "numpy"} & imported_by("--help", cwd=tmp_path) == {"click"}
    slow = {"onnxruntime", "jams", "mir_eval", "scipy.signal", "torch", "matplotlib", "pandas", "rich"}
    assert slow & imported_by("transcribe", SONG, cwd=tmp_path) == {"onnxruntime"}
    assert {"jams", "rich"} & imported_by("evaluate", "song.jams", "song.jams", "--brief", cwd=tmp_path) == set()


def test_onnx_runtime_keeps_no_telemetry(tmp_path):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_", "CI"))}
    assert run("transcribe", SONG, "--duration", 1, cwd=tmp_path, env=clean | {"HOME": str(tmp_path)}).returncode == 0
    assert list(tmp_path.rglob("*onnxruntime*")) == []


def test_the_demo_scores_one_song_with_no_complaint(tmp_path):
    run("transcribe", SONG, "-o", tmp_path, "--format", "jams,lab,sv,svl,midi")
    done = run("evaluate", SONG.parent, tmp_path)
    assert (done.returncode, done.stderr, done.stdout.count(": 1 track,")) == (0, "", 5)


def test_engines_are_listed():
    assert [line.split()[0] for line in run("engines").stdout.splitlines()] == list(ENGINES)


@pytest.mark.parametrize(
    "options",
    [
        ["--parts", "drums"],
        ["--format", "docx"],
        ["--melody-range", "C5-C3"],
        ["--engine", "solo", "--parts", "chords"],
        ["--start", "nan"],
    ],
)
def test_a_wrong_call_gets_one_line_and_status_2(tmp_path, options):
    done = run("transcribe", SONG, *options, cwd=tmp_path)
    assert (done.returncode, len(done.stderr.splitlines()), list(tmp_path.iterdir())) == (2, 1, [])


def test_the_first_run_says_that_it_compiles(tmp_path):
    command = [sys.executable, "-m", "annot", "transcribe", SONG, "--engine", "solo", "-o", tmp_path, "--force"]
    said = [
        subprocess.run(
            command, capture_output=True, text=True, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        ).stderr
        for _ in range(2)
    ]
    assert ("compiling" in said[0], "compiling" in said[1]) == (True, False)
