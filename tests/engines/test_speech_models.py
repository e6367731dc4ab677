"""Whisper models as people have them: incomplete, old, distilled, in shards, or half downloaded."""

import contextlib
import hashlib
import http.server
import json
import os
import subprocess
import sys
import threading
from urllib.parse import urlparse

import numpy as np
import pytest
import soundfile

import annot
from annot.batch import executors
from annot.cli import transcribe
from annot.engines.words import speech

transformers = pytest.importorskip("transformers", reason="needs the lyrics extra")
HUM = np.sin(np.arange(32000) * 0.1).astype(np.float32)
MARKS = "<|startoftranscript|> <|en|> <|fr|> <|transcribe|> <|notimestamps|>".split()


def small_model(folder, vocab_size=51865, **saving):
    """Random weights, and a tokenizer of single letters."""
    letters = [*"abcdefghijklmnopqrstuvwxyzĠ", "<|endoftext|>"]
    tokenizer = transformers.WhisperTokenizer({letter: n for n, letter in enumerate(letters)}, [])
    tokenizer.add_tokens(MARKS, special_tokens=True)
    sizes = {"layers": 2, "attention_heads": 2, "ffn_dim": 8}
    sizes = {f"{half}_{name}": size for half in ("encoder", "decoder") for name, size in sizes.items()}
    config = transformers.WhisperConfig(vocab_size=vocab_size, d_model=8, **sizes)
    transformers.WhisperForConditionalGeneration(config).save_pretrained(folder, **saving)
    tokenizer.save_pretrained(folder)
    return folder


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | changes), "utf-8")


def aligned(folder, language="fr"):
    return annot.transcribe(HUM, 16000, parts=["key"], lyrics="la mer", lyrics_model=folder, language=language)


@pytest.mark.parametrize(
    "settings",
    [None, {"num_beams": 3, "forced_decoder_ids": [[1, None]]}, {"alignment_heads": [[7, 0], [1, 9]]}],
    ids=["no settings", "old settings", "a teacher's heads"],
)
def test_odd_generation_settings_cost_nothing(tmp_path, settings):
    path = small_model(tmp_path) / "generation_config.json"
    if settings:
        path.write_text(json.dumps(settings), "utf-8")
    else:
        path.unlink()
    assert aligned(tmp_path).lyrics.labels == ("la", "mer")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: (folder / "tokenizer.json").unlink(), "tokenizer's files are missing"),
        (lambda folder: (folder / "model.safetensors").write_bytes(b"cut"), "no Whisper model"),
        (lambda folder: edit(folder / "config.json", decoder_layers=3), "weights are missing"),
        (lambda folder: edit(folder / "config.json", model_type="bert"), "another kind of model"),
        (
            lambda folder: (folder / "generation_config.json").write_bytes(b'{"alignment_heads": [1]}'),
            "do not fit together",
        ),
        (lambda folder: small_model(folder, vocab_size=51864), "knows no French"),
    ],
)
def test_a_fault_of_the_model_costs_only_the_words(tmp_path, damage, cause):
    damage(small_model(tmp_path))
    found = aligned(tmp_path)
    assert (list(found.parts), len(found.warnings), cause in found.warnings[0]) == (["key"], 1, True), found.warnings


def test_a_language_that_does_not_exist_is_the_callers_fault(tmp_path):
    with speech.using(str(small_model(tmp_path))) as model, pytest.raises(ValueError, match="no language 'xx'"):
        model.prompt("xx")


@contextlib.contextmanager
def hub(folder):
    """A stand-in for Hugging Face, which serves the repositories in a folder and lists what is asked of it."""
    asked, revision = [], "1" * 40

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            steps = urlparse(self.path).path.removeprefix("/api/models").split("/")
            files = {path.name: path.read_bytes() for path in folder.glob(f"{steps[2]}/*")}
            digests = {name: hashlib.sha1(b"blob %d\0" % len(data) + data).hexdigest() for name, data in files.items()}
            tree = [{"type": "file", "path": name, "size": len(files[name]), "oid": digests[name]} for name in files]
            about = {"id": "/".join(steps[1:3]), "sha": revision, "siblings": [{"rfilename": name} for name in files]}
            listing = json.dumps(tree * (len(steps) == 5) if "tree" in steps else about).encode()
            body = files.get(steps[-1]) if "resolve" in steps else listing
            asked.append((self.command, steps[-1]))
            self.send_response(200 if body else 404)
            self.send_header("Content-Length", len(body or ""))
            self.send_header("X-Repo-Commit", revision)
            self.send_header(*("ETag", digests.get(steps[-1], "0")) if body else ("X-Error-Code", "EntryNotFound"))
            self.end_headers()
            self.wfile.write(body if body and self.command == "GET" else b"")

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


LOADER = """
import os, sys
from annot.engines.words import speech
for name in sys.stdin:
    speech.Whisper(name.strip())
    print(os.environ["OMP_WAIT_POLICY"], flush=True)
"""


def test_each_file_is_fetched_once_and_a_partial_cache_is_completed(tmp_path):
    (small_model(tmp_path / "hub" / "twice") / "model.fp32-00001-of-00001.safetensors").write_bytes(b"the same again")
    shards = {path.name for path in small_model(tmp_path / "hub" / "shards", max_shard_size="1MB").glob("model-*")}
    with hub(tmp_path / "hub") as (address, asked):
        place = {"HF_ENDPOINT": address, "HF_HOME": str(tmp_path), "HF_HUB_CACHE": str(tmp_path / "cache")}
        env = (
            os.environ | place | {"HF_HUB_OFFLINE": "0", "HF_HUB_DISABLE_IMPLICIT_TOKEN": "1", "NO_PROXY": "127.0.0.1"}
        )
        env.pop("OMP_WAIT_POLICY", None)
        with subprocess.Popen([sys.executable, "-c", LOADER], stdin=-1, stdout=-1, env=env, encoding="utf-8") as child:

            def fetched(name):
                asked.clear()
                print(name, file=child.stdin, flush=True)
                assert child.stdout.readline().strip() == "PASSIVE"
                return [file for method, file in asked if method == "GET" and "." in file]

            assert [file for file in fetched("a/twice") if "safetensors" in file] == ["model.safetensors"]
            assert len(shards) > 1
            assert shards <= set(fetched("a/shards"))
            assert (fetched("a/twice"), fetched("a/shards"), asked) == ([], [], [])
            for name in ("tokenizer.json", "generation_config.json", "model.safetensors"):
                (cached,) = tmp_path.glob(f"cache/*twice/snapshots/*/{name}")
                cached.resolve().unlink()
                cached.unlink(missing_ok=True)
                assert fetched("a/twice") == [name]


def test_a_relative_folder_is_found_by_workers_elsewhere(tmp_path, monkeypatch):
    def elsewhere(_address):
        monkeypatch.chdir(tmp_path.parent)
        return executors.local(1)

    small_model(tmp_path / "mine")
    soundfile.write(tmp_path / "a.wav", HUM, 16000)
    (tmp_path / "a.txt").write_text("la mer", "utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(executors, "cluster", elsewhere)
    options = "a.wav --parts key --lyrics a.txt --lyrics-model ./mine --format lrc --scheduler somewhere"
    assert transcribe.command.main(options.split(), standalone_mode=False) == 0
    assert annot.load(tmp_path / "a.lrc").lyrics.labels == ("la", "mer")
