"""The library within this process, so that anything that took a host down would end the tests."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import soxr

import annot
from annot.vamp.worker import without_padding
from tests.helpers import ROOT, line, tones
from tests.vamp.hosts import KEY, OUTPUTS, Instance, expected, worst_error_s

vampyhost = pytest.importorskip("vampyhost")

RATE = 22050
TUNE = tones(line([60, 64, 67]), seconds=1.9) + np.random.default_rng(0).normal(0, 1e-4, 41895).astype(np.float32)


def workers():
    return [child for child in psutil.Process().children(recursive=True) if is_worker(child)]


def is_worker(process):
    with contextlib.suppress(psutil.Error):
        return "annot.vamp.worker" in process.cmdline()


def soon(condition):
    deadline = time.monotonic() + 100
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@pytest.fixture(autouse=True)
def _no_process_is_left(plugins, left_behind):
    yield
    assert soon(lambda: not workers())


@pytest.fixture
def said(capfd):
    return lambda: [text for text in capfd.readouterr().err.splitlines() if text.startswith("annot: ")]


def hosted(samples, rate=RATE, **parameters):
    with Instance(rate, **parameters) as instance:
        assert instance.initialise(1 if samples.ndim == 1 else samples.shape[1])
        instance.feed(samples)
        return instance.finish()


def assert_has(found, transcription, within_s=0.005):
    errors_s = {output: worst_error_s(found.get(output, []), expected(transcription, output)) for output in OUTPUTS}
    assert found
    assert max(errors_s.values()) <= within_s, errors_s


def test_a_host_is_told_what_to_draw():
    with Instance(44100) as instance:
        outputs, parameters = instance.plugin.get_outputs(), instance.plugin.parameters
    notes, regions = ("Hz", 1, True), ("", 1, True)
    assert {o["identifier"]: (o["unit"], o["binCount"], o["hasDuration"]) for o in outputs} == {
        "melody": notes, "contour": ("Hz", 1, False), "bass": notes, "notes": notes,
        "chords": regions, "key": regions, "beats": ("", 0, False), "sections": regions,
    }  # fmt: skip
    assert [parameter["identifier"] for parameter in parameters] == ["engine", "chord-vocabulary", "tempo", "metre"]
    assert vampyhost.get_category_of(KEY) == ["Transcription"]


def test_every_output_has_annots_events_and_is_transcribed_once(song, left_behind):
    found = hosted(song)
    assert set(found) == set(OUTPUTS)
    assert_has(found, annot.transcribe(song, RATE, parts=["all"]))
    (answer,) = left_behind()
    written = answer.stat().st_ino
    assert (hosted(song), left_behind(), answer.stat().st_ino) == (found, [answer], written)


def test_parameters_reach_the_engine(song):
    options = {"chord_vocabulary": "majmin", "tempo": 55, "metre": "3/4"}
    found = hosted(song[: 10 * RATE], **options)
    assert_has(found, annot.transcribe(song[: 10 * RATE], RATE, parts=["all"], **options))
    assert {place for _, _, place in found["beats"]} == {"1", "2", "3"}


def test_another_engine_ignores_what_it_cannot_use_and_says_what_it_lacks(said):
    assert_has(hosted(TUNE, engine="hmm", metre="3/4", tempo=90), annot.transcribe(TUNE, RATE, engine="hmm"))
    assert said() == ["annot: the hmm engine leaves these outputs empty: notes, beats, sections"]


@pytest.mark.parametrize(("rate", "channels"), [(8000, 70), (192000, 3)])
def test_any_rate_and_channels(rate, channels):
    samples = np.outer(soxr.resample(TUNE, RATE, rate), np.arange(channels) == channels - 1).astype(np.float32)
    assert_has(hosted(samples, rate, engine="hmm"), annot.transcribe(samples, rate, engine="hmm"))


def test_overlapping_blocks_a_selection_and_a_reset(left_behind):
    truth = annot.transcribe(TUNE, RATE, engine="hmm")
    with Instance(RATE, engine="hmm") as instance:
        assert instance.initialise(step=300, block=1000)
        instance.feed(TUNE[::-1])
        instance.plugin.reset()
        instance.feed(TUNE, start_s=100)
        found = instance.finish()
        assert instance.finish() == {}
    assert_has({name: [(a - 100, b - 100, what) for a, b, what in rows] for name, rows in found.items()}, truth, 1e-4)
    assert len(left_behind()) == 1


def test_the_padding_of_the_last_block_is_taken_off():
    rng = np.random.default_rng(0)
    for _ in range(200):
        block, sounding, silent = rng.choice([16, 256]), rng.integers(1, 900), rng.choice([0, 300])
        padding = rng.integers(0, block + 1)
        samples = np.r_[np.ones((sounding, 2)), np.zeros((silent + padding, 2))]
        assert abs(len(without_padding(samples, block)) - sounding - silent) <= (block / 2 if silent else 0)


def test_two_instances_at_once_keep_apart(left_behind):
    tunes = [TUNE, TUNE[::-1].copy()]
    with Instance(RATE, engine="hmm") as first, Instance(RATE, engine="hmm") as second:
        for instance, tune in zip((first, second), tunes):
            assert instance.initialise()
            instance.feed(tune)
        for instance, tune in zip((first, second), tunes):
            assert_has(instance.finish(), annot.transcribe(tune, RATE, engine="hmm"))
    assert len(left_behind()) == 2


def test_of_two_at_once_on_the_same_audio_one_works(left_behind):
    from annot.vamp import cache

    calls = []

    def work():
        calls.append(time.sleep(0.3))
        return b"answer"

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(cache.remembered, ["key", "key"], [work, work])) == [b"answer", b"answer"]
    assert (len(calls), len(list(cache.folder().iterdir()))) == (1, 1)


def test_the_cache_is_bounded_and_never_in_the_way(left_behind, monkeypatch):
    from annot.vamp import cache

    monkeypatch.setattr(cache, "MOST_ANSWERS", 2)
    for age, key in enumerate("abc"):
        cache.remembered(key, key.encode)
        os.utime(cache.folder() / f"{key}.answer", (age, age))
    assert sorted(path.stem for path in left_behind()) == ["b", "c"]
    (damaged := cache.folder() / "c.answer").write_bytes(damaged.read_bytes()[:-1])
    assert cache.remembered("c", lambda: b"anew") == b"anew"
    monkeypatch.setenv("ANNOT_VAMP_CACHE", str(damaged / "within a file"))
    assert cache.remembered("c", lambda: b"uncached") == b"uncached"


@pytest.mark.parametrize(
    ("rate", "parameters", "shape", "cause"),
    [
        (1000, {}, {}, "a sample rate of 1000 Hz"),
        (RATE, {"tempo": 5}, {}, "the tempo must be"),
        (RATE, {"engine": 99}, {}, "the parameter engine is from 0"),
        (RATE, {}, {"channels": 0}, "1 to 1024 channels"),
        (RATE, {}, {"step": 2048, "block": 1024}, "the step"),
    ],
)
def test_what_cannot_work_is_refused_at_once(rate, parameters, shape, cause, said, left_behind):
    with Instance(rate, **parameters) as instance:
        assert not instance.initialise(**shape)
    assert ([cause in text for text in said()], left_behind()) == ([True], [])


@pytest.mark.parametrize(("samples", "cause"), [(np.zeros(0), "no audio samples"), (TUNE * np.nan, "NaN")])
def test_unusable_audio(samples, cause, said, left_behind):
    assert hosted(samples) == {}
    assert ([cause in text for text in said()], left_behind()) == ([True], [])


def test_a_cancelled_run(said, left_behind):
    with Instance(RATE) as instance:
        assert instance.initialise()
        instance.feed(TUNE)
        assert workers()
    assert (said(), soon(lambda: not left_behind())) == (["annot: cancelled"], True)


def test_a_worker_that_is_killed_while_it_is_fed(said, left_behind):
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":  # a host in C dies of a broken pipe, which Python ignores
            stack.callback(signal.signal, signal.SIGPIPE, signal.signal(signal.SIGPIPE, signal.SIG_DFL))
        instance = stack.enter_context(Instance(RATE))
        assert instance.initialise()
        workers()[-1].kill()
        instance.feed(np.tile(TUNE, 10))
        assert instance.finish() == {}
    assert (["ended from outside" in text for text in said()], left_behind()) == ([True], [])


@pytest.mark.parametrize("victim", ["worker", "host"])
def test_a_process_that_is_killed_during_the_transcription(victim, tmp_path, left_behind):
    script = (
        "import numpy; from tests.vamp.hosts import Instance; host = Instance(8000); host.initialise(block=8000);"
        "host.feed(numpy.sin(numpy.arange(8000 * 600))); print(host.finish())"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen([sys.executable, "-c", script], cwd=ROOT, encoding="utf-8", **pipes) as host:
        assert soon(lambda: list(tmp_path.rglob("*.lock")))
        started = workers()
        (started[-1] if victim == "worker" else started[0].parent()).kill()
        printed, errors = host.communicate(timeout=100)
    assert soon(lambda: not any(map(is_worker, started)))
    assert soon(lambda: not left_behind())
    if victim == "worker":
        assert (host.returncode, printed.strip(), "ended from outside" in errors) == (0, "{}", True)
