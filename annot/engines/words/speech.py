"""Whisper, through the `transformers` library: what it hears in pieces of audio, and where it looks for given words."""

from __future__ import annotations

import contextlib
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from annot.annotations import Array
from annot.annotations.scripts import need_no_space, split_words
from annot.annotations.words import plain
from annot.engines.words import loading
from annot.errors import AnnotError, OptionError

TO_ALIGN, TO_TRANSCRIBE = "openai/whisper-base", "openai/whisper-small"  # the default models
RATE, HOP_S, LONGEST_S = 16000, 0.02, 30.0
_BATCH = 5  # pieces at a time; more would be faster, and need more memory
_TOKENS_A_SECOND = 7
_MOST_REPEATS = 4  # of a phrase
_LONGEST_PHRASE, _LONGEST_STUTTER = 24, 16  # tokens
_ENGLISH_TOKENS = 51864  # a model that knows other languages has more


class Attended(NamedTuple):
    """A row for each token of some words: the model's attention to each frame, the word, and its log probability."""

    attention: Array
    word: Array
    log_p: Array
    width: int  # of the model


class Whisper:
    """Its own generation settings may be missing, old, a teacher's or for beam search, so few of them count."""

    def __init__(self, name: str) -> None:
        self.name, (self.network, self.tokenizer) = name, loading.load(name)
        import transformers
        from transformers.models.whisper.tokenization_whisper import LANGUAGES

        config, stated = self.network.config, self.network.generation_config
        self._spectrum = transformers.WhisperFeatureExtractor(feature_size=config.num_mel_bins)
        self._marks = {token.strip("<|>"): id_ for token, id_ in self.tokenizer.get_added_vocab().items()}
        is_multilingual = config.vocab_size > _ENGLISH_TOKENS
        self.languages = {code: self._marks[code] for code in LANGUAGES if is_multilingual and code in self._marks}
        self.end = self.tokenizer.eos_token_id
        self._named_heads = getattr(stated, "alignment_heads", None) or []
        self.network.generation_config = transformers.GenerationConfig(
            decoder_start_token_id=self._marks["startoftranscript"],
            eos_token_id=self.end,
            pad_token_id=self.end,
            suppress_tokens=stated.suppress_tokens or None,
            begin_suppress_tokens=stated.begin_suppress_tokens or None,
        )

    def encode(self, samples: Array) -> Any:
        level = 0.1 / (np.sqrt(np.mean(np.square(samples))) + 1e-9)
        spectrum = self._spectrum(level * samples, sampling_rate=RATE, return_tensors="pt").input_features
        encoded = self.network.get_encoder()(spectrum).last_hidden_state
        if not encoded.isfinite().all():
            raise ValueError("its weights are damaged")
        return encoded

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
        start, ids = [self._marks["startoftranscript"]], list(self.languages.values())
        votes = sum(self.log_p(pieces[voter], start)[0, ids].softmax(0).numpy() for voter in voters)
        return list(self.languages)[int(np.argmax(votes))]

    def prompt(self, language: str) -> list[int]:
        from transformers.models.whisper.tokenization_whisper import LANGUAGES, TO_LANGUAGE_CODE

        code = TO_LANGUAGE_CODE.get(language.lower(), re.split("[-_]", language.lower())[0])
        if code not in LANGUAGES:
            raise OptionError(f"Whisper knows no language {language!r}; give a code such as en, fr or de")
        if code not in (self.languages or ["en"]):
            raise AnnotError(
                f"{self.name}: this model knows no {LANGUAGES[code].title()}; --lyrics-model names another"
            )
        task = [code, "transcribe"] if self.languages else []
        return [self._marks[mark] for mark in ("startoftranscript", *task, "notimestamps")]

    def timing_heads(self) -> list[tuple[Any, int]]:
        """The heads of attention that follow the time. Unless the model names its own, those of its later layers."""
        layers, heads = self.network.get_decoder().layers, range(self.network.config.decoder_attention_heads)
        later = [(layer, head) for layer in range(len(layers) // 2, len(layers)) for head in heads]
        are_its_own = all(layer in range(len(layers)) and head in heads for layer, head in self._named_heads)
        chosen = self._named_heads if self._named_heads and are_its_own else later
        return [(layers[layer].encoder_attn, head) for layer, head in chosen]


_load = functools.lru_cache(maxsize=2)(Whisper)  # once for all the recordings of a process


@contextlib.contextmanager
def using(name: str) -> Iterator[Whisper]:
    """Whatever goes wrong with the model is an AnnotError, which costs only the words."""
    name = loading.full_name(name)
    try:
        yield _load(name)
    except AnnotError:
        raise
    except Exception as error:
        raise AnnotError(f"{name}: the speech model failed ({loading.cause_of(error)})") from error


def loops(tokens: list[int]) -> bool:
    """Whether they end in a phrase more often than anyone sings it."""
    times = {length: max(_MOST_REPEATS, _LONGEST_STUTTER // length) for length in range(1, _LONGEST_PHRASE + 1)}
    return any(tokens[-length * count :] == tokens[-length:] * count for length, count in times.items())


class Listening:
    """A model, and the pieces of one recording as it has encoded them."""

    def __init__(self, model: Whisper, encoded: list[Any], language: str) -> None:
        self._model, self._encoded, self._prompt = model, encoded, model.prompt(language)

    def transcribe(self, seconds: list[float], advance: Callable[[float], None]) -> list[list[str]]:
        """The words of each piece, with their spaces."""
        heard: list[list[str]] = []
        for batch in np.array_split(np.arange(len(seconds)), -(-len(seconds) // _BATCH)) if seconds else ():
            limits = [len(self._prompt) + 8 + round(_TOKENS_A_SECOND * seconds[piece]) for piece in batch]
            heard += map(split_words, self._generated([self._encoded[piece] for piece in batch], limits))
            advance(len(batch))
        return heard

    def _generated(self, encoded: list[Any], limits: list[int]) -> list[str]:
        import torch
        from transformers import GenerationMixin, modeling_outputs

        end = self._model.end

        def reined_in(sequences: Any, scores: Any) -> Any:
            scores[:, end + 1 :] = -torch.inf  # the marks of time and language
            for row, tokens in enumerate(sequences.tolist()):
                if len(tokens) >= limits[row] or loops(tokens):
                    scores[row, :end], scores[row, end] = -torch.inf, 0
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
        spoken = [" " * (not need_no_space(before, word)) + _spoken(word) for before, word in zip(["", *words], words)]
        by_word = [model.tokenizer.encode(text, add_special_tokens=False, split_special_tokens=True) for text in spoken]
        room = (model.network.config.max_target_positions - len(self._prompt) - 1) // len(words)
        if sum(map(len, by_word)) > room * len(words):
            by_word = [tokens[:room] for tokens in by_word]
        by_word.append([model.end])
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
    letters = [place for place, sign in enumerate(word) if plain(sign)] or [0]
    return word[letters[0] : letters[-1] + 1].replace("’", "'")
