"""Whether a given file is of this recording. A correction may contradict the network, but not all along."""

from __future__ import annotations

from typing import Any

import numpy as np

from annot.annotations import Array, Beats, Notes, Segments
from annot.annotations.chords import parse_chord
from annot.audio import Audio
from annot.engines.corrections import check_length, is_of_other_audio
from annot.engines.given import GivenFile
from annot.engines.neural import beats
from annot.engines.neural.activations import Activations
from annot.engines.neural.inputs import HOP_S, SLOW
from annot.engines.protocol import Request
from annot.errors import AnnotError

_FEWEST_EVENTS, _SHORTEST_S = 16, 40.0  # that can tell against a file
_FEWEST_OF_A_COPY, _SHORTEST_OF_A_COPY_S = 4, 5.0  # the same, for a draft that was made from another audio file
_POOR_FIT, _ABOVE_CHANCE = 0.45, 0.12  # shares of the time
_SURE_BEATS = 0.8  # raw confidence
_OUT_OF_STEP = 0.3  # the length of the mean phase


def check(file: GivenFile, heard: Activations, request: Request, audio: Audio) -> None:
    """Raises AnnotError if its length is another, or if some part is at odds with what is heard and none agrees."""
    is_other_audio, start_s = is_of_other_audio(file, audio.path), audio.start_s
    if is_other_audio is False:
        return
    if audio.duration_s < audio.wanted_s - 1:  # then its end is known
        check_length(file, start_s + audio.duration_s, bool(is_other_audio))
    fewest, shortest_s = (_FEWEST_OF_A_COPY, _SHORTEST_OF_A_COPY_S) if is_other_audio else (_FEWEST_EVENTS, _SHORTEST_S)
    causes = []
    for name, whole in file.transcription.parts.items():
        part: Any = whole.moved(-start_s)
        if len(part) < fewest:
            continue
        if isinstance(part, Beats):
            cause = _beats_misfit(part, heard, request, shortest_s)
        elif name == "chords" or isinstance(part, Notes):
            cause = _pitch_misfit(name, part, heard, shortest_s)
        else:
            continue
        if cause == "" and name != "beats":  # two recordings may well have one tempo
            return
        causes += [cause] if cause else []
    if causes:
        raise AnnotError(f"{file.name}: belongs to another recording: {causes[0]}")


def _pitch_classes(part: Notes | Segments, frames: int) -> Array:
    """(slow frames, 12): those of the notes, or the roots of the chords."""
    labelled = np.zeros((frames, 12), np.float32)
    for start_s, end_s, value in part:
        chord = parse_chord(value) if isinstance(value, str) else None
        if chord or not isinstance(value, str):
            first, stop = np.clip(np.array([start_s, end_s]) / (SLOW * HOP_S), 0, frames).round().astype(int)
            labelled[first:stop, chord.root if chord else round(float(value)) % 12] = 1
    return labelled


def _pitch_misfit(name: str, part: Notes | Segments, heard: Activations, shortest_s: float) -> str | None:
    """Empty if it fits, and None if too little tells."""
    if name == "chords":
        p = np.exp(heard.harmony.triad[:, :-1]).reshape(len(heard.harmony.triad), -1, 12).sum(axis=1)
    else:
        p = {"melody": heard.form.tune, "bass": heard.form.roots}.get(name, heard.form.tune + heard.form.roots)
    labelled = _pitch_classes(part, len(p))
    is_labelled = labelled.any(axis=1)
    labelled, p = labelled[is_labelled], p[is_labelled]
    if p.sum() * SLOW * HOP_S < shortest_s:
        return None
    fits = [float((np.roll(labelled, semitones, axis=1) * p).sum() / p.sum()) for semitones in range(12)]
    by_chance = float(labelled.mean(axis=0) @ p.sum(axis=0) / p.sum())
    if fits[0] > by_chance + _ABOVE_CHANCE:
        return ""
    if fits[0] > _POOR_FIT and name in ("chords", "melody", "bass"):
        return None
    what = "chords" if name == "chords" else "notes"
    if max(fits) > max(_POOR_FIT, fits[0]) + 2 * _ABOVE_CHANCE:
        semitones = (int(np.argmax(fits)) + 5) % 12 - 5
        return f"this one's {what} sound {abs(semitones)} semitones {'higher' if semitones > 0 else 'lower'}"
    return f"its {what} are heard {fits[0]:.0%} of the time, and chance gives {by_chance:.0%}"


def _beats_misfit(part: Beats, heard: Activations, request: Request, shortest_s: float) -> str | None:
    """Beats on any level and in any phase of those that are surely heard keep step with them."""
    if not heard.rhythm:
        return None
    passages = beats.track(heard.rhythm, heard.silent, heard.duration_s, request, beats.BeatSettings())
    sure = max((own for own in passages if own.confidence.mean() > _SURE_BEATS), key=len, default=Beats([0]))
    time_s = part.time_s[(part.time_s > sure.time_s[0]) & (part.time_s < sure.last_s)]
    if len(time_s) < _FEWEST_EVENTS or np.ptp(time_s) < shortest_s:
        return None
    phases = 2j * np.pi * np.interp(time_s, sure.time_s, np.arange(len(sure)))
    if max(abs(np.exp(multiple * phases).mean()) for multiple in (1, 2, 3, 4)) > _OUT_OF_STEP:
        return ""
    return f"its beats, at {part.tempo:.0f} BPM, keep no step with this one's, at {sure.tempo:.0f}"
