import bz2
import io
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure
from matplotlib.image import imread

import annot
from annot.display.plot import encoded
from annot.display.sonify import write_sound
from tests.helpers import FIXTURES, SONG, note_f, reference, run, write

HOSTILE = "a & $x^$"


@pytest.fixture
def truth(tmp_path):
    parts = {name: reference(name) for name in ("melody", "bass", "chords", "key")}
    return annot.save(annot.Transcription(parts=parts), tmp_path / HOSTILE, formats=["jams"])[0]


@pytest.mark.parametrize("engine", ["neural", "hmm"])
def test_transcribing_a_sonification_gives_back_its_notes(tmp_path, truth, engine):
    run("sonify", truth, "-o", tmp_path / "a.wav")
    heard = annot.transcribe(tmp_path / "a.wav", engine=engine)
    assert min(note_f(reference(part), heard.parts[part]) for part in ("melody", "bass")) > (
        0.95 if engine == "neural" else 0.8
    )
    assert [label for label in heard.chords.labels if label != "N"] == list(reference("chords").labels[1:-1])


def test_sonifying_against_the_recording(tmp_path, transcription):
    annot.save(transcription, tmp_path / "a", formats=["jams"])
    run("sonify", tmp_path / "a.jams", "--parts", "melody.f0", "--audio", SONG, "-o", tmp_path / "a.flac")
    (left, right), rate = soundfile.read(tmp_path / "a.flac")[0].T, 44100
    assert np.corrcoef(left[::2][:100000], soundfile.read(SONG)[0][:100000])[0, 1] > 0.99
    assert np.abs(np.fft.rfft(right[round(0.5 * rate) : round(0.8 * rate)], rate)).argmax() == pytest.approx(494, abs=5)


def test_beats_click_and_downbeats_click_higher(tmp_path):
    beats = annot.Beats([0.5, 1, 1.5, 2], [3, 1, 2, 3])
    write_sound(annot.Transcription(parts={"beats": beats}), None, None, tmp_path / "a.wav", tmp_path)
    samples, rate = soundfile.read(tmp_path / "a.wav")
    loud_s = np.flatnonzero(np.abs(samples) > 0.1) / rate
    assert loud_s[np.diff(loud_s, prepend=-1) > 0.1] == pytest.approx(beats.time_s, abs=0.001)
    pitches = [np.abs(np.fft.rfft(samples[round(time * rate) :][:2000])).argmax() for time in beats.time_s]
    assert pitches[1] > pitches[0] == pitches[2] == pitches[3]


def test_plots_have_a_line_for_each_bar():
    parts = {
        "melody": annot.Notes([0], [9], [60]),
        "beats": annot.Beats(0.25 + np.arange(18) / 2, np.arange(18) % 3 + 1),
    }
    png = encoded(annot.plot(annot.Transcription(parts=parts)), "png")
    above_the_note = imread(io.BytesIO(png))[100, :, 0] < 0.95
    edge, *bars, other_edge = np.flatnonzero(np.diff(above_the_note.astype(int)) == 1)
    assert 9 * (bars - edge) / (other_edge - edge) == pytest.approx(parts["beats"].downbeats_s, abs=0.02)


def test_python_gets_a_figure_that_a_notebook_shows():
    figure = annot.plot(FIXTURES / "song.melody.lab", ref=FIXTURES, start=2, duration=5)
    assert isinstance(figure, Figure)
    assert figure.axes[0].get_xlim() == (2, 7)
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(annot.AnnotError, match="before the start asked for"):
        annot.plot(FIXTURES, start=100)


def test_plots_show_right_missed_and_extra_notes(tmp_path, truth):
    write(tmp_path, {"a.melody.lab": "0.4 0.9 71\n5 7 60\n"})
    run("plot", tmp_path / "a.melody.lab", "--ref", truth, "--audio", SONG, "-o", tmp_path / "a.png")
    roll = np.rint(255 * imread(tmp_path / "a.png")[80:, :, :3])
    right, extra = ((roll == colour).all(axis=2).sum() for colour in ((0, 0x72, 0xB2), (0xE6, 0x9F, 0)))
    assert extra / right == pytest.approx(2 / 0.5, rel=0.3)


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot_formats(tmp_path, truth, suffix, start):
    run("plot", truth, "--start", 2, "--duration", 5, "-o", tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)


def test_the_comparison_file_has_the_errors_as_layers(tmp_path):
    write(tmp_path, {"est/song.melody.lab": "0.4 0.9 71\n5 7 60\n", "est/song.chords.lab": "0 19 G\n"})
    run("evaluate", FIXTURES, tmp_path / "est", "--sv", tmp_path / "sv")
    root = ET.fromstring(bz2.decompress((tmp_path / "sv" / "song.comparison.sv").read_bytes()))
    points = {
        model.get("name"): len(root.findall(f"data/dataset[@id='{model.get('dataset')}']/point"))
        for model in root.iter("model")
    }
    assert [points[f"Melody: {kind}"] for kind in ("reference", "estimate", "missed", "extra")] == [30, 2, 29, 1]
    assert points["Chords: errors"] == 7
