import os
import re
import shutil
import struct
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from annot.vamp import building, installing
from tests.helpers import ROOT, run, write

pytest.importorskip("ziglang")

SDK_HEADER = Path("/usr/include/vamp/vamp.h")
LIBRARY = building.LIBRARY_NAMES[sys.platform]
HOST = (
    "from tests.vamp.hosts import Instance; host = Instance(8000);"
    "print(host.initialise(), host.plugin.info['description'])"
)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_uninstall_removes_just_what_install_put_there(plugins, tmp_path, left_behind):
    folder = write(shutil.copytree(plugins, tmp_path / "vamp"), {"pyin.so": "theirs", "annot.txt": "mine"})
    write(Path(os.environ["ANNOT_VAMP_CACHE"]), {"0123.answer": "", "mine.txt": ""})
    done = run("vamp", "uninstall", "--dir", folder)
    assert done.stdout.splitlines() == [str(folder / name) for name in (LIBRARY, "annot.cat", "annot.n3")]
    assert (names(folder), [path.name for path in left_behind()]) == (["annot.txt", "pyin.so"], ["mine.txt"])


def test_anothers_file_of_the_same_name_stays(tmp_path):
    write(tmp_path, {LIBRARY: "theirs"})
    refused, nothing = (run("vamp", verb, "--dir", tmp_path) for verb in ("install", "uninstall"))
    assert (refused.returncode, "--force" in refused.stderr, "holds no plugin" in nothing.stderr) == (1, True, True)
    assert (names(tmp_path), (tmp_path / LIBRARY).read_bytes()) == ([LIBRARY], b"theirs")


def test_it_goes_where_hosts_look_and_replaces_itself(plugins, tmp_path):
    shutil.copytree(plugins, tmp_path / "mine")
    searched = os.pathsep.join([str(tmp_path.parent / "everyone's"), str(tmp_path / "mine")])
    home = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR"), str(tmp_path))
    done = run("vamp", "install", env=os.environ | home | {"VAMP_PATH": searched})
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, str(tmp_path / "mine" / LIBRARY))
    assert (["Transform" in text for text in done.stderr.splitlines()], names(tmp_path)) == ([True], ["mine"])


def test_a_folder_that_hosts_do_not_search_gets_a_path_that_keeps_the_others(tmp_path, monkeypatch, capsys):
    from annot.cli import annot

    monkeypatch.setenv("VAMP_PATH", str(tmp_path / "old"))
    monkeypatch.setattr(installing, "install", lambda folder, force: [])
    annot.main(["vamp", "install", "--dir", str(tmp_path / "new")], standalone_mode=False)
    assert f"{tmp_path / 'new'}{os.pathsep}{tmp_path / 'old'}" in capsys.readouterr().err


def test_an_environment_that_has_lost_annot_or_has_moved(tmp_path, left_behind):
    """Its name would also break any shell, and any C string that was not escaped."""
    pytest.importorskip("vampyhost")
    folder = tmp_path / ("é $(x) & %PATH% 'y'" + ('"\\' if sys.platform != "win32" else ""))
    venv.create(folder, symlinks=sys.platform != "win32")
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    write(tmp_path / "vamp", {LIBRARY: building.build(python=str(python))})

    def host():
        environment = os.environ | {"VAMP_PATH": str(tmp_path / "vamp"), "PYTHONUTF8": "1"}
        command = [sys.executable, "-c", HOST]
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, encoding="utf-8", check=True)

    remedy = f"annot: cannot be started with {python}; if it has moved, run `annot vamp install` again"
    emptied = host()
    assert (emptied.stdout[:5], "No module named 'annot'" in emptied.stderr) == ("False", True)
    assert remedy in emptied.stderr.splitlines()
    folder.rename(tmp_path / "elsewhere")
    moved = host()
    assert (moved.stdout.strip(), moved.stderr.splitlines()[0], left_behind()) == (f"False {remedy}", remedy, [])


def test_a_library_of_another_version_is_refused():
    command = [sys.executable, "-m", "annot.vamp.worker", "another"]
    *_, message, verdict = subprocess.check_output(command, input="", encoding="utf-8").splitlines()
    assert (message.endswith("run `annot vamp install` again"), verdict) == (True, "failed")


@pytest.mark.skipif(sys.platform == "win32", reason="Zig's linker for macOS does not run under Wine")
def test_the_macos_library_has_both_processors():
    library = building.build("darwin", "/Users/someone/annot/bin/python")
    magic, count = struct.unpack_from(">II", library)
    slices = [struct.unpack_from(">5I", library, 8 + 20 * i) for i in range(count)]
    assert (magic, [processor for processor, *_ in slices]) == (0xCAFEBABE, [0x01000007, 0x0100000C])
    for processor, _, offset, size, alignment in slices:
        thin = library[offset : offset + size]
        assert (struct.unpack_from("<II", thin), offset % 2**alignment) == ((0xFEEDFACF, processor), 0)
        assert b"_vampGetPluginDescriptor" in thin


@pytest.mark.skipif(not (SDK_HEADER.exists() and shutil.which("cc")), reason="needs vamp-plugin-sdk and a compiler")
def test_the_declarations_lie_in_memory_as_the_sdks_do():
    """Every field of each of the SDK's structures, whose names are ours in camel case."""
    ours = {
        "VampParameterDescriptor": "Parameter", "VampOutputDescriptor": "Output", "VampFeature": "Feature",
        "VampFeatureV2": "Duration", "VampFeatureList": "FeatureList", "VampPluginDescriptor": "Descriptor",
    }  # fmt: skip
    header = re.sub(r"/\*.*?\*/", "", SDK_HEADER.read_text(encoding="utf-8"), flags=re.S)
    claims = ["sizeof(Slot) == sizeof(VampFeatureUnion)", "API_VERSION == VAMP_API_VERSION"]
    claims += ["TIME_DOMAIN == +vampTimeDomain", "VARIABLE_SAMPLE_RATE == +vampVariableSampleRate"]
    for theirs, body in re.findall(r"typedef struct _(\w+)\s*{(.*?)}", header, re.S):
        claims.append(f"sizeof({theirs}) == sizeof({ours[theirs]})")
        for declaration in body.split(";")[:-1]:
            field = (re.search(r"\(\*(\w+)\)", declaration) or re.search(r"(\w+)$", declaration))[1]
            own = re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", field)
            a, b = f"(({theirs} *)0)->{field}", f"(({ours[theirs]} *)0)->{own}"
            claims.append(f"offsetof({theirs}, {field}) == offsetof({ours[theirs]}, {own})")
            claims.append(" && ".join(f"{what}({a}) == {what}({b})" for what in ("sizeof", "__builtin_classify_type")))
    source = f'#include <stddef.h>\n#include "{SDK_HEADER}"\n#include "interface.h"\n'
    source += "".join(f'_Static_assert({claim}, "{claim}");\n' for claim in claims)
    command = ["cc", "-fsyntax-only", "-I", building.SOURCE, "-x", "c", "-"]
    done = subprocess.run(command, input=source, capture_output=True, encoding="utf-8")
    assert (done.returncode, len(claims)) == (0, 4 + 6 + 2 * 66), done.stderr
