"""Converting keeps what annot does not understand, or names it; and no file tells whose computer wrote it."""

import bz2
import json
import shutil
import xml.etree.ElementTree as ET
from dataclasses import replace

import av
import jams
import numpy as np
import pytest
import soundfile

import annot
from annot import Notes, Segments, Transcription
from annot.audio import find_audio, load
from annot.formats import convert
from tests.formats.test_drafts import DRAFT, edit
from tests.helpers import SONG, validate, write


def annotation(namespace, rows, by="", **more):
    data = [{"time": a, "duration": b - a, "value": value, "confidence": None} for a, b, value in rows]
    metadata = {"annotator": {"name": by}, "corpus": "Toys"}
    return {"namespace": namespace, "annotation_metadata": metadata, "sandbox": {}, "data": data, **more}


SEVERAL = {
    "file_metadata": {"title": "Ferry", "artist": "Nobody", "duration": 20, "jams_version": "0.3.5"},
    "sandbox": {"batch": 7},
    "annotations": [
        annotation("segment_salami_function", [(0, 8, "verse"), (8, 20, "chorus")], "one"),
        annotation("segment_salami_lower", [(0, 4, "a"), (4, 20, "b")], "one"),
        annotation("segment_salami_function", [(0, 20, "verse")], "other"),
        annotation("tag_open", [(0, 20, "shanty")]),
        annotation("chord", [(0, 20, "<unk>")]),
        annotation("beat", [(time, time, 1 + time % 4) for time in range(20)]),
    ],
}


def unpacked(path):
    content = path.read_bytes()
    return bz2.decompress(content) if content.startswith(b"BZh") else content


def converted(source, target, parts=None, **asked):
    convert(annot.load(source), target, parts, "midi", False, **asked)
    return target


@pytest.fixture
def several(tmp_path):
    return write(tmp_path, {"a.jams": json.dumps(SEVERAL)}) / "a.jams"


def test_jams_to_jams_keeps_everything(several):
    document = json.loads(converted(several, several.with_name("b.jams")).read_bytes())
    assert document["annotations"][:6] == SEVERAL["annotations"]
    assert (document["file_metadata"], document["sandbox"]["batch"]) == (SEVERAL["file_metadata"], 7)
    validate(document, "jams-additions")
    assert annot.load(several.with_name("b.jams")).parts == annot.load(several).parts


def test_a_changed_part_is_written_anew_under_its_annotators_name(several):
    loaded = annot.load(several)
    changed = replace(loaded, parts={**loaded.parts, "sections": Segments([0], [20], ["intro"])}).to_jams()
    found = [(a.annotation_metadata.annotator.name, a.data[0].value) for a in changed.search(namespace="segment")]
    assert found == [("one", "intro"), ("one", "a"), ("other", "verse")]


def test_an_object_with_numpys_numbers_is_kept_too():
    jam = jams.JAMS(annotations=[jams.Annotation("note_hz"), jams.Annotation("onset")], sandbox={"n": np.int64(3)})
    for own in jam.annotations:
        own.append(time=np.float32(1), duration=np.float32(2), value=np.float32(220))
    again = annot.load(jam).to_jams()
    assert ([own.namespace for own in again.annotations], again.sandbox.n) == (["note_hz", "onset"], 3)


def test_old_jams_becomes_todays_and_loses_nothing(tmp_path):
    row = {"start": {"value": 0}, "end": {"value": 2}, "label": {"value": "E"}}
    old = {
        "file_metadata": {"md5": "f00d", "title": "Ferry"},
        "chord": [{"annotation_metadata": {"origin": "by ear"}, "data": [row]}],
        "mood": [{"data": [{"label": "wistful"}]}],
    }
    path = converted(write(tmp_path, {"a.jams": json.dumps(old)}) / "a.jams", tmp_path / "b.jams")
    assert jams.load(str(path)).annotations[0].data[0].value == "E"
    assert all(word in path.read_bytes() for word in (b"f00d", b"Ferry", b"by ear", b"wistful"))


def test_other_conversions_name_what_they_leave_out(several, caplog, tmp_path):
    converted(several, tmp_path / "b.sv")
    assert all(word in caplog.text for word in ("segment_salami_lower", "by other", "tag_open", "artist", "corpus"))
    assert "beat" not in caplog.text
    annot.save(DRAFT, tmp_path / "labs" / "song", formats="lab")
    converted(tmp_path / "labs", tmp_path / "c.mid")
    assert "melody.f0" in caplog.text


def test_an_unreadable_annotation_blocks_only_itself(several, tmp_path):
    assert list(annot.load(several).parts) == ["sections", "beats"]
    with pytest.raises(annot.AnnotError, match="no label is a chord"):
        annot.load(several, part="chords")
    write(tmp_path, {"est/a.beats.lab": "".join(f"{time}\n" for time in range(20))})
    assert annot.evaluate(several, tmp_path / "est").ok
    report = annot.evaluate(several, write(tmp_path, {"est/a.chords.lab": "0 20 C\n"}) / "est")
    assert (report.ok, report.summary["beats"]["beat_f"]) == (False, 1)


REMARKS = (
    '<model id="90" type="sparse" sampleRate="1000" dataset="91" dimensions="2" subtype="text"/>'
    '<dataset id="91"><point frame="2000" height="0.5" label="flat &amp; late"/></dataset>'
    '<layer id="92" type="text" name="Remarks" model="90"/></data>'
)


@pytest.fixture
def session(tmp_path):
    (path,) = annot.save(DRAFT, tmp_path / "a", formats="sv")
    return edit(path, "</data>", REMARKS, "</view>", '<layer id="92"/></view>', 'zoom="', 'mine="yes" zoom="')


def test_sv_to_sv_keeps_everything(session, caplog):
    before, after = (ET.fromstring(unpacked(path)) for path in (session, converted(session, session.with_name("b.sv"))))
    assert (ET.tostring(after), caplog.text) == (ET.tostring(before), "")
    converted(session, session.with_name("b.jams"))
    assert "'Remarks'" in caplog.text


def test_a_session_takes_changed_and_further_parts_and_a_recording(session, tmp_path):
    loaded = annot.load([session, write(tmp_path, {"a.notes.lab": "1 2 60\n"}) / "a.notes.lab"])
    parts = {**loaded.parts, "key": Segments([0], [12], ["D:min"])}
    (path,) = annot.save(replace(loaded, parts=parts, audio_path=SONG, sample_rate=22050), tmp_path / "b", formats="sv")
    again, root = annot.load(path), ET.fromstring(unpacked(path))
    assert (again.key, again.notes.pitch.tolist(), again.status("melody")) == (parts["key"], [60], "draft")
    assert (again.audio_path, {model.get("sampleRate") for model in root.iter("model")}) == (SONG, {"22050"})
    assert root.find(".//point[@label='flat & late']").get("frame") == "44100"


def test_labels_typed_in_python_are_saved_as_what_they_mean(tmp_path):
    parts = {"chords": Segments([0, 2], [2, 4], ["Am", "Bb7"]), "key": Segments([0], [4], ["A minor"])}
    chords, _, chart = annot.save(Transcription(parts=parts), tmp_path / "a", formats="lab,chart", tempo=120)
    assert chords.read_bytes().split()[2::3] == [b"A:min", b"Bb:7"]
    assert all(word in chart.read_bytes() for word in (b"A minor", b"| Am"))


def test_no_file_names_the_users_folder(tmp_path, monkeypatch):
    study = tmp_path / "home" / "jane.roe" / "study"
    (study / "audio").mkdir(parents=True)
    audio = shutil.copy(SONG, study / "audio" / "song.mp3")
    song = replace(DRAFT, audio_path=audio, sample_rate=22050)
    for here, stem in ((study, study / "out" / "song"), (tmp_path, tmp_path / "shared" / "song")):
        monkeypatch.chdir(here)
        annot.save(song, stem, formats="jams,lab,svl,midi,lrc,musicxml,chart,chordpro")
    annot.save(song, audio.with_suffix(""), formats="sv,jams")
    assert [path.name for path in tmp_path.rglob("*") if path.is_file() and b"jane.roe" in unpacked(path)] == []
    assert {annot.load(path).audio_path for path in (study / "out" / "song.jams", audio.with_suffix(".sv"))} == {audio}


def encoded(path, codec, samples, rate):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate, layout="mono")
        frame = av.AudioFrame.from_ndarray(samples[None], format="fltp", layout="mono")
        frame.sample_rate = rate
        container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.webm", "libopus"), ("a.mp3", "libmp3lame")])
def test_a_session_gets_a_copy_of_what_it_would_not_show_on_time(tmp_path, name, codec):
    audio = encoded(tmp_path / name, codec, load(SONG, 48000, duration_s=2), 48000)
    song = Transcription(parts={"melody": Notes([1], [2], [60])}, audio_path=audio, sample_rate=48000)
    path, copy = annot.save(song, tmp_path / "a", formats="sv")
    assert ET.fromstring(unpacked(path)).find("data/model").get("file") == copy.name == "a.sv.ogg"
    (copied, rate), heard = soundfile.read(copy), load(audio, 48000)
    assert (rate, np.corrcoef(copied[:90000], heard[:90000])[0, 1] > 0.98) == (48000, True)
    assert find_audio(tmp_path) == [audio]


def test_an_mp3_with_lames_header_needs_no_copy(tmp_path):
    assert annot.save(replace(DRAFT, audio_path=SONG), tmp_path / "a", formats="sv") == [tmp_path / "a.sv"]


def test_labels_share_one_pane(tmp_path):
    (path,) = annot.save(replace(DRAFT, audio_path=SONG), tmp_path / "a", formats="sv")
    assert len(ET.fromstring(unpacked(path)).findall("display/view")) == 2
