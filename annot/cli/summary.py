"""One line that says what was heard in a recording."""

from __future__ import annotations

from annot.annotations import Notes, Segments, Transcription
from annot.annotations.bars import main_signature, with_metre
from annot.annotations.catalogue import TEXT_PARTS, entry
from annot.annotations.keys import main_key

_MODES = {"maj": "major", "min": "minor"}


def summary(transcription: Transcription) -> str:
    """Such as `G major, 109 BPM in 4/4, tuning +3 cents; 30 melody notes, no bass notes, 8 chords`."""
    facts, counts = [], []
    if transcription.key is not None:
        facts.append(_key(transcription.key))
    if transcription.beats is not None or transcription.tempo:
        facts.append(_pulse(transcription))
    if transcription.tuning_cents is not None and any(transcription.all(Notes).values()):
        cents = round(transcription.tuning_cents)
        facts.append(f"tuning {cents:+} cents" if cents else "tuning A = 440 Hz")
    for name, notes in transcription.all(Notes).items():
        counts.append(_count(len(notes), entry(name).noun))
    if transcription.chords is not None:
        counts.append(_count(sum(label != "N" for label in transcription.chords.labels), "chord"))
    counts += [_count(len(part), entry(name).noun) for name, part in transcription.parts.items() if name in TEXT_PARTS]
    fit = [str(transcription.fit)] if transcription.fit else []
    return "; ".join(", ".join(words) for words in (facts, counts, fit) if words)


def _count(number: int, thing: str) -> str:
    return f"1 {thing}" if number == 1 else f"{number or 'no'} {thing}s"


def _key(keys: Segments) -> str:
    tonic, _, mode = main_key(keys).partition(":")
    if not mode:
        return "no key"
    name = f"{tonic} {_MODES.get(mode, mode)}"
    return f"mostly {name}" if len(set(keys.labels) - {"N"}) > 1 else name


def _pulse(transcription: Transcription) -> str:
    if not transcription.tempo:
        return "no beats"
    tempo = f"{transcription.tempo:.0f} BPM"
    if not transcription.beats:
        return f"{tempo} as given"
    signature = main_signature(with_metre(transcription.parts)["beats"])  # type: ignore[arg-type]
    return f"{tempo} in {signature}" if signature else tempo
