import bz2
import contextlib
import gzip
import json
import xml.etree.ElementTree as ET
from dataclasses import replace

import jams
import mido
import mir_eval
import numpy as np
import pytest

import annot
from annot import Contour, Notes, Segments, Transcription
from annot.formats import safe
from tests.helpers import run, validate, write


def random_transcription(seed):
    rng = np.random.default_rng(seed)
    edges = np.cumsum([0, *rng.integers(50, 900, 12)]) / 1000
    labels = rng.choice(["N", "X", "C:maj", "Bb:min7/b3", "F#:sus4(b7,9)"], 12)
    parts = {
        "melody": Notes(edges[:-1], edges[1:], rng.integers(50, 90, 12)),
        "melody.f0": Contour(np.arange(60) / 100, (rng.uniform(80, 900, 60) * (rng.random(60) < 0.8)).round(3)),
        "bass": Notes(edges[:-1:2], edges[1::2], rng.integers(26, 45, 6)),
        "notes-cello": Notes(),
        "chords": Segments(edges[:-1], edges[1:], labels.tolist()),
        "key": Segments(edges[[0, 5]], edges[[5, 12]], ["Eb:min", "A:maj"]),
    }
    return Transcription(parts=parts, sample_rate=48000)


def test_a_transcription_describes_itself_in_a_line():
    assert repr(replace(random_transcription(0), stated_tempo=90, duration_s=9)) == (
        "<Transcription of 9.0 s: 12 melody notes, 60 melody.f0 frames, 6 bass notes, 0 cello notes, 12 chords, "
        "key A:maj, 90 BPM>"
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("form", "unit"),
    [("jams", "midi"), ("lab", "midi"), ("lab", "hz"), ("sv", "midi"), ("svl", "midi"), ("midi", "midi")],
)
def test_what_is_written_is_read_back(tmp_path, seed, form, unit):
    original = random_transcription(seed)
    paths = annot.save(original, tmp_path / "a", formats=[form], pitch_unit=unit)
    parts = {name: part for path in paths for name, part in annot.load(path).parts.items()}
    assert set(original.parts) - set(parts) == ({"melody.f0"} if form == "midi" else set())
    for name, part in parts.items():
        if isinstance(part, Contour):
            voiced = original.contour.f0_hz > 0
            assert part.time_s[part.f0_hz > 0].tolist() == original.contour.time_s[voiced].tolist()
            assert part.f0_hz[part.f0_hz > 0].tolist() == original.contour.f0_hz[voiced].tolist()
        else:
            assert list(part) == list(original.parts[name])


def test_jams_validates_and_keeps_everything(tmp_path, transcription):
    (path,) = annot.save(transcription, tmp_path / "song", formats=["jams"])
    loaded = jams.load(str(path), validate=True)
    namespaces = [annotation.namespace for annotation in loaded.annotations]
    assert namespaces[:5] == ["note_midi", "pitch_contour", "note_midi", "chord", "key_mode"]
    assert len(loaded.search(part="bass")[0].data) == len(transcription.bass)
    assert loaded.annotations[4].data[0].value == "G:major"
    validate(json.loads(path.read_text()), "jams-additions")
    assert annot.load(path) == transcription


def test_jams_objects_come_and_go(tmp_path):
    original = random_transcription(0)
    jam = original.to_jams()
    (path,) = annot.save(original, tmp_path / "a", formats=["jams"])
    assert jam == jams.load(str(path))
    assert annot.load(jam).parts == annot.load(path).parts
    assert annot.evaluate(jam, path).summary == annot.evaluate(path, path).summary
    unnamed = jams.JAMS(annotations=[jams.Annotation("note_hz")])
    unnamed.annotations[0].append(time=np.float32(1), duration=np.float32(2), value=np.float32(220))
    assert annot.evaluate(Transcription(parts={"bass": Notes([1], [3], [57])}), unnamed).summary["bass"]["note_f"] == 1
    with pytest.raises(annot.AnnotError, match="not from dict"):
        annot.load({})


@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_written_as_jams_validates(tmp_path, seed):
    rng = np.random.default_rng(seed)
    odd_numbers = [0, 0.5, 1, 3, 60, 220.5, -1, 1e-12, 1e300, float("nan"), float("inf"), None]
    values = {
        "chord": ["C", "Am7b5", "H7", "Cbbb:maj", "E7#9/G#", "G:(3,5)/B", "C:MAJ(*3)", "X", "", "?", "B69add11"],
        "key_mode": ["C other", "F## minor", "Dbb:dorian", "8A", "fis", "X", "N", "", "?"],
        **dict.fromkeys(["note_midi", "note_hz", "pitch_hz", "pitch_midi", "beat", "tempo"], odd_numbers),
    }

    def row(namespace):
        time, duration, confidence = (rng.choice(odd_numbers[: rng.choice([4, 12])]) for _ in range(3))
        return {"time": time, "duration": duration, "value": rng.choice(values[namespace]), "confidence": confidence}

    written = set()
    for _ in range(40):
        annotations = [
            {"namespace": kind, "data": [row(kind) for _ in range(4)]} for kind in rng.choice(list(values), 3)
        ]
        metadata = {"duration": rng.choice(odd_numbers)}
        write(tmp_path, {"a.jams": json.dumps({"annotations": annotations, "file_metadata": metadata}, default=float)})
        with contextlib.suppress(annot.AnnotError):
            parts_alone = replace(annot.load(tmp_path / "a.jams"), originals=())  # an original is kept as it is
            (path,) = annot.save(parts_alone, tmp_path / "b", formats=["jams"], force=True)
            written |= {annotation.namespace for annotation in jams.load(str(path), validate=True).annotations}
    assert written - {"beat_position"} == {"chord", "key_mode", "note_midi", "pitch_contour", "beat", "tempo"}


def test_a_mode_that_jams_has_no_word_for_comes_back(tmp_path):
    key = Segments([0, 5], [5, 9], ["C:other", "D:dorian"])
    assert annot.load(Transcription(parts={"key": key}).to_jams()).key == key


def test_labs_suit_mir_eval_and_sonic_visualiser(tmp_path, transcription):
    paths = annot.save(transcription, tmp_path / "song", formats=["lab"], pitch_unit="hz")
    b4_hz = 493.883 * 2 ** (transcription.tuning_cents / 1200)
    assert mir_eval.io.load_valued_intervals(tmp_path / "song.melody.lab")[1][0] == pytest.approx(b4_hz, abs=1e-3)
    mir_eval.chord.encode_many(mir_eval.io.load_labeled_intervals(tmp_path / "song.chords.lab")[1])
    assert all(float(path.read_text().replace(",", " ").split()[0]) > 0 for path in paths)


def test_midi_has_a_track_for_each_part_that_sounds(tmp_path, transcription):
    file = mido.MidiFile(annot.save(transcription, tmp_path / "song", formats=["midi"])[0])
    assert [track.name for track in file.tracks[1:]] == ["melody", "bass", "chords"]
    assert file.length == pytest.approx(transcription.duration_s, abs=0.002)


def test_sv_keeps_names_as_text_and_the_rate_of_the_audio(tmp_path, transcription):
    audio = tmp_path / "audio" / 'R&B <"é">.mp3'
    (path,) = annot.save(replace(transcription, audio_path=audio), tmp_path / "a", formats=["sv"])
    models = ET.fromstring(bz2.decompress(path.read_bytes())).findall("data/model")
    assert (models[0].get("file"), {model.get("sampleRate") for model in models}) == (str(audio), {"22050"})


@pytest.mark.parametrize(
    ("document", "part", "rows"),
    [
        (
            {
                "file_metadata": {},
                "chord": [{"data": [{"start": {"value": 0}, "end": {"value": 2}, "label": {"value": "E"}}]}],
            },
            "chords",
            [(0, 2, "E")],
        ),
        (
            {"annotations": [{"namespace": "pitch_hz", "data": {"time": [1], "duration": [2], "value": [220]}}]},
            "notes",
            [(1, 3, 57)],
        ),
        (
            {
                "annotations": [
                    {
                        "namespace": "note_midi",
                        "annotation_metadata": {"data_source": str(s)},
                        "data": [{"time": 0, "duration": 1, "value": 40 + s}],
                    }
                    for s in (0, 5)
                ]
            },
            "notes",
            [(0, 1, 40), (0, 1, 45)],
        ),
    ],
    ids=["0.0.1", "by column", "GuitarSet"],
)
def test_jams_dialects(tmp_path, document, part, rows):
    write(tmp_path, {"a.jamz": gzip.compress(json.dumps(document).encode())})
    assert list(annot.load(tmp_path / "a.jamz").parts[part]) == rows


@pytest.mark.parametrize("duration", [0, 256 / 44100])
@pytest.mark.parametrize(("namespace", "values"), [("pitch_hz", [0, 220, -440]), ("pitch_midi", [0, 57, -69])])
def test_contours_in_the_old_namespaces(tmp_path, namespace, values, duration):
    data = [{"time": i * 256 / 44100, "duration": duration, "value": value} for i, value in enumerate(values)]
    write(tmp_path, {"a.jams": json.dumps({"annotations": [{"namespace": namespace, "data": data}]})})
    assert annot.load(tmp_path / "a.jams").contour.f0_hz.tolist() == [0, 220, -440]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.jams", "[" * 100000, "nested deeper"),
        ("a.svl", "<a>" * 65 + "</a>" * 65, "nested deeper"),
        ("a.sv", bz2.compress(bytes(3 << 20)), "larger than"),
        ("a.jamz", gzip.compress(bytes(3 << 20)), "larger than"),
        ("a.svl", '<!DOCTYPE sv [<!ENTITY a "aaaa">]><sv>&a;</sv>', "entity"),
        ("a.sv", bz2.compress(b"<sv/>")[:-9], "cut short"),
        ("a.jams", '{"annotations": [\n{]}', "line 2"),
        ("a.jams", '{"annotations": [5]}', "not laid out"),
        ("a.mid", "MThd", "MIDI"),
        ("a.jams", '{"annotations": [{"namespace": "onset", "data": []}]}', "it has: onset"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_refusals(tmp_path, monkeypatch, name, data, cause):
    monkeypatch.setattr(safe, "MAX_MEGABYTES", 2)
    with pytest.raises(annot.AnnotError, match=f"{name}.*{cause}"):
        annot.load(write(tmp_path, {name: data}) / name)


def test_convert(tmp_path):
    original = random_transcription(0)
    annot.save(original, tmp_path / "a", formats=["sv"])
    for source, target in (("a.sv", "b.jamz"), ("b.jamz", "c.mid"), ("c.mid", "d.bass.csv"), ("b.jamz", "e.lab")):
        assert run("convert", source, target, cwd=tmp_path).returncode == 0
    assert list(annot.load(tmp_path / "d.bass.csv").bass) == list(original.bass)
    assert list(annot.load(tmp_path / "e.chords.lab").chords) == list(original.chords)
    again = run("convert", "a.sv", "c.mid", cwd=tmp_path)
    assert (again.returncode, "--force" in again.stderr) == (1, True)
