"""`annot convert --format`: every track of a set."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

import annot
from annot.annotations.drafts import Run
from annot.cli import annot as command
from tests.helpers import SONG, validate, write

CHORDS = "0 4 C:maj\n4 8 G:maj\n"


@pytest.fixture
def convert(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(
        command, ["convert", *line.split()], catch_exceptions=False, standalone_mode=False
    )


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*") if path.is_file())


def test_every_track_is_converted_in_its_folder_whatever_becomes_of_the_others(convert, tmp_path):
    tracks = {"pop/a.chords.lab": CHORDS, "pop/a.beats.lab": "1\n2\n", "jazz/old/a.chords.lab": CHORDS}
    write(tmp_path / "ref", tracks | {"bad.jams": "{", "README.txt": "A set.\n"})
    done = convert("ref ref/export --format jams,lab")
    expected = ["jazz/old/a.chords.lab", "jazz/old/a.jams", "pop/a.beats.lab", "pop/a.chords.lab", "pop/a.jams"]
    assert (done.return_value, files(tmp_path / "ref/export")) == (1, expected)
    assert ("bad.jams" in done.stderr, "2 of 3 tracks converted" in done.stderr) == (True, True)
    assert annot.load("ref/export/pop/a.jams").parts == annot.load("ref/pop").parts

    (tmp_path / "ref/bad.jams").unlink()
    write(tmp_path, {"ref/export/pop/a.chords.lab": "0 8 F:maj\n"})
    assert convert("ref ref/export --format jams,lab").return_value == 1
    assert annot.load("ref/export/pop/a.chords.lab").chords.labels == ("F:maj",)
    assert convert("ref ref/export --format jams,lab --force").return_value == 0
    assert files(tmp_path / "ref/export") == expected


def test_jams_files_have_their_credits_and_say_what_each_annotation_is(convert, tmp_path):
    line, run = annot.Notes([0, 1], [1, 2], [60, 62]), Run("song.mp3", "", "neural", {})
    draft = annot.Transcription(parts={"melody": line, "bass": line, "notes": line}).drafted(run, aligned=["notes"])
    annot.save(replace(draft, parts={**draft.parts, "bass": line.moved(semitones=-12)}), "ref/song", formats="lab")
    theirs = {"namespace": "beat", "annotation_metadata": {"annotator": {"name": "first"}}, "data": [{"time": 1}]}
    write(tmp_path, {"ref/song.chords.lab": CHORDS, "music/song.mp3": SONG.read_bytes()})
    write(tmp_path, {"ref/song.jams": json.dumps({"file_metadata": {}, "annotations": [theirs]})})
    convert("ref export --format jams --annotator second --corpus Songs --licence CC0-1.0 --audio music")
    text = (tmp_path / "export/song.jams").read_text()
    document = json.loads(text)
    foreign, *ours = (annotation for annotation in document["annotations"] if annotation["namespace"] != "tempo")
    statuses = {annotation["sandbox"]["part"]: annotation["sandbox"]["status"] for annotation in ours}
    assert statuses == {"melody": "draft", "bass": "corrected", "notes": "aligned", "chords": "external"}
    assert {annotation["annotation_metadata"]["annotator"]["name"] for annotation in ours} == {"second"}
    assert foreign["annotation_metadata"] == {"annotator": {"name": "first"}, "corpus": "Songs"}
    assert (document["sandbox"]["licence"], document["file_metadata"]["title"]) == ("CC0-1.0", "song")
    assert (document["file_metadata"]["duration"] > 18, str(tmp_path) in text) == (True, False)
    validate(document | {"annotations": ours}, "jams-additions")


def test_parts_are_taken_from_the_tracks_that_have_them(convert, tmp_path):
    write(tmp_path / "ref", {"a.chords.lab": CHORDS, "a.beats.lab": "1\n2\n", "b.beats.lab": "1\n2\n"})
    assert convert("ref export --format lab --parts chords").return_value == 0
    assert files(tmp_path / "export") == ["a.chords.lab"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ref export", "add --format"),
        ("ref export --format lab --corpus Songs", "are for JAMS"),
        ("ref export --format lab --parts key", "holds no key"),
        ("ref export --format nope", "unknown format"),
    ],
)
def test_a_wrong_call_writes_nothing(convert, tmp_path, line, words):
    write(tmp_path, {"ref/a.chords.lab": CHORDS})
    with pytest.raises(Exception, match=words):
        convert(line)
    assert not (tmp_path / "export").exists()
