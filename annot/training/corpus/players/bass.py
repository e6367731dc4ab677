"""Bass lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from annot.formats.midi import Track
from annot.training.corpus.chart import BEAT, HALF_BAR, Chart, Hit, Row, at_or_above
from annot.training.corpus.instruments import BASSES

_RIFF_INTERVALS = (0, 0, 0, 0, 0, 12, 7, 7, -5, -2, 10, 5, 4)


def bass(chart: Chart, style: str | None = None, programs: Sequence[int] = BASSES) -> Track:
    """`style` is roots, fifths, two-beat, walking or riff."""
    style = style or chart.pick("roots", "roots", "roots", "fifths", "walking", "riff", "riff")
    rhythm = chart.rhythm()
    if style in ("walking", "two-beat"):
        rhythm = chart.grid.at_least(BEAT)
    elif style == "fifths" and chart.chance(0.7):
        rhythm = chart.grid.at_least(HALF_BAR)
    lowest = int(chart.rng.integers(21, 27) if chart.chance(0.2) else chart.rng.integers(27, 38))
    held = chart.pick(1, 1, 0.95, 0.85, 0.6)
    riff = chart.grid.repeated(chart.rng.choice(_RIFF_INTERVALS, chart.grid.bar_length))
    rows: list[Row] = []
    for hit in chart.hits(rhythm):
        pitch = at_or_above(lowest, hit.chord.root + hit.chord.bass)
        if not hit.is_change:
            pitch += _step_away(chart, hit, style, int(riff[hit.step]), is_high=pitch > 34)
        end_s = hit.start_s + held * (hit.end_s - hit.start_s)
        rows.append((hit.start_s, end_s, pitch if pitch >= 21 else pitch + 12))
    return chart.track(rows, programs)


def _step_away(chart: Chart, hit: Hit, style: str, riff_interval: int, is_high: bool) -> int:
    """Semitones from the chord's bass note."""
    tones = sorted((tone - hit.chord.bass) % 12 for tone in hit.chord.tones)
    if style in ("fifths", "two-beat"):
        fifth = min(tones, key=lambda tone: abs(tone - 7))
        cycle = chart.grid.bar_length if style == "fifths" else 2 * chart.grid.division
        in_second_half = chart.grid.in_bar[hit.step] % cycle >= cycle / 2
        return (fifth - 12 if is_high else fifth) if in_second_half else 0
    if style == "riff":
        return 3 if riff_interval == 4 and 3 in tones else riff_interval
    if style == "walking" or chart.chance(0.06):
        return int(chart.rng.choice(np.array([*tones, *tones, -1, 2, 5, 9, 12])))
    return 0
