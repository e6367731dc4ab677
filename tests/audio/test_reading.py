import sys

import av
import numpy as np
import pytest
import soundfile

from annot import AnnotError
from annot.audio import Audio, load
from tests.helpers import FIXTURES, run, tones

SECONDS = 3.0


def burst(rate):
    """A4 from 1 s to 2 s."""
    return tones([(1, 2, 69)], rate, partials=[2], seconds=SECONDS)


def assert_is_the_burst(path, slack_s=0.002):
    samples = load(path, 16000)
    loud = np.flatnonzero(np.abs(samples) > 0.1) / 16000
    assert loud[0] == pytest.approx(1.004, abs=slack_s)
    assert loud[-1] == pytest.approx(1.993, abs=slack_s + 0.003)
    assert np.abs(np.fft.rfft(samples[:32000])).argmax() / 2 == pytest.approx(440, abs=1)
    assert len(samples) / 16000 == pytest.approx(SECONDS, abs=2 * slack_s)


def encode(path, codec, samples, rate=48000, video=False, **options):
    with av.open(str(path), "w", options=options) as container:
        if video:
            pictures = container.add_stream("mpeg4", rate=1, width=32, height=32)
        stream = container.add_stream(codec, rate=rate, layout="mono")
        if "write_xing" in options:
            stream.codec_context.qscale = True
            stream.codec_context.options = {"global_quality": "500"}
        frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
        frame.rate, frame.pts = rate, 0
        container.mux([*stream.encode(frame), *stream.encode()])
        if video:
            container.mux([*pictures.encode(av.VideoFrame(32, 32, "yuv420p")), *pictures.encode()])


@pytest.mark.parametrize(
    ("name", "subtype", "rate", "channels"),
    [("a.wav", "PCM_U8", 8000, 1), ("b.wav", "PCM_24", 192000, 6), ("c.wav", "DOUBLE", 44100, 2),
     ("d.flac", "PCM_16", 96000, 2), ("e.aiff", "PCM_16", 11025, 3), ("Café n. 1.ogg", "VORBIS", 32000, 2),
     ("g.ogg", "OPUS", 48000, 1), ("h.mp3", "MPEG_LAYER_III", 44100, 2)],
)  # fmt: skip
def test_formats_rates_and_channels(tmp_path, name, subtype, rate, channels):
    soundfile.write(tmp_path / name, np.tile(burst(rate)[:, None], channels), rate, subtype)
    assert_is_the_burst(tmp_path / name)
    with Audio(tmp_path / name) as audio:
        list(audio.blocks(8000))
        assert (audio.rate, audio.warnings) == (rate, ())


@pytest.mark.parametrize(
    ("name", "codec", "video"),
    [
        ("a.m4a", "aac", False),
        ("a.m4a", "alac", False),
        ("a.aac", "aac", False),
        ("a.webm", "libopus", False),
        ("a.mp4", "aac", True),
    ],
)
def test_containers(tmp_path, name, codec, video):
    encode(tmp_path / name, codec, burst(48000), video=video)
    assert_is_the_burst(tmp_path / name, slack_s=0.025)


def heard(path):
    """When the bursts begin, how long the whole is, and what there is to say."""
    with Audio(path) as audio:
        samples = np.concatenate(list(audio.blocks(8000)))
    loud_s = np.flatnonzero(np.abs(samples) > 0.1) / 8000
    return loud_s[np.diff(loud_s, prepend=-1) > 0.2].tolist(), len(samples) / 8000, audio.warnings


def mux(path, codec, pieces, video_s=0, silent_track_first=False):
    """The burst once for each of `pieces`, which says when it is due."""
    with av.open(str(path), "w") as container:
        pictures = container.add_stream("mpeg4", rate=5, width=32, height=32) if video_s else None
        tracks = [container.add_stream(codec, rate=48000, layout="mono") for _ in range(1 + silent_track_first)]
        tracks[0].disposition, tracks[-1].disposition = 0, av.stream.Disposition.default.value
        packets = []
        for track in tracks:
            for start_s in pieces:
                samples = burst(48000) if track is tracks[-1] else np.zeros(3 * 48000, np.float32)
                frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
                frame.rate, frame.pts = 48000, round(48000 * start_s)
                packets += track.encode(frame)
            packets += track.encode()
        for _ in range(5 * video_s):
            packets += pictures.encode(av.VideoFrame(32, 32, "yuv420p"))
        container.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))


@pytest.mark.parametrize(
    ("name", "codec", "options", "onsets"),
    [
        ("a.mkv", "flac", {"pieces": [0.5], "video_s": 6}, [1.5]),
        ("a.mp4", "aac", {"pieces": [0.75], "video_s": 6}, [1.75]),
        ("a.mka", "pcm_s16le", {"pieces": [0, 3.6]}, [1, 4.6]),
        ("a.mka", "pcm_s16le", {"pieces": [7]}, [1]),
        ("a.mka", "flac", {"pieces": [0], "silent_track_first": True}, [1]),
        ("a.wmv", "pcm_s16le", {"pieces": [0], "video_s": 9}, [1]),
    ],
    ids=["late sound", "edit list", "gap", "cut from a stream", "default track", "longer video"],
)
def test_times_are_those_that_a_player_shows(tmp_path, name, codec, options, onsets):
    mux(tmp_path / name, codec, **options)
    found, _, warnings = heard(tmp_path / name)
    assert (found, warnings) == (pytest.approx(onsets, abs=0.012), ())


def test_chained_ogg_is_read_to_its_end(tmp_path):
    links = []
    for subtype, rate, channels in (("VORBIS", 22050, 1), ("VORBIS", 22050, 1), ("OPUS", 48000, 2)):
        soundfile.write(tmp_path / "link.ogg", np.tile(burst(rate)[:, None], channels), rate, subtype)
        links.append((tmp_path / "link.ogg").read_bytes())
    (tmp_path / "a.ogg").write_bytes(b"".join(links))
    assert heard(tmp_path / "a.ogg") == (pytest.approx([1, 4, 7], abs=0.01), pytest.approx(9, abs=0.001), ())
    (tmp_path / "a.ogg").write_bytes(b"".join(links)[:-200])
    assert "truncated" in heard(tmp_path / "a.ogg")[2][0]


def test_names_outside_any_code_page(tmp_path):
    soundfile.write(tmp_path / "é歌.wav", burst(8000), 8000)
    assert_is_the_burst(tmp_path / "é歌.wav")
    assert run("sonify", FIXTURES / "song.bass.lab", "--audio", "é歌.wav", "-o", "üП.wav", cwd=tmp_path).returncode == 0
    assert soundfile.info(tmp_path / "üП.wav").channels == 2


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such name")
def test_a_name_that_is_not_text(tmp_path):
    soundfile.write(tmp_path / "a.wav", burst(8000), 8000)
    assert_is_the_burst((tmp_path / "a.wav").rename(tmp_path / "caf\udce9.wav"))


def test_variable_rate_mp3_without_a_header_is_read_whole(tmp_path):
    loud_then_quiet = np.append(np.random.default_rng(0).normal(0, 0.2, 48000), np.zeros(9 * 48000))
    encode(tmp_path / "a.mp3", "libmp3lame", loud_then_quiet.astype(np.float32), write_xing="0")
    assert soundfile.info(tmp_path / "a.mp3").duration < 5  # the trap
    assert len(load(tmp_path / "a.mp3", 8000)) / 8000 == pytest.approx(10, abs=0.1)


def test_flac_from_a_pipe_is_read_whole(tmp_path):
    soundfile.write(path := tmp_path / "a.flac", burst(16000), 16000)
    data = bytearray(path.read_bytes())
    data[22:42] = bytes(20)  # the length and checksum, which an encoder cannot go back to fill in
    path.write_bytes(data)
    assert_is_the_burst(path)


@pytest.mark.parametrize(
    "shape", [lambda x: np.c_[x, -x], lambda x: np.c_[x, -x] + 0.2, lambda x: x + 0.4, lambda x: np.c_[2 * x, 0 * x]]
)
def test_cancelling_channels_and_offsets(tmp_path, shape):
    soundfile.write(tmp_path / "a.wav", shape(burst(16000)), 16000)
    assert_is_the_burst(tmp_path / "a.wav")


@pytest.mark.parametrize("suffix", ["wav", "aiff", "flac", "ogg", "mp3"])
def test_a_truncated_file_is_read_as_far_as_it_goes(tmp_path, suffix, capfd):
    soundfile.write(path := tmp_path / f"a.{suffix}", np.random.default_rng(0).normal(0, 0.1, 20 * 22050), 22050)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with Audio(path) as audio:
        list(audio.blocks(8000))
        assert 8 < audio.duration_s < 10.5
        assert [str(path) in warning and "truncated" in warning for warning in audio.warnings] == [True]
    assert capfd.readouterr().err == ""


def test_each_bad_file_gets_one_true_line_and_the_rest_still_run(tmp_path):
    soundfile.write(tmp_path / "nan.wav", np.where(np.arange(8000) == 4000, np.nan, 0), 8000, "FLOAT")
    soundfile.write(tmp_path / "no samples.wav", np.zeros(0), 8000)
    soundfile.write(tmp_path / "good.wav", burst(8000), 8000)
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.mp3").write_text("Just some words.\n" * 50)
    causes = {
        "nan.wav": "0.500 s is NaN",
        "no samples.wav": "no audio samples",
        "empty.wav": "is empty",
        "text.mp3": "text file",
        "gone.flac": "No such file",
    }
    done = run("transcribe", *causes, "good.wav", "-o", "out", "--engine", "hmm", cwd=tmp_path)
    *complaints, summary = [line for line in done.stderr.splitlines() if "good.wav" not in line]
    assert [name in line and cause in line for line, (name, cause) in zip(complaints, causes.items(), strict=True)] == [
        True
    ] * 5
    assert (done.returncode, "5 failed" in summary) == (1, True)
    assert {path.name.lstrip(".").split(".")[0] for path in (tmp_path / "out").iterdir()} == {"good"}


def test_too_long_a_recording_is_refused_unread():
    with pytest.raises(AnnotError, match="limit of 12 hours"):
        Audio(np.broadcast_to(np.float32(0), 13 * 3600 * 8000), 8000)


def test_a_start_past_the_end():
    with pytest.raises(AnnotError, match=r"ends at 3\.0 s"):
        list(Audio(burst(8000), 8000, start_s=5).blocks(8000))
