import io
import json
import subprocess
import tracemalloc

import numpy as np
import pytest
import soundfile

import annot
from tests.helpers import COMMAND, note_f, run


def streamed(samples, cuts, **options):
    stream = annot.Stream(22050, **options)
    return [event for block in np.split(samples, cuts) for event in stream.feed(block)] + stream.close()


def test_it_agrees_with_the_offline_engine(song):
    events, offline = streamed(song, []), annot.transcribe(song, 22050, engine="hmm")
    for part in ("melody", "bass"):
        assert note_f(offline.parts[part], [event[1:4] for event in events if event.part == part]) > 0.9
    assert {event.label for event in events if event.part == "chords"} >= set(offline.chords.labels) - {"N"}
    assert [event.label for event in events if event.part == "key"][-1] == "G:maj"


@pytest.mark.parametrize("seed", range(3))
def test_how_the_input_is_cut_does_not_matter(song, seed):
    cuts = np.sort(np.random.default_rng(seed).integers(0, 150000, 10 ** (seed + 1)))
    assert streamed(song[:150000], cuts) == streamed(song[:150000], [])


@pytest.mark.parametrize("latency", [0.3, 1.0])
def test_events_come_within_the_latency(song, latency):
    stream, delays = annot.Stream(22050, latency=latency), []
    for first in range(0, len(song), 100):
        delays += [first / 22050 - (e.end or e.start) for e in stream.feed(song[first : first + 100]) if e.start]
    assert len(delays) > 50
    assert max(delays) <= latency


def test_memory_stays_flat(song):
    stream, held = annot.Stream(22050), []
    tracemalloc.start()
    for _ in range(4):
        stream.feed(song)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[3] - held[1] < 50_000


@pytest.mark.parametrize(
    ("subtype", "container", "options"),
    [("PCM_24", "WAVEX", []), ("FLOAT", "WAV", []), ("PCM_16", "RAW", ["--rate", 22050, "--channels", 2])],
)
def test_the_command_prints_what_the_object_returns(song, subtype, container, options):
    stereo, data = np.tile(np.rint(song[:100000, None] * 32768), 2).astype(np.int16), io.BytesIO()
    soundfile.write(data, stereo / 32768 if subtype == "FLOAT" else stereo, 22050, subtype, format=container)
    printed = run("stream", *options, input=data.getvalue()).stdout
    assert [annot.Event(**json.loads(line)) for line in printed.splitlines()] == streamed(stereo, [])


def test_the_command_prints_before_its_input_ends(song):
    with subprocess.Popen(
        [*COMMAND, "stream", "--rate", "22050", "--encoding", "f32le", "--parts", "melody"], stdin=-1, stdout=-1
    ) as process:
        process.stdin.write(song[:60000].tobytes())
        process.stdin.flush()
        assert json.loads(process.stdout.readline())["pitch"] == 71


def test_raw_input_without_its_rate():
    done = run("stream", input=bytes(1000))
    assert (done.returncode, "--rate" in done.stderr) == (1, True)
