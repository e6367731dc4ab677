"""A Score as ChordPro: each chord before its syllable, or with no words the chords of each bar."""

from __future__ import annotations

from collections.abc import Iterator

from annot.annotations.sections import usual_name
from annot.notation import spelling
from annot.notation.score import Score
from annot.notation.writing import chart

_AS_TEXT = str.maketrans("[]{}#\\%", "［］｛｝＃＼％")  # what the format would take for its own
_ENVIRONMENTS = ("chorus", "bridge")  # any other section is a verse with a label


def write(score: Score) -> bytes:
    first = score.bars[0]
    key = spelling.text(first.key.tonic) + "m" * (first.key.mode in ("minor", "dorian", "phrygian", "locrian"))
    texts = [("title", score.title), ("artist", score.artist), *(("comment", text) for text in score.remarks)]
    lines = [f"{{{name}: {text.translate(_AS_TEXT)}}}" for name, text in texts if text]
    lines += [f"{{key: {key}}}", f"{{time: {chart.main_metre(score)}}}", f"{{tempo: {first.tempo}}}", ""]
    closing: list[str] = []
    for section, line in _lines(score):
        if section:
            kind = usual_name(section) if usual_name(section) in _ENVIRONMENTS else "verse"
            lines += [*closing, f"{{start_of_{kind}: {section.translate(_AS_TEXT)}}}"]
            closing = [f"{{end_of_{kind}}}", ""]
        lines.append(line.rstrip())
    return ("\n".join([*lines, *closing[:1]]) + "\n").encode()


def _lines(score: Score) -> Iterator[tuple[str | None, str]]:
    """Each with the section that it opens."""
    for pieces, section in score.phrases:
        yield section, "".join((f"[{chord}]" if chord else "") + text.translate(_AS_TEXT) for chord, text in pieces)
    cells = [" ".join(word if word == "." else f"[{word}]" for word in cell) for cell in chart.bar_cells(score)]
    for section, _, indices in () if score.phrases else chart.rows(score):
        yield section, "".join(f"| {cells[index]} " for index in indices) + "|"
