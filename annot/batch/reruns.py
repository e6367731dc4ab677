"""A second run into the same folder resumes the first, or leaves none of its files."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from annot.annotations.drafts import Run
from annot.errors import AnnotError
from annot.files import write_whole
from annot.formats.records import Record
from annot.formats.saving import Output

_CARRY_DRAFTS = (".jams", ".sv")


def earlier_runs(outputs: Sequence[Output], is_thorough: bool) -> dict[Path, Run]:
    """The track's files that annot wrote. Where the record is lost, those that carry their drafts can tell."""
    stem = outputs[0].stem
    if (made_by := Record.of(stem).made_by()) or not is_thorough:
        return made_by
    for path in (path for suffix in _CARRY_DRAFTS if (path := stem.with_name(stem.name + suffix)).is_file()):
        from annot.formats.loading import load

        with contextlib.suppress(AnnotError):
            if draft := next(iter(load(path).drafts.values()), None):
                made_by[path] = draft.run
    return made_by


def refuse_a_mix(run: Run, earlier: dict[Path, Run], outputs: Sequence[Output]) -> None:
    """With other options alone, further files may be added; but none that was asked for may stay as it was."""
    asked = {output.path for output in outputs}
    for path, its_run in earlier.items():
        what = run.differs_from(its_run)
        if what or (path in asked and its_run.options != run.options):
            whose = f"another {what}" if what else "other options"
            raise AnnotError(f"{path}: was made with {whose}; choose another folder with -o, or --force replaces it")


def clear(run: Run, earlier: dict[Path, Run], written: Sequence[Path], stem: Path) -> Iterator[str]:
    """After `--force`: removes what is left of another run, unless a person has changed it. Yields what it did."""
    record = Record.of(stem)
    for path, its_run in earlier.items():
        if path in written or not (what := run.differs_from(its_run)):
            continue
        if record.is_untouched(path):
            path.unlink()
            yield f"{path}: removed, as it was made with another {what}"
        else:
            record.note(path, None, {})  # from now on it is a person's like any other, and stops no run
            write_whole({record.path: record.to_bytes()})
            yield f"{path}: was made with another {what}, and is kept, as it has been edited"
