"""What `annot check` finds without a recording, and how it reports."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import annot
from annot.cli import annot as command
from tests.checking.findings import check
from tests.helpers import FIXTURES, write


def beats(places="1234" * 8, times_s=None):
    times_s = np.arange(len(places)) / 2 if times_s is None else times_s
    return "".join(f"{time_s:.3f}\t{place}\n" for time_s, place in zip(times_s, places))


def unbarred(times_s):
    return "".join(f"{time_s:.3f}\n" for time_s in sorted(times_s))


STEADY = (np.arange(32) / 2).tolist()
CHORDS = "0 8 C\n8 16 G\n"


@pytest.mark.parametrize(
    ("files", "status", "finding", "words"),
    [
        ({"beats": unbarred([*STEADY, 5.024])}, 1, ("beats", "too-close", 5, 5.024), "24 ms apart"),
        ({"beats": unbarred([*STEADY, 5])}, 1, ("beats", "unreadable", 5, 5), "a beat at 5 s already"),
        ({"beats": unbarred({*STEADY} - {5})}, 0, ("beats", "uneven", 4.5, 5.5), "1.00 s between beats"),
        ({"beats": unbarred([*STEADY, 5.25])}, 0, ("beats", "uneven", 5, 5.5), "0.25 and 0.25 s"),
        ({"beats": beats("1234" * 3 + "124" + "1234" * 3)}, 0, ("beats", "bar-count", 6.5, 7), "goes 2, 4"),
        ({"beats": beats("1234" * 3 + "12345" + "1234" * 3)}, 0, ("beats", "bar-count", 6, 8.5), "a bar of 5"),
        ({"chords": "0 9 C\n8 16 G\n"}, 1, ("chords", "overlap", 8, 9), "a.chords.lab: line 2"),
        ({"chords": "0 16 C\n8 9 G\n"}, 0, ("chords", "ambiguous", 8, 9), "within a longer chord"),
        ({"chords": "0 8 C\n8 8.01 F\n8.01 16 G\n"}, 0, ("chords", "stray", 8, 8.01), "only 10 ms"),
        ({"chords": "0 8 C\n8 16 G\n17 16 F\n"}, 1, ("chords", "unreadable", 16, 17), "before it starts"),
        ({"chords": b"\0\1\2\3"}, 1, ("chords", "unreadable", 0, 0), "a.chords.lab"),
        ({"melody": "0 2 60\n1 2 64\n2 3 65\n"}, 0, ("melody", "stray", 1, 2), "C4 and E4 overlap"),
        ({"melody": "0 1 60\n1 2 86\n2 3 61\n"}, 0, ("melody", "stray", 1, 2), "two octaves from"),
        ({"notes": "0 1 60\n0 1 60\n0 1 64\n"}, 0, ("notes", "stray", 0, 1), "twice"),
        ({"chords": "0 4 C\n4 8 G\n", "beats": beats()}, 0, ("chords", "length", 8, 11), "8 s before the end"),
    ],
)
def test_each_fault_is_one_finding_at_its_place(tmp_path, files, status, finding, words):
    write(tmp_path, {f"a.{part}.lab": text for part, text in files.items()})
    actual_status, (found,) = check(tmp_path)
    assert (actual_status, found["track"], words in found["reason"]) == (status, "a", True), found
    assert (found["part"], found["kind"], found["start"], found["end"]) == finding
    assert str(tmp_path) not in found["reason"]


@pytest.mark.parametrize(
    "files",
    [
        {"beats": beats(), "chords": CHORDS, "melody": "4 5.03 60\n5 6 62\n", "key": "0 C:maj\n"},
        {"beats": beats("13" * 16)},
        {"beats": beats("1231234" * 5)},
        {"beats": beats("341234123412")},
        {"beats": unbarred(np.cumsum(0.6 + 0.25 * np.sin(np.arange(40))))},
        {"beats": "", "chords": CHORDS},
    ],
    ids=["plain", "every other beat", "changing metre", "pick-up", "rubato", "no pulse"],
)
def test_sound_annotations_have_no_findings(tmp_path, files):
    assert check(write(tmp_path, {f"a.{part}.lab": text for part, text in files.items()})) == (0, [])


def chord_annotation(annotator, rows, **stretch):
    data = [{"time": start, "duration": end - start, "value": label} for start, end, label in rows]
    metadata = {"annotator": {"name": annotator}}
    return {"namespace": "chord", "annotation_metadata": metadata, "data": data, **stretch}


def test_every_annotator_of_a_jams_file_is_held_to_its_duration(tmp_path):
    annotations = [chord_annotation("one", [(0, 10, "C:maj")]), chord_annotation("two", [(0, 14, "C:maj")])]
    write(tmp_path, {"a.jams": json.dumps({"file_metadata": {"duration": 10}, "annotations": annotations})})
    status, findings = check(tmp_path)
    assert (status, [(f["kind"], f["annotator"], f["start"], f["end"]) for f in findings]) == (
        1,
        [("past-the-end", "two", 10, 14)],
    )


def test_a_part_that_states_its_stretch_is_not_too_short(tmp_path):
    excerpt = chord_annotation("one", [(0, 4, "C:maj")], time=0, duration=4)
    write(tmp_path, {"a.jams": json.dumps({"file_metadata": {}, "annotations": [excerpt]}), "a.beats.lab": beats()})
    assert check(tmp_path) == (0, [])


def test_the_worst_come_first_a_line_each_and_no_file_changes(tmp_path):
    files = {"a.beats.lab": unbarred({*STEADY} - {5}), "deep/b.beats.lab": unbarred([*STEADY, 5.024])}
    write(tmp_path, files | {"README.txt": "Beats of two pieces.\n", "index.csv": "id,title,year\na,One,1999\n"})
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    done = CliRunner().invoke(command, ["check", str(tmp_path)])
    assert [line.split()[:4] for line in done.stdout.splitlines()] == [
        ["impossible", "deep/b", "0:05.00-0:05.02", "beats"],
        ["unlikely", "a", "0:04.50-0:05.50", "beats"],
    ]
    assert "2 tracks, 0 against the recording: 1 impossible, 1 unlikely" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_nothing_but_a_report_or_its_own_session_is_replaced(tmp_path):
    write(tmp_path, {"set/a.chords.lab": "0 9 C\n8 16 G\n"})
    with pytest.raises(annot.AnnotError, match="not one of annot's reports"):
        CliRunner().invoke(
            command, ["check", str(tmp_path), "--json", str(tmp_path / "set/a.chords.lab")], catch_exceptions=False
        )
    session = write(tmp_path, {"sv/a.sv": "a person's"}) / "sv" / "a.sv"
    check(tmp_path / "set", "--sv", tmp_path / "sv")
    assert session.read_text() == "a person's"
    check(tmp_path / "set", "--sv", tmp_path / "sv", "--force")
    assert annot.load(session).chords.labels == ("C", "G")
    written = session.read_bytes()
    write(tmp_path, {"sv/a.beats.lab": unbarred([*STEADY, 5.024])})
    check(tmp_path / "sv", "--sv", tmp_path / "sv", "--force")
    assert session.read_bytes() == written


def test_a_folder_with_nothing_to_check_is_refused(tmp_path):
    with pytest.raises(annot.AnnotError, match="holds no annotations to check"):
        check(tmp_path)
    assert check(*FIXTURES.glob("song.*.lab"), "--no-audio") == (0, [])


def test_workers_and_a_cluster_find_the_same(tmp_path):
    from distributed import LocalCluster

    write(tmp_path, {f"{n}.beats.lab": unbarred([*STEADY, n + 0.024]) for n in range(3)})
    expected = check(tmp_path)
    assert check(tmp_path, "-j", 2) == expected
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **loopback) as cluster:
        assert check(tmp_path, "--scheduler", cluster.scheduler_address) == expected
