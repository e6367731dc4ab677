import io
import zipfile
from xml.sax.saxutils import escape

import mido
import numpy as np
import pytest
import soundfile

import annot
from annot import AnnotError, Notes
from annot.alignment.documents import read_document
from tests.helpers import note_f, run
from tests.sounds import RATE, plucked, together


def composed(seed, bars=8):
    """(start in quarters, length, pitch) of a tune in 3/4 over a bass, in D major."""
    rng, scale = np.random.default_rng(seed), [62, 64, 66, 67, 69, 71, 73, 74, 76, 78]
    tune = [(beat, 1, scale[step]) for beat, step in enumerate(np.cumsum(rng.integers(1, 10, 3 * bars)) % 10)]
    return tune, [(3 * bar, 3, int(rng.choice([43, 45, 47, 50]))) for bar in range(bars)]


TUNE, BASS = composed(0)


def performed(bars, notes=TUNE + BASS, semitones=0, start_s=0.5):
    """With rubato. Gives the notes and the times of the beats."""
    beats_s = start_s + np.append(0, np.cumsum(0.36 + 0.07 * np.sin(np.arange(3 * len(bars)) / 3)))
    rows = [
        (beats_s[first], beats_s[first + length] - 0.03, pitch + semitones)
        for place, bar in enumerate(bars)
        for start, length, pitch in notes
        if start // 3 == bar and (first := 3 * place + start % 3) >= 0
    ]
    return rows, beats_s[:-1]


def midi(path, tracks):
    file = mido.MidiFile(ticks_per_beat=96)
    file.add_track().extend(
        [mido.MetaMessage("time_signature", numerator=3), mido.MetaMessage("key_signature", key="D")]
    )
    for channel, (name, program, notes) in enumerate(tracks):
        events = sorted(
            (96 * (start + length * is_end), not is_end, pitch) for start, length, pitch in notes for is_end in (0, 1)
        )
        track = file.add_track(name)
        track.append(mido.Message("program_change", program=program, channel=channel))
        for (tick, is_on, pitch), (before, *_) in zip(events, [(0,), *events]):
            track.append(mido.Message("note_on", note=pitch, velocity=64 * is_on, channel=channel, time=tick - before))
    file.save(path)
    return path


def musicxml(parts, marks=None):
    """`parts` has each one's name, semitones that it sounds higher, and bars of (quarters, pitch, notations)."""
    listed, bodies = "", ""
    for number, (name, sounds, bars) in enumerate(parts):
        listed += f'<score-part id="P{number}"><part-name>{escape(name)}</part-name></score-part>'
        bodies += f'<part id="P{number}">'
        for place, bar in enumerate(bars):
            bodies += f'<measure number="{place + 1}">'
            if not place:
                bodies += (
                    f"<attributes><divisions>1</divisions><key><fifths>{2 - sounds}</fifths></key>"
                    "<time><beats>3</beats><beat-type>4</beat-type></time><clef><sign>G</sign><line>2</line></clef>"
                    f"<transpose><diatonic>{sounds // 2}</diatonic><chromatic>{sounds}</chromatic></transpose>"
                    "</attributes>"
                )
            for length, pitch, *notations in bar:
                octave, step = divmod(pitch - sounds - 12, 12)
                kind = {1: "<type>quarter</type>", 2: "<type>half</type>", 3: "<type>half</type><dot/>"}[length]
                bodies += (
                    f"<note><pitch><step>{'CCDDEFFGGAAB'[step]}</step><alter>{int(step in (1, 3, 6, 8, 10))}</alter>"
                    f"<octave>{octave}</octave></pitch><duration>{length}</duration>{kind}"
                    f"<notations>{''.join(notations)}</notations></note>"
                )
            bodies += (marks or {}).get(place, "") + "</measure>"
        bodies += "</part>"
    return (
        f'<?xml version="1.0"?><score-partwise version="3.1"><part-list>{listed}</part-list>{bodies}</score-partwise>'
    )


def in_bars(notes):
    return [[(length, pitch) for start, length, pitch in notes if start // 3 == bar] for bar in range(8)]


REPEAT = '<barline location="right"><bar-style>light-heavy</bar-style><repeat direction="backward"/></barline>'


@pytest.fixture
def duet(tmp_path):
    return midi(tmp_path / "duet.mid", [("Flute", 0, TUNE), ("", 42, BASS)])


@pytest.mark.parametrize(
    ("bars", "semitones", "jumps"),
    [(range(8), 0, 0), (range(3, 8), -3, 0), ([0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7], 0, 1), ([0, 1, 2, 5, 6, 7], 0, 1)],
    ids=["whole", "a part in another key", "a repeat", "a cut"],
)
def test_a_midi_file_is_timed(duet, bars, semitones, jumps):
    notes, beats_s = performed(bars, semitones=semitones)
    found = annot.align(plucked(notes), duet, RATE)
    assert note_f(notes, found.notes, onset_tolerance=0.03) == 1
    assert note_f([note for note in notes if note[2] < 55], found.parts["notes-cello"]) == 1
    assert len(found.parts["notes-flute"]) == 3 * len(bars)
    assert found.beats.time_s == pytest.approx(beats_s, abs=0.03)
    assert (found.beats.place.tolist(), found.beats.metre[0].tolist()) == ([1, 2, 3] * len(bars), [3, 4])
    assert set(found.key.labels) <= ({"B:maj", "G#:min"} if semitones else {"D:maj", "B:min"})
    assert (found.fit.semitones, found.fit.jumps, found.fit.contradicted) == (semitones, jumps, 0)
    assert (found.status("notes"), found.status("melody")) == ("aligned", "draft")


def test_wrong_and_missing_notes_and_other_sound_around(duet):
    wrong = (TUNE[10][0], 1, TUNE[10][2] + 1)
    notes, _ = performed(range(8), [*TUNE[:4], *TUNE[5:10], wrong, *TUNE[11:], *BASS], start_s=4)
    encore = [(17 + 0.4 * n, 17.35 + 0.4 * n, pitch) for n, pitch in enumerate([60, 63, 68, 70, 65, 61, 58, 56])]
    applause = 0.05 * np.random.default_rng(0).normal(size=3 * RATE)
    found = annot.align(together(plucked(notes + encore), applause), duet, RATE)
    assert note_f(notes + encore, found.notes) == 1
    assert (found.fit.contradicted, found.fit.added) == (2, 1)
    assert found.notes.confidence.min() > 0.5


def test_musicxml_with_a_repeat_a_trill_and_a_transposing_instrument(tmp_path):
    pytest.importorskip("verovio")
    tune = in_bars(TUNE)
    tune[7] = [(3, 74, "<ornaments><trill-mark/></ornaments>")]
    text = musicxml([("Clarinet in B♭", -2, tune), ("../Bass & co", 0, in_bars(BASS))], {3: REPEAT})
    with zipfile.ZipFile(path := tmp_path / "duet.mxl", "w") as archive:
        archive.writestr(
            "META-INF/container.xml", '<container><rootfiles><rootfile full-path="a.xml"/></rootfiles></container>'
        )
        archive.writestr("a.xml", text.encode("utf-16"))
    notes, beats_s = performed([0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7], TUNE[:-3] + BASS)
    notes += [(beats_s[-3] + 0.14 * n, beats_s[-3] + 0.14 * (n + 1), 74 + 2 * (n % 2)) for n in range(7)]
    found = annot.align(plucked(notes), path, RATE)
    assert note_f(notes, found.notes) > 0.98
    assert {"notes-clarinet-in-b", "notes-bass-co"} < found.parts.keys()
    assert found.beats.downbeats_s == pytest.approx(beats_s[::3], abs=0.03)
    assert (found.fit.semitones, found.fit.jumps, found.key.labels) == (0, 1, ("D:maj",))


def test_a_pick_up_and_a_bar_that_a_repeat_divides(tmp_path):
    pytest.importorskip("verovio")
    bars = [[(1, 62)], [(3, 64)], [(2, 66)], [(1, 67)], [(3, 69)]]
    (path := tmp_path / "a.musicxml").write_text(musicxml([("Voice", 0, bars)], {2: REPEAT}), encoding="utf-8")
    assert read_document(path).score.beats.place.tolist() == [3, 1, 2, 3, 1, 2, 3, 1, 2, 3]


@pytest.mark.parametrize(
    ("tracks", "expected"),
    [
        ([("Piano right", 0), ("Piano left", 0)], ()),
        ([("", 0), ("", 0)], ()),
        ([("Violin", 40), ("Violin", 40), ("", 0)], ("violin-1", "violin-2", "piano")),
        ([("", 0)] * 3, ("part-1", "part-2", "part-3")),
    ],
)
def test_tracks_are_instruments(tmp_path, tracks, expected):
    assert read_document(midi(tmp_path / "a.mid", [(*track, TUNE) for track in tracks])).instruments == expected


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mid", b"MThd", "not a readable MIDI file"),
        ("a.mxl", zipped("other.txt"), "not compressed MusicXML"),
        ("a.musicxml", b"<score-partwise><part>", "line 1"),
        ("a.xml", b"<html/>", "holds <html>"),
        ("a.xml", b'<!DOCTYPE a [<!ENTITY b "c">]><score-partwise/>', "entities"),
        ("a.xml", b"<score-partwise/>", "no pitched notes|Verovio|extra"),
        ("a.pdf", b"%PDF-1.4", "PDF"),
        ("a.txt", b"only some words", "holds no chords"),
    ],
)
def test_a_faulty_document(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(AnnotError, match=f"{name}: .*(?:{cause})"):
        read_document(tmp_path / name)


def test_silence_is_refused(duet):
    with pytest.raises(AnnotError, match=r"duet\.mid: not the score of .*no notes are heard"):
        annot.align(np.zeros(RATE), duet, RATE)


def test_folders_pair_by_name_and_another_piece_is_refused(tmp_path):
    notes, _ = performed(range(8))
    for folder in ("audio", "scores"):
        (tmp_path / folder).mkdir()
    for name in ("right", "wrong", "alone"):
        soundfile.write(tmp_path / "audio" / f"{name}.wav", plucked(notes) / 2, RATE)
    score = midi(tmp_path / "scores" / "Right.MID", [("", 0, TUNE + BASS)]).read_bytes()
    midi(tmp_path / "scores" / "wrong.mid", [("", 0, [note for line in composed(1) for note in line])])
    done = run("align", "audio", "scores", "-o", "out", "--format", "jams,lab", cwd=tmp_path)
    assert done.returncode == 1
    for words in ("alone.wav: skipped", "wrong.mid: not the score of", "the score fits 100%", "1 aligned", "1 failed"):
        assert words in done.stderr
    assert {path.name.strip(".").partition(".")[0] for path in (tmp_path / "out").iterdir()} == {"right"}
    truth = annot.Transcription(parts={"notes": Notes.from_rows(notes)})
    assert annot.evaluate(tmp_path / "out" / "right.jams", truth).summary["notes"]["mirex_onset_f"] == 1
    (tmp_path / "scores" / "Right.MID").rename(own := tmp_path / "right.mid")
    done = run("align", "audio/right.wav", own.name, "--format", "midi", "--force", cwd=tmp_path)
    assert (own.read_bytes(), "not replaced" in done.stderr) == (score, True)
