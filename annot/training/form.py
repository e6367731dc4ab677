"""`python -m annot.training.form SYMBOLIC OUT`: the lengths and order of the sections of the Billboard songs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import click
import numpy as np

from annot.annotations import Array, Segments
from annot.annotations.sections import SONG_NAMES, usual_name
from annot.engines.neural.form.priors import ENDS
from annot.models import Model, save_model
from annot.training.corpus.symbolic import segments

_SHORTEST_S = 2.0


def fit(songs: Iterable[Segments]) -> dict[str, Array]:
    """Sections of other names are passed over."""
    counts, lengths = np.zeros((ENDS + 1, ENDS + 1)), []
    for song in songs:
        named = [(usual_name(label), end_s - start_s) for start_s, end_s, label in song]
        rows = [(SONG_NAMES.index(name), s) for name, s in named if name and name in SONG_NAMES and s > _SHORTEST_S]
        if order := [name for name, _ in rows]:
            np.add.at(counts, ([ENDS, *order], [*order, ENDS]), 1)
        lengths += rows
    names, log_seconds = np.array(lengths)[:, 0], np.log(np.array(lengths)[:, 1])
    by_name = [*(log_seconds[names == name] for name in range(ENDS)), log_seconds]
    return {"bigram_counts": counts, "log_seconds": np.array([(x.mean(), x.std()) for x in by_name]).round(4)}


@click.command()
@click.argument("symbolic", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
def main(symbolic: Path, out: Path) -> None:
    songs = [segments(path) for path in sorted((symbolic / "sections" / "billboard").glob("*.lab"))]
    save_model(Model(out, "form", fit(songs), {"songs": len(songs)}), {})


if __name__ == "__main__":
    main()
