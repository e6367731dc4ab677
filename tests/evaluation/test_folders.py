import csv
import json
import sys

import pytest

import annot
from tests.helpers import line, run, validate, write

TUNE = line([60, 62, 64, 67, 65, 59])


def notes(lag=0.0, steps=0):
    return "".join(f"{a + lag}\t{b + lag}\t{p + steps}\n" for a, b, p in TUNE)


def evaluate(tmp_path, files, **options):
    write(tmp_path, files)
    return annot.evaluate(tmp_path / "ref", tmp_path / "est", **options)


def messages(report, level):
    return " | ".join(problem["message"] for problem in report.problems if problem["level"] == level)


def test_pairing_by_name_whatever_the_form(tmp_path):
    report = evaluate(
        tmp_path,
        {
            "ref/album/Mr. One.melody.lab": notes(),
            "est/mr. one_vamp_pyin_pyin_notes.csv": "".join(f"{a},{b - a},{p}\n" for a, b, p in TUNE),
            "ref/chords/that_bass.lab": "0 1 C\n1 2 G\n",
            "est/that_bass.chords.lab": "0 1 C\n1 2 G\n",
            "ref/0035/full.lab": "0 1 C\n",
            "est/0035_chords.txt": "0 1 C\n",
            "ref/README.txt": "These are references.",
            "ref/timing.csv": "stem,seconds\na,1.5\n",
            "ref/Mr. One.mp3": "",
            "est/.DS_Store": "",
        },
    )
    assert {track: list(parts) for track, parts in report.tracks.items()} == {
        "0035": ["chords"],
        "Mr. One": ["melody"],
        "that_bass": ["chords"],
    }
    assert (report.ok, report.summary["melody"]["note_f"], report.summary["chords"]["majmin"]) == (True, 1, 1)


def test_basic_pitchs_files_pair_and_lead_sheets_are_passed_over(tmp_path):
    rows = "start_time_s,end_time_s,pitch_midi\n" + notes().replace("\t", ",")
    sheets = dict.fromkeys(["est/a.chart.txt", "est/a.musicxml", "est/a.html", "est/a.pdf"], "1 | C | G |")
    report = evaluate(tmp_path, {"ref/a.melody.lab": notes(), "est/a_basic_pitch.csv": rows} | sheets)
    assert report.summary["melody"]["note_f"] == 1
    assert ["read as melody" in problem["message"] for problem in report.problems] == [True]


def test_equal_names_pair_by_their_folders(tmp_path):
    report = evaluate(
        tmp_path,
        {
            "ref/a/x.bass.lab": notes(),
            "ref/b/x.bass.lab": notes(steps=1),
            "est/run/a/x.bass.lab": notes(),
            "est/run/b/x.bass.lab": notes(),
        },
    )
    assert {track: parts["bass"]["note_f"] for track, parts in report.tracks.items()} == {"a/x": 1, "b/x": 0}


def test_equal_names_are_not_guessed_at(tmp_path):
    report = evaluate(tmp_path, {"ref/a/x.bass.lab": notes(), "ref/b/x.bass.lab": notes(), "est/x.bass.lab": notes()})
    assert "cannot tell which" in messages(report, "error")


def test_failing_cannot_raise_a_mean(tmp_path):
    files = {f"ref/{name}.melody.lab": notes() for name in "abc"} | {"ref/a.key.lab": "0 9 C:maj"}
    report = evaluate(tmp_path, files | {"est/a.melody.lab": notes(), "est/b.jams": "{"})
    assert (report.summary["melody"]["note_f"], report.summary["melody"]["r_k"]) == pytest.approx((1 / 3, 1 / 3))
    assert (report.missing, report.not_scored, report.ok) == ({"melody": ["b", "c"]}, ["key"], False)


def test_a_corrected_sv_wins_and_the_report_says_so(tmp_path):
    annot.save(
        annot.Transcription(parts={"melody": annot.Notes.from_rows(TUNE)}), tmp_path / "ref" / "a", formats=["sv"]
    )
    report = evaluate(tmp_path, {"ref/a.melody.lab": notes(steps=1), "est/a.melody.lab": notes()})
    assert (report.summary["melody"]["note_f"], report.sources["a"]["melody"]["reference"]) == (
        1,
        str(tmp_path / "ref" / "a.sv"),
    )
    assert "differs" in messages(report, "warning")


def test_unnamed_notes_need_the_part(tmp_path):
    files = {"ref/a.melody.lab": notes(), "ref/a.bass.lab": notes(steps=-24), "est/a.lab": notes()}
    assert "--part" in messages(evaluate(tmp_path, files), "error")
    assert evaluate(tmp_path, files, part="melody").summary["melody"]["note_f"] == 1


@pytest.mark.parametrize(
    ("estimate", "warning"),
    [(notes(lag=0.3), "time shift of -0.30 s"), (notes(steps=12), "an octave down"), (notes(steps=1), "")],
)
def test_constant_faults_are_pointed_out(tmp_path, estimate, warning):
    said = messages(evaluate(tmp_path, {"ref/a.melody.lab": notes(), "est/a.melody.lab": estimate}), "warning")
    assert (warning in said, bool(said)) == (True, bool(warning))


def test_a_system_of_contours_gets_no_note_scores(tmp_path):
    summary = evaluate(
        tmp_path,
        {"ref/a.melody.lab": "0 1 69\n", "est/a.melody.f0.csv": "".join(f"{t / 100},440\n" for t in range(101))},
    ).summary
    assert (summary["melody"]["overall_accuracy"], "note_f" in summary["melody"]) == (1, False)


def test_chords_are_also_weighted_by_duration(tmp_path):
    summary = evaluate(
        tmp_path,
        {
            "ref/a.chords.lab": "0 30 C",
            "ref/b.chords.lab": "0 10 C",
            "est/a.chords.lab": "0 30 C",
            "est/b.chords.lab": "0 10 G",
        },
    ).summary
    assert (summary["chords"]["majmin"], summary["chords"]["majmin_by_duration"], summary["chords"]["dominant"]) == (
        0.5,
        0.75,
        0.5,
    )


def test_the_command_compares_systems_in_every_form(tmp_path):
    formula = "=cmd" if sys.platform == "win32" else "=cmd|x"  # no name has a bar there
    names = [formula, *"bcdef"]
    write(
        tmp_path,
        {
            f"{side}/{name}.melody.lab": notes(steps=side == "old" and name != "b")
            for side in ("ref", "old", "new")
            for name in names
        },
    )
    done = run(
        "evaluate",
        "ref",
        "old",
        "new",
        "--json",
        "-",
        "--csv",
        "a.csv",
        "--markdown",
        "a.md",
        "--per-track",
        cwd=tmp_path,
    )
    report = json.loads(done.stdout)
    validate(report, "report")
    low, high = report["intervals"]["melody"]["note_f"]
    assert (done.returncode, low, report["summary"]["melody"]["note_f"], high) == pytest.approx((0, 0, 1 / 6, 0.5))
    test = report["others"][0]["comparison"]["melody"]["note_f"]
    assert (test["difference"], test["p"]) == pytest.approx((5 / 6, 2 / 2**5))  # five wins and a tie, by the sign test
    with (tmp_path / "a.csv").open() as file:
        assert next(csv.DictReader(file))["track"] == f"'{formula}"
    assert formula.replace("|", "\\|") in (tmp_path / "a.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["ref", "ref"], 0),
        (["ref", "other"], 1),
        (["ref", "broken"], 1),
        (["ref", "absent"], 2),
        (["ref", "ref", "--part", "drums"], 2),
        (["ref", "ref", "--est-columns", "a,b"], 2),
    ],
)
def test_exit_status(tmp_path, arguments, status):
    write(tmp_path, {"ref/a.key.lab": "0 1 C", "other/b.key.lab": "0 1 C", "broken/a.key.lab": "\0\1\2\3"})
    done = run("evaluate", *arguments, cwd=tmp_path)
    assert (done.returncode, bool(done.stderr)) == (status, bool(status))
