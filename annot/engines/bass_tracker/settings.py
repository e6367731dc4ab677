"""The paper's values, except where a comment gives another reason. Others were chosen on the training stems."""

from __future__ import annotations

from dataclasses import dataclass

RATE = 2000  # holds the first four partials of any bass note
PITCHES = range(23, 56)  # fundamentals below 200 Hz


@dataclass(frozen=True)
class Settings:
    low_pass_hz: float = 200.0
    smoothing_s: float = 0.014  # the Gaussian's standard deviation
    least_rise: float = 3.0  # of power over the last minimum
    flux_window_s: float = 0.08
    flux_lag_s: float = 0.018  # on each side
    least_flux: float = 0.065  # above its mean nearby, as a share of the spectrum
    least_onset: float = 1 / 66  # of the strongest onset's power
    transient_s: float = 0.015  # skipped after an onset
    longest_frame_s: float = 0.5
    fundamental_weight: float = 4.0  # λ1 of eq. 1; the paper's 20 loses basses whose second partial is the strongest
    subharmonic_weight: float = 0.45  # of what section 2.4 subtracts
    tolerance: float = 0.03  # of a partial's frequency
    repeat_rise: float = 0.5  # of a partial's power, for a repeated note; the paper's 2 misses most of them
    least_support: float = 0.12  # of the note's strongest partial, below which it has ended
    cut_below: float = 0.05  # eq. 5
    shortest_s: float = 0.08
