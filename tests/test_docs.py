"""The manual says what the product does."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import annot
from tests.helpers import FIXTURES, ROOT

SOURCE = Path(annot.__file__).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = re.compile(r"^```(sh|python)\n(.*?)^```", re.M | re.S)
EVERYONES = {"charsets", "errors", "files", "kernels", "lists", "progress", "threads", "_version"}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLES.search(page.read_text("utf-8"))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    if sys.platform == "win32" and page.name == "data-sets.md":
        pytest.skip("it copies files with a POSIX shell's commands")
    shutil.copytree(FIXTURES, tmp_path / "fixtures")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in EXAMPLES.findall(page.read_text("utf-8")):
        is_typed = language == "sh"  # into the system's own shell, which on Windows is cmd
        command = " && ".join(code.splitlines()) if is_typed else [sys.executable, "-c", code]
        done = subprocess.run(
            command, shell=is_typed, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
        )
        assert (done.returncode, bool(done.stdout)) == (0, True), code + done.stderr.decode()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_make_targets_exist(page):
    text = page.read_text("utf-8")
    assert [link for link in re.findall(r"\]\(([^)#]+)", text) if not (page.parent / link).exists()] == []
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text("utf-8"), re.M)
    assert set(re.findall(r"(?:`|\$ )make ([\w-]+)", text)) <= set(targets)


def test_imports_point_one_way():
    rows = re.findall(r"^\| `(\w+)` \|[^|]+\|(.*)\|$", (ROOT / "docs" / "architecture.md").read_text("utf-8"), re.M)
    allowed = {package: set(re.findall(r"`(\w+)`", others)) for package, others in rows}
    used = {}
    for path in SOURCE.glob("*/**/*.py"):
        package = path.relative_to(SOURCE).parts[0]
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        froms = [node for node in nodes if isinstance(node, ast.ImportFrom)]
        modules = [f"{node.module}.{name.name}" for node in froms for name in node.names]
        modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
        ours = {f"{module}.".split(".")[1] for module in modules if module.split(".")[0] == "annot"}
        used.setdefault(package, set()).update(ours - EVERYONES - {package})
    assert used == allowed


def test_every_public_name_and_measure_is_explained(transcription):
    assert [
        n
        for n in annot.__all__
        if not re.search(rf"`(annot\.)?{n}\b", (ROOT / "docs" / "python.md").read_text("utf-8"))
    ] == ["__version__"]
    page = (ROOT / "docs" / "metrics.md").read_text("utf-8")
    measures = {name for part in annot.evaluate(FIXTURES, transcription).summary.values() for name in part}
    spelled_out = {re.sub(r"^mirex_o\w+?set(?!_precision)|_by_duration$", "", name) for name in measures}
    assert [name for name in spelled_out if f"`{name}`" not in page] == []
