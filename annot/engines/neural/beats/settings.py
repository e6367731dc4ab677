from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Rhythm:
    """Log probabilities, unless a unit is given."""

    beat_bias: float = -0.5
    tempo_change_cost: float = 55.0  # for each unit of the logarithm of two successive periods' ratio
    rubato_change_cost: float = 14.0  # the same, where the tempo is free
    rubato_gain: float = 0.3  # that each beat must gain for the tempo to count as free
    rounding: float = 0.6  # frames by which a period may change for nothing
    usual_tempo: float = 115.0  # BPM
    usual_tempo_weight: float = 1.4  # for each beat, of the squared octaves from the usual or the hinted tempo
    heard_tempo_weight: float = 1.5  # for each second, of the network's opinion, which replaces the usual tempo
    tempo_reach_s: float = 60.0  # over which that opinion is pooled
    rest_weight: float = 0.05  # of the odds against a pulse, for each frame
    switch_cost: float = 12.0  # for starting or stopping
    duple_bias: float = -0.3  # for each beat in a bar of two, against one of four
    triple_bias: float = -0.1
    quintuple_bias: float = -0.2
    sextuple_bias: float = -0.1
    metre_change_cost: float = 12.0
    short_bar_cost: float = 9.0
    middle_third: float = 0.35  # the share of the last third's attack that the middle third has in compound time
