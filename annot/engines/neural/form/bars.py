"""What each bar sounds like, and how alike any two are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from annot.annotations import Array
from annot.annotations.bars import divided
from annot.decoding.odds import probability
from annot.engines.neural.activations import FormActivations
from annot.engines.neural.form.settings import FormSettings
from annot.engines.neural.form.words import Words
from annot.engines.neural.inference import Block
from annot.engines.neural.inputs import HOP_S, SLOW

_CELLS = 8  # in a bar
_BANDS = 12
_BELS = 3 / np.log(10)  # in a unit of the compressed spectra
_RANGE = 4.5  # bels under the loudest band, below which all is alike
_LEAST_SPREAD = 0.1  # bels
_RAISED_BY, _RAISED_COST = (1, 2), 0.15  # semitones by which a song may go up, and the likeness that this costs
_PHRASE = 4  # bars


def form_cues(block: Block, lowest_pitch: int) -> FormActivations:
    """For each slow frame of a block, the little that the form is read from."""
    melody, bass = np.exp(block.melody[::SLOW, :-1]), np.exp(block.bass[::SLOW, :-1])
    pitches = lowest_pitch + np.arange(melody.shape[1])
    classes = np.eye(12, dtype=np.float32)[pitches % 12]
    melody *= ~block.silent[::SLOW, None]
    bands = block.bands[::2, :, 1].reshape(-1, _BANDS, block.bands.shape[1] // _BANDS).mean(axis=2)
    bels = _BELS * bands + block.level[::2, None].astype(np.float32)
    bels = (bels[::2] + np.concatenate([bels[1::2], bels[-1:]])[: len(melody)]) / 2
    return FormActivations(
        tune=melody @ classes,
        height=melody @ pitches.astype(np.float32),
        singing=melody.sum(axis=1) * probability(block.sung[::SLOW]),
        roots=bass @ classes,
        spectrum=bels,
        loudness=bels.mean(axis=1),
    )


@dataclass(frozen=True)
class Bars:
    """A row for each bar. `likeness`, `harmony` and `exactness` have a column for each too."""

    lines_s: Array
    likeness: Array
    harmony: Array
    exactness: Array  # of the sound in time, as when the words are the same
    sound: Array  # in standard deviations
    loudness: Array
    melody: Array  # the share of each cell in which it sounds
    singing: Array
    height: Array
    words: Words | None = None

    def __len__(self) -> int:
        return len(self.likeness)

    def sameness(self, lag: int) -> Array:
        return self.likeness.diagonal(lag)

    def sung(self, spans: list[range], settings: FormSettings) -> Array:
        """The indices of the sections that are sung: at least one."""
        if self.words:
            singing, enough = np.array([self.words.lines[span].sum() for span in spans]), 1.0
        else:
            singing = np.array([self.singing[span].mean() for span in spans])
            enough = settings.sung_share * float(np.quantile(self.singing, 0.75))
        return np.flatnonzero(singing >= min(enough, singing.max()))

    def is_a_song(self, settings: FormSettings) -> bool:
        if self.words:
            return True
        sounding = self.melody.mean(axis=1)
        return float(np.mean((self.singing > 0.2) & (self.singing > 0.5 * sounding))) > settings.song_share


def along_diagonals(matrix: Array, offsets: range) -> Array:
    """At (i, j), the mean of (i + k, j + k) over the offsets; what lies outside counts as 0."""
    reach, size = max(abs(offsets.start), abs(offsets.stop)), len(matrix)
    padded = np.pad(matrix, reach)
    shifted = (padded[reach + k : reach + k + size, reach + k : reach + k + size] for k in offsets)
    return sum(shifted, np.zeros_like(matrix)) / len(offsets)


def _in_cells(values: Array, lines_s: Array) -> Array:
    """From a row for each slow frame to the means of (bars, `_CELLS`, columns)."""
    frames = np.rint(divided(lines_s, _CELLS) / (SLOW * HOP_S)).astype(int).clip(0, len(values))
    firsts = frames[:-1].clip(max=len(values) - 1)
    rows = values[firsts[0] : max(frames[-1], firsts[-1] + 1)].reshape(-1, values[0].size)
    means = np.add.reduceat(rows, firsts - firsts[0]) / np.diff(frames).clip(1)[:, None].astype(np.float32)
    return means.reshape(-1, _CELLS, means.shape[1])


def _unit(cells: Array) -> Array:
    """A vector for each bar. A bar that is as all the others has a short one."""
    rows = cells.reshape(len(cells), -1)
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.maximum(lengths, 0.5 * np.median(lengths) + 1e-6)


def _pitch_likeness(cells: Array, semitones: int) -> Array:
    """Of each earlier bar, raised, to each later one. The last axis of `cells` is the pitch class."""
    usual = cells.mean(axis=(0, 1))
    if semitones:  # what is usual in one key is not in the other
        usual = usual.mean(axis=-1, keepdims=True)
    later = _unit(np.roll(cells - usual, semitones, axis=-1)) @ _unit(cells - usual).T
    return np.triu(later) + np.triu(later, 1).T


def _in_the_best_key(harmony: Array, melody: Array) -> tuple[Array, Array]:
    plain = _pitch_likeness(harmony, 0), _pitch_likeness(melody, 0)
    around = range(-_PHRASE // 2, _PHRASE // 2 + 1)
    best, best_fit = plain, along_diagonals(plain[0] + plain[1], around)
    for semitones in _RAISED_BY:
        chords, tune = (_pitch_likeness(cells, semitones) - _RAISED_COST for cells in (harmony, melody))
        fit = along_diagonals(chords + tune, around)
        is_better = (fit > best_fit) & (fit > 0.8)
        best = np.where(is_better, chords, best[0]), np.where(is_better, tune, best[1])
        best_fit = np.maximum(fit, best_fit)
    return plain[0], np.array(best)


def describe(heard: FormActivations, log_triads: Array, lines_s: Array, settings: FormSettings) -> Bars:
    first, stop = int(lines_s[0] / (SLOW * HOP_S)), int(lines_s[-1] / (SLOW * HOP_S)) + 2

    def cells(values: Array) -> Array:
        return _in_cells(values[first:stop], lines_s - first * SLOW * HOP_S)

    triads = _in_cells(np.exp(log_triads[first:stop, :24]), lines_s - first * SLOW * HOP_S)
    tune, spectrum = cells(heard.tune), cells(heard.spectrum)
    harmony = np.sqrt(np.stack([triads[..., :12], triads[..., 12:], 0.4 * cells(heard.roots)], axis=2))
    in_one_key, (chords, melody) = _in_the_best_key(harmony, tune)
    spectrum = spectrum.clip(np.quantile(spectrum.max(axis=2), 0.9) - _RANGE)
    means = spectrum.mean(axis=1)
    sound = np.column_stack([means, 2 * spectrum.std(axis=1)])
    sound = (sound - np.median(sound, axis=0)) / (np.abs(sound - np.median(sound, axis=0)).mean() + _LEAST_SPREAD)
    patterns = _unit(spectrum - means[:, None] - (spectrum - means[:, None]).mean(axis=0))
    colours = _unit(sound)
    exactness = patterns @ patterns.T
    likeness = settings.harmony_share * chords + settings.melody_share * melody
    likeness += settings.sound_share * (exactness + colours @ colours.T) / 2
    sounding = tune.sum(axis=2)
    return Bars(
        lines_s,
        likeness,
        in_one_key,
        exactness,
        sound=sound,
        loudness=means.mean(axis=1),
        melody=sounding,
        singing=cells(heard.singing).mean(axis=(1, 2)),
        height=cells(heard.height).sum(axis=(1, 2)) / (sounding.sum(axis=1) + 1e-6),
    )
