"""MIDI files made byte by byte from the specification; what annot writes is judged by mido."""

import contextlib
import struct

import mido
import numpy as np
import pytest

import annot
from annot import Beats, Notes, Transcription
from tests.helpers import write

HALF = b"\x83\x74"  # a wait of 500 ticks: half a second, at the default tempo


def meta(kind, content, wait=b"\0"):
    content = content.encode() if isinstance(content, str) else content
    return wait + bytes([0xFF, kind, len(content)]) + content


def name(text):
    return meta(3, text)


def note(pitch, channel=0):
    return bytes([0, 0x90 | channel, pitch, 80]) + HALF + bytes([0x80 | channel, pitch, 0])


def chunk(kind, body):
    return kind + struct.pack(">I", len(body)) + body


def smf(*tracks, form=1, division=500, between=b""):
    header = chunk(b"MThd", struct.pack(">HHh", form, len(tracks), division))
    return header + b"".join(between + chunk(b"MTrk", track + meta(0x2F, b"")) for track in tracks)


def read(tmp_path, data, file_name="a.mid"):
    return annot.load(write(tmp_path, {file_name: data}) / file_name)


NAMED_CHANNELS = meta(0x20, b"\0") + meta(4, "Vocal") + meta(0x20, b"\1") + name("Bass")


def pitches(transcription):
    return {part: notes.pitch.tolist() for part, notes in transcription.all(Notes).items()}


@pytest.mark.parametrize(
    ("data", "parts"),
    [
        (smf(note(60) + note(36, channel=9), form=0), {"notes": [60]}),
        (smf(name("Melody") + note(60) + note(36, channel=9), form=0), {"melody": [60]}),
        (smf(name("Melody") + note(60) + note(48, channel=1), form=0), {"notes": [60, 48]}),
        (
            smf(NAMED_CHANNELS + note(60) + note(40, 1), form=0),
            {"melody": [60], "bass": [40]},
        ),
        (smf(b"\0\xc1\x21" + note(60) + note(40, channel=1), form=0), {"notes": [60, 40], "bass": [40]}),
        (smf(name("Melody"), name("Piano") + note(60)), {"notes": [60]}),
        (smf(name("All About That Bass") + note(60)), {"notes": [60]}),
        (smf(name("In the key of G") + meta(6, "Intro"), name("Melody") + note(72)), {"melody": [72]}),
        (smf(b"", name("Bass Clarinet") + note(50), name("Bass") + note(40)), {"bass": [40], "notes": [40, 50]}),
        (smf(b"", name("Bass Trombone") + note(50), name("Backing Vocals") + note(64)), {"notes": [50, 64]}),
        (smf(b"", name("Slap Bass 2") + note(41), name("Bass Drum") + note(36)), {"bass": [41]}),
        (smf(b"", name("Melody"), name("Lead Vocal") + note(70) + note(42, channel=9)), {"melody": [70]}),
        (smf(b"", name("Keys") + meta(6, "Verse") + note(60), name("Beat") + note(61)), {"notes": [60, 61]}),
    ],
    ids=["drums", "named", "title", "prefixes", "bass program", "title alone", "title with notes", "title with markers",
         "exact name", "look-alikes", "mention", "empty namesake", "other words"],
)  # fmt: skip
def test_which_notes_are_which_part(tmp_path, data, parts):
    found = read(tmp_path, data)
    assert (pitches(found), set(found.parts)) == (parts, set(parts))


@pytest.mark.parametrize(
    ("data", "rows"),
    [
        (smf(meta(0x08, "a", wait=HALF) + meta(0x59, b"\x7f\x7f") + note(60)), [(0.5, 1, 60)]),
        (smf(HALF + b"\xf0\x02\x7e\xf7" + note(60), between=chunk(b"XFIH", b"abc")), [(0.5, 1, 60)]),
        (b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + smf(note(60)) + b"LIST", [(0, 0.5, 60)]),
        (smf(b"\0\x90\x3c\x50" + HALF + b"\x3c\0" + b"\0\x3e\x50" + HALF + b"\x3e\0"), [(0, 0.5, 60), (0.5, 1, 62)]),
        (smf(b"\0\x90\x3c\x50" + HALF + b"\xb0\x7b\0" + note(62)), [(0, 0.5, 60), (0.5, 1, 62)]),
        (smf(meta(0x51, b"\x0f\x42\x40") + note(60), note(62)), [(0, 1, 60), (0, 1, 62)]),
        (smf(meta(0x51, b"\x0f\x42\x40") + note(60), note(62), form=2), [(0, 0.5, 62), (0, 1, 60)]),
        (smf(meta(0x51, b"\x0f\x42\x40") + note(60), division=-25 << 8 | 40), [(0, 0.5, 60)]),
    ],
    ids=["unknown meta", "unknown chunk", "RIFF", "running status", "all notes off", "format 1", "format 2", "SMPTE"],
)
def test_times(tmp_path, data, rows):
    assert list(read(tmp_path, data, "a.kar").parts["notes"]) == rows


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_markers_in_any_encoding(tmp_path, encoding):
    markers = meta(6, "B♭".encode(encoding)) + meta(6, "F♯m".encode(encoding), wait=HALF)
    assert read(tmp_path, smf(name("Chords") + markers)).chords.labels == ("Bb", "F#:min")


PEDAL, LIFT = b"\xb0\x40\x7f", b"\xb0\x40\0"


def wheel(semitones, channel=0):
    value = min(round(8192 + 4096 * semitones), 16383)
    return bytes([0xE0 | channel, value & 0x7F, value >> 7])


def test_notes_are_read_as_they_sound_and_sheets_go_by_the_keys(tmp_path):
    found = read(tmp_path, smf(name("Melody") + b"\0" + PEDAL + b"\0" + wheel(2) + note(60) + HALF + LIFT))
    assert (list(found.melody), found.warnings) == ([(0, 1, 62)], ())
    assert list(found.by_keys().melody) == [(0, 0.5, 60)]
    (path,) = tmp_path.iterdir()
    assert list(annot.load(path, key_releases=True).melody) == [(0, 0.5, 62)]
    (sheet,) = annot.save(found, tmp_path / "sheet", formats="musicxml", tempo=120)
    assert "<step>C</step>" in sheet.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("moves", "pitch"),
    [([-2, 0, 0, 0, 0], 60), ([0, 1, 1, 1, 1], 61), ([0, 0.5, 1, 1.5, 2], 60), ([0.5, -0.5, 0, 0.5, -0.5], 60)],
    ids=["scoop", "held", "slide", "vibrato"],
)
def test_only_a_bend_that_is_held_counts(tmp_path, moves, pitch):
    bends = b"\x10".join(map(wheel, moves))
    found = read(tmp_path, smf(name("Melody") + b"\0\x90\x3c\x40\0" + bends + b"\x10\x80\x3c\0"))
    assert found.melody.pitch.tolist() == [pitch]


def test_pedal_and_wheel_belong_to_their_channel(tmp_path):
    controls = b"\0" + wheel(1, channel=1) + b"\0\xb1\x40\x7f" + HALF + b"\xb0\x07\x40" + HALF + b"\xb1\x40\0"
    bass = name("Bass") + b"\0\x91\x28\x40" + HALF + b"\x81\x28\0"
    found = read(tmp_path, smf(controls, name("Melody") + note(60), bass))
    assert (list(found.melody), list(found.bass)) == ([(0, 0.5, 60)], [(0, 1, 41)])


def test_tracks_that_are_named_alike_and_take_turns_are_one_line(tmp_path):
    later = HALF + b"\xb0\x07\x40" + note(64)
    assert read(tmp_path, smf(b"", name("Melody") + note(60), name("Melody") + later)).melody.pitch.tolist() == [60, 64]
    together = read(tmp_path, smf(b"", name("Melody") + note(60), name("Melody") + note(64)))
    assert (together.melody.pitch.tolist(), together.notes.pitch.tolist()) == ([60], [60, 64])


def test_a_conversion_names_the_drums_that_it_leaves_out(tmp_path, caplog):
    annot.save(read(tmp_path, smf(name("Melody") + note(60), b"\0\x99\x24\x40")), tmp_path / "b", formats="midi")
    assert caplog.text.rstrip().endswith("drums")


def test_damage_never_gives_anything_but_a_message(tmp_path):
    rng = np.random.default_rng(0)
    whole = smf(meta(0x51, b"\x07\xa1\x20"), name("Melody") + note(60) + note(62), name("Chords") + meta(6, "Am"))
    read_anyway = 0
    for _ in range(400):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=2)] = rng.integers(256, size=2)
        with contextlib.suppress(annot.AnnotError):
            read_anyway += bool(read(tmp_path, data.tobytes()).parts)
    assert 50 < read_anyway < 400
    with pytest.raises(annot.AnnotError, match="ends early"):
        read(tmp_path, whole[:-3])


def played(tmp_path, transcription):
    """By mido: the times of the bar lines and of the notes, and each bar's signature."""
    file = mido.MidiFile(annot.save(transcription, tmp_path / "a", formats=["midi"])[0])
    ticks = np.cumsum([message.time for message in file.merged_track])
    times = np.cumsum([message.time for message in file])
    timed = list(zip(ticks.tolist(), times, file.merged_track))
    changes = {tick: (m.numerator, m.denominator) for tick, _, m in timed if m.type == "time_signature"}
    bars, tick, signature = {}, 0, (4, 4)
    while tick <= ticks[-1]:
        signature = changes.pop(tick, signature)
        bars[np.interp(tick, ticks, times)] = signature
        tick += file.ticks_per_beat * 4 * signature[0] // signature[1]
    assert not changes, "a time signature is not on a bar line"
    return bars, [time for _, time, message in timed if message.type in ("note_on", "note_off")]


def with_notes(beats, **facts):
    edges = np.linspace(0.003, beats.last_s + 3, 40)
    return Transcription(
        parts={"melody": Notes(edges[::2], edges[1::2], np.full(20, 60)), "beats": beats}, **facts
    ), edges


@pytest.mark.parametrize("seed", range(30))
def test_bar_lines_fall_on_the_downbeats_and_notes_keep_their_times(tmp_path, seed):
    rng = np.random.default_rng(seed)
    usual = rng.choice([2, 3, 4, 6])
    lengths = rng.choice([usual, usual - 1, usual + 1], 12, p=[0.8, 0.1, 0.1])
    places = np.concatenate([np.arange(length) + 1 for length in lengths])[rng.integers(usual) :]
    intervals_s = rng.uniform(0.25, 1) * np.exp(np.cumsum(rng.normal(0, 0.03, len(places))))
    intervals_s[0] = rng.choice([0, 0.03, 0.2, 0.9, 7.3])  # the silence before
    intervals_s[rng.integers(1, len(places))] += rng.choice([0, 0.3, 25])  # a pause
    beats = Beats(np.cumsum(intervals_s), places)
    song, edges = with_notes(beats)
    bars, notes_s = played(tmp_path, song)
    assert notes_s == pytest.approx(edges, abs=0.002)
    assert np.abs(beats.downbeats_s[beats.downbeats_s > 0.05, None] - list(bars)).min(axis=1).max() < 0.009
    assert list(annot.load(tmp_path / "a.mid").melody.onset_s) == pytest.approx(edges[::2], abs=0.002)


@pytest.mark.parametrize(
    ("first_s", "places", "signatures"),
    [
        (0, "4 1 2 3 4 1 2 1 2 3 4 1 2 3 4 1", "1/4 4/4 2/4 4/4 4/4"),
        (1, "3 4 1 2 3 4 1 2 3 4 1", "4/4 4/4 4/4"),
        (0, "1 2 3 4 5 6 1 2 3 4 5 6 1", "6/8 6/8 6/8"),
        (0.2, "4 1 2 3 4 1", "2/4 4/4"),
        (0.1, "1 2 3 1 2 3 1", "1/4 3/4 3/4"),
    ],
)
def test_time_signatures(tmp_path, first_s, places, signatures):
    places = list(map(int, places.split()))
    bars, _ = played(tmp_path, with_notes(Beats(first_s + np.arange(len(places)) / 2, places))[0])
    assert " ".join(f"{beats}/{note}" for beats, note in bars.values()).startswith(signatures)


@pytest.mark.parametrize("delay_s", [0.012, 0.026, 0.048])
def test_an_encoders_delay_gets_no_bar_and_no_wild_tempo(tmp_path, delay_s):
    beats = Beats(delay_s + np.arange(33) / 2, np.arange(33) % 4 + 1)
    song, edges = with_notes(beats)
    bars, notes_s = played(tmp_path, song)
    events = mido.MidiFile(tmp_path / "a.mid").tracks[0]
    first, slowed, last = (mido.tempo2bpm(event.tempo) for event in events if event.type == "set_tempo")
    assert (first, last) == (120, 120)
    assert 105 < slowed < 120
    assert set(bars.values()) == {(4, 4)}
    assert list(bars)[:8] == pytest.approx([0, *beats.downbeats_s[1:8]], abs=0.001)
    assert notes_s == pytest.approx(edges, abs=0.002)


def test_rounded_times_make_no_changes_of_tempo(tmp_path):
    beats = Beats((np.arange(200) * 60 / 108).round(2), np.arange(200) % 4 + 1)
    file = mido.MidiFile(annot.save(with_notes(beats)[0], tmp_path / "a", formats=["midi"])[0])
    tempi = [mido.tempo2bpm(message.tempo) for message in file.tracks[0] if message.type == "set_tempo"]
    assert (tempi[0], len(tempi) <= 2) == (pytest.approx(108, abs=0.01), True)


@pytest.mark.parametrize("slowing", range(1, 9))
def test_an_ending_off_the_click_adds_one_tempo(tmp_path, slowing):
    intervals_s = np.append(np.full(100, 0.5), 0.56 + 0.03 * np.arange(slowing))
    beats = Beats(np.append(0, np.cumsum(intervals_s)), np.arange(101 + slowing) % 4 + 1)
    bars, _ = played(tmp_path, with_notes(beats)[0])
    tempi = [event.tempo for event in mido.MidiFile(tmp_path / "a.mid").tracks[0] if event.type == "set_tempo"]
    assert (tempi[0], len(tempi)) == (500_000, 2)
    assert np.abs(np.array(list(bars)) - beats.downbeats_s[-1]).min() < 0.001


def test_a_stated_tempo_is_written_where_there_are_no_beats(tmp_path):
    song, edges = with_notes(Beats(), stated_tempo=80)
    bars, notes_s = played(tmp_path, song)
    assert (list(bars), notes_s) == (pytest.approx([0, 3]), pytest.approx(edges, abs=0.001))
