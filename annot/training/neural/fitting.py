"""The training loop. Example n depends only on the seed and n, so a resumed run continues exactly."""

from __future__ import annotations

import io
import logging
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import torch

from annot.engines.neural.inputs import HOP, WINDOWS, Spectra, compress
from annot.errors import AnnotError
from annot.features.framing import framed
from annot.files import write_whole
from annot.threads import cores
from annot.training.dataset import Recording
from annot.training.mixer import Example, Mixer
from annot.training.neural.muon import Muon
from annot.training.neural.network import OUTPUTS, Network
from annot.training.neural.targets import losses

FRAMES = 384
BATCH = 4
_MATRIX_RATE, _OTHER_RATE = 0.008, 0.003
_WARM_UP_STEPS = 60
_COOLING_SHARE = 0.65
_CHECKPOINT_STEPS = 100

log = logging.getLogger(__name__)


class Trainer:
    def __init__(self, network: Network, checkpoint: Path, pace: float = 1.0) -> None:
        self.network = network.to(memory_format=torch.channels_last).train()
        inner = {name for name, p in network.named_parameters() if name.endswith("weight") and "head" not in name}
        groups = [[p for name, p in network.named_parameters() if (name in inner) == side] for side in (True, False)]
        self._optimisers = (
            Muon(groups[0], pace * _MATRIX_RATE, weight_decay=0.03),
            torch.optim.AdamW(groups[1], pace * _OTHER_RATE, betas=(0.9, 0.98), weight_decay=0.0),
        )
        self._spectra = Spectra()
        self._checkpoint = checkpoint
        self.step = 0
        if checkpoint.exists():
            self._restore(checkpoint)
            log.info("resuming at step %d", self.step)

    def run(self, recordings: list[Recording], steps: int, seed: int) -> None:
        mixer = Mixer(recordings, FRAMES * HOP, seed)
        recent: dict[str, list[float]] = defaultdict(list)
        torch.set_num_threads(1)  # an example for each core is faster than all cores on one example
        with ThreadPoolExecutor(min(BATCH, cores())) as pool:
            while self.step < steps:
                rngs = [np.random.default_rng([seed, self.step, place]) for place in range(BATCH)]
                lessons = list(pool.map(lambda rng: self._learn(mixer.example(rng)), rngs))
                pace = min((self.step + 1) / _WARM_UP_STEPS, 1, (1 - self.step / steps) / _COOLING_SHARE)
                self._update([gradients for gradients, _ in lessons], pace)
                for name, value in (term for _, terms in lessons for term in terms.items()):
                    recent[name].append(value)
                if self.step % _CHECKPOINT_STEPS == 0 or self.step == steps:
                    self._save(self._checkpoint)
                    means = ", ".join(f"{name} {np.mean(values):.3f}" for name, values in sorted(recent.items()))
                    log.info("step %d of %d: %s", self.step, steps, means)
                    recent.clear()

    def _learn(self, example: Example) -> tuple[Sequence[torch.Tensor], dict[str, float]]:
        """One example's gradients, and its losses by name."""
        blocks = framed([example.samples], max(WINDOWS), HOP, count=64)
        spectra = compress(np.concatenate([self._spectra(frames) for frames in blocks])[:FRAMES], 1e-12)
        with torch.autocast("cpu", torch.bfloat16, enabled=torch.ops.mkldnn._is_mkldnn_bf16_supported()):
            outputs = self.network(torch.from_numpy(spectra)[None])
        terms = losses({name: output[0] for name, output in zip(OUTPUTS, outputs)}, example)
        total = sum(terms.values(), 0 * outputs[-1].sum())
        gradients = torch.autograd.grad(total, list(self.network.parameters()), materialize_grads=True)
        return gradients, {name: term.item() for name, term in terms.items()}

    def _update(self, gradients: list[Sequence[torch.Tensor]], pace: float) -> None:
        for parameter, shares in zip(self.network.parameters(), zip(*gradients)):
            parameter.grad = sum(shares) / len(shares)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 4.0)
        for optimiser in self._optimisers:
            optimiser.param_groups[0]["lr"] = pace * optimiser.defaults["lr"]
            optimiser.step()
        self.step += 1

    def _save(self, checkpoint: Path) -> None:
        """As plain arrays: torch's own format is a pickle."""
        arrays = {"step": np.array(self.step)}
        for name, parameter in self.network.named_parameters():
            state = {
                key: value
                for optimiser in self._optimisers
                for key, value in optimiser.state.get(parameter, {}).items()
            }
            arrays |= {f"{name}/{key}": value.detach().numpy() for key, value in (state | {"value": parameter}).items()}
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **arrays)
        write_whole({checkpoint: buffer.getvalue()})

    def _restore(self, checkpoint: Path) -> None:
        try:
            with np.load(checkpoint, allow_pickle=False) as arrays:
                self.step = int(arrays["step"])
                for name, parameter in self.network.named_parameters():
                    state = {
                        key.partition("/")[2]: torch.tensor(arrays[key]) for key in arrays if key.startswith(f"{name}/")
                    }
                    parameter.data.copy_(state.pop("value"))
                    self._optimisers["velocity" not in state].state[parameter] = state
        except (OSError, ValueError, KeyError, RuntimeError, EOFError, zipfile.BadZipFile):
            raise AnnotError(f"{checkpoint}: not a checkpoint of this network; delete it to start again") from None
