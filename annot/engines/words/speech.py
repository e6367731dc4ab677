"""Whisper, through the `transformers` library: what it hears in pieces of audio, and where it looks for given words."""

from __future__ import annotations

import functools
import importlib.util
import logging
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array
from annot.errors import AnnotError, OptionError
from annot.threads import cores

TO_ALIGN, TO_TRANSCRIBE = "openai/whisper-base", "openai/whisper-small"  # the default models
RATE, HOP_S, LONGEST_S = 16000, 0.02, 30.0
_FILES = ["*.json", "*.txt", "model*.safetensors"]  # none is a pickle
_BATCH = 5  # pieces at a time; more would be faster, and need more memory
_TOKENS_A_SECOND = 7
_MOST_REPEATS = 4  # of a phrase
_LONGEST_PHRASE, _LONGEST_STUTTER = 24, 16  # tokens
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"  # Thai, Japanese and Chinese
_WORD = re.compile(rf"[{_UNSPACED}][^\w\s]*|[^\s{_UNSPACED}]+")

log = logging.getLogger(__name__)


def split_words(text: str) -> list[str]:
    """In a script without spaces, each sign is a word. Punctuation that stands alone joins its neighbour."""
    words: list[str] = []
    for word in _WORD.findall(text):
        if words and not (re.search(r"\w", word) and re.search(r"\w", words[-1])):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return [word for word in words if re.search(r"\w", word)]


class Attended(NamedTuple):
    """A row for each token of some words: the model's attention to each frame, the word, and its log probability."""

    attention: Array
    word: Array
    log_p: Array
    width: int  # of the model


def _folder(name: str) -> Path:
    """A model that is not yet on this machine is downloaded."""
    if os.path.isdir(name):
        return Path(name)
    import huggingface_hub as hub
    from huggingface_hub import utils

    utils.disable_progress_bars()
    utils.logging.set_verbosity_error()
    name = name if "/" in name else f"openai/whisper-{name.removeprefix('whisper-')}"
    try:
        if isinstance(weights := hub.try_to_load_from_cache(name, "model.safetensors"), str):
            return Path(weights).parent
        hub.get_hf_file_metadata(hub.hf_hub_url(name, "config.json"))  # which, unlike a download, gives up at once
        files = hub.snapshot_download(name, allow_patterns=_FILES, dry_run=True)
        if size := sum(file.file_size for file in files if file.will_download):
            log.warning("downloading the speech model %s from Hugging Face, once: %d MB", name, size / 1e6)
        hub.snapshot_download(name, allow_patterns=_FILES[:-1])  # so that the weights mark a whole download
        return Path(hub.snapshot_download(name, allow_patterns=_FILES))
    except Exception as error:  # those of its HTTP client share no base class with its own
        raise AnnotError(
            f"the speech model {name} is no folder and cannot be downloaded ({type(error).__name__}); "
            "connect to the network once, or name a model's folder with --lyrics-model"
        ) from None


class Whisper:
    def __init__(self, folder: Path) -> None:
        import torch
        import transformers

        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        torch.set_num_threads(cores())
        try:
            if transformers.AutoConfig.from_pretrained(folder, trust_remote_code=False).model_type != "whisper":
                raise ValueError("it is another kind of model")
            processor = transformers.WhisperProcessor.from_pretrained(folder)
            self.network = transformers.WhisperForConditionalGeneration.from_pretrained(
                folder, use_safetensors=True, dtype=torch.float32
            ).requires_grad_(False)
        except Exception as error:  # any of three libraries may object
            cause = str(error).partition(". ")[0].partition("\n")[0]
            raise AnnotError(f"{folder}: not a Whisper model with safetensors weights ({cause})") from None
        self.tokenizer, self._spectrum = processor.tokenizer, processor.feature_extractor
        self.settings = self.network.generation_config
        self.languages = {token.strip("<|>"): id_ for token, id_ in getattr(self.settings, "lang_to_id", {}).items()}

    def encode(self, samples: Array) -> Any:
        level = 0.1 / (np.sqrt(np.mean(np.square(samples))) + 1e-9)
        spectrum = self._spectrum(level * samples, sampling_rate=RATE, return_tensors="pt").input_features
        return self.network.get_encoder()(spectrum).last_hidden_state

    def log_p(self, encoded: Any, tokens: list[int]) -> Any:
        """Of what follows each token."""
        import torch

        found = self.network(encoder_outputs=(encoded,), decoder_input_ids=torch.tensor([tokens]), use_cache=False)
        return found.logits[0].log_softmax(-1)

    def language(self, pieces: Sequence[Any]) -> str:
        """By a vote of three pieces."""
        if not self.languages or not pieces:
            return "en"
        voters = {len(pieces) * quarters // 4 for quarters in (1, 2, 3)}
        start, ids = [self.settings.decoder_start_token_id], list(self.languages.values())
        votes = sum(self.log_p(pieces[voter], start)[0, ids].softmax(0).numpy() for voter in voters)
        return list(self.languages)[int(np.argmax(votes))]

    def prompt(self, language: str) -> list[int]:
        from transformers.models.whisper.tokenization_whisper import TO_LANGUAGE_CODE

        code = TO_LANGUAGE_CODE.get(language.lower(), re.split("[-_]", language.lower())[0])
        if code not in (self.languages or ["en"]):
            raise OptionError(f"the speech model knows no language {language!r}; give a code such as en, fr or de")
        task = [self.languages[code], self.settings.task_to_id["transcribe"]] if self.languages else []
        return [self.settings.decoder_start_token_id, *task, self.settings.no_timestamps_token_id]

    def timing_heads(self) -> list[tuple[Any, int]]:
        """The heads of attention that follow the time. If the model names none, those of its later layers."""
        layers, heads = self.network.get_decoder().layers, range(self.network.config.decoder_attention_heads)
        later = [(layer, head) for layer in range(len(layers) // 2, len(layers)) for head in heads]
        named = getattr(self.settings, "alignment_heads", None)
        return [(layers[layer].encoder_attn, head) for layer, head in named or later]


@functools.lru_cache(maxsize=2)
def load(name: str) -> Whisper:
    """Once for all the recordings of a process."""
    if not all(map(importlib.util.find_spec, ("torch", "transformers"))):
        raise AnnotError('lyrics need a speech model: install annot with its extra, ".[lyrics]"')
    return Whisper(_folder(name))


def loops(tokens: list[int]) -> bool:
    """Whether they end in a phrase more often than anyone sings it."""
    times = {length: max(_MOST_REPEATS, _LONGEST_STUTTER // length) for length in range(1, _LONGEST_PHRASE + 1)}
    return any(tokens[-length * count :] == tokens[-length:] * count for length, count in times.items())


class Listening:
    """A model, and the pieces of one recording as it has encoded them."""

    def __init__(self, model: Whisper, encoded: list[Any], language: str) -> None:
        self._model, self._encoded, self._prompt = model, encoded, model.prompt(language)

    def transcribe(self, seconds: list[float], advance: Callable[[float], None]) -> list[list[str]]:
        """The words of each piece."""
        heard: list[list[str]] = []
        for batch in np.array_split(np.arange(len(seconds)), -(-len(seconds) // _BATCH)) if seconds else ():
            limits = [len(self._prompt) + 8 + round(_TOKENS_A_SECOND * seconds[piece]) for piece in batch]
            heard += map(split_words, self._generated([self._encoded[piece] for piece in batch], limits))
            advance(len(batch))
        return heard

    def _generated(self, encoded: list[Any], limits: list[int]) -> list[str]:
        import torch
        from transformers import GenerationMixin, modeling_outputs

        settings = self._model.settings

        def reined_in(sequences: Any, scores: Any) -> Any:
            scores[:, settings.eos_token_id + 1 :] = -torch.inf  # the marks of time and language
            for row, tokens in enumerate(sequences.tolist()):
                if len(tokens) >= limits[row] or loops(tokens):
                    scores[row, : settings.eos_token_id], scores[row, settings.eos_token_id] = -torch.inf, 0
            return scores

        sequences = GenerationMixin.generate(
            self._model.network,
            encoder_outputs=modeling_outputs.BaseModelOutput(torch.cat(encoded)),
            decoder_input_ids=torch.tensor([self._prompt] * len(encoded)),
            logits_processor=[reined_in],
            max_length=max(limits) + 1,
        )
        return self._model.tokenizer.batch_decode(sequences, skip_special_tokens=True)

    def attend(self, piece: int, words: list[str], frames: slice) -> Attended:
        """The last row is for the end of the text, as a further word."""
        model, seen = self._model, {}
        by_word = [model.tokenizer.encode(f" {_spoken(word)}", add_special_tokens=False) for word in words]
        room = (model.network.config.max_target_positions - len(self._prompt) - 1) // len(words)
        if sum(map(len, by_word)) > room * len(words):
            by_word = [tokens[:room] for tokens in by_word]
        by_word.append([model.settings.eos_token_id])
        tokens, heads = [token for tokens in by_word for token in tokens], model.timing_heads()
        projections = {projection for layer, _ in heads for projection in (layer.q_proj, layer.k_proj)}
        hooks = [part.register_forward_hook(lambda part, _, out: seen.update({part: out[0]})) for part in projections]
        try:
            log_p = model.log_p(self._encoded[piece], [*self._prompt, *tokens[:-1]])[-len(tokens) :]
        finally:
            for hook in hooks:
                hook.remove()
        attention = []
        for layer, head in heads:
            own = slice(head * layer.head_dim, (head + 1) * layer.head_dim)
            queries, keys = (
                seen[layer.q_proj][-len(tokens) :, own],
                seen[layer.k_proj][: frames.stop - frames.start, own],
            )
            attention.append((queries @ keys.T * layer.scaling).softmax(-1).numpy())
        word = np.repeat(np.arange(len(by_word)), [len(tokens) for tokens in by_word])
        return Attended(
            np.array(attention), word, log_p[range(len(tokens)), tokens].numpy(), model.network.config.d_model
        )


def _spoken(word: str) -> str:
    """Without the punctuation around it, to which the model would give a time of its own."""
    return re.sub(r"^\W+|\W+$", "", word).replace("’", "'")
