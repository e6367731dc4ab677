"""The training loop. Example n depends only on the seed and n, so a resumed run continues exactly."""

from __future__ import annotations

import io
import logging
import zipfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import torch

from annot import progress
from annot.errors import AnnotError
from annot.files import write_whole
from annot.threads import cores
from annot.training.neural.muon import Muon

Exercise = Callable[[], dict[str, torch.Tensor]]  # gives the network's losses on one example, by name
Lesson = Callable[[np.random.Generator], Exercise]  # draws the example, and leaves the network alone

_BATCH = 4
_MATRIX_RATE, _OTHER_RATE = 0.008, 0.003
_WARM_UP_STEPS = 60
_COOLING_SHARE = 0.65
_CHECKPOINT_STEPS = 100

log = logging.getLogger(__name__)


def low_precision() -> torch.autocast:
    """PyTorch also offers it on the first processors with AVX-512, which emulate it at a quarter of the speed."""
    is_emulated = torch.cpu._is_avx512_supported() and not torch.cpu._is_avx512_bf16_supported()
    is_faster = torch.ops.mkldnn._is_mkldnn_bf16_supported() and not is_emulated
    return torch.autocast("cpu", torch.bfloat16, enabled=is_faster)


class Trainer:
    """`pace` scales the learning rates."""

    def __init__(self, network: torch.nn.Module, checkpoint: Path, pace: float = 1.0) -> None:
        self.network = network.to(memory_format=torch.channels_last).train()
        matrices: list[torch.Tensor] = []
        others: list[torch.Tensor] = []
        for name, parameter in network.named_parameters():
            is_inner_matrix = name.endswith("weight") and "head" not in name
            (matrices if is_inner_matrix else others).append(parameter)
        self._muon = Muon(matrices, pace * _MATRIX_RATE, weight_decay=0.03)
        self._adam = torch.optim.AdamW(others, pace * _OTHER_RATE, betas=(0.9, 0.98), weight_decay=0.0)
        self._checkpoint = checkpoint
        self.step = 0
        if checkpoint.exists():
            self._restore(checkpoint)
            log.info("resuming at step %d", self.step)

    def run(self, lesson: Lesson, steps: int, seed: int, pause_at: int | None = None) -> None:
        recent: dict[str, list[float]] = defaultdict(list)
        last = min(steps, pause_at or steps)
        torch.set_num_threads(1)  # an example for each core is faster than all cores on one example
        with ThreadPoolExecutor(min(_BATCH, cores())) as pool, progress.task("Training", steps, self.step) as advance:

            def draw(step: int) -> list[Future[Exercise]]:
                return [pool.submit(lesson, np.random.default_rng([seed, step, place])) for place in range(_BATCH)]

            batch = draw(self.step)
            while self.step < last:
                learnt = pool.map(self._learn, batch)
                if self.step + 1 < last:
                    batch = draw(self.step + 1)  # work for the cores that would wait for this step to end
                gradients, losses = zip(*learnt)
                warming, cooling = (self.step + 1) / _WARM_UP_STEPS, (1 - self.step / steps) / _COOLING_SHARE
                self._update(gradients, min(warming, 1, cooling))
                for terms in losses:
                    for name, value in terms.items():
                        recent[name].append(value)
                if self.step % _CHECKPOINT_STEPS == 0 or self.step == last:
                    self._save(self._checkpoint)
                    means = ", ".join(f"{name} {np.mean(values):.3f}" for name, values in sorted(recent.items()))
                    log.info("step %d of %d: %s", self.step, steps, means)
                    recent.clear()
                advance(1)

    def _learn(self, exercise: Future[Exercise]) -> tuple[Sequence[torch.Tensor], dict[str, float]]:
        """One example's gradients, and its losses as numbers."""
        losses, parameters = exercise.result()(), list(self.network.parameters())
        if not losses:
            return [torch.zeros_like(parameter) for parameter in parameters], {}
        gradients = torch.autograd.grad(sum(losses.values()), parameters, materialize_grads=True)
        return gradients, {name: loss.item() for name, loss in losses.items()}

    def _update(self, gradients: Sequence[Sequence[torch.Tensor]], pace: float) -> None:
        for parameter, shares in zip(self.network.parameters(), zip(*gradients)):
            parameter.grad = sum(shares) / len(shares)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 4.0)
        for optimiser in (self._muon, self._adam):
            optimiser.param_groups[0]["lr"] = pace * optimiser.defaults["lr"]
            with low_precision():
                optimiser.step()
        self.step += 1

    def _save(self, checkpoint: Path) -> None:
        """As plain arrays: torch's own format is a pickle."""
        arrays = {"step": np.array(self.step)}
        for name, parameter in self.network.named_parameters():
            state = {**self._muon.state.get(parameter, {}), **self._adam.state.get(parameter, {}), "value": parameter}
            arrays |= {f"{name}/{key}": value.detach().numpy() for key, value in state.items()}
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
                    optimiser = self._muon if "velocity" in state else self._adam
                    optimiser.state[parameter] = state
        except (OSError, ValueError, KeyError, RuntimeError, EOFError, zipfile.BadZipFile):
            raise AnnotError(f"{checkpoint}: not a checkpoint of this network; delete it to start again") from None
