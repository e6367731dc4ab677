"""Agreement, chosen measures, stretches, LaTeX, and what a notebook hands to `evaluate`."""

import json
import shutil
import subprocess

import mir_eval
import numpy as np
import pytest
from click.testing import CliRunner

import annot
from annot.annotations.pitch import midi_to_hz
from annot.cli import annot as command
from tests.helpers import SONG, scores, validate, write

NAME = r"[A&B] 100% #1_x {y} $z$ ~^\input <|> --"


def evaluate(*arguments):
    return CliRunner().invoke(
        command, ["evaluate", *map(str, arguments)], catch_exceptions=False, standalone_mode=False
    )


def chords(right_s):
    return f"0 {right_s} C\n{right_s} 10 A:min\n"


def jams(**right_s):
    def annotation(name, change_s):
        data = [{"time": 0, "duration": change_s, "value": "C:maj"}]
        data.append({"time": change_s, "duration": 10 - change_s, "value": "A:min"})
        return {"namespace": "chord", "annotation_metadata": {"annotator": {"name": name}}, "data": data}

    return json.dumps({"file_metadata": {"duration": 10}, "annotations": [annotation(*x) for x in right_s.items()]})


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("seed", range(10))
def test_velocity_f_is_mir_evals(seed):
    rng = np.random.default_rng(seed)
    onsets_s, pitch, velocity = np.sort(rng.uniform(0, 9, 60)), rng.integers(60, 64, 60), rng.integers(20, 120, 60)
    heard_s, heard = (onsets_s + rng.normal(0, 0.03, 60)).clip(0), (0.6 * velocity + rng.normal(30, 6, 60)).round()
    ref = annot.Notes(onsets_s, onsets_s + 0.4, pitch, level=velocity / 127)
    est = annot.Notes(heard_s, heard_s + rng.uniform(0.3, 0.5, 60), pitch, level=heard / 127).select(heard_s.argsort())
    sides = [(np.column_stack([n.onset_s, n.offset_s]), midi_to_hz(n.pitch), 127 * n.level) for n in (ref, est)]
    theirs, ours = mir_eval.transcription_velocity.evaluate(*sides[0], *sides[1]), scores(ref, est, "notes")
    assert ours["mirex_offset_velocity_f"] == pytest.approx(theirs["F-measure"])
    assert ours["mirex_onset_velocity_f"] == pytest.approx(theirs["F-measure_no_offset"])


def test_only_a_system_that_gives_velocities_is_scored_on_them():
    plain, loud = annot.Notes([0, 1], [1, 2], [60, 62]), annot.Notes([0, 1], [1, 2], [60, 62], level=[0.3, 0.9])
    ref = {"a": loud, "b": loud}
    assert "mirex_onset_velocity_f" not in annot.evaluate(ref, {"a": plain}, part="notes").summary["notes"]
    assert annot.evaluate(ref, {"a": loud}, part="notes").summary["notes"]["mirex_onset_velocity_f"] == 0.5


def test_a_stretch_is_scored_alone(here):
    write(here, {"ref/a.chords.lab": chords(6), "est/a.chords.lab": chords(4)})
    assert annot.evaluate("ref", "est", start=3, duration=4).summary["chords"]["majmin"] == pytest.approx(0.5)
    evaluate("ref", "est", "--start", 6, "--json", "r.json", "--html", "r.html")
    report = json.loads((here / "r.json").read_text())
    validate(report, "report")
    assert (report["summary"]["chords"]["majmin"], '"chords":[[6.0,10.0' in (here / "r.html").read_text()) == (1, True)


@pytest.mark.parametrize("chosen", ["seg,chords.majmin", "majmin_by_duration", "exact"])
def test_chosen_measures_are_all_that_any_report_has(here, chosen):
    write(here, {f"{side}/{track}.chords.lab": chords(s) for side, s in (("ref", 6), ("est", 4)) for track in "ab"})
    reports = "--csv r.csv --html r.html --markdown r.md --latex r.tex".split()
    shown = evaluate("ref", "est", "--measures", chosen, "--brief", "--per-track", *reports).stdout
    names = [name.rpartition(".")[2] for name in chosen.split(",")]
    assert [line.split()[0] for line in shown.split("\n\n")[0].splitlines()[2:]] == names
    assert (here / "r.csv").read_text().splitlines()[0].split(",")[3:] == names


def test_measures_that_cannot_be_given_are_refused(here):
    write(here, {"a.chords.lab": chords(6)})
    with pytest.raises(annot.AnnotError, match="is 'majmin' meant"):
        annot.evaluate(".", ".", measures="majmim")
    with pytest.raises(annot.AnnotError, match=r"unknown measure 'beats\.majmin'"):
        annot.evaluate(".", ".", measures="beats.majmin")
    assert not annot.evaluate(".", ".", measures="cmlc").ok


def test_the_latex_table_has_names_as_text_the_best_in_bold_and_significance(here):
    for track in range(6):
        write(here, {f"{side}/{track}.chords.lab": chords(s) for side, s in (("ref", 6), ("old", 4), ("new", 5))})
    for _ in ("written", "replaced"):
        evaluate("ref", "old", "new", "--name", "Old", "--name", NAME, "--latex", "t.tex")
    rows = (here / "t.tex").read_text().split("\\midrule\n")[1].splitlines()
    assert rows[0] == r"Old & 80.0 \\"
    assert rows[1].startswith(r"{[}A\&B{]} 100\% \#1\_x \{y\} \$z\$ \textasciitilde{}")
    assert rows[1].endswith(r" & \textbf{90.0}\rlap{$^\dagger$} \\")
    if shutil.which("pdflatex") and shutil.which("pdftotext"):
        paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"
        write(here, {"paper.tex": paper})
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
        text = subprocess.run(["pdftotext", "paper.pdf", "-"], capture_output=True, encoding="utf-8").stdout
        assert all(piece in text for piece in ("[A&B] 100% #1", "{y} $z$", "\\input", "--"))


def majmins(pairs):
    return {names: pytest.approx(report.summary["chords"]["majmin"]) for names, report in pairs.items()}


def test_annotators_agree_alike_in_folders_and_in_one_file(here):
    write(here, {"a/x.chords.lab": chords(4), "b/x.chords.lab": chords(5), "c/x.chords.lab": chords(8)})
    write(here, {"a/only.chords.lab": chords(1), "b/x.beats.lab": "6\n7\n8\n", "set/x.jams": jams(c=8, a=4, b=5)})
    expected = {("a", "b"): 0.9, ("a", "c"): 0.6, ("b", "c"): 0.7}
    assert majmins(annot.agreement("a", "b", "c")) == majmins(annot.agreement("set")) == expected
    assert evaluate("set").stdout == evaluate("--agreement", "a", "b", "c").stdout
    assert [line.split()[-2] for line in evaluate("set").stdout.splitlines()[2:]] == ["90.0", "60.0", "70.0", "73.3"]
    assert len(annot.agreement("set", "a")) == 6


def test_a_chord_that_one_annotator_does_not_know_is_no_disagreement():
    sure, unsure = annot.Segments([0], [9], ["C:maj"]), annot.Segments([0, 3, 6], [3, 6, 9], ["C:maj", "X", "G:maj"])
    (report,) = annot.agreement({"chords": sure}, {"chords": unsure}).values()
    assert report.summary["chords"]["majmin"] == pytest.approx(0.5)


def test_agreement_does_not_depend_on_the_order():
    few, many = annot.Beats(np.arange(10, 20)), annot.Beats(np.arange(10, 20, 0.5), np.arange(20) % 4 + 1)
    (one,), (other,) = (annot.agreement(*sides).values() for sides in ((few, many), (many, few)))
    assert (one.summary == other.summary, "downbeat_f" in one.summary["beats"]) == (True, False)


def test_agreement_is_written_in_every_form_without_absolute_paths(here):
    write(here, {"set/x.jams": jams(a=4, b=5), "set/y.jams": jams(b=3, a=6), "set/z.jams": "{"})
    done = evaluate(here / "set", *"--json r.json --csv r.csv --latex r.tex --html r.html --markdown r.md".split())
    document = json.loads((here / "r.json").read_text())
    validate(document, "agreement")
    validate(document["agreement"][0], "report")
    assert (done.return_value, "z.jams" in done.stderr) == (1, True)
    for suffix in ("json", "csv", "tex", "html", "md"):
        text = (here / f"r.{suffix}").read_text()
        assert ("a and b" in text, str(here) in text) == (True, False)
    with pytest.raises(annot.AnnotError, match="no two annotators"):
        annot.agreement(write(here / "one", {"x.chords.lab": chords(4)}))


LINE = annot.Notes([0, 1], [1, 2], [60, 62])


@pytest.mark.parametrize(
    ("part", "name"),
    [
        (LINE, "melody"),
        (annot.Notes([0, 0], [1, 1], [60, 64]), "notes"),
        (annot.Contour([0, 0.1], [440, 440]), "melody"),
        (annot.Segments([0, 2], [2, 4], ["C", "G"]), "chords"),
        (annot.Segments([0, 2], [2, 4], ["Am", "G7"]), "chords"),
        (annot.Segments([0], [40], ["A minor"]), "key"),
        (annot.Segments([0, 20], [20, 40], ["verse", "chorus"]), "sections"),
        (annot.Lyrics([0, 1], [1, 2], ["A", "B"]), "lyrics"),
        (annot.Beats(np.arange(12)), "beats"),
    ],
)
def test_a_bare_part_is_known_by_what_it_holds(part, name):
    report = annot.evaluate(part, part)
    assert (report.ok, list(report.summary)) == (True, [name])


def test_a_bare_part_takes_its_name_from_the_other_side(here):
    write(here, {"a.bass.lab": "0 1 60\n1 2 62\n", "b.key.lab": "0 9 C:maj\n"})
    assert annot.evaluate("a.bass.lab", LINE).summary["bass"]["note_f"] == 1
    assert annot.evaluate(annot.Segments([0], [9], ["C:maj"]), "b.key.lab").summary["key"]["exact"] == 1
    assert list(annot.evaluate(LINE, LINE, part="bass").summary) == ["bass"]


def test_dictionaries_of_tracks_pair_with_each_other_and_with_folders(here):
    write(here, {f"ref/{name}.melody.lab": "0 1 60\n1 2 62\n" for name in ("a", "b", "c", "7")})
    est = {
        "a": LINE,
        "B": annot.Transcription(parts={"melody": LINE.moved(5)}),
        "c": "ref/c.melody.lab",
        7: {"melody": LINE},
    }
    tracks = annot.evaluate("ref", est).tracks
    assert {name: parts["melody"]["note_f"] for name, parts in tracks.items()} == {"7": 1, "a": 1, "b": 0, "c": 1}
    assert annot.evaluate({"a": LINE, "b": LINE}, {"b": LINE}).missing == {"melody": ["a"]}
    assert list(annot.evaluate({"melody": LINE, "bass": LINE}, {"bass": LINE}).summary) == ["bass"]
    with pytest.raises(annot.AnnotError, match="not from int"):
        annot.evaluate({"a": 3}, {"a": LINE})


def test_a_report_is_a_table_in_a_notebook():
    html = annot.evaluate(LINE, LINE, name="<b>mine", measures=["note_f"])._repr_html_()
    assert "<td>melody</td><td>note_f</td><td>100.0</td>" in html
    assert "&lt;b&gt;mine" in html


def test_comparisons_find_the_audio_that_a_reference_session_names(here):
    ref = annot.Transcription(parts={"melody": LINE}, audio_path=SONG, sample_rate=22050)
    annot.save(ref, "ref/take", formats="sv")
    write(here, {"est/take.melody.lab": "0 1 60\n"})
    evaluate("ref", "est", "--sv", "sv")
    assert annot.load("sv/take.comparison.sv").audio_path.is_file()
