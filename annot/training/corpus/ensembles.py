"""Generated pieces: bands, a lone accompanist, a two-handed player and a lone line."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from annot.annotations import Beats, Notes, Segments
from annot.annotations.chords import chord_label, parse_chord
from annot.annotations.keys import key_label
from annot.formats.midi import Track
from annot.training.corpus import instruments, styles
from annot.training.corpus.arrangement import EXCERPT_S, NO_CHORD, Arrangement, Commission, throughout
from annot.training.corpus.chart import Chart
from annot.training.corpus.performance import performed
from annot.training.corpus.players import guitar, keyboard
from annot.training.corpus.players.bass import bass
from annot.training.corpus.players.drummers import drummer
from annot.training.corpus.players.lead import lead


def new_chart(
    order: Commission, unsteadiness: float, jazz_weight: float = 1.0, hurried: float = 0.04
) -> tuple[styles.Style, Chart]:
    style = styles.random_style(order.rng, jazz_weight)
    return style, styles.new_chart(style, order, unsteadiness, hurried)


def arranged(chart: Chart, tracks: dict[str, list[Track]], chords: Segments | None = None) -> Arrangement:
    harmony = {"chords": chords or chart.chords}
    if chart.key is not None:
        harmony["key"] = throughout(key_label(chart.key))
    return Arrangement(EXCERPT_S, tracks, harmony, chart.grid.beats)


def _tune(order: Commission, chart: Chart, lowest: int) -> Track:
    program = instruments.lead_program(order.rng, order.held_out)
    return performed(lead(chart, program, lowest), order.rng)


def band(order: Commission) -> Arrangement:
    return band_in(*new_chart(order, unsteadiness=0.006), order)


def band_in(style: styles.Style, chart: Chart, order: Commission) -> Arrangement:
    count = min(chart.pick(1, 1, 2, 2, 3), len(style.players))
    chosen = order.rng.choice(len(style.players), 1 if style.is_jazz else count, replace=False)
    basses = instruments.UPRIGHT_BASSES if style.is_jazz else instruments.BASSES
    needs_thirds = all(style.players[number] is guitar.power_chords for number in chosen)
    tracks = {
        "melody": [_tune(order, chart, lowest=46)] if chart.chance(0.65) or needs_thirds else [],
        "bass": [bass(chart, style.bass, basses)],
        "other": [style.players[number](chart) for number in chosen],
        "drums": [drummer(order, chart, style.groove)],
    }
    return arranged(chart, tracks)


def guitar_band(order: Commission) -> Arrangement:
    """Rock and blues with no keyboard: a riff, often a second guitar, bass and drums."""
    style = styles.STYLES[order.rng.choice(["rock", "rock", "rock", "pop", "twelve-eight"])]._replace(swung=0.25)
    chart = styles.new_chart(style, order, unsteadiness=0.006)
    second = chart.pick(None, guitar.power_chords, guitar.strumming, guitar.picking)
    tracks = {
        "melody": [_tune(order, chart, lowest=52)] if chart.chance(0.5) else [],
        "bass": [bass(chart, chart.pick("roots", "riff", "walking"))],
        "other": [player(chart) for player in (guitar.riff, second) if player],
        "drums": [drummer(order, chart, style.groove)],
    }
    return arranged(chart, tracks)


def accompanist(order: Commission) -> Arrangement:
    """One guitar or keyboard playing the chords, sometimes under a soloist."""
    style, chart = new_chart(order, unsteadiness=0.012, jazz_weight=1.8, hurried=0.1)
    player = guitar.comping if style.is_jazz else chart.pick(guitar.strumming, guitar.strumming, guitar.picking)
    tracks = {"other": [player(chart)], "bass": [], "melody": []}
    if chart.chance(0.2):
        tracks["melody"] = [performed(lead(chart, chart.pick(24, 25, 26, 27), lowest=48), order.rng)]
    elif chart.chance(0.2):
        tracks["melody"] = [_tune(order, chart, lowest=46)]
    return arranged(chart, tracks)


def power_trio(order: Commission) -> Arrangement:
    """Nothing sounds a third, so the chords are fifths."""
    chart = styles.new_chart(styles.STYLES["rock"], order, unsteadiness=0.004)
    roots = [(start, end, chord.root) for start, end, label in chart.chords if (chord := parse_chord(label))]
    chart = replace(chart, chords=Segments.from_rows((a, b, chord_label(root, "5")) for a, b, root in roots))
    chords = guitar.power_chords(chart, plain=True)
    if chart.chance(0.25):
        chords = replace(chords, program=chart.pick(*instruments.KEYBOARDS))
    tracks = {"other": [chords], "melody": [], "bass": []}
    if chart.chance(0.55):
        tracks |= {"bass": [bass(chart, "roots")], "drums": [drummer(order, chart)]}
    return arranged(chart, tracks)


def two_hands(order: Commission) -> Arrangement:
    """A piano, a harp or a fingerpicked guitar: bass notes, chords, and mostly a tune on top."""
    style, chart = new_chart(order, unsteadiness=0.02, jazz_weight=0.7, hurried=0.22)
    program = chart.pick(*instruments.PIANOS, 0, 0, 46, 6, 24, 24, 25, 25, instruments.PLUCKED_SYNTH)
    is_guitar = program in instruments.GUITARS
    bottom = 40 if is_guitar else int(order.rng.integers(28, 44))
    middle = int(order.rng.integers(max(bottom + 8, 47), 58))
    filling = keyboard.comping if style.is_jazz else chart.pick(keyboard.blocks, keyboard.offbeats, keyboard.arpeggios)
    tracks = {"melody": [], "bass": [keyboard.left_hand(chart, bottom)], "other": [filling(chart, middle)]}
    if chart.chance(0.66):
        tracks["melody"] = [performed(lead(chart, program, lowest=middle + 9), order.rng)]
        if chart.chance(0.1):
            tracks["other"] = []
    else:
        tracks["other"] = [keyboard.blocks(chart, middle + chart.pick(0, 4, 8))]
    level = order.rng.uniform(0.7, 0.9)
    levels = {"melody": level, "bass": level - order.rng.uniform(0, 0.2), "other": level - order.rng.uniform(0.03, 0.3)}
    together = {role: [at_level(track, program, levels[role]) for track in tracks[role]] for role in tracks}
    return replace(arranged(chart, together), in_one_stem=True)


def at_level(track: Track, program: int, level: float) -> Track:
    """On another instrument, and about so loud."""
    if not len(track.notes):
        return track
    levels = (track.notes.level - track.notes.level.mean() + level).clip(0.2, 1)
    return replace(track, program=program, notes=replace(track.notes, level=levels))


def lone_line(order: Commission) -> Arrangement:
    """A melody on any instrument and in any register, or a bass on its own. Some keep no pulse."""
    style, chart = new_chart(order, unsteadiness=0.02, jazz_weight=0.6)
    tracks: dict[str, list[Track]] = {"melody": [_tune(order, chart, lowest=0)], "bass": []}
    if chart.chance(0.12):  # these ring on, and so are the most easily taken for chords
        tracks["melody"] = [performed(lead(chart, chart.pick(24, 25, 25, 25, 26, 27, 46)), order.rng)]
    elif chart.chance(0.15):
        tracks = {"melody": [], "bass": [bass(chart, style.bass)]}
    piece = replace(arranged(chart, tracks, NO_CHORD), in_one_stem=True)
    return in_free_time(piece, order.rng) if chart.chance(0.2) else piece


def soloist(order: Commission) -> Arrangement:
    """A melody as a stem, to be laid over other pieces."""
    _, chart = new_chart(order, unsteadiness=0.01)
    return Arrangement(EXCERPT_S, {"melody": [_tune(order, chart, lowest=46)]})


def ambient(order: Commission) -> Arrangement:
    """Held chords and perhaps a tune, with no pulse."""
    _, chart = new_chart(order, unsteadiness=0.02, jazz_weight=0.3)
    others = [keyboard.pad(chart), chart.pick(keyboard.pad, keyboard.blocks, keyboard.arpeggios)(chart)]
    melody = [_tune(order, chart, lowest=55)] if chart.chance(0.5) else []
    return in_free_time(arranged(chart, {"other": others, "melody": melody}), order.rng)


def in_free_time(piece: Arrangement, rng: np.random.Generator) -> Arrangement:
    """With time itself stretched at random, so that no beat is left."""
    written_s = np.arange(0, 2 * EXCERPT_S, 0.25)
    played_s = np.append(0, np.cumsum(0.25 * rng.lognormal(0.3, 0.7, len(written_s) - 1).clip(0.6, 6)))

    def warp(time_s: np.ndarray) -> np.ndarray:
        return np.interp(time_s, written_s, played_s)

    def warped(track: Track) -> Track:
        notes = Notes(warp(track.notes.onset_s), warp(track.notes.offset_s), track.notes.pitch, None, track.notes.level)
        return replace(track, notes=notes, bends=[])

    tracks = {role: [warped(track) for track in players] for role, players in piece.tracks.items()}
    harmony = {name: Segments(warp(x.start_s), warp(x.end_s), x.labels) for name, x in piece.harmony.items()}
    return replace(piece, tracks=tracks, harmony=harmony, beats=Beats())
