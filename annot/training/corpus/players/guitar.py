"""Guitar accompaniments."""

from __future__ import annotations

import functools

from annot.annotations.chords import Chord
from annot.formats.midi import Track
from annot.training.corpus.chart import BAR, BEAT, EIGHTH, HALF_BAR, Chart, Row, at_or_above
from annot.training.corpus.instruments import CLEAN_GUITARS, DRIVEN_GUITARS
from annot.training.corpus.players import voicings

_BOSSA_FIGURES = (
    "x..x..x...x..x..",
    "x.x..x.x.x.x.x..",
    "x.....x.....x.......x.....x.....",
    "x...x.....x...x...x...x.....x...",
)
_RIFF_STEPS = (0, 0, 0, 0, 4, 4, 5, 7, 7, 10, 12, -2)  # semitones from the root; the third is the chord's own


def strumming(chart: Chart) -> Track:
    fret, held = chart.pick(0, 0, 0, 2, 4, 6), chart.pick(1, 1, 1, 0.8, 0.5)
    spread_s = chart.rng.uniform(0, 0.015)
    drone = _drone_strings(chart)
    rows: list[Row] = []
    for hit in chart.hits(chart.rhythm()):
        strings = voicings.guitar_shape(hit.chord, fret)
        if drone:
            strings = strings[:4] + drone
        is_upstroke = chart.grid.in_bar[hit.step] % chart.grid.division and not hit.is_change
        if is_upstroke:
            strings = strings[::-1][:4]
        end_s = hit.start_s + held * (hit.end_s - hit.start_s)
        rows += [(hit.start_s + i * spread_s, end_s, pitch) for i, pitch in enumerate(strings)]
    return chart.track(rows, CLEAN_GUITARS if chart.chance(0.85) else DRIVEN_GUITARS)


def _drone_strings(chart: Chart) -> list[int]:
    """Now and then, a high tonic or fifth that rings through every chord."""
    if chart.key is None or not chart.chance(0.15):
        return []
    return [at_or_above(60, chart.key + chart.pick(0, 7))]


def picking(chart: Chart) -> Track:
    """Broken chords that ring on, or a thumb on the bass string with the fingers between."""
    fret, with_thumb = chart.pick(0, 0, 0, 2, 4), chart.chance(0.4)
    strong = chart.grid.at_least(HALF_BAR)
    order = chart.grid.repeated(chart.rng.integers(1, 6, chart.grid.bar_length))
    rows: list[Row] = []
    for hit in chart.hits(chart.grid.at_least(EIGHTH) if chart.chance(0.6) else chart.rhythm()):
        bass_string, *upper_strings = voicings.guitar_shape(hit.chord, fret)
        if hit.is_change or strong[hit.step]:
            rows.append((hit.start_s, hit.end_s + 0.4, bass_string))
        elif with_thumb:
            rows += [(hit.start_s, hit.end_s, pitch) for pitch in upper_strings[-4:][:3]]
        elif upper_strings:
            rows.append((hit.start_s, hit.end_s + 0.4, upper_strings[order[hit.step] % len(upper_strings)]))
    return chart.track(rows, CLEAN_GUITARS)


def comping(chart: Chart) -> Track:
    """Jazz voicings. The root may be struck with them, walk apart from them with its fifth, or be left out."""
    thumb = chart.pick("together", "together", "apart", "apart", "sparing")
    lowest, held = int(chart.rng.integers(49, 59)), chart.pick(1, 1, 0.8, 0.55)
    rhythm = chart.grid.at_least(BEAT) if chart.chance(0.25) else chart.rhythm()
    if chart.grid.bar_length == 16 and not chart.grid.swung and chart.chance(0.6):
        rhythm = chart.grid.repeated(chart.pick(*_BOSSA_FIGURES))

    @functools.cache
    def grip(chord: Chord) -> list[int]:
        return voicings.jazz(chord, lowest, chart.rng)

    rows: list[Row] = []
    for hit in chart.hits(rhythm):
        pitches = grip(hit.chord)
        if thumb == "together" or (thumb == "sparing" and hit.is_change and chart.chance(0.7)):
            pitches = [at_or_above(41, hit.chord.root + hit.chord.bass), *pitches]
        end_s = hit.start_s + held * (hit.end_s - hit.start_s)
        rows += [(hit.start_s + 0.004 * i, end_s, pitch) for i, pitch in enumerate(pitches)]
    if thumb == "apart":
        rows += _alternating_bass(chart, held)
    return chart.track(rows, (24, 24, 25, 25, 26, 26, 27))


def _alternating_bass(chart: Chart, held: float) -> list[Row]:
    rows: list[Row] = []
    to_fifth = chart.chance(0.6)
    for hit in chart.hits(chart.grid.at_least(HALF_BAR)):
        on_fifth = to_fifth and not hit.is_change and chart.grid.in_bar[hit.step] and 7 in hit.chord.tones
        pitch = at_or_above(40, hit.chord.root + (7 if on_fifth else hit.chord.bass))
        rows.append((hit.start_s, hit.start_s + held * (hit.end_s - hit.start_s), pitch))
    return rows


def riff(chart: Chart) -> Track:
    """A low pentatonic figure that moves with the chords, and strikes each as it comes."""
    lowest, held = chart.pick(40, 40, 38, 43, 47), chart.pick(1, 1, 0.8, 0.6)
    figure = chart.grid.repeated(chart.rng.choice(_RIFF_STEPS, chart.grid.bar_length * chart.pick(1, 1, 2)))
    with_fifths, stabs = chart.chance(0.35), chart.grid.at_least(BAR) & chart.chance(0.5)
    rows: list[Row] = []
    for hit in chart.hits(chart.rhythm()):
        root, step = at_or_above(lowest, hit.chord.root), int(figure[hit.step])
        if hit.is_change or stabs[hit.step]:
            pitches = voicings.guitar_shape(hit.chord, 0)
        else:
            pitch = root + (3 if step == 4 and 4 not in hit.chord.tones else step)
            pitches = [pitch, pitch + 7] if with_fifths else [pitch]
        rows += [(hit.start_s, hit.start_s + held * (hit.end_s - hit.start_s), pitch) for pitch in pitches]
    return chart.track(rows, CLEAN_GUITARS if chart.chance(0.3) else DRIVEN_GUITARS)


def power_chords(chart: Chart, plain: bool = False) -> Track:
    """Roots and fifths; unless `plain`, sometimes as the blues shuffle of fifths and sixths."""
    shuffles, held = not plain and chart.chance(0.3), chart.pick(1, 1, 0.8, 0.6)
    lowest, doubles_root = chart.pick(40, 40, 38, 43), chart.chance(0.7)
    rhythm = chart.grid.at_least(BAR) if chart.chance(0.15) else chart.rhythm()
    rows: list[Row] = []
    for hit in chart.hits(chart.grid.at_least(EIGHTH) if shuffles else rhythm):
        fifth = next((tone for tone in (7, 6, 8) if tone in hit.chord.tones), 7)
        on_backbeat = chart.grid.in_bar[hit.step] // chart.grid.division % 2
        shape = [0, 9 if shuffles and on_backbeat and hit.chord.triad == "maj" else fifth]
        if doubles_root and not shuffles:
            shape.append(12)
        end_s = hit.start_s + held * (hit.end_s - hit.start_s)
        rows += [(hit.start_s, end_s, at_or_above(lowest, hit.chord.root) + above) for above in shape]
    return chart.track(rows, CLEAN_GUITARS if chart.chance(0.2) else DRIVEN_GUITARS)
