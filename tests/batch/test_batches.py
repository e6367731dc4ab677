import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
import soundfile
from distributed import LocalCluster

from annot.batch import executors
from annot.batch.stems import output_stems
from tests.console import OWN_CONSOLE, press_ctrl_c
from tests.helpers import COMMAND, SONG, run, write

OPTIONS = ["--engine", "hmm"]


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def music(tmp_path_factory, song):
    """A folder of recordings, and the files of an unbroken run."""
    folder = tmp_path_factory.mktemp("library")
    for number in range(10):
        (album := folder / "music" / f"album {number % 2}").mkdir(parents=True, exist_ok=True)
        soundfile.write(album / f"track {number // 2}.wav", np.tile(np.roll(song, 9000 * number), 2), 22050)
    assert run("transcribe", folder / "music", "-o", folder / "out", *OPTIONS).returncode == 0
    return folder / "music", contents(folder / "out")


@contextmanager
def midway(music, out, *options):
    """The running command, once its first files are written, and the processes it has started."""
    command = [*COMMAND, "transcribe", music, "-o", out, *OPTIONS, *options]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen(command, **pipes, **OWN_CONSOLE) as process:
        assert process.stdout.readline()
        children = process.children(recursive=True)
        yield process, children
        process.communicate(timeout=200)
    deadline = time.monotonic() + 20
    while (
        alive := [c for c in children if c.is_running() and c.status() != psutil.STATUS_ZOMBIE]
    ) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not alive


def test_folders_are_mirrored(music):
    assert {path for path in music[1] if path.suffix == ".sv"} == {
        Path(f"album {a}/track {t}.sv") for a in (0, 1) for t in range(5)
    }


def test_equal_names_never_collide():
    stems = output_stems([Path(name) for name in ("a/x.wav", "b/x.wav", "b/X.mp3", "y.1.flac", "y.1.flac")])
    assert [stem.as_posix() for stem in stems.values()] == ["a/x", "b/x.wav", "b/X.mp3", "y.1"]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has drives")
def test_equal_names_on_two_drives():
    stems = output_stems([Path(r"C:\music\x.wav"), Path(r"D:\music\x.wav")])
    assert [stem.as_posix() for stem in stems.values()] == ["C/music/x", "D/music/x"]


def test_more_workers_than_windows_can_wait_for():
    with executors.local(64) as (executor, _):
        assert executor.submit(abs, -1).result() == 1


def test_corrections_are_kept_and_only_what_is_missing_is_made(tmp_path):
    write(tmp_path, {"song.chords.lab": "corrected by hand"})
    first, second = (run("transcribe", SONG, *OPTIONS, cwd=tmp_path) for _ in range(2))
    assert (len(first.stdout.splitlines()), second.stdout, "--force" in second.stderr) == (6, "", True)
    assert (tmp_path / "song.chords.lab").read_text() == "corrected by hand"
    assert len(run("transcribe", SONG, *OPTIONS, "--force", cwd=tmp_path).stdout.splitlines()) == 7
    assert "G:maj" in (tmp_path / "song.chords.lab").read_text()


@pytest.mark.parametrize("workers", ["1", "2"])
@pytest.mark.parametrize("blow", [press_ctrl_c, psutil.Popen.kill], ids=["Ctrl-C", "kill"])
def test_a_broken_run_resumes_to_the_same_files(music, tmp_path, blow, workers):
    with midway(music[0], tmp_path, "-j", workers) as (process, _):
        blow(process)
    left = {path: data for path, data in contents(tmp_path).items() if blow is press_ctrl_c or path.suffix != ".part"}
    assert left.items() < music[1].items()
    assert run("transcribe", music[0], "-o", tmp_path, "-j", workers, *OPTIONS).returncode == 0
    assert contents(tmp_path) == music[1]


def test_a_killed_worker_loses_nothing(music, tmp_path):
    with midway(music[0], tmp_path, "-j", "2") as (process, children):
        next(child for child in children if "spawn_main" in " ".join(child.cmdline())).kill()
    assert (process.returncode, contents(tmp_path)) == (0, music[1])


def test_a_cluster_that_loses_a_worker(music, tmp_path):
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        with midway(music[0], tmp_path, "--scheduler", cluster.scheduler_address) as (process, _):
            psutil.Process(cluster.workers[0].pid).kill()
        assert (process.returncode, contents(tmp_path)) == (0, music[1])


def test_a_lost_scheduler_gets_one_line_and_a_rerun_resumes(music, tmp_path):
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        midway(music[0], tmp_path, "--scheduler", cluster.scheduler_address) as (process, _),
    ):
        cluster.sync(cluster.scheduler.close)
        said = [line for line in process.stderr.read().decode().splitlines() if "melody notes" not in line]
    assert (process.returncode, len(said), "lost the Dask scheduler" in said[-1]) == (1, 1, True), said
    assert run("transcribe", music[0], "-o", tmp_path, *OPTIONS).returncode == 0
    assert contents(tmp_path) == music[1]


def test_a_full_disk_leaves_nothing(tmp_path, music):
    resource = pytest.importorskip("resource")

    def small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    done = run("transcribe", SONG, "-o", tmp_path, *OPTIONS, preexec_fn=small_files_only)
    assert (done.returncode, "cannot be written" in done.stderr, contents(tmp_path)) == (1, True, {})
