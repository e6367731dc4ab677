"""Chosen on renderings of RWC and POP909, and on the training songs."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class SheetSettings:
    """Costs and bonuses are log probabilities."""

    # For each slow frame.
    triad_weight: float = 0.4
    colour_weight: float = 0.15  # of the seventh and the bass
    sheet_bonus: float = 0.6  # for being anywhere in the sheet
    no_chord_cost: float = 0.2  # for a chord where none is heard
    most_rest_bonus: float = 0.35  # for `N` or `X`, which would suit another song as well
    voice_weight: float = 0.08  # of there being singing where there are words, and none elsewhere
    # The share of a triad's probability that speaks for a written chord.
    related_share: float = 0.15  # on its root, or within its tones
    neighbour_share: float = 0.06  # with two of its tones
    other_share: float = 0.04
    # For a chord without bar lines to start, by the kind of cell.
    change_costs: tuple[float, ...] = (3.0, 8.0, 1.5, 0.0)
    # When the chords' lengths are weighed.
    fine_change_costs: tuple[float, ...] = (3.0, 2.5, 1.0, 0.0)
    usual_lengths: float = 15.0  # how many chords the usual lengths count for, against the song's own
    song_lengths: float = 2.0  # the same for the song's, against those of the same chords elsewhere
    # In written bars, for each half beat.
    off_beat_cost: float = 1.5
    other_bar_line_cost: float = 0.7  # for a bar line that the beat tracker does not hear
    stay_cost: float = 3.0
    skip_cost: float = 4.0
    # To leave or to enter the sheet.
    section_jump_cost: float = 12.0
    line_jump_cost: float = 18.0
    jump_cost: float = 28.0
    word_bonus: float = 4.0  # for a chord that starts with its word
    word_spread_s: float = 0.5
    boundary_bonus: float = 1.5  # for a heading where a section is heard to start
    other_key_cost: float = 6.0
    other_level_cost: float = 10.0  # for beats at twice or half the tracker's tempo
    least_played: float = 0.85  # the share of a sheet below which playing it straight through is tried
    straight_bonus: float = 0.06  # for each slow frame of that
    # Of a sheet that is the recording's.
    least_straight: float = 0.08  # log odds for each slow frame, played straight through
    least_margin: float = 0.07  # the same for its best route, over that of its own chords backwards
    least_sum: float = 0.22  # of that margin and its own odds
    most_contradicted: float = 0.1  # shares
    least_used: float = 0.6
    least_coverage: float = 0.85
