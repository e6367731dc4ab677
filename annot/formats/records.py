"""The hidden file beside a track's files that says which of them annot wrote, and holds their drafts.

JAMS and Sonic Visualiser's files carry their drafts themselves. Plain text cannot, and stay what other tools read.
"""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from annot.annotations.drafts import Draft, Run, digest

FORMAT_VERSION = 1
_SUFFIX = ".annot.json"


class Written(NamedTuple):
    """A file's digest, and the drafts of the parts that it was made from."""

    digest: str
    drafts: Mapping[str, Draft]

    def draft_of(self, name: str, part_count: int) -> Draft | None:
        """A file of one part need not say which."""
        return next(iter(self.drafts.values())) if part_count == len(self.drafts) == 1 else self.drafts.get(name)


@dataclass
class Record:
    path: Path
    files: dict[str, Written] = field(default_factory=dict)  # by name

    @classmethod
    def of(cls, stem: Path) -> Record:
        """Empty if it is missing or damaged: then the files count as a person's."""
        record = cls(stem.with_name(f".{stem.name}{_SUFFIX}"))
        try:
            stored = json.loads(record.path.read_bytes())
            drafts = list(map(Draft.from_json, stored["drafts"]))
            for name, file in stored["files"].items():
                own = {part: draft for part, number in file["parts"].items() if (draft := drafts[number])}
                record.files[Path(name).name] = Written(file["digest"], own)
        except (OSError, ValueError, TypeError, LookupError, AttributeError, RecursionError):
            record.files.clear()
        return record

    def note(self, path: Path, content: bytes | None, drafts: Mapping[str, Draft]) -> None:
        """With no content for a file that holds a person's work, which must never pass for untouched."""
        if drafts:
            self.files[path.name] = Written("" if content is None else digest(content), drafts)
        else:
            self.files.pop(path.name, None)

    def is_untouched(self, path: Path) -> bool:
        return path.name in self.files and path.is_file() and digest(path.read_bytes()) == self.files[path.name].digest

    def made_by(self) -> dict[Path, Run]:
        """The files that are still there, each with the run that it comes from."""
        paths = {self.path.with_name(name): file for name, file in self.files.items() if file.drafts}
        return {path: next(iter(file.drafts.values())).run for path, file in paths.items() if path.is_file()}

    def to_bytes(self) -> bytes:
        as_json, drafts = functools.cache(Draft.to_json), list[dict[str, Any]]()

        def number(draft: Draft) -> int:
            if as_json(draft) not in drafts:
                drafts.append(as_json(draft))
            return drafts.index(as_json(draft))

        files = {
            name: {"digest": file.digest, "parts": {part: number(draft) for part, draft in file.drafts.items()}}
            for name, file in sorted(self.files.items())
        }
        return json.dumps({"format_version": FORMAT_VERSION, "files": files, "drafts": drafts}).encode()


def records_for(path: Path, record_of: Callable[[Path], Record] = Record.of) -> list[Record]:
    """Of each stem that a file may have been written under: `song.melody.f0`, `song.melody` and `song`."""
    folder, name = os.path.split(path)
    stems = [name[:place] for place, sign in enumerate(name) if sign == "." and place][::-1]
    present = [stem for stem in stems if os.access(os.path.join(folder, f".{stem}{_SUFFIX}"), os.F_OK)]
    return [record for stem in present if (record := record_of(Path(folder, stem))).files]


def written(path: Path, records: list[Record]) -> Written | None:
    return next((record.files[path.name] for record in records if path.name in record.files), None)
