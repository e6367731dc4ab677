"""All parts from blocks of the network's evidence. The settings were chosen on the validation corpus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from annot.annotations import Array, Beats, Contour, Notes, Part
from annot.decoding.odds import probability
from annot.engines.music import events
from annot.engines.music.harmony import NO_KEY, PAIRS, SegmentDecoder, sticky
from annot.engines.music.intonation import as_performed
from annot.engines.music.lines import LineSettings
from annot.engines.neural import beats, cells, form, voice
from annot.engines.neural.chords import Chords, read_chords
from annot.engines.neural.inputs import HOP_S, SLOW, at_frame_rate, model_pitches
from annot.engines.neural.keys import Keys, read_keys
from annot.engines.neural.lines import Line, NoteReader, contour_pitch
from annot.engines.neural.notes import AllNotesReader, EveryNote
from annot.engines.neural.rhythm import RhythmListener
from annot.engines.neural.runtime import Evidence
from annot.engines.protocol import Findings, Request
from annot.features.framing import marking_last

_HARMONY = ("triad", "seventh", "chord_bass", "key")


@dataclass(frozen=True)
class Settings:
    melody: Line = Line(
        LineSettings(usual_pitch=65, pitch_spread=40, bigram_weight=0.5, note_cost=-2.7, rest_bonus=-0.3),
        voicing_weight=0.4,
        pitch_weight=0.16,
        onset_weight=1.3,
        sung_pitch_doubt=0.6,
        sung_note_cost=1.4,
    )
    bass: Line = Line(
        LineSettings(usual_pitch=38, pitch_spread=40, bigram_weight=0.5, note_cost=-2.2, rest_bonus=-0.5),
        voicing_weight=0.35,
        pitch_weight=0.35,
        onset_weight=2.4,
    )
    singer: voice.Voice = voice.Voice()
    chords: Chords = Chords()
    keys: Keys = Keys()
    rhythm: beats.Rhythm = beats.Rhythm()
    song_form: form.Form = form.Form()
    notes: EveryNote = EveryNote()
    least_voicing: float = 0.62  # probability above which a frame of the contour is voiced
    clear_pulse: float = 0.3  # raw confidence above which a passage's beats place the chords and keys


def _bass_pitches(evidence: Evidence) -> Array:
    """A low sound is no bass if it is the lone melody, or if it is no music, as hum is not."""
    frames = len(evidence["bass"])
    no_chord = at_frame_rate(np.exp(evidence["triad"][:, -1:]), frames)
    no_key = at_frame_rate(np.exp(evidence["key"][:, -1:]), frames)
    is_lone_melody = no_chord * np.exp(evidence["melody"])
    return evidence["bass"] + np.log1p(-np.maximum(is_lone_melody, no_key).clip(max=0.999))


class _Listener:
    """Decodes the lines as the evidence comes, and gathers the little that the other parts need."""

    def __init__(self, request: Request, settings: Settings) -> None:
        self._pitches = model_pitches(request.model)
        self._melody_pitches = request.pitches("melody", self._pitches, self._pitches)
        self._settings = settings
        self._running_key = SegmentDecoder(sticky(NO_KEY, settings.keys.change_cost))
        self._gathered: dict[str, list[Array]] = defaultdict(list)
        self.lines = {
            part: NoteReader(part, request, line)
            for part, line in (("melody", settings.melody), ("bass", settings.bass))
            if part in request.parts or (part == "melody" and "lyrics" in request.parts)
        }
        self.notes = AllNotesReader(self._pitches, settings.notes) if "notes" in request.parts else None
        self.rhythm = RhythmListener(request.model, self._pitches.start) if request.on_beats else None

    def push(self, evidence: Evidence, last: bool) -> None:
        silent, sung = evidence["silent"], probability(evidence["sung"])
        slow_silent = np.logical_and.reduceat(silent, np.arange(0, len(silent), SLOW))
        key_scores = evidence["key"][:, :NO_KEY] * ~slow_silent[:, None]
        self._running_key.push(key_scores, key_scores, last)
        pairs = at_frame_rate(PAIRS[self._running_key.leaders], len(silent))
        for part, line in self.lines.items():
            pitches = _bass_pitches(evidence) if part == "bass" else evidence["melody"]
            line.push(pitches, evidence["onsets"][:, int(part == "bass")], sung, silent, pairs, last)
        if self.notes:
            self.notes.push(evidence["notes"], evidence["level"], silent, last)
        if self.rhythm:
            self.rhythm.push(evidence, last)
        pitch = contour_pitch(evidence["contour"], self._pitches, self._melody_pitches, self._settings.least_voicing)
        kept = {
            **{name: evidence[name] for name in _HARMONY},
            **form.form_cues(evidence, self._pitches.start),
            "silent": slow_silent,
            "no_notes": np.exp(evidence["melody"][::SLOW, -1] + evidence["bass"][::SLOW, -1]),
            "only_melody": (1 - np.exp(evidence["melody"][::SLOW, -1])) * np.exp(evidence["bass"][::SLOW, -1]),
            "frame_silent": silent,
            "pitch": np.where(silent, np.nan, pitch),
            "voiced": np.where(silent, 0, 1 - np.exp(evidence["melody"][:, -1])),
            "sung": sung,
        }
        for name, values in kept.items():
            self._gathered[name].append(values)

    def gathered(self) -> Evidence:
        return {name: np.concatenate(self._gathered.pop(name)) for name in list(self._gathered)}


def decode(blocks: Iterable[Evidence], request: Request, settings: Settings) -> tuple[Findings, Array]:
    """Also how surely someone sings in each frame."""
    listener = _Listener(request, settings)
    for evidence, last in marking_last(blocks):
        listener.push(evidence, last)
    heard, tuning = listener.gathered(), float(evidence["tuning"])
    passages = []
    if listener.rhythm:
        pulse, duration_s = listener.rhythm.pulse(), float(evidence["seconds_read"])
        passages = beats.track(pulse, heard["frame_silent"], duration_s, request, settings.rhythm)
    clear = [passage for passage in passages if passage.confidence.mean() > settings.clear_pulse]
    slow_frames = len(heard["key"])
    keys = read_keys(heard, cells.bars(clear, slow_frames), request.model, settings.keys)
    all_beats, half_beats = _joined(passages), cells.half_beats(clear, slow_frames)
    found = form.read_form(heard, all_beats.downbeats_s, settings.song_form)
    originals = half_beats.originals(found.bar_lines_s, found.first_time)
    chords = read_chords(heard, half_beats, originals, keys, request, settings.chords)
    is_music = bool(passages) or set(keys.labels) != {"N"}
    sections = found.sections if is_music else replace(found.sections, labels=("N",) * len(found.sections))
    parts: dict[str, Part] = {"chords": chords, "key": keys, "beats": all_beats, "sections": sections}
    if listener.notes:
        parts["notes"] = listener.notes.notes()
    if "bass" in listener.lines:
        parts["bass"] = listener.lines["bass"].notes()
    if "melody" in listener.lines:
        notes = listener.lines["melody"].notes()
        parts["melody"], parts["melody.f0"] = _melody(notes, heard, tuning, settings.singer)
    curves = request.model.arrays
    calibrated = {name: _calibrated(part, curves.get(f"{name}.calibration")) for name, part in parts.items()}
    return Findings(calibrated, tuning), heard["voiced"] * heard["sung"]


def _melody(notes: Notes, heard: Evidence, tuning: float, singer: voice.Voice) -> tuple[Notes, Contour]:
    """A lone line is all melody, sung or played."""
    pitch = heard["pitch"] + tuning
    if _is_unaccompanied(notes, heard):
        contour = events.contour(pitch, HOP_S)
        return as_performed(notes, contour, tuning), contour
    interludes = voice.interludes(heard["voiced"], heard["sung"], singer)
    return voice.outside(notes, interludes), events.contour(np.where(interludes, np.nan, pitch), HOP_S)


def _joined(passages: list[Beats]) -> Beats:
    return Beats(*map(np.concatenate, zip(*(vars(beats).values() for beats in [Beats(), *passages]))))


def _is_unaccompanied(melody: Notes, heard: Evidence) -> bool:
    """Most notes have no chord under them."""
    no_chord = heard["triad"][:, -1] > np.log(0.6)
    slow_frames = np.minimum(melody.onset_s / (SLOW * HOP_S), len(no_chord) - 1).astype(int)
    return 2 * no_chord[slow_frames].sum() > len(melody)


def _calibrated(part: Part, curve: Array | None) -> Part:
    """Raw confidences to the share of such events that were right."""
    if curve is None or isinstance(part, Contour):
        return part
    return replace(part, confidence=np.interp(part.confidence, *curve).round(3))
