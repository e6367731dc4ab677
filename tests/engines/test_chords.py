"""The decoder of chords, on made-up evidence."""

import numpy as np
import pytest

import annot
from annot.annotations.chords import TRIADS
from annot.engines.neural.activations import HarmonyActivations
from annot.engines.neural.cells import half_beats
from annot.engines.neural.chords import ChordSettings, read_chords
from annot.engines.neural.inputs import NO_THIRD
from annot.engines.protocol import Request
from annot.models import shipped_model

FRAMES = 100


@pytest.mark.parametrize(
    ("chord_odds", "only_melody", "label"),
    [(3, 0, "C:maj"), (3, 0.95, "N"), (50, 0.95, "C:maj")],
    ids=["over a bass", "implied by a lone line", "clear without a bass"],
)
def test_a_lone_line_needs_clear_evidence_for_a_chord(chord_odds, only_melody, label):
    triads = np.full(12 * len(TRIADS) + 1, 1e-4)
    triads[[0, -1]] = chord_odds, 1
    harmony = HarmonyActivations(
        triad=np.tile(np.log(triads / triads.sum()), (FRAMES, 1)),
        seventh=np.tile(np.log([0.96] + [0.01] * NO_THIRD)[:, None], (FRAMES, 1, 12)),
        bass=np.tile(np.log([0.89] + [0.01] * 11), (FRAMES, 1)),
        only_melody=np.full(FRAMES, only_melody),
        silent=np.zeros(FRAMES, bool),
        key=None,
        revised_key=None,
        no_notes=None,
    )
    cells, request = half_beats([], FRAMES), Request(("chords",), shipped_model("neural"))
    originals, no_keys = np.arange(len(cells.start_s)), annot.Segments()
    assert read_chords(harmony, cells, originals, no_keys, no_keys, request, ChordSettings()).labels == (label,)
