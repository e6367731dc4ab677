"""Sheets from a MIDI file's own tracks and key, and MIDI for a DAW. mido writes and reads the files."""

import mido
import numpy as np
import pytest
import soundfile

import annot
from tests import sounds
from tests.helpers import run
from tests.notation.sheets import Reading, counted, labelled, line, music, sheet

SCALE = [0, 2, 4, 5, 7, 9, 11, 12] * 2


def track(name, pitches, key=None, program=0, words=()):
    messages = [mido.MetaMessage("track_name", name=name), mido.Message("program_change", program=program)]
    messages += [mido.MetaMessage("key_signature", key=key)] if key else []
    for number, pitch in enumerate(pitches):
        messages += [mido.MetaMessage("lyrics", text=word + " ") for word in words[number : number + 1]]
        messages += [mido.Message("note_on", note=pitch), mido.Message("note_off", note=pitch, time=480)]
    return mido.MidiTrack(messages)


def loaded(tmp_path, *tracks):
    mido.MidiFile(tracks=[mido.MidiTrack(), *tracks]).save(tmp_path / "in.mid")
    return annot.load(tmp_path / "in.mid")


def scale(tonic):
    return [tonic + step for step in SCALE]


@pytest.mark.parametrize(("key", "tonic", "fifths"), [("Gb", 66, -6), ("F#", 66, 6), ("C#", 61, 7), ("Abm", 59, -7)])
def test_a_key_signature_is_kept_as_it_is_spelled(tmp_path, key, tonic, fifths):
    piece = loaded(tmp_path, track("Melody", scale(tonic), key))
    assert sheet(piece, tmp_path).texts("fifths") == [str(fifths)]
    again = mido.MidiFile(annot.save(piece, tmp_path / "out", formats="midi")[0])
    assert [message.key for message in again if message.type == "key_signature"] == [key]


@pytest.mark.parametrize("others", [[], [("Flute", scale(77), "F")], [("Alto Sax", scale(53), "D")]])
def test_a_transposing_instruments_written_key_loses(tmp_path, others):
    piece = loaded(tmp_path, track("Clarinet in Bb", scale(65), "G"), *(track(*other) for other in others))
    assert sheet(piece, tmp_path).texts("fifths") == ["-1"]


@pytest.mark.parametrize("names", [("Piano left", "Piano right"), ("LH", "RH")])
def test_hands_that_cross_stay_on_their_staves(tmp_path, names):
    left, right = [48, 76, 50, 77] * 4, scale(60)
    written = sheet(loaded(tmp_path, track(names[0], left), track(names[1], right)), tmp_path)
    assert ([[note.midi for note in staff] for staff in written.staves], written.texts("staves")) == (
        [right, left],
        ["2"],
    )


def test_a_choir_has_a_staff_for_each_voice_and_each_can_have_a_part(tmp_path):
    voices = {"Soprano": scale(67), "Alto": scale(60), "Tenor": scale(55), "Bass": scale(43)}
    tracks = [track(name, own, words=["la"] * 16 * (name == "Soprano")) for name, own in voices.items()]
    choir = loaded(tmp_path, *tracks)
    written = sheet(choir, tmp_path)
    assert [[note.midi for note in staff] for staff in written.staves] == list(voices.values())
    assert ([name.text for name in written.root.iter("part-name")], len(written.texts("lyric"))) == (list(voices), 16)
    assert [note.midi for note in sheet(choir, tmp_path, instrument="alto").notes] == voices["Alto"]


@pytest.mark.parametrize("seed", range(30))
def test_every_beat_is_a_whole_beat_of_the_file(tmp_path, seed):
    rng = np.random.default_rng(seed)
    beats = sounds.steady(rng.uniform(60, 180), 6, rng.choice([3, 4]), rng.uniform(0.05, 4), rng.integers(3))
    song = annot.Transcription(
        parts={"beats": beats, "melody": annot.Notes(beats.time_s, beats.time_s + 0.1, 60 + beats.place)}
    )
    file = mido.MidiFile(annot.save(song, tmp_path / "a", formats="midi")[0])
    ticks = np.cumsum([message.time for message in file.tracks[1]])[[m.type == "note_on" for m in file.tracks[1]]]
    quarters = ticks / file.ticks_per_beat
    assert (quarters, np.diff(quarters.round()).tolist()) == (
        pytest.approx(quarters.round(), abs=0.02),
        [1] * (len(beats) - 1),
    )
    assert {message.denominator for message in file if message.type == "time_signature"} == {4}
    assert annot.load(tmp_path / "a.mid").melody.onset_s == pytest.approx(beats.time_s, abs=0.002)


def test_no_track_is_empty_and_yet_every_part_comes_back(tmp_path):
    song = music(
        melody=line([0, 1]), bass=annot.Notes(), chords=labelled("N", [0, 4]), key=labelled("D:dorian", [0, 4])
    )
    (path,) = annot.save(song, tmp_path / "a", formats="midi")
    assert [own.name for own in mido.MidiFile(path).tracks[1:]] == ["melody"]
    again = annot.load(path)
    assert (len(again.bass), again.chords.labels, again.key.labels) == (0, ("N",), ("D:dorian",))


def test_some_parts_alone_still_have_the_tempo_metre_and_key(tmp_path):
    song = music(melody=line([0, 1]), beats=counted([3] * 4, 0.6), key=labelled("Eb:maj", [0, 9]))
    events = {m.type: m for m in mido.MidiFile(annot.save(song, tmp_path / "a", formats="midi", parts="melody")[0])}
    assert (events["set_tempo"].tempo, events["time_signature"].numerator, events["key_signature"].key) == (
        600_000,
        3,
        "Eb",
    )


def test_all_notes_come_with_their_bars_and_can_be_printed_again(tmp_path):
    sound, _ = sounds.band(sounds.steady(100, 5), ["G", "C", "D", "G"])
    soundfile.write(tmp_path / "a.wav", sound / 2, sounds.RATE)
    done = run("transcribe", "a.wav", "--parts", "notes", "--format", "jams,lab,midi", cwd=tmp_path)
    assert done.stdout.split() == ["a.jams", "a.notes.lab", "a.mid"]
    events = {message.type: message for message in mido.MidiFile(tmp_path / "a.mid")}
    assert (mido.tempo2bpm(events["set_tempo"].tempo), events["key_signature"].key) == (pytest.approx(100, abs=3), "G")
    assert set(Reading(annot.save(annot.load(tmp_path / "a.jams"), tmp_path / "b", formats="musicxml")[0]).metres) == {
        "4/4"
    }


def test_melody_and_bass_each_have_their_own_velocities(tmp_path):
    rng, starts_s = np.random.default_rng(0), 0.5 + 0.6 * np.arange(14)
    gains = {"melody": rng.choice([0.3, 1], 14), "bass": rng.choice([0.3, 1], 14)}
    pitches = {"melody": np.resize([67, 69, 71, 72, 74], 14), "bass": np.resize([36, 43, 38], 14)}
    notes = [
        gain * play([(start_s, start_s + 0.5, pitch)])
        for part, play in (("melody", sounds.sung), ("bass", sounds.plucked))
        for start_s, gain, pitch in zip(starts_s, gains[part], pitches[part])
    ]
    heard = annot.transcribe(sounds.together(*notes), sounds.RATE, parts=["melody", "bass"])
    for part, found in annot.load(annot.save(heard, tmp_path / "a", formats="midi")[0]).all(annot.Notes).items():
        played = gains[part][np.abs(found.onset_s[:, None] - starts_s).argmin(axis=1)]
        assert np.corrcoef(played, found.level)[0, 1] > 0.8, part
