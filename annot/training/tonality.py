"""`python -m annot.training.tonality FOLDER OUT`: the perceptron that tells tonal music from other sound."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import StandardScaler

from annot.annotations import Array, Segments
from annot.audio import Audio
from annot.engines.music.tonality import Witness
from annot.features import salience
from annot.models import Model, save_model
from annot.training.dataset import RATE, Recording, draw, read_folder
from annot.training.studio import Studio

_EXAMPLES, _EXAMPLE_S = 1200, 8
_STRIDE = 4  # frames: neighbours say much the same
_HIDDEN = 16
_DECAY = 5e-4  # with less, the fit depends on the seed
_MOST_STEPS = 2000


def _is_tonal(recording: Recording) -> bool:
    key = recording.parts.get("key")
    return not (isinstance(key, Segments) and set(key.labels) == {"N"})


def examples(recordings: list[Recording], count: int, rng: np.random.Generator) -> list[tuple[Array, bool]]:
    """The measures of excerpts, tonal and not by turns. They are not transposed, as hum has its own pitch."""
    length = _EXAMPLE_S * RATE
    studio, found = Studio(length, rng), []
    kinds = {tonal: [r for r in recordings if _is_tonal(r) == tonal] for tonal in (False, True)}
    for number in range(count):
        tonal = bool(number % 2)
        recording = draw(kinds[tonal], rng)
        start = int(rng.integers(max(recording.length - length, 1)))
        samples = studio.mix({role: stem.read(start, length) for role, stem in recording.stems.items()}, rng)
        witness = Witness(salience.RATE)
        list(witness.passing(Audio(samples, RATE).blocks(salience.RATE)))
        found.append((witness.measures()[::_STRIDE], tonal))
    return found


def fit_perceptron(points: Array, labels: Array, seed: int) -> dict[str, Array]:
    """The weights take the measures as they are, without the scaling that the fit needs."""
    scaler = StandardScaler().fit(points)
    perceptron = MLPClassifier(
        (_HIDDEN,), "tanh", solver="lbfgs", alpha=_DECAY * len(points), max_iter=_MOST_STEPS, random_state=seed
    ).fit(scaler.transform(points), labels)
    (hidden, output), (biases, bias) = perceptron.coefs_, perceptron.intercepts_
    return {
        "hidden.weights": hidden / scaler.scale_[:, None],
        "hidden.biases": biases - (scaler.mean_ / scaler.scale_) @ hidden,
        "output.weights": output[:, 0],
        "output.bias": bias,
    }


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(folder: Path, out: Path, seed: int) -> None:
    """Fit to a training FOLDER, in which what is not tonal music has the key N."""
    recordings, rng = read_folder(folder, "tonality"), np.random.default_rng(seed)
    found = examples(recordings, _EXAMPLES, rng)
    points = np.concatenate([measures for measures, _ in found])
    labels = np.concatenate([np.full(len(measures), tonal) for measures, tonal in found])
    facts = {"seed": seed, "recordings": len(recordings), "kept": []}
    save_model(Model(out, "tonality", fit_perceptron(points, labels, seed), facts), {})


if __name__ == "__main__":
    main()
