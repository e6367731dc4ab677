"""What a correction is worth: how much of the rest is right once some of the truth is given."""

from dataclasses import replace

import numpy as np

import annot
from annot.audio import Audio
from annot.engines import neural
from annot.engines.given import Given
from annot.engines.neural.stages import decode
from annot.engines.options import Options
from annot.engines.running import prepare
from annot.evaluation.beats import are_near, f_measure
from annot.training.corpus import symbolic
from annot.training.corpus.arrangement import single_line
from annot.training.corpus.sound.fonts import FONT_FOLDER, VALIDATION_FONT, SoundFont
from tests.benchmarks import synthetic
from tests.benchmarks.table import heading, row

BEAT_TARGETS = {"clips": (93, 90), "piano": (85, 75)}
GOOD_ENOUGH = 0.95  # downbeat F
RENDERED_SONGS = 12
RWC_CHORD_LAG_S = 0.06
MEASURES = {"chords": ("sevenths", "majmin"), "melody": ("note_f",), "sections": ("inner_boundary_f_3", "pairwise_f")}


def listened(source, parts=None):
    """A function that decodes the recording with some parts given, and its length."""
    request = prepare(Options(parts=parts))
    with Audio(source, synthetic.RATE if isinstance(source, np.ndarray) else None) as audio:
        heard = neural.listen(audio, request)
    return lambda **given: decode(heard, replace(request, given=given)).parts, heard.duration_s


def scores(part, truth, found):
    return annot.evaluate(*(annot.Transcription(parts={part: own}) for own in (truth, found))).summary[part]


def first_two_bars(beats):
    """Or the first eight beats, where no bars are known."""
    firsts = np.flatnonzero(beats.place == 1)
    return beats.select(np.arange(firsts[0], firsts[2]) if len(firsts) > 2 else np.arange(8))


def wrong_bars(truth, found):
    """The numbers of the true bars that do not start on a found bar line, or that have one within."""
    lines_s = truth.downbeats_s
    false_s = found.downbeats_s[~are_near(found.downbeats_s, annot.Beats(lines_s))]
    missed = np.flatnonzero(~are_near(lines_s, annot.Beats(found.downbeats_s)))
    return np.union1d(missed, (np.searchsorted(lines_s, false_s) - 1).clip(0))


def corrections_needed(truth, decoded):
    """How many bars a corrector mends who runs annot again after each, and how many one who does not."""
    lines_s, bar_of = truth.downbeats_s, (np.cumsum(truth.place == 1) - 1).clip(0)

    def is_done(found):
        return f_measure(lines_s, found.downbeats_s) >= GOOD_ENOUGH

    def up_to(bar):
        """People work from the front, and a bar reaches to the next bar line."""
        last = min(np.flatnonzero(bar_of == bar)[-1] + 1, len(truth) - 1)
        return Given.during(truth, [(0, truth.time_s[last] if last < len(truth) - 1 else np.inf)])

    def count(mended):
        found, done, edits = draft, -1, 0
        while not is_done(found) and done < bar_of[-1]:
            done = min((bar for bar in wrong_bars(truth, found) if bar > done), default=bar_of[-1])
            found, edits = mended(up_to(done)), edits + 1
        return edits

    draft = decoded()["beats"]
    return count(lambda given: decoded(beats=given)["beats"]), count(lambda given: given.over(draft))


def _beats(bench):
    heading("beats, with the reference's first two bars given")
    for name, targets in BEAT_TARGETS.items():
        plain, helped, edits = [], [], []
        for path in bench.recordings(name):
            if path.with_suffix(".beats.lab").exists():
                truth = annot.load(path.with_suffix(".beats.lab")).beats
                decoded, duration_s = listened(path, ["beats"])
                plain.append(scores("beats", truth, decoded()["beats"]))
                helped.append(scores("beats", truth, decoded(beats=Given.of(first_two_bars(truth)))["beats"]))
                if len(truth.downbeats_s) > 2:
                    edits.append(corrections_needed(truth.select(truth.time_s < duration_s), decoded))
        for measure, target in zip(("beat_f", "downbeat_f"), targets):
            before, after = (100 * np.mean([own[measure] for own in run if measure in own]) for run in (plain, helped))
            row(f"{name} {measure}, two bars given", after, target, beside=f"{before:.1f} with nothing given")
        again, by_hand = np.mean(edits, axis=0)
        row(f"{name} bars mended to reach downbeat_f 95", again, beside=f"{by_hand:.1f} by hand", is_error=True)


def _rwc_songs(bench):
    """Whole arrangements of the pop songs that training holds out, with the chords that Cho et al. labelled."""
    corpus = bench.unpacked("rwc")
    for number, entry in enumerate(symbolic.index(corpus)):
        if symbolic.is_held_out(number) and entry["chords_ok"] == "1":
            tracks = symbolic.tracks_of(corpus, entry["id"])
            roles = {role: list(map(int, entry[f"{role}_tracks"].split())) for role in ("melody", "drum", "effect")}
            band = [replace(own, drums=i in roles["drum"]) for i, own in enumerate(tracks) if i not in roles["effect"]]
            lead = max((tracks[i] for i in roles["melody"]), key=lambda track: len(track.notes))
            chords = symbolic.segments(corpus / "chords" / f"{entry['id']}.lab").moved(-RWC_CHORD_LAG_S)
            band = [track for track in band if len(track.notes)]
            samples = SoundFont(FONT_FOLDER / VALIDATION_FONT).play(band, float(entry["seconds"]))
            yield samples, {"chords": chords, "melody": single_line(lead, highest=True).notes}


def _pop909_songs(bench):
    forms, corpus = bench.unpacked("sections") / "pop909", bench.unpacked("pop909")
    entries = [entry for entry in synthetic.held_out_songs(corpus) if (forms / f"{entry['id']}.lab").exists()]
    for entry in entries[:RENDERED_SONGS]:
        folders = {"chords": corpus / "chords", "sections": forms}
        truth = {part: symbolic.segments(folder / f"{entry['id']}.lab") for part, folder in folders.items()}
        melody = single_line(symbolic.tracks_of(corpus, entry["id"])[1], highest=True).notes
        yield synthetic.whole_song(corpus, entry)[0], truth | {"melody": melody}


def _real_songs(folder):
    for path in sorted([*folder.glob("*.ogg"), *folder.glob("*.mp3")]):
        yield path, annot.load([path.with_suffix(f".{part}.lab") for part in MEASURES]).parts


def halves(part, middle_s, end_s):
    """The second starts at 0."""
    if isinstance(part, annot.Notes):
        return part.select(part.onset_s < middle_s), part.select(part.onset_s >= middle_s).moved(-middle_s)
    return part.clipped(0, middle_s), part.clipped(middle_s, end_s).moved(-middle_s)


def second_halves(truth, decoded, duration_s):
    """For each part and measure: the errors with nothing given, and with that part's first half."""
    draft = decoded()
    for part in MEASURES.keys() & truth.keys():
        middle_s, starts_s = duration_s / 2, getattr(truth[part], "start_s", None)
        if part == "sections":
            middle_s = starts_s[np.abs(starts_s - middle_s).argmin()]
        first, second = halves(truth[part], middle_s, duration_s)
        runs = (draft[part], decoded(**{part: Given.of(first)})[part])
        both = [scores(part, second, halves(found, middle_s, duration_s)[1]) for found in runs]
        yield from (((part, name), [own[name] for own in both]) for name in MEASURES[part] if name in both[0])


def _repeats(bench):
    heading("the second half of a song, with the truth of its first half given")
    sets = {"train/songs": _real_songs(bench.data / "train" / "songs"), "songs": _real_songs(bench.check / "songs")}
    if synthetic.can_play("rendered songs with a half given"):
        sets = {"rendered RWC": _rwc_songs(bench), "rendered POP909": _pop909_songs(bench), **sets}
    for name, songs in sets.items():
        each = [dict(second_halves(truth, *listened(source))) for source, truth in songs]
        for part, measure in ((part, measure) for part, measures in MEASURES.items() for measure in measures):
            if figures := [song[part, measure] for song in each if (part, measure) in song]:
                before, after = (100 * np.mean(figures, axis=0)).tolist()
                target = {"sevenths": round(100 - (100 - before) * 2 / 3, 1), "majmin": round(before, 1)}.get(measure)
                row(f"{name} {measure}, half given", after, target, beside=f"{before:.1f} with nothing given")


def corrections(bench):
    _beats(bench)
    _repeats(bench)
