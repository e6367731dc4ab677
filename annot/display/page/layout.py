"""The page from top to bottom: the answer, then each system's chords and tracks, then every measure, folded."""

from __future__ import annotations

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

from annot._version import __version__
from annot.display import significance, tables, verdicts
from annot.display.page.pictures import Confusions, picture
from annot.display.tables import Table
from annot.display.verdicts import CATEGORY_COLOURS, NOTE_COLOURS
from annot.evaluation import Report, measures
from annot.evaluation.chords import BY_DURATION
from annot.evaluation.report import counted

_CONFUSIONS_SHOWN = 12
_HEADLINES_BY_TRACK = 4
_TRACKS_UNFOLDED = 30
_NOTE_LEGEND = {
    "right": "right note or beat",
    "extra": "extra note or beat, or estimated f0",
    "missed": "missed note or beat, or reference f0",
}


def render(reports: Sequence[Report]) -> str:
    return _page(_body(reports))


def render_agreement(pairs: Sequence[Report]) -> str:
    brief, full = (map(_table, tables.agreement(pairs, is_full, per_track=is_full)) for is_full in (False, True))
    folded = _folded("Every measure, and each track", "".join(full))
    return _page(["<h1>Agreement between annotators</h1>", *brief, folded])


def _page(body: Iterable[str]) -> str:
    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return (
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>annot evaluation</title><style>{style}</style></head>"
        f'<body>{"".join(body)}<div id="tip" role="tooltip" hidden></div>'
        f"{_data(NOTE_COLOURS | CATEGORY_COLOURS, 'colours')}<script>{script}</script></body></html>\n"
    )


def _body(reports: Sequence[Report]) -> Iterator[str]:
    settings = reports[0].settings
    systems = " and ".join(report.name for report in reports)
    yield f"<h1>Evaluation of {escape(systems)}</h1>"
    if tables.parts_of(reports):
        yield _table(_explained_answer(reports), "answer")
    if findings := "".join(f"<li>{escape(sentence)}</li>" for sentence in significance.sentences(reports)):
        yield f'<h3>Are the differences significant?</h3><ul>{findings}</ul><p class="method">{significance.METHOD}</p>'
    for number, report in enumerate(reports):
        if len(reports) > 1:
            yield f"<h2>{escape(report.name)}</h2>"
        yield from _system(number, report)
    yield "<h2>Every measure</h2>"
    for part, table in zip(tables.parts_of(reports), tables.full(reports)):
        yield _folded(table.title, _table_by_group(part, table))
    yield (
        f"<footer>annot {__version__}. Notes match with onsets less than {1000 * settings['onset_tolerance']:g} ms "
        "apart. Intervals are by bootstrap over tracks.</footer>"
    )


def _explained_answer(reports: Sequence[Report]) -> Table:
    title, header, rows, words = tables.answer(reports)
    meanings = {part: measures.meaning(part, tables.main_measure(part, reports)) for part in tables.parts_of(reports)}
    rows = [[*row, meanings.get(row[0], "")] for row in rows]
    return Table(title, [*header, "what the score is"], rows, (*words, len(header)))


def _system(number: int, report: Report) -> Iterator[str]:
    confusions: Confusions = Counter()
    tracks = _tracks(number, report, confusions)
    if report.problems:
        levels = Counter(problem["level"] for problem in report.problems)
        items = "".join(f"<li><b>{p['level']}</b> {escape(p['message'])}</li>" for p in report.problems)
        title = ", ".join(counted(levels[level], level) for level in ("error", "warning", "note") if levels[level])
        yield _folded(title, f"<ul>{items}</ul>", is_open=not report.ok)
    if tables.has_chord_categories(report):
        yield from _chord_categories(report.summary["chords"], confusions)
    if len(report.tracks) > 1:
        yield _table(tables.weakest_tracks(report))
    if report.tracks:
        title = f"{counted(len(report.tracks), 'track')}, with pictures"
        yield _folded(title, tracks, is_open=len(report.tracks) <= _TRACKS_UNFOLDED)


def _chord_categories(shares: dict[str, float], confusions: Confusions) -> Iterator[str]:
    blocks = "".join(
        f'<i title="{name}" style="flex:{shares[name]:.4f};background:{colour}"></i>'
        for name, colour in CATEGORY_COLOURS.items()
    )
    yield f'<h3>Chords, in percent of the time</h3><div class="bar">{blocks}</div><div class="categories">'
    for name, meaning in measures.CHORD_CATEGORIES.items():
        swatch = _swatch(name, CATEGORY_COLOURS[name])
        yield f"<p>{swatch}{name} <b>{100 * shares[name]:.1f}</b><small>{escape(meaning)}</small></p>"
    yield "</div>"
    rows = [
        [*confusion, f"{ms / 1000:.1f}", f"{100 * ms / confusions.total():.1f}"]
        for confusion, ms in confusions.most_common(_CONFUSIONS_SHOWN)
        if ms
    ]
    if rows:
        header = ["reference", "estimate", "category", "seconds", "% of errors"]
        yield _folded("The commonest confusions", _table(Table("", header, rows, words=(0, 1, 2))))


def _tracks(number: int, report: Report, confusions: Confusions) -> str:
    columns = [(part, name) for part in report.summary for name in report.main_measures(part)[:_HEADLINES_BY_TRACK]]
    headings = ['<th tabindex="0">track</th>']
    for part, name in columns:
        label = f"<small>{escape(part)}</small>{measures.HEADLINES.get(name, name)}"
        headings.append(f'<th tabindex="0" title="{name}: {escape(measures.meaning(part, name))}">{label}</th>')
    rows, pictures = [], []
    for row, (track, ref, est) in enumerate(verdicts.scored_tracks(report)):
        scores = [measures.shown(name, report.tracks[track].get(part, {}).get(name)) for part, name in columns]
        rows.append(f'<tr tabindex="0" data-picture="p{number}-{row}">{_cells([track, *scores])}</tr>')
        pictures.append(_data(vars(picture(report, track, ref, est, confusions)), f"p{number}-{row}"))
    legend = "".join(f"<span>{_swatch(kind, NOTE_COLOURS[kind])}{text}</span>" for kind, text in _NOTE_LEGEND.items())
    return (
        f'<p class="legend">Click a heading to sort, and a row to see its picture. '
        f"Point at a note, chord or beat for its details.<br>{legend}</p>"
        f'<div class="wide"><table class="tracks"><thead><tr>{"".join(headings)}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>{''.join(pictures)}"
    )


def _table_by_group(part: str, table: Table) -> str:
    rows, width = {row[0]: row for row in table.rows}, len(table.header)
    bodies = []
    for title, meanings in measures.groups(part).items():
        names = [own for name in meanings for own in (name, name + BY_DURATION) if own in rows]
        present = [[*rows[name], measures.meaning(part, name)] for name in names]
        if present:
            heading = f'<tr><th class="words" colspan="{width + 1}">{escape(title)}</th></tr>'
            bodies.append(f"<tbody>{heading}{_rows(present, (0, width))}</tbody>")
    head = _cells([*table.header, "meaning"], (0, width), "th")
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead>{"".join(bodies)}</table></div>'


def _table(table: Table, style: str = "") -> str:
    caption = f"<caption>{escape(table.title)}</caption>" if table.title else ""
    head = f"<thead><tr>{_cells(table.header, table.words, 'th')}</tr></thead>"
    body = f"<tbody>{_rows(table.rows, table.words)}</tbody>"
    return f'<div class="wide {style}"><table>{caption}{head}{body}</table></div>'


def _rows(rows: Iterable[list[str]], words: tuple[int, ...]) -> str:
    return "".join(f"<tr>{_cells(row, words)}</tr>" for row in rows)


def _cells(texts: Iterable[str], words: tuple[int, ...] = (), tag: str = "td") -> str:
    cells = []
    for column, text in enumerate(texts):
        style = ' class="words"' if column in words else ""
        cells.append(f"<{tag}{style}>{escape(text)}</{tag}>")
    return "".join(cells)


def _folded(title: str, content: str, is_open: bool = False) -> str:
    return f"<details{' open' if is_open else ''}><summary>{escape(title)}</summary>{content}</details>"


def _swatch(kind: str, colour: str) -> str:
    style = f"border:1.5px solid {colour}" if kind == "missed" else f"background:{colour}"
    return f'<i class="swatch" style="{style}"></i>'


def _data(value: object, name: str) -> str:
    text = json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'
