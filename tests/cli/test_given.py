"""`transcribe --given`, from files."""

import shutil
from dataclasses import replace

import pytest
import soundfile
from click.testing import CliRunner

import annot
from annot.cli import transcribe
from tests.helpers import FIXTURES, SONG, reference, write


def command(*arguments):
    done = CliRunner().invoke(
        transcribe.command, list(map(str, arguments)), standalone_mode=False, catch_exceptions=False
    )
    return done.return_value, done.stderr


def test_edits_in_text_files_outlive_a_session_and_a_second_run(transcription, tmp_path):
    annot.save(transcription, tmp_path / "first" / "song")
    chords = tmp_path / "first" / "song.chords.lab"
    chords.write_text(chords.read_text(encoding="utf-8").replace("G:maj", "G:maj6", 1), encoding="utf-8")
    assert command(SONG, "--given", tmp_path / "first", "-o", tmp_path / "second")[0] == 0
    third = annot.transcribe(SONG, given=tmp_path / "second" / "song.sv")
    mended = third.chords.labels.index("G:maj6")
    assert (third.chords.confidence[mended], third.chords.confidence[-1] < 1) == (1, True)
    assert [name for name in third.parts if third.status(name) != "draft"] == ["chords"]


def test_folders_pair_by_name_and_a_bad_file_costs_only_its_recording(tmp_path):
    for name in ("One", "two", "three"):
        shutil.copy(SONG, write(tmp_path / "album", {f"{name}.mp3": b""}) / f"{name}.mp3")
    files = {"one.key.lab": "0 3 Em\n", "one.lyrics.lab": "1 2 la\n", "two.beats.lab": b"\0\1\2" * 9}
    options = ["--given", write(tmp_path / "labels", files), "-o", tmp_path / "out", "--duration", 4, "--format", "lab"]
    status, said = command(tmp_path / "album", *options)
    assert (status, "two.beats.lab" in said, "three.mp3: nothing is given" in said) == (1, True, True)
    one = annot.load(list((tmp_path / "out").glob("One.*")))
    assert (set(one.key.labels), one.lyrics.labels) == ({"E:min"}, ("la",))
    assert [path.name for path in sorted((tmp_path / "out").glob("t*.key.lab"))] == ["three.key.lab"]


def test_a_stretch_keeps_the_given_times_and_the_later_file_holds():
    later = annot.Transcription(parts={"chords": annot.Segments([6.0001], [7], ["F#dim"])})
    given = [FIXTURES / "song.chords.lab", FIXTURES / "song.beats.lab", later]
    found, beats = annot.transcribe(SONG, start=5.123, duration=4, given=given), reference("beats")
    assert list(found.beats) == list(beats.select((beats.time_s > 5.123) & (beats.time_s < 9.123)))
    assert ((6.0001, 7, "F#:dim") in found.chords, set(found.chords.confidence)) == (True, {1})


def test_a_draft_is_refused_for_another_recording_but_not_for_a_copy(transcription, song, tmp_path):
    key = replace(transcription.key, labels=["E:min"] * len(transcription.key))
    given = annot.save(
        replace(transcription, parts={**transcription.parts, "key": key}), tmp_path / "a", formats=["jams"]
    )
    soundfile.write(tmp_path / "copy.wav", song, 22050)
    soundfile.write(tmp_path / "short.wav", song[: 3 * 22050], 22050)
    assert annot.transcribe(tmp_path / "copy.wav", given=given, parts=["key"]).key.labels[0] == "E:min"
    with pytest.raises(annot.AnnotError, match=r"a\.jams: belongs to another recording: it was made from song\.mp3"):
        annot.transcribe(tmp_path / "short.wav", given=given)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"key": "loud"}, "--key takes a key"),
        ({"key": "C", "engine": "hmm"}, "--key does not apply"),
        ({"given": FIXTURES, "engine": "hmm"}, "--given does not apply"),
        ({"given": "missing.sv"}, "missing.sv: No such file"),
        ({"given": 3}, "not from int"),
    ],
)
def test_wrong_calls(options, cause):
    with pytest.raises(annot.AnnotError, match=cause):
        annot.transcribe(SONG, **options)
