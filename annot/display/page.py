"""The HTML report: one file that needs nothing else.

Each track's picture is stored as numbers and drawn when its row is opened, so the page stays quick.
"""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from annot._version import __version__
from annot.annotations import Contour, Notes, Segments
from annot.annotations.chords import chord_label, parse_chord
from annot.annotations.pitch import hz_to_midi
from annot.annotations.transcription import base_name
from annot.display import tables, verdicts
from annot.display.verdicts import CATEGORY_COLOURS, NOTE_COLOURS
from annot.evaluation import Report
from annot.formats.tracks import Found

_CONFUSIONS_SHOWN = 12
_CONTOUR_HOP_S = 0.05

Confusions = Counter[tuple[str, str, str]]


def _row(cells: Iterable[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _table(table: tables.Table) -> str:
    body = "".join(map(_row, table.rows))
    head = f"<caption>{escape(table.title)}</caption><thead>{_row(table.header, 'th')}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"


def _data(value: Any, name: str) -> str:
    text = json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'


def _swatches(labels: dict[str, str], colours: dict[str, str]) -> str:
    styles = {name: f"border:1.5px solid {c}" if name == "missed" else f"background:{c}" for name, c in colours.items()}
    return (
        '<p class="legend">'
        + "".join(f'<span><i style="{styles[n]}"></i>{escape(text)}</span>' for n, text in labels.items())
        + "</p>"
    )


def _triad(label: str) -> str:
    chord = parse_chord(label)
    return chord_label(chord.root, chord.triad) if chord and chord.triad else label


def _picture(report: Report, track: str, ref: Found, est: Found, confusions: Confusions) -> dict[str, Any]:
    picture: dict[str, Any] = {"notes": {kind: [] for kind in NOTE_COLOURS}, "contours": [], "strips": {}}
    for name, truth, guess in verdicts.scored_parts(report, track, ref, est):
        if isinstance(truth, Segments) and isinstance(guess, Segments):
            spans = verdicts.judged_spans(name, truth, guess)
            picture["strips"][name] = [(round(start, 2), round(end, 2), *rest) for start, end, *rest in spans]
            for start, end, a, b, kind in spans:
                if name == "chords" and kind and kind not in ("exact", "unrecognised"):
                    confusions[_triad(a), _triad(b), kind] += round(1000 * (end - start))
        elif isinstance(truth, Notes) and isinstance(guess, Notes):
            for kind, notes in verdicts.sorted_notes(truth, guess, report.settings["onset_tolerance"]).items():
                picture["notes"][kind] += [(round(on, 2), round(off, 2), round(pitch, 1)) for on, off, pitch in notes]
        elif isinstance(truth, Contour) and base_name(name) not in ref.parts:
            time_s = np.arange(0, truth.last_s, _CONTOUR_HOP_S)
            for kind, line in (("missed", truth), ("extra", guess or est.parts.get(base_name(name)))):
                if isinstance(line, (Notes, Contour)):
                    pitch = np.nan_to_num(hz_to_midi(line.hz_at(time_s))).round(1)
                    picture["contours"].append((kind, _CONTOUR_HOP_S, [p or 0 for p in pitch.tolist()]))
    return picture


def _chord_section(shares: dict[str, float], confusions: Confusions) -> str:
    bar = "".join(
        f'<i style="flex:{shares[name]:.4f};background:{colour}"></i>' for name, colour in CATEGORY_COLOURS.items()
    )
    legend = _swatches({name: f"{name} {100 * shares[name]:.1f}%" for name in CATEGORY_COLOURS}, CATEGORY_COLOURS)
    rows = [
        [*key, f"{ms / 1000:.1f}", f"{100 * ms / confusions.total():.1f}"]
        for key, ms in confusions.most_common(_CONFUSIONS_SHOWN)
        if ms
    ]
    table = tables.Table("commonest confusions", ["reference", "estimate", "category", "seconds", "% of errors"], rows)
    return f'<h3>Chord categories</h3><div class="bar">{bar}</div>{legend}' + _table(table) * bool(rows)


def _system(number: int, report: Report) -> str:
    confusions: Confusions = Counter()
    columns = [
        (part, name) for part, measures in report.summary.items() for name in tables.headlines(list(measures))[:4]
    ]
    rows, pictures = [], []
    for row, (track, ref, est) in enumerate(verdicts.scored_tracks(report)):
        cells = [tables.shown(name, report.tracks[track].get(part, {}).get(name)) for part, name in columns]
        rows.append(_row([track, *cells]).replace("<tr>", f'<tr tabindex="0" data-picture="p{number}-{row}">', 1))
        pictures.append(_data(_picture(report, track, ref, est, confusions), f"p{number}-{row}"))
    header = "".join(
        f'<th tabindex="0"><small>{escape(part)}</small>{escape(name)}</th>' for part, name in [("", "track"), *columns]
    )
    problems = "".join(f"<li><b>{p['level']}</b> {escape(p['message'])}</li>" for p in report.problems)
    return (
        f"<h2>{escape(report.settings['estimate'])}</h2>"
        + f"<details><summary>{len(report.problems)} problems and notes</summary><ul>{problems}</ul></details>"
        * bool(problems)
        + (_chord_section(report.summary["chords"], confusions) if "chords" in report.summary else "")
        + "<h3>Tracks</h3><p>Click a heading to sort, and a row to see its picture.</p>"
        + _swatches(
            {"right": "right note", "extra": "extra note, or estimated f0", "missed": "missed note, or reference f0"},
            NOTE_COLOURS,
        )
        + f'<table class="tracks"><thead><tr>{header}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
        + "".join(pictures)
    )


def render(reports: Sequence[Report]) -> str:
    style, script = (files("annot.display").joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    settings = reports[0].settings
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>annot evaluation</title><style>{style}</style></head><body>"
        f"<h1>Evaluation against {escape(settings['reference'])}</h1>"
        f"<p>annot {__version__}; note onsets less than {1000 * settings['onset_tolerance']:g} ms apart; "
        "intervals by bootstrap over tracks.</p>"
        f'<h2>Summary</h2><div class="summary">{"".join(map(_table, tables.of(reports)))}</div>'
        + "".join(_system(number, report) for number, report in enumerate(reports))
        + _data(NOTE_COLOURS | CATEGORY_COLOURS, "colours")
        + f"<script>{script}</script></body></html>\n"
    )
