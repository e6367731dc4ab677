"""A Whisper model's network and tokenizer. `transformers` finds, downloads and caches their files."""

from __future__ import annotations

import contextlib
import importlib.util
import logging
import os
from typing import Any

from annot.errors import AnnotError
from annot.threads import cores

log = logging.getLogger(__name__)


def full_name(name: str) -> str:
    """A folder's absolute path, or a name on Hugging Face."""
    if os.path.isdir(name):
        return os.path.abspath(name)
    return name if "/" in name or os.sep in name else f"openai/whisper-{name.removeprefix('whisper-')}"


def cause_of(error: Exception) -> str:
    """The libraries' own objections are sentences. Any other error comes from files that they did not expect."""
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, (AttributeError, LookupError, TypeError, ArithmeticError)):
        return "its files do not fit together"
    return str(error).strip().partition(". ")[0].partition("\n")[0]


def load(name: str) -> tuple[Any, Any]:
    """Hugging Face is asked only if the model is not whole on this machine."""
    _start_libraries()
    import huggingface_hub as hub

    if not os.path.isdir(name):
        with contextlib.suppress(Exception):
            if hub.try_to_load_from_cache(name, "generation_config.json"):  # which the library would do without
                return _from_pretrained(name, local_files_only=True)
        _announce_download(name)
    try:
        return _from_pretrained(name)
    except Exception as error:  # any of four libraries may object
        raise AnnotError(f"{name}: no Whisper model in safetensors can be loaded ({cause_of(error)})") from None


def has_lyrics_extra() -> bool:
    return all(map(importlib.util.find_spec, ("torch", "transformers")))


def _start_libraries() -> None:
    if not has_lyrics_extra():
        raise AnnotError('lyrics need a speech model: install annot with its extra, ".[lyrics]"')
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")  # or its threads spin while they wait
    os.environ.setdefault("DISABLE_SAFETENSORS_CONVERSION", "1")  # or it would ask a server to convert pickled weights
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    import huggingface_hub as hub
    import torch
    import transformers

    for library in (hub.utils, transformers):
        library.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    torch.set_num_threads(cores())


def _announce_download(name: str) -> None:
    """Unlike a download, this gives up at once where there is no network."""
    import huggingface_hub as hub

    if hub.is_offline_mode():
        return
    try:
        size = f": up to {hub.get_hf_file_metadata(hub.hf_hub_url(name, 'model.safetensors')).size / 1e6:.0f} MB"
    except hub.errors.EntryNotFoundError:  # its weights may be in shards
        size = ""
    except Exception as error:  # those of its HTTP client share no base class with its own
        raise AnnotError(
            f"the speech model {name} is no folder and cannot be downloaded ({type(error).__name__}); "
            "connect to the network once, or name a model's folder with --lyrics-model"
        ) from None
    log.warning("downloading the speech model %s from Hugging Face, once%s", name, size)


def _from_pretrained(name: str, local_files_only: bool = False) -> tuple[Any, Any]:
    """The library makes up a tokenizer or weights that are missing, so both are checked."""
    import torch
    import transformers

    config = transformers.AutoConfig.from_pretrained(name, trust_remote_code=False, local_files_only=local_files_only)
    if config.model_type != "whisper":
        raise ValueError("it is another kind of model")
    tokenizer = transformers.WhisperTokenizer.from_pretrained(name, local_files_only=local_files_only)
    if not tokenizer.encode("la", add_special_tokens=False) or "<|notimestamps|>" not in tokenizer.get_added_vocab():
        raise ValueError("its tokenizer's files are missing")
    network, found = transformers.WhisperForConditionalGeneration.from_pretrained(
        name, use_safetensors=True, dtype=torch.float32, output_loading_info=True, local_files_only=local_files_only
    )
    if found["missing_keys"]:
        raise ValueError(f"{len(found['missing_keys'])} of its weights are missing")
    return network.requires_grad_(False), tokenizer
