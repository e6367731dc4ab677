"""Sonic Visualiser files as people leave them, with layers that are none of annot's business."""

import bz2
import re

import pytest

import annot
from annot import Beats, Notes, Segments, Transcription
from tests.helpers import write

MELODY, CHORDS = Notes([1, 2], [1.5, 3], [69, 57]), Segments([0, 2], [2, 4], ["A:min", "G:7"])
BEATS = Beats([0.5 * i for i in range(1, 13)], [1, 2, 3, 4] * 3)
NOTES = 'dimensions="3" subtype="note" units="Hz"'
HZ = 'dimensions="2" units="Hz"'
INSTANTS = 'dimensions="1"'
REGIONS = 'dimensions="3" subtype="region"'


def layer(number, title, model, *labels, step=2000, derived=False):
    points = "".join(
        f'<point frame="{step * i}" duration="500" value="440" label="{label}"/>' for i, label in enumerate(labels)
    )
    return (
        f'<model id="{number}0" type="sparse" sampleRate="1000" dataset="{number}1" {model}/>'
        f'<dataset id="{number}1">{points if "3" in model else points.replace("duration", "unused")}</dataset>'
        + (f'<derivation type="transform" source="1" model="{number}0"/>' if derived else "")
        + f'<layer id="{number}2" name="{title}" model="{number}0"/>'
    )


def edited(tmp_path, parts, edit):
    (path,) = annot.save(Transcription(parts=parts, sample_rate=1000), tmp_path / "a", formats=["sv"])
    path.write_bytes(bz2.compress(edit(bz2.decompress(path.read_bytes()).decode()).encode()))
    return annot.load(path)


def session(tmp_path, name, *layers):
    return annot.load(write(tmp_path, {name: bz2.compress(f"<sv><data>{''.join(layers)}</data></sv>".encode())}) / name)


@pytest.mark.parametrize(
    "other",
    [
        layer(9, "Boxes", 'dimensions="2" subtype="box" units="Hz"', ""),
        layer(9, "Text", 'dimensions="2" subtype="text"', "Am", "G7"),
        layer(9, "Time Instants", INSTANTS, "A", "B", "A"),
        layer(9, "Regions", REGIONS, "Intro", "A", "B", "A", "C"),
        layer(9, "Time Instants", INSTANTS, "1.1", "1.2", "1.3", "1.4", step=20000),
        layer(9, "Note Onset Detector: Note Onsets", INSTANTS, *[""] * 8, step=500, derived=True),
        layer(9, "Spectral Centroid: Linear Frequency Centroid", HZ, "", derived=True),
        layer(9, "MELODIA - Melody Extraction: Melody", HZ, ""),
        layer(9, "Chordino: Chord Estimate", INSTANTS, "C", "Dm", derived=True),
        layer(9, "Melody, first try", NOTES, ""),
        layer(9, "Notes", 'dimensions="3" subtype="note"', ""),
        layer(9, "Key moments", INSTANTS, "Wow", "Nice"),
    ],
    ids=lambda xml: re.search('name="(.*?)"', xml)[1],
)
@pytest.mark.parametrize("named", [{"melody": MELODY}, {"melody": MELODY, "chords": CHORDS}], ids=len)
def test_other_layers_neither_become_parts_nor_block_them(tmp_path, named, other):
    found = edited(tmp_path, named, lambda xml: xml.replace("<data>", "<data>" + other))
    assert {name: list(part) for name, part in found.parts.items()} == {n: list(part) for n, part in named.items()}


def test_unnamed_layers_whose_labels_leave_no_doubt(tmp_path):
    drawn = layer(8, "Regions", REGIONS, "Am", "G7") + layer(9, "Time Instants", INSTANTS, *"1.1 1.2 2.1 2.2".split())
    found = edited(tmp_path, {"melody": MELODY}, lambda xml: xml.replace("<data>", "<data>" + drawn))
    assert (found.chords.labels, list(found.beats.place)) == (("A:min", "G:7"), [1, 2, 1, 2])


def test_tonys_session(tmp_path):
    found = session(
        tmp_path,
        "a.ton",
        layer(1, "Local Candidate PYIN: Pitch track candidates", HZ, "", derived=True),
        layer(2, "pYIN: Smoothed Pitch Track", HZ, "", "", "", step=10, derived=True),
        layer(3, "pYIN: Notes", NOTES.replace("note", "flexinote"), "", "", derived=True),
    )
    assert (list(found.melody), list(found.contour.time_s)) == ([(0, 0.5, 69), (2, 2.5, 69)], [0, 0.01, 0.02])


def test_a_session_of_plugin_outputs(tmp_path):
    found = session(
        tmp_path,
        "a.sv",
        layer(1, "Spectral Centroid: Linear Frequency Centroid", HZ, "", derived=True),
        layer(2, "Bar and Beat Tracker: Bars", INSTANTS, *"1234", derived=True),
        layer(3, "Bar and Beat Tracker: Beats", INSTANTS, *"34123", step=500, derived=True),
        layer(4, "Chordino: Chord Estimate", INSTANTS, "C", "Dm", derived=True),
    )
    assert (set(found.parts), list(found.beats.place)) == ({"beats", "chords"}, [3, 4, 1, 2, 3])


def test_beats_that_a_person_has_moved_added_and_deleted(tmp_path):
    def edit(xml):
        xml = xml.replace('frame="500" label="1.1"', 'frame="520" label="1.1"')
        xml = xml.replace('frame="2500" label="2.1"', 'frame="2510" label="New Point"')  # erased, and drawn again
        xml = xml.replace('<point frame="5000" label="3.2"/>', "")
        return xml.replace(
            "</dataset>", '<point frame="750" label="New Point"/><point frame="6500" label="New Point"/></dataset>'
        )

    beats = edited(tmp_path, {"beats": BEATS}, edit).beats
    assert beats.time_s.tolist() == [0.52, 0.75, 1, 1.5, 2, 2.51, 3, 3.5, 4, 4.5, 5.5, 6, 6.5]
    assert beats.downbeats_s.tolist() == [0.52, 2.51, 4.5, 6.5]


def test_the_beats_tick(tmp_path):
    (path,) = annot.save(Transcription(parts={"beats": BEATS}), tmp_path / "a", formats=["svl"])
    assert re.search('<playparameters [^>]*mute="false"[^>]*clipId="tap"', path.read_text())
