"""Beats as data sets and editors publish them, and as annot writes them."""

import json

import jams
import mir_eval
import numpy as np
import pytest

import annot
from annot import Beats, Transcription
from tests.helpers import validate, write

TIMES = [round(0.35 + 0.52 * i, 2) for i in range(11)]
PLACES = [3, 4, 1, 2, 3, 4, 1, 2, 3, 4, 1]
BARS = [0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3]


def rows(template):
    return "".join(
        template.format(
            t=t, place=place, bar=bar, n=n, zero=place - 1, flag=int(place == 1), odd=place % 2, ms=round(1000 * t),
            cs=round(100 * t), rwc=384 if place == 1 else 48 * (place - 1), word="db,4/4" if place == 1 else "b",
        ) + "\n"
        for n, (t, place, bar) in enumerate(zip(TIMES, PLACES, BARS), 1)
    )  # fmt: skip


def read(tmp_path, name, text, **hints):
    return annot.load(write(tmp_path, {name: text}) / name, **hints)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.beats.lab", rows("{t}\t{place}")),
        ("a.beats", rows("{t} {place}.0").encode("utf-16")),
        ("A.BEATS.CSV", rows("{t};{bar}.{place}").replace(".", ",")),
        ("a.beats.csv", rows('{t},"{bar}.{place}"')),
        ("a.beats.txt", rows("{t}\t{t}\t{place}")),
        ("a.beats.txt", rows("{t}\t{t}\t{word}")),
        ("a.beats.txt", rows("{t}\t{bar}\t{place}")),
        ("a.beats.txt", rows("{t} {odd} {flag}")),
        ("a.beats.txt", rows("{t}\t{zero}")),
        ("a.beats.txt", rows("{n}\t{t}\t{place}")),
        ("a.BEAT.TXT", rows("{cs}\t{cs}\t{rwc}")),
        ("a.beats.csv", "Take 2\nbar,beat,time (ms)\n" + rows("{bar},{place},{ms}")),
        ("a_vamp_qm-vamp-plugins_qm-barbeattracker_beats.csv", '"a.wav"' + rows(',{t},"{place}"')),
        ("beat/Artist/Album/a.txt", rows("{t}\t{place}")),
        ("a.txt", rows("{t}\t{place}\t{bar}")),
        ("a.txt", rows("{t}\t{t}\t{bar}.{place}")),
    ],
)
def test_times_and_places(tmp_path, name, text):
    found = read(tmp_path, name, text)
    assert (list(found.parts), list(found.beats)) == (["beats"], list(zip(TIMES, PLACES)))
    assert all("read as beats" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.beats.lab", rows("{t}")),
        ("a.beats.csv", "beats\n" + rows("{t}").replace(".", ",")),
        ("a.beats.txt", rows("{t}\t{t}\t")),
        ("a.beats.csv", rows("{t},0.9")),
        ("a_vamp_qm_qm-tempotracker_beats.csv", rows('{t},"115.38 bpm"')),
        ("a_beats.txt", "\t".join(map(str, TIMES))),
        ("a.txt", rows("{t}")),
    ],
)
def test_times_alone(tmp_path, name, text):
    beats = read(tmp_path, name, text).beats
    assert (beats.time_s.tolist(), beats.beats_per_bar) == (TIMES, None)


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.onsets.txt", rows("{t}")), ("downbeats/a.txt", rows("{t}")), ("a.txt", "0.5\n0.6\n2.9\n3.4\n9\n")],
)
def test_other_instants_are_not_beats(tmp_path, name, text):
    with pytest.raises(annot.AnnotError, match="no pitches, chords, keys or beats"):
        read(tmp_path, name, text)


def test_notes_in_a_folder_of_beats_stay_notes(tmp_path):
    scale = "".join(f"{i}\t{i + 1}\t{60 + i}\n" for i in range(8))
    assert list(read(tmp_path, "beats/a.lab", scale).parts) == ["notes"]


def test_samples_are_not_taken_for_seconds(tmp_path):
    with pytest.raises(annot.AnnotError, match="too long for seconds"):
        read(tmp_path, "a.beats.csv", rows("{ms},{place}"))
    assert read(tmp_path, "a.beats.csv", rows("{ms},{place}"), columns="start_ms,label").beats.time_s[1] == TIMES[1]


@pytest.mark.parametrize("form", ["lab", "jams", "sv", "svl"])
@pytest.mark.parametrize(
    "beats",
    [Beats(TIMES, PLACES), Beats(TIMES), Beats(), Beats([0, 1, 2, 3], [1, 2, 3, 1]), Beats([2], [4]),
     Beats(np.arange(30) / 4, np.arange(30) % 12 + 1), Beats([1, 2, 3, 4], [np.nan, 1, 2, np.nan])],
    ids=["bars", "no bars", "no pulse", "whole seconds", "one", "twelve a bar", "some places"],
)  # fmt: skip
def test_what_is_written_is_read_back(tmp_path, form, beats):
    (path,) = annot.save(Transcription(parts={"beats": beats}, sample_rate=48000), tmp_path / "a", formats=[form])
    loaded = annot.load(path)
    assert (loaded.beats, loaded.warnings) == (beats, ())


def test_other_programs_read_them(tmp_path):
    song = Transcription(parts={"beats": Beats(TIMES, PLACES, np.full(11, 0.8))}, stated_tempo=60)
    lab, path = annot.save(song, tmp_path / "a", formats=["lab", "jams"])
    assert mir_eval.io.load_labeled_events(lab)[0].tolist() == TIMES
    beat, tempo = (jams.load(str(path)).search(namespace=f"^{name}$")[0] for name in ("beat", "tempo"))
    assert [(row.time, row.value) for row in beat.data] == list(zip(TIMES, PLACES))
    assert (tempo.namespace, tempo.data[0].value, tempo.data[0].confidence) == ("tempo", pytest.approx(60 / 0.52), 0.8)
    validate(json.loads(path.read_text()), "jams-additions")
    assert annot.load(path).stated_tempo == 60


@pytest.mark.parametrize("parts", [{}, {"beats": Beats()}, {"melody": annot.Notes([0], [1], [60])}])
def test_a_stated_tempo_comes_back_as_such(tmp_path, parts):
    (path,) = annot.save(Transcription(parts=parts, stated_tempo=96.5), tmp_path / "a", formats=["jams"])
    assert jams.load(str(path)).search(namespace="tempo")[0].data[0].value == 96.5
    assert (annot.load(path).stated_tempo, annot.load(path).parts) == (96.5, parts)


def test_guitarsets_beat_positions(tmp_path):
    data = [{"time": t, "duration": 0, "value": {"position": place, "measure": 1}} for t, place in zip(TIMES, PLACES)]
    document = json.dumps({"annotations": [{"namespace": "beat_position", "data": data}]})
    assert list(read(tmp_path, "a.jams", document).beats) == list(zip(TIMES, PLACES))
