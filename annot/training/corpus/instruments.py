"""General MIDI programs by their role. A program is repeated to weight it."""

from __future__ import annotations

import numpy as np

# Past General MIDI: the project's own synthesiser, with a new timbre for each track.
SYNTHS = HELD_SYNTH, PLUCKED_SYNTH, PIPE_SYNTH = 128, 129, 130

# Lowest and highest notes. Drawbar organs are missing, as they sound an octave below their keys.
LEAD_RANGES = {
    0: (36, 108), 1: (43, 100), 2: (48, 96), 4: (48, 91), 5: (48, 88), 6: (48, 84), 8: (72, 105), 9: (79, 108),
    10: (72, 103), 11: (53, 89), 12: (48, 96), 13: (72, 105), 15: (55, 84), 20: (55, 88), 21: (53, 79), 22: (55, 91),
    24: (40, 84), 25: (40, 84), 26: (40, 86), 27: (40, 86), 29: (45, 88), 30: (45, 88), 40: (55, 103), 41: (48, 84),
    42: (36, 76), 45: (48, 84), 46: (40, 100), 48: (55, 91), 52: (48, 80), 53: (48, 80), 54: (48, 80), 56: (54, 84),
    57: (40, 72), 58: (32, 58), 59: (54, 82), 60: (41, 77), 61: (53, 80), 64: (56, 87), 65: (49, 81), 66: (44, 76),
    67: (36, 69), 68: (58, 91), 69: (52, 81), 70: (34, 72), 71: (50, 91), 72: (74, 108), 73: (60, 98), 74: (65, 95),
    75: (60, 96), 77: (60, 86), 79: (60, 103), 80: (52, 103), 81: (52, 91), 85: (52, 84), 104: (48, 79),
    105: (50, 84), 107: (50, 84), 108: (60, 88), 110: (55, 91), HELD_SYNTH: (46, 108), PLUCKED_SYNTH: (46, 100),
}  # fmt: skip
STRUCK = (*range(16), 45, 46, 104, 105, 107, 108, PLUCKED_SYNTH)  # they ring on, and cannot bend a note
GUITARS = range(24, 32)
# Drawbar organs, harmonics, timpani, hits, fifths, effects and percussion do not sound just the key that is played.
NOT_AS_WRITTEN = (16, 17, 18, 31, 47, 55, 86, *range(96, 104), *range(112, 128))
CHURCH_ORGAN, REED_ORGAN = 19, 20
ORGANS = (CHURCH_ORGAN, CHURCH_ORGAN, REED_ORGAN, 21, PIPE_SYNTH, PIPE_SYNTH, PIPE_SYNTH, HELD_SYNTH)
UNHEARD_LEADS = (15, 69, 105, 110)  # dulcimer, cor anglais, banjo and fiddle are kept for validation
_COMMON_LEADS = (0, 0, 0, 24, 25, 25, 26, 27, 40, 42, 56, 65, 66, 70, 71, 73, 73, HELD_SYNTH, HELD_SYNTH, PLUCKED_SYNTH)

BASSES = (32, 32, 33, 33, 33, 33, 34, 34, 35, 36, 38, 39, 43, PLUCKED_SYNTH, HELD_SYNTH)
UPRIGHT_BASSES = (32, 32, 32, 35, 33)
CLEAN_GUITARS = (24, 24, 25, 25, 25, 26, 27, 27)
DRIVEN_GUITARS = (29, 29, 30, 30, 30, 27)
PIANOS = (0, 0, 0, 0, 0, 1, 2, 4, 5)
KEYBOARDS = (*PIANOS, 6, 7, 16, 17, 18, 21, PLUCKED_SYNTH, PLUCKED_SYNTH, HELD_SYNTH)
PADS = (48, 49, 50, 52, 61, 62, 88, 89, 90, 19, HELD_SYNTH, PIPE_SYNTH)
DRUM_KITS = (0, 0, 8, 16, 24, 25, 32, 40)
JAZZ_KITS = (32, 32, 40, 0)


def lead_program(rng: np.random.Generator, held_out: bool) -> int:
    if held_out and rng.random() < 0.25:
        return int(rng.choice(UNHEARD_LEADS))
    heard = [program for program in LEAD_RANGES if program not in UNHEARD_LEADS]
    return int(rng.choice(_COMMON_LEADS if rng.random() < 0.55 else heard))
