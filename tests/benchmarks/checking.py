"""`annot check`: the errors that it finds among true labels, and those that a draft's doubtful fifth holds."""

import functools
from collections import defaultdict
from dataclasses import replace

import numpy as np

import annot
from annot.annotations import Beats, Notes, Segments
from annot.annotations.chords import chord_label, parse_chord, triad_index
from annot.audio import Audio
from annot.checking import plausibility, recording
from annot.engines import neural, running
from annot.engines.doubts import doubts
from annot.engines.neural.stages import decode
from annot.engines.neural.support import chord_support
from annot.engines.options import Options
from annot.evaluation import beats, chords, notes
from annot.evaluation.timeline import aligned, overlaid
from tests.benchmarks.table import heading, row

# The parts that are spoiled in each set.
SETS = {
    "songs": ("chords", "melody", "beats"),
    "rendered": ("chords", "melody", "bass", "beats"),
    "guitar": ("chords",),
    "chorales": ("chords", "melody", "notes"),
    "bands": ("bass", "beats"),
    "solo": ("melody",),
    "piano": ("notes", "beats"),
    "clips": ("beats",),
}
SHIFTS_S = (0.05, 0.1, 1.0)
TRIALS = 5
# From a major chord and from a minor one: its parallel, its relative, its mediant and its neighbours by fifths.
NEAR = {False: [(0, "min"), (9, "min"), (4, "min"), (7, "maj"), (5, "maj")],
        True: [(0, "maj"), (3, "maj"), (8, "maj"), (7, "min"), (5, "min")]}  # fmt: skip


def spoiled(part, rng):
    """With three events made wrong, and the span of each. Half of the chords become a near relative."""
    if isinstance(part, Segments):
        labels = list(part.labels)
        picked = rng.permutation([i for i, label in enumerate(labels) if triad_index(label) is not None])[:3]
        for i in picked:
            chord = parse_chord(labels[i])
            far = rng.integers(1, 12), rng.choice(["maj", "min"])
            steps, quality = NEAR[chord.triad == "min"][rng.integers(5)] if rng.random() < 0.5 else far
            labels[i] = chord_label(chord.root + steps, quality)
        return replace(part, labels=labels), [(part.start_s[i], part.end_s[i]) for i in picked]
    picked = rng.choice(np.arange(1, len(part) - 1), 3, replace=False)
    is_picked, signs = np.isin(np.arange(len(part)), picked), rng.choice([-1, 1], len(part))
    if isinstance(part, Notes):
        pitch = part.pitch + is_picked * signs * rng.choice([1, 1, 2, 2, 3, 4, 5, 7, 12], len(part))
        return replace(part, pitch=pitch), [(part.onset_s[i], part.offset_s[i]) for i in picked]
    time_s = part.time_s + is_picked * signs * rng.uniform(0.2, 0.4, len(part)) * np.gradient(part.time_s)
    return replace(part, time_s=time_s), [(time_s[i] - 0.01, time_s[i] + 0.01) for i in picked]


def findings(name, part, heard):
    return [*plausibility.in_itself(name, part), *recording.against({name: part}, heard, {name: np.inf})]


def covered(spans, time_s):
    return np.any([(time_s >= start) & (time_s < end) for start, end in [(0, 0), *spans]], axis=0)


def planted(name, part, heard, rng):
    """The share of planted errors that are found, and the share of the time that is flagged."""
    wrong, spans = spoiled(part, rng)
    flagged = [(f.start, f.end) for f in findings(name, wrong, heard) if f.level != "misplaced"]
    hits = [any(min(b, end) - max(a, start) > 1e-3 for a, b in flagged) for start, end in spans]
    return np.mean(hits or [np.nan]), covered(flagged, np.arange(0, heard.duration_s, 0.01)).mean()


def misplaced(name, part, heard):
    return {f.kind: f.amount for f in findings(name, part, heard) if f.level == "misplaced"}


def wholes(name, part, other, heard, rng):
    """Whether each change to a whole part is named, and by the right amount."""
    found = {"as it is, flagged": bool(misplaced(name, part, heard))}
    for shift_s in rng.choice([-1, 1], len(SHIFTS_S)) * SHIFTS_S:
        amount = misplaced(name, part.moved(shift_s), heard).get("shifted", np.inf)
        period_s = 60 / part.tempo if isinstance(part, Beats) else np.inf  # beats fit again a beat later
        error_s = abs(amount - shift_s) if amount < np.inf else np.nan
        found[f"shifted by {abs(shift_s):g} s"] = min(error_s % period_s, -error_s % period_s) < 0.04
    stretch = rng.choice([0.96, 1.01, 48 / 44.1])
    found["stretched"] = abs(misplaced(name, part.moved(stretch=stretch), heard).get("stretched", 0) - stretch) < 0.004
    if not isinstance(part, Beats):
        steps = int(rng.choice([-2, -1, 1, 3, 5]))
        raised = recording.placed(part, recording.Placing(semitones=steps))
        found["transposed"] = misplaced(name, raised, heard).get("transposed") == steps
    if other is not None:
        found["of another recording, flagged"] = bool(misplaced(name, other, heard))
    return found


def errors(name, truth, guess):
    """The times of a draft's errors: each hundredth of a second of wrong triads, or each extra or missed event."""
    if name == "chords":
        spans = [
            np.arange(start + 0.005, end, 0.01)
            for start, end, ref, est in overlaid(*aligned(truth, guess))
            if (ref == "N" and est != "N") or chords.category(ref, est) not in ("exact", "unrecognised", None)
        ]
        return np.concatenate([[], *spans])
    if name == "beats":
        return np.concatenate([a.time_s[~beats.are_near(a.time_s, b)] for a, b in ((truth, guess), (guess, truth))])
    pairs = notes.match(truth, guess)
    return np.concatenate([np.delete(truth.onset_s, pairs.ref), np.delete(guess.onset_s, pairs.est)])


def doubted(name, truth, draft, support):
    """How many errors the doubts hold, how many there are, and the share of the time that is doubted."""
    spans = [(doubt.start_s, doubt.end_s) for doubt in doubts(draft, [name], support)]
    errors_s = errors(name, truth, draft.parts[name])
    return covered(spans, errors_s).sum(), len(errors_s), sum(end - start for start, end in spans) / draft.last_s


def heard_and_drafted(path, parts):
    request = running.prepare(Options(parts=["all"] if "notes" in parts else None))
    with Audio(path) as audio:
        heard = neural.listen(audio, request, keep={"melody", "bass", "notes"} & set(request.parts))
        return heard, running.as_transcription(decode(heard, request), audio, request)


def measure(name, parts, tracks, whole):
    """`tracks` gives the true parts, the activations and the draft of each. `whole` gathers over the sets."""
    rng, singles, doubtful, earlier = np.random.default_rng(0), defaultdict(list), defaultdict(list), {}
    for truth, heard, draft in tracks:
        for part in (part for part in parts if len(truth.get(part, ())) > 5):
            singles[part] += [planted(part, truth[part], heard, rng) for _ in range(1 if name == "clips" else TRIALS)]
            for change, is_found in wholes(part, truth[part], earlier.get(part), heard, rng).items():
                whole[part if part in ("chords", "beats") else "notes", change].append(is_found)
            earlier[part] = truth[part]
        for part in ("chords", "melody", "beats"):
            if draft and len(truth.get(part, ())) and len(draft.parts[part]):
                doubtful[part].append(
                    doubted(part, truth[part], draft, functools.partial(chord_support, heard.harmony, 0))
                )
                if part == "chords":
                    doubtful["chords, unheard"].append(doubted(part, truth[part], draft, None))
    for part, results in singles.items():
        found, flagged = 100 * np.nanmean(results, axis=0)
        row(f"{name} {part}: wrong ones found", found, 85 if part == "chords" else None)
        row(f"{name} {part}: time flagged", flagged, at_most=12 if part == "chords" else None, is_error=True)
    for part, results in doubtful.items():
        held, count, _ = np.sum(results, axis=0)
        beside = f"in {100 * np.mean(results, axis=0)[2]:.0f}% of the time"
        row(
            f"{name} {part}: errors in doubt",
            100 * held / max(count, 1),
            55 if part == "chords" else None,
            beside=beside,
        )


def whole_rows(whole):
    for (part, change), found in sorted(whole.items()):
        row(f"{part} {change}", 100 * np.mean(found), beside=f"of {len(found)}", is_error=change.startswith("as it is"))


def checking(bench):
    heading("annot check: three wrong events a track, and the doubtful fifth of a draft")
    whole = defaultdict(list)
    for name, parts in SETS.items():
        labels = (annot.load(list(path.parent.glob(f"{path.stem}.*.lab"))).parts for path in bench.recordings(name))
        tracks = ((truth, *heard_and_drafted(path, parts)) for truth, path in zip(labels, bench.recordings(name)))
        measure(name, parts, tracks, whole)
    heading("annot check: whole parts")
    whole_rows(whole)
