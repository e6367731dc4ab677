"""A guitar's chord diagrams, as rows of SVG that stand above the first system."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from annot.notation.score import Score, Shape
from annot.notation.shapes import barre, first_fret
from annot.notation.spelling import with_signs

# In tenths of a millimetre, as the systems are.
_CELL, _HEIGHT = 165, 185
_STRING_GAP, _FRET_GAP, _TOP, _DOT = 19, 22, 68, 7
_FRETS = 5


def rows(score: Score, width: int) -> list[str]:
    cells = [_diagram(with_signs(str(chord)), shape) for chord, shape in score.shapes.items()]
    in_a_row, pictures = width // _CELL, []
    for first in range(0, len(cells), in_a_row):
        own = cells[first : first + in_a_row]
        left = (width - _CELL * len(own) + _CELL - 5 * _STRING_GAP) // 2
        groups = (f'<g transform="translate({left + _CELL * n} {_TOP})">{cell}</g>' for n, cell in enumerate(own))
        pictures.append(
            f'<svg xmlns="http://www.w3.org/2000/svg" class="diagrams" viewBox="0 0 {width} {_HEIGHT}" '
            f'font-family="Times, serif" text-anchor="middle">{"".join(groups)}</svg>'
        )
    return pictures


def _diagram(name: str, shape: Shape) -> str:
    across, down, first = _STRING_GAP * (len(shape) - 1), _FRET_GAP * _FRETS, first_fret(shape)
    strings = "".join(f"M{_STRING_GAP * n} 0v{down}" for n in range(len(shape)))
    frets = "".join(f"M0 {_FRET_GAP * n}h{across}" for n in range(_FRETS + 1))
    parts = [
        f'<text x="{across / 2}" y="-32" font-size="{min(38, 290 // len(name))}">{escape(name)}</text>',
        f'<path d="{strings}{frets}" fill="none" stroke="#000" stroke-width="1.6"/>',
        f'<path d="M-1 -2h{across + 2}" stroke="#000" stroke-width="6"/>'
        if first == 1
        else f'<text x="-24" y="{_FRET_GAP - 2}" font-size="28">{first}</text>',
    ]
    return "".join([*parts, *_fingers(shape, first)])


def _fingers(shape: Shape, first: int) -> Iterator[str]:
    for string, fret in enumerate(shape):
        x = _STRING_GAP * string
        if fret is None:
            yield f'<path d="M{x - 5} -20l10 10m0 -10l-10 10" stroke="#000" stroke-width="1.8"/>'
        elif fret == 0:
            yield f'<circle cx="{x}" cy="-15" r="5" fill="none" stroke="#000" stroke-width="1.8"/>'
        else:
            yield f'<circle cx="{x}" cy="{_FRET_GAP * (fret - first + 0.5)}" r="{_DOT}"/>'
    if strings := barre(shape):
        y = _FRET_GAP * (min(filter(None, shape)) - first + 0.5)
        line = f"M{_STRING_GAP * strings[0]} {y}H{_STRING_GAP * strings[-1]}"
        yield f'<path d="{line}" stroke="#000" stroke-width="{2 * _DOT - 2}" stroke-linecap="round"/>'
