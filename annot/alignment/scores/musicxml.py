"""MusicXML as a score. Verovio plays its notes, and gives its bars and signs as MEI."""

from __future__ import annotations

import base64
import importlib.util
import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from annot.alignment.scores.midi import part_name, told_apart
from annot.alignment.scores.score import Score
from annot.annotations import Array, Beats, Notes, Segments
from annot.annotations.keys import key_label
from annot.annotations.metre import NOTE_VALUES, Metre
from annot.charsets import decode
from annot.errors import AnnotError
from annot.formats.midi import read_tracks
from annot.formats.safe import MAX_MEGABYTES

_ID = "{http://www.w3.org/XML/1998/namespace}id"
_ORNAMENTS = ("trill", "mordent", "turn", "ornam")
_JUMP_WORDS = re.compile(r"(?i)\b(?:d\.\s?[cs]\b|da capo|dal segno|fine|coda|segno|trio)")
_SAME_TIME = 0.01  # quarter notes


class Bar(NamedTuple):
    """Its times are in quarter notes."""

    start: float
    length: float
    metre: Metre | None
    key: str | None
    opens_block: bool  # a player may jump to its start
    closes_block: bool


def _unpacked(data: bytes, name: object) -> bytes:
    """The score within an `.mxl` file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if any(member.file_size > MAX_MEGABYTES << 20 for member in archive.infolist()):
                raise AnnotError(f"{name}: larger than the limit of {MAX_MEGABYTES} MB")
            container = _parsed(archive.read("META-INF/container.xml"), name)
            return archive.read(container.findall(".//{*}rootfile")[0].get("full-path", ""))
    except (zipfile.BadZipFile, zlib.error, LookupError, EOFError, RuntimeError):
        raise AnnotError(f"{name}: damaged, or a ZIP file that is not compressed MusicXML") from None


def _parsed(data: bytes, name: object) -> Element:
    text = decode(data)
    if "<!ENTITY" in text:
        raise AnnotError(f"{name}: declares XML entities, which annot does not read")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise AnnotError(f"{name}: not readable XML ({error})") from None


def _engraved(data: bytes, name: object) -> dict[str, Any]:
    root = _parsed(_unpacked(data, name) if data.startswith(b"PK") else data, name)
    if root.tag != "score-partwise":
        raise AnnotError(f"{name}: not part-wise MusicXML, as it holds <{root.tag}>")
    if not importlib.util.find_spec("verovio"):
        raise AnnotError(f"{name}: MusicXML needs the sheet extra: pip install 'annot-music[sheet]'")
    program = [sys.executable, "-P", str(Path(__file__).with_name("engraver.py"))]
    done = subprocess.run(program, input=ElementTree.tostring(root, "unicode").encode(), capture_output=True)
    if done.returncode:
        raise AnnotError(f"{name}: Verovio cannot read this MusicXML; export it again, or as MIDI")
    return json.loads(done.stdout)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _metre(sign: Element) -> Metre | None:
    counts, unit = re.findall(r"\d+", sign.get("count", "")), sign.get("unit", "")
    if not counts:
        return {"common": Metre(4), "cut": Metre(2, 2)}.get(sign.get("sym", ""))
    count = sum(map(int, counts))
    return Metre.of(count, int(unit)) if count and unit.isdigit() and int(unit) in NOTE_VALUES else None


def _key(sign: Element, transposition: int) -> str | None:
    if not (signature := re.fullmatch(r"(\d+)([sf]?)", sign.get("sig", ""))):
        return None
    major = 7 * int(signature[1]) * (-1 if signature[2] == "f" else 1) + transposition
    return key_label(12 + (major + 9) % 12 if sign.get("mode") == "minor" else major % 12)


def _bars(mei: Element, start_of: dict[str, float], end: float) -> Iterator[Bar]:
    """The key is that of the first staff, as it sounds."""
    transposition = int(float(mei.findall(".//{*}staffDef")[0].get("trans.semi", 0)))
    endings = [ending.findall("{*}measure") for ending in mei.iterfind(".//{*}ending")]
    firsts, lasts = ({ending[side] for ending in endings if ending} for side in (0, -1))
    starts = sorted({*start_of.values(), end})
    lengths = dict(zip(starts, np.diff(starts)))
    metre = key = None
    for element in mei.iter():
        if _tag(element) == "scoreDef":
            metre = next(map(_metre, element.iterfind(".//{*}meterSig")), metre)
            key = next((_key(sign, transposition) for sign in element.iterfind(".//{*}keySig")), key)
        elif _tag(element) == "measure" and (start := start_of.get(element.get(_ID, ""))) in lengths:
            words = " ".join("".join(direction.itertext()) for direction in element.iterfind("{*}dir"))
            is_marked = element.find("{*}repeatMark") is not None or bool(_JUMP_WORDS.search(words))
            opens, closes = (element.get(side, "single") not in ("single", "invis") for side in ("left", "right"))
            yield Bar(
                start,
                lengths[start],
                metre,
                key,
                opens or is_marked or element in firsts,
                closes or is_marked or element in lasts,
            )


def _beats(bars: list[Bar]) -> Iterator[tuple[float, int, int, int]]:
    """A short bar is a pick-up if it opens the piece or a repeat, or completes the one before."""
    lacking = 0.0
    for bar in bars:
        if not bar.metre:
            continue
        beat = float(bar.metre.beat_quarters)
        lacked, lacking = lacking, bar.metre.beats * beat - bar.length
        is_pick_up = lacking > _SAME_TIME and (
            bar is bars[0] or bar.opens_block or abs(lacked - bar.length) < _SAME_TIME
        )
        origin = bar.start - lacking * is_pick_up
        for place in range(bar.metre.beats):
            if -_SAME_TIME < origin + place * beat - bar.start < bar.length - _SAME_TIME:
                yield origin + place * beat, place + 1, *bar.metre.signature
        lacking *= not is_pick_up


def _staves(mei: Element) -> list[str | None]:
    """The instrument of each, or None for percussion. A group's label is that of its staves which have none."""
    definition = mei.findall(".//{*}scoreDef")[0]
    parents = {child: parent for parent in definition.iter() for child in parent}
    staves = definition.findall(".//{*}staffDef")
    owners = [
        staff
        if staff.get(_ID, "").startswith("P")
        or staff.find("{*}label") is not None
        or staff.find("{*}instrDef") is not None
        else parents[staff]
        for staff in staves
    ]
    distinct = list(dict.fromkeys(owners))
    labels = ["".join(text for label in owner.findall("{*}label") for text in label.itertext()) for owner in distinct]
    names = dict(zip(distinct, told_apart([part_name(label) for label in labels], set())))
    is_unpitched = [any(clef.get("shape") == "perc" for clef in staff.iterfind("{*}clef")) for staff in staves]
    return [None if unpitched else names[owner] for owner, unpitched in zip(owners, is_unpitched)]


def _ornamented(mei: Element, timemap: list[dict[str, Any]], notes: Notes) -> Notes:
    """The notes that start with one that bears an ornament, and are of its letter or nearly."""
    bearers = {sign.get("startid", "")[1:] for sign in mei.iter() if _tag(sign) in _ORNAMENTS}
    start_s = {note: moment["tstamp"] / 1000 for moment in timemap for note in moment.get("on", ()) if note in bearers}
    is_ornamented = np.zeros(len(notes), bool)
    for note in mei.iterfind(".//{*}note"):
        if (its_s := start_s.get(note.get(_ID, ""))) is not None and note.get("pname"):
            natural = (
                12 * int(note.get("oct.ges") or note.get("oct", "4")) + 12 + "c d ef g a b".index(note.get("pname", ""))
            )
            is_ornamented |= (np.abs(notes.onset_s - its_s) < 0.03) & (np.abs(notes.pitch - natural) <= 2)
    return notes.select(is_ornamented)


def read_musicxml(data: bytes, name: object) -> Score:
    engraved = _engraved(data, name)
    mei, timemap = ElementTree.fromstring(engraved["mei"]), engraved["timemap"]
    if not timemap or mei.find(".//{*}staffDef") is None:
        return Score.of([])
    quarters, times_s = np.array([(moment["qstamp"], moment["tstamp"] / 1000) for moment in timemap]).T

    def seconds(positions: Any) -> Array:
        return np.interp(positions, quarters, times_s)

    start_of = {moment["measureOn"]: moment["qstamp"] for moment in timemap if "measureOn" in moment}
    bars = list(_bars(mei, start_of, quarters[-1]))
    position, place, *signature = np.reshape(list(_beats(bars)), (-1, 4)).T
    seams = [bar.start for bar in bars if bar.opens_block] + [
        bar.start + bar.length for bar in bars if bar.closes_block
    ]
    changes = [bar for bar, before in zip(bars, [None, *bars]) if not before or bar.key != before.key]
    edges_s = seconds([*(bar.start for bar in changes), quarters[-1]])
    tracks = read_tracks(base64.b64decode(engraved["midi"]), name)[1:]
    parts = [(instrument, track.notes) for instrument, track in zip(_staves(mei), tracks) if instrument]
    return Score.of(
        parts,
        beats=Beats(seconds(position), place, metre=np.transpose(signature)),
        keys=Segments.from_rows(row for row in zip(edges_s, edges_s[1:], (bar.key for bar in changes)) if row[2]),
        seams_s=seconds(sorted(set(seams))),
        ornaments=_ornamented(mei, timemap, Notes.joined(notes for _, notes in parts)),
    )
