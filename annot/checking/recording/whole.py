"""Whether a whole part is shifted, stretched, transposed, or of another recording."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from annot.checking.findings import EXAMPLE_S, Finding
from annot.checking.recording.placing import Events, Fits, Placing, best_shift, best_stretch, cost, refined

FEWEST_EVENTS = 6
_LEAST_SHIFT_S = 0.035  # people's labels lie up to 30 ms from where the networks put them
_LEAST_DRIFT_S = 0.08  # from the first event to the last
_SIGNIFICANT, _SIGNIFICANT_IF_PLAIN = 3.0, 2.0  # standard errors of the events' gain in timing
_LEAST_GAIN = 0.03  # of fit, for a placing far from the labels' own
_PLAIN_GAIN = 0.1
_CHANCE_SHIFTS_S = np.geomspace(1.3, 9, 8) * (-1) ** np.arange(8)
_ABOVE_CHANCE = 0.12  # of fit
_QUARTER_TONE = 0.35  # semitones of tuning from which a pitch may go by either name


def _is_better(events: Events, placing: Placing, baseline: Placing) -> bool:
    """By a paired test over the events, which asks less where the fit rises by much."""
    gains = events.timing_at(placing) - events.timing_at(baseline)
    standard_errors = gains.mean() / (gains.std() + 0.02) * np.sqrt(len(gains))
    is_plain = events.fit(placing) - events.fit(baseline) > _PLAIN_GAIN
    return bool(standard_errors > (_SIGNIFICANT_IF_PLAIN if is_plain else _SIGNIFICANT))


def _settled(events: Events, placing: Placing) -> Placing:
    """Refined, with no stretch and no shift that the events do not clearly ask for."""
    middle_s, length_s = float(np.median(events.start_s)), np.ptp(events.start_s)
    stretched = refined(events, placing, may_stretch=True)
    unstretched = Placing(stretched.seconds + (stretched.stretch - 1) * middle_s, placing.semitones)
    shifted = refined(events, unstretched, may_stretch=False)
    if abs(stretched.stretch - 1) * length_s > _LEAST_DRIFT_S and _is_better(events, stretched, shifted):
        return stretched
    in_place = Placing(semitones=placing.semitones)
    is_shifted = abs(shifted.seconds) > _LEAST_SHIFT_S and _is_better(events, shifted, in_place)
    return shifted if is_shifted else in_place


def place(events: Events, fits: Fits, hints: Iterable[Placing] = ()) -> Placing:
    """`hints` are those of the track's other parts. They win a tie, as beats fit wherever another beat falls."""
    near = _settled(events, Placing())
    far = [_settled(events, best_shift(events, [0]))]
    if max(map(events.fit, [near, *far])) < fits.good and len(events.rows) > 1:
        far.append(_settled(events, best_shift(events, list(events.rows))))
    if max(map(events.fit, [near, *far])) < fits.good:
        far.append(_settled(events, best_stretch(events)))
    best = max(far, key=lambda placing: events.fit(placing) - cost(placing))
    is_worth_it = events.fit(best) - cost(best) > events.fit(near) + _LEAST_GAIN
    if not (is_worth_it and events.fit(best) >= fits.fair and _is_better(events, best, near)):
        best = near
    for hint in hints:
        hinted = _settled(events, hint._replace(semitones=best.semitones))
        is_needed = best != Placing() or events.fit(hinted) > events.fit(best) + _LEAST_GAIN
        if is_needed and events.fit(hinted) > max(events.fit(best) - _LEAST_GAIN, fits.fair):
            return hinted
    return best


def is_foreign(events: Events, fits: Fits, placing: Placing, duration_s: float) -> bool:
    """It fits poorly, and hardly better than at any other time."""
    is_inside = placing.heard_s(events.end_s) < duration_s
    if is_inside.sum() < FEWEST_EVENTS:
        return False
    by_chance = np.mean([events.support(Placing(shift_s))[is_inside] for shift_s in _CHANCE_SHIFTS_S])
    return events.support(placing)[is_inside].mean() < min(fits.fair, by_chance + _ABOVE_CHANCE)


def foreign(name: str, start_s: float, fitting: list[str]) -> Finding:
    """`fitting` are the track's parts that do fit."""
    reason = "the labels fit nowhere, and may be those of another recording"
    if fitting:
        reason += f", though those of the {' and '.join(fitting)} fit"
    return Finding(name, start_s, start_s + EXAMPLE_S, "other-recording", reason, 0.2 if fitting else 1.0)


def misplacements(name: str, events: Events, placing: Placing, tuning: float) -> list[Finding]:
    """Each at the passage that shows it best."""
    gains = events.timing_at(placing) - events.timing_at(Placing())
    totals = np.append(0, np.cumsum(gains))
    start_s = events.start_s[
        (totals[np.searchsorted(events.start_s, events.start_s + EXAMPLE_S)] - totals[:-1]).argmax()
    ]
    weight = float(np.clip(events.fit(placing) - events.fit(Placing()), 0, 1))

    def finding(kind: str, amount: float, how: str) -> Finding:
        return Finding(name, start_s, start_s + EXAMPLE_S, kind, f"the whole part is {kind}: {how}", weight, amount)

    findings, late_s, high = [], round(-placing.seconds, 3), -placing.semitones
    lateness = f"{abs(late_s):.3f} s {'late' if late_s > 0 else 'early'}"
    if high and not (abs(high) == 1 and high * tuning > _QUARTER_TONE):
        semitones = "1 semitone" if abs(high) == 1 else f"{abs(high)} semitones"
        findings.append(finding("transposed", high, f"{semitones} too {'high' if high > 0 else 'low'}"))
    if placing.stretch != 1:
        factor = round(1 / placing.stretch, 5)
        how = f"its times are {100 * abs(factor - 1):.2f}% too {'long' if factor > 1 else 'short'}"
        findings.append(finding("stretched", factor, f"{how}, and start {lateness}" if abs(late_s) > 0.1 else how))
    elif late_s:
        findings.append(finding("shifted", late_s, lateness))
    return findings
