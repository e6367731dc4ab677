"""How an annotation file names its recording, without telling whose computer it was made on."""

from __future__ import annotations

import filecmp
import os
from dataclasses import replace
from pathlib import Path

from annot.annotations import Transcription
from annot.files import COPY_SUFFIX, below_home


def name_in(file: Path, audio: Path) -> Path:
    """The way from the file to the recording, if that stays within the user's project. Else the bare name.

    The project is the file's own folder, or the working directory. No way may lead through a user's home.
    """
    folder, audio, here = Path(os.path.abspath(file)).parent, Path(os.path.abspath(audio)), Path.cwd()
    home = Path(os.path.expanduser("~"))
    for project in (folder, here):
        if project in audio.parents and folder.is_relative_to(project) and project not in home.parents:
            way = Path(os.path.relpath(audio, folder))
            if below_home(way.parent) == way.parent:
                return way
    return Path(audio.name)


def for_session(source: Transcription, session: Path) -> tuple[Transcription, dict[Path, bytes]]:
    """With a recording that Sonic Visualiser finds and shows on time; and the copy to write for that, if any.

    It finds one by its bare name beside the session, and else only by its absolute path.
    """
    from annot.audio import copies

    if not (audio := source.audio_path):
        return source, {}
    if os.path.isfile(audio) and not copies.is_shown_exactly(audio):
        path = session.with_name(session.stem + COPY_SUFFIX)
        is_excerpt = source.drafts and all(draft.stretch for draft in source.drafts.values())
        copy, rate = copies.as_vorbis(audio, source.last_s if is_excerpt else None)
        return replace(source, audio_path=Path(path.name), sample_rate=rate), {path: copy}
    beside = session.with_name(audio.name)
    is_beside = os.path.abspath(beside) == os.path.abspath(audio)
    if not is_beside and os.path.isfile(beside) and os.path.isfile(audio):
        is_beside = filecmp.cmp(beside, audio, shallow=False)
    return replace(source, audio_path=Path(audio.name if is_beside else os.path.abspath(audio))), {}


def recording_named(name: str, file: Path) -> Path:
    """As the file has it, from its own folder; failing that, a file of that name beside it."""
    stated = Path(os.path.abspath(file.parent / name))
    beside = Path(os.path.abspath(file)).with_name(name.replace("\\", "/").rstrip("/.").rpartition("/")[2] or "?")
    return beside if os.path.isfile(beside) and not os.path.isfile(stated) else stated
