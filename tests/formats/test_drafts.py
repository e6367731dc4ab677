"""annot tells what it wrote from what a person has changed, in every format."""

import bz2
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import annot
from annot import Beats, Contour, Lyrics, Notes, Segments, Transcription
from annot.annotations.drafts import Draft, Run
from tests.helpers import line, validate, write

RUN = Run("song.wav", "0123456789abcdef", "neural", {})
MELODY = Notes.from_rows(line([60, 62, 64, 65, 67, 69, 71, 72]))
FRAMES_S = np.arange(1200) / 100
WORDS = ["one", "two", "three", "four", "five", "six"]
PARTS = {
    "melody": MELODY,
    "melody.f0": Contour(FRAMES_S, (MELODY.hz_at(FRAMES_S) * (1 + 0.005 * np.sin(40 * FRAMES_S))).round(3)),
    "bass": Notes([0, 2], [1.9, 4], [33, 33]),
    "chords": Segments([0, 2, 4, 6, 8], [2, 4, 6, 8, 12], ["C:maj", "A:min", "F:maj", "G:7", "C:maj"]),
    "key": Segments([0], [12], ["C:maj"]),
    "beats": Beats(np.arange(24) / 2, np.arange(24) % 4 + 1, metre=(4, 4)),
    "sections": Segments([0, 6], [6, 12], ["verse", "chorus"]),
    "lyrics": Lyrics(0.303 + np.arange(6) / 2, 0.7 + np.arange(6) / 2, WORDS, line=[0, 0, 1, 1, 2, 2]),
}
DRAFT = Transcription(parts=PARTS, duration_s=12, sample_rate=1000, tuning_cents=-38.0).drafted(RUN)
EVERY_FORMAT = ["jams", "lab", "sv", "svl", "midi", "lrc"]


@pytest.fixture
def out(tmp_path):
    annot.save(DRAFT, tmp_path / "out" / "song", formats=EVERY_FORMAT)
    return tmp_path / "out"


def edit(path, *olds_and_news):
    is_packed = path.suffix == ".sv"
    text = (bz2.decompress(path.read_bytes()) if is_packed else path.read_bytes()).decode()
    for old, new in zip(olds_and_news[::2], olds_and_news[1::2]):
        assert old in text
        text = text.replace(old, new, 1)
    path.write_bytes(bz2.compress(text.encode()) if is_packed else text.encode())
    return path


def with_layer(path, title, *chords):
    points = "".join(f'<point frame="{a}000" duration="{b - a}000" value="0" label="{c}"/>' for a, b, c in chords)
    model = '<model id="90" type="sparse" sampleRate="1000" dataset="91" dimensions="3" subtype="region"/>'
    layer = f'<layer id="92" type="regions" name="Regions" presentationName="{title}" model="90"/>'
    return edit(path, "</data>", f'{model}<dataset id="91">{points}</dataset>{layer}</data>')


def statuses(transcription):
    return {name: transcription.status(name) for name in transcription.parts}


@pytest.mark.parametrize("unit", ["midi", "hz"])
@pytest.mark.parametrize("form", EVERY_FORMAT)
def test_a_draft_is_known_in_every_format(tmp_path, form, unit):
    for path in annot.save(DRAFT, tmp_path / "song", formats=form, pitch_unit=unit):
        loaded = annot.load(path)
        assert set(statuses(loaded).values()) == {"draft"}
        assert {(draft.run.digest, loaded.vouched(name)) for name, draft in loaded.drafts.items()} == {(RUN.digest, ())}


def test_what_a_format_cannot_hold_is_no_edit(tmp_path):
    bent = Transcription(parts={"melody": MELODY.moved(semitones=0.3)}).drafted(RUN)
    annot.save(bent, tmp_path / "song", formats="midi,jams")
    assert annot.load(tmp_path / "song.mid").status("melody") == "draft"
    (tmp_path / ".song.annot.json").unlink()
    assert annot.load(tmp_path).melody.pitch == pytest.approx(bent.melody.pitch)


def test_nor_is_anything_in_a_file_that_nobody_has_touched(tmp_path):
    within = Transcription(parts={"notes": Notes([0, 1], [4, 2], [60, 60])})  # MIDI ends the earlier one first
    (path,) = annot.save(within.drafted(RUN), tmp_path / "song", formats="midi")
    assert (annot.load(path).notes != within.notes, annot.load(path).status("notes")) == (True, "draft")


def test_notes_in_hz_sound_with_the_tuning(tmp_path):
    annot.save(DRAFT, tmp_path / "song", formats="lab", pitch_unit="hz")
    assert np.loadtxt(tmp_path / "song.bass.lab")[:, 2] == pytest.approx(55 * 2 ** (-38 / 1200))
    (tmp_path / ".song.annot.json").unlink()
    assert annot.load(tmp_path / "song.melody.lab").melody.pitch == pytest.approx(MELODY.pitch - 0.38)


@pytest.mark.parametrize("has_record", [True, False])
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("song.chords.lab", "A:min", "Dm"),
        ("song.sv", "A:min", "Dm"),
        ("song.chords.svl", "A:min", "Dm"),
        ("song.jams", "A:min", "D:min"),
        ("song.mid", None, None),
    ],
)
def test_a_correction_outranks_the_drafts(out, name, old, new, has_record):
    if old:
        edit(out / name, old, new)
    else:
        (out / name).write_bytes((out / name).read_bytes().replace(b"A:min", b"D:min"))
    if not has_record:
        (out / ".song.annot.json").unlink()
    loaded = annot.load(out)
    assert (loaded.chords.labels[1], loaded.vouched("chords")) == ("D:min", ((0, 4),))
    assert statuses(loaded) == dict.fromkeys(PARTS, "draft") | {"chords": "corrected"}


def test_a_deletion_is_an_edit_and_survives_conversion(out, tmp_path):
    edit(out / "song.beats.lab", "5.500\t4\n", "")
    for form in ("jams", "lab", "sv"):
        annot.save(annot.load(out), tmp_path / form / "song", formats=form)
        assert annot.load(tmp_path / form).vouched("beats") == ((0, 5.5),)
    document = json.loads((tmp_path / "jams" / "song.jams").read_bytes())
    validate(document, "jams-additions")
    assert {a["namespace"] for a in document["annotations"] if a["sandbox"].get("status") == "corrected"} == {
        "beat", "beat_position", "tempo",
    }  # fmt: skip


def test_what_was_given_or_aligned_stays_known(tmp_path):
    again = DRAFT.drafted(RUN, given={"chords": [(0, 4), (8, np.inf)]}, aligned=["melody"])
    annot.save(again, tmp_path / "song")
    assert [annot.load(tmp_path).status(name) for name in ("chords", "melody", "key")] == [
        "corrected",
        "aligned",
        "draft",
    ]
    assert annot.load(edit(tmp_path / "song.sv", "F:maj", "F6")).vouched("chords") == ((0, 6), (8, np.inf))


def test_two_different_corrections_are_refused_by_name(out):
    edit(out / "song.sv", "A:min", "Dm")
    assert annot.load(edit(out / "song.chords.lab", "A:min", "D:min").parent).chords.labels[1] == "D:min"
    edit(out / "song.chords.lab", "G:7", "G:9")
    with pytest.raises(annot.AnnotError, match=r"song\.sv.*song\.chords\.lab: two different corrections"):
        annot.load(out)
    report = annot.evaluate(out, Transcription(parts=PARTS, audio_path=out / "song.wav"))
    assert (report.ok, "chords" in report.summary, "melody" in report.summary) == (False, False, True)


def test_a_reference_is_not_shadowed_by_drafts_beside_it(tmp_path):
    write(tmp_path, {"ref/song.chords.csv": "0,12,Eb\n", "est/song.chords.lab": "0 12 Eb\n"})
    write(tmp_path, {"est/song.key.lab": "0 12 C:maj\n"})
    annot.save(DRAFT, tmp_path / "ref" / "song")
    report = annot.evaluate(tmp_path / "ref", tmp_path / "est")
    assert (report.summary["chords"]["majmin"], report.drafts) == (1, {"key": ["song"]})
    assert any("untouched draft for key" in problem["message"] for problem in report.problems)


def test_files_without_a_fingerprint_keep_their_order(tmp_path):
    annot.save(Transcription(parts={"chords": PARTS["chords"]}), tmp_path / "song")
    edit(tmp_path / "song.chords.lab", "A:min", "Dm")
    loaded = annot.load(tmp_path)
    assert (loaded.chords, loaded.status("chords"), loaded.vouched("chords")) == (PARTS["chords"], None, ((0, np.inf),))
    assert "differs" in loaded.warnings[0]


@pytest.mark.parametrize("title", ["Chords corrected", "Chords JS", "Regions", "fixed"])
def test_a_layer_beside_the_draft_corrects_it(out, title):
    loaded = annot.load(with_layer(out / "song.sv", title, (0, 5, "Em"), (5, 12, "B7")))
    assert (loaded.chords.labels, loaded.status("chords")) == (("E:min", "B:7"), "corrected")


def test_without_a_fingerprint_a_layers_name_decides_or_nothing_does(tmp_path):
    rows = [(int(start), int(end), label.replace("A:min", "Dm")) for start, end, label in PARTS["chords"]]

    def chords(title):
        (path,) = annot.save(Transcription(parts={"chords": PARTS["chords"]}), tmp_path / title, formats="sv")
        return annot.load(with_layer(path, title, *rows)).chords

    assert [chords(title).labels[1] for title in ("Corrected chords", "Chords, original")] == ["D:min", "A:min"]
    with pytest.raises(annot.AnnotError, match="'Chords' and layer 'Chords JS' differ"):
        chords("Chords JS")


def test_a_layer_of_a_few_corrections_is_laid_over_the_draft(out):
    loaded = annot.load(with_layer(out / "song.sv", "Chords corrected", (3, 5, "Em")))
    assert list(loaded.chords)[1:4] == [(2, 3, "A:min"), (3, 5, "E:min"), (5, 6, "F:maj")]


def test_a_copy_of_the_draft_does_not_outrank_the_correction(out):
    rows = [(int(start), int(end), label) for start, end, label in PARTS["chords"]]
    with_layer(edit(out / "song.sv", "A:min", "Dm"), "Chords, old", *rows)
    assert annot.load(out / "song.sv").chords.labels[1] == "D:min"


@pytest.mark.parametrize("where", ["session", "text", "copied text"])
def test_the_contour_follows_corrected_notes(out, tmp_path, where):
    ref = shutil.copytree(out, tmp_path / "ref")
    if where == "session":
        edit(ref / "song.sv", 'value="293.664768"', 'value="349.228"')
    else:
        edit(ref / "song.melody.lab", "\t62\n", "\t65\n")
    if where == "copied text":
        for path in [path for path in ref.iterdir() if path.suffix not in (".lab", ".csv")]:
            path.unlink()
    assert annot.evaluate(ref, out).summary["melody"]["raw_pitch_accuracy"] == pytest.approx(7 / 8, abs=0.01)


def test_a_reference_that_the_estimate_equals_is_no_draft(out, tmp_path):
    annot.save(Transcription(parts={"beats": PARTS["beats"]}), tmp_path / "ref" / "song", formats="lab")
    assert annot.evaluate(tmp_path / "ref", out).drafts == {}


def test_all_notes_follow_an_instruments(tmp_path):
    parts = {"notes": Notes.joined([MELODY, PARTS["bass"]]), "notes-flute": MELODY, "notes-tuba": PARTS["bass"]}
    annot.save(Transcription(parts=parts).drafted(RUN), tmp_path / "song")
    edit(tmp_path / "song.notes-flute.lab", "\t62\n", "\t63\n")
    assert {62, 63} & set(annot.load(tmp_path).notes.pitch) == {63}


@pytest.mark.parametrize("name", ["song.sv", "song.beats.lab", "song.jams"])
def test_the_metre_follows_relabelled_beats(tmp_path, name):
    in_three = Beats(PARTS["beats"].time_s, np.arange(24) % 3 + 1, metre=(4, 4))
    annot.save(DRAFT if name == "song.jams" else replace(DRAFT, parts={"beats": in_three}), tmp_path / "song")
    if name == "song.jams":
        document = json.loads((tmp_path / name).read_bytes())
        for number, row in enumerate(next(a for a in document["annotations"] if a["namespace"] == "beat")["data"]):
            row["value"] = number % 3 + 1
        (tmp_path / name).write_bytes(json.dumps(document).encode())
    positions = annot.load(tmp_path / name).to_jams().search(namespace="beat_position")[0]
    assert {row.value["num_beats"] for row in positions.data} == {3}


def test_beats_follow_a_signature_that_alone_was_corrected(out):
    beats = annot.load(edit(out / "song.sv", 'label="4/4"', 'label="3/4"')).beats
    assert (beats.place.tolist(), beats.metre[-1].tolist()) == ([1, 2, 3] * 8, [3, 4])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("song.lyrics.lab", "four", "for"),
        ("song.sv", 'value="1" label="four"', 'value="0" label="for"'),
        ("song.sv", 'value="1" label="four"', 'value="7.31" label="for"'),
    ],
)
def test_a_corrected_word_keeps_the_line_breaks(out, name, old, new):
    lyrics = annot.load(edit(out / name, old, new).parent).lyrics
    assert [[lyrics.labels[i] for i in own] for own in lyrics.lines()] == [WORDS[:2], ["three", "for"], WORDS[4:]]


def test_so_does_one_in_a_session_of_an_earlier_release(tmp_path):
    lyrics = Lyrics([0, 1, 3, 4, 5, 7], [1, 2, 4, 5, 6, 8], WORDS, line=[0, 0, 1, 1, 1, 2])
    (path,) = annot.save(Transcription(parts={"lyrics": lyrics}), tmp_path / "a", formats="sv")
    assert annot.load(edit(path, 'value="1" label="five"', 'value="0.3" label="five"')).lyrics == lyrics


def test_ordinary_edits_in_a_session(out):
    inside = '<point frame="9000" duration="1000" value="7.5" label="G7"/>'
    click = '<point frame="5000" duration="1" value="4" label=""/>'
    stray = '<point frame="700" duration="1" value="778" level="0.8" label="New Point"/>'
    edit(out / "song.sv", 'label="G:7"/>', f'label="G:7"/>{inside}{click}', 'label="C4"/>', f'label="C4"/>{stray}')
    loaded = annot.load(out)
    assert list(loaded.chords)[2:] == [
        (4, 6, "F:maj"),
        (6, 8, "G:7"),
        (8, 9, "C:maj"),
        (9, 10, "G:7"),
        (10, 12, "C:maj"),
    ]
    assert loaded.status("melody") == "draft"


def test_the_passages_to_check_are_no_part(tmp_path):
    doubts = Segments([0, 1], [2, 3], ["C", "Am"])
    (path,) = annot.save(replace(DRAFT, parts={"melody": MELODY}, doubts=doubts), tmp_path / "song", formats="sv")
    assert (list(annot.load(path).parts), annot.load(path).warnings) == (["melody"], ())


@pytest.mark.parametrize("seed", range(20))
def test_exactly_the_changed_events_are_found(seed):
    rng = np.random.default_rng(seed)
    onset_s = np.cumsum(rng.uniform(0.05, 0.5, 60))
    notes = Notes(onset_s, onset_s + 0.2, rng.integers(50, 54, 60))
    draft = Transcription(parts={"notes": notes}).drafted(RUN).drafts["notes"]
    is_moved, is_deleted = rng.random((2, 60)) < 0.1
    rounded = Notes(onset_s.round(3), notes.offset_s.round(3), notes.pitch + is_moved + rng.normal(0, 1e-4, 60))
    added, removed = Draft.from_json(json.loads(json.dumps(draft.to_json()))).edits(rounded.select(~is_deleted))
    assert added[:, 0] == pytest.approx(onset_s[is_moved & ~is_deleted], abs=1e-3)
    assert removed[:, 0] == pytest.approx(onset_s[is_moved | is_deleted], abs=1e-3)


@pytest.mark.parametrize("damage", ["", "[]", '{"drafts": [{"fingerprint": "AAAA"}], "files": {"a": 1}}'])
def test_a_damaged_record_leaves_the_files_a_persons(out, damage):
    write(out, {".song.annot.json": damage})
    assert annot.load(out / "song.chords.lab").status("chords") is None
