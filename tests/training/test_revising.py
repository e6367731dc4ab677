import json
import shutil

import numpy as np
import pytest

import annot
from annot.engines.neural import inference, revising
from annot.engines.neural.inputs import PITCHES
from annot.engines.neural.runtime import joined
from annot.models import Model, load_model, shipped_model
from tests.helpers import FIXTURES, ROOT, SONG, note_f, reference, run, write

torch = pytest.importorskip("torch")
STORED = ROOT / "tests" / "engines" / "stored"


@pytest.fixture(scope="module")
def blocks():
    """The last is short, and ends within a slow frame."""
    spectra = np.random.default_rng(0).normal(size=(1850, 96, 9)).astype(np.float32)
    return list(inference.Network(shipped_model("neural"))([spectra]))


def new_network(spread=None):
    from annot.training.neural.revising_network import RevisingNetwork

    torch.manual_seed(0)
    network = RevisingNetwork(PITCHES)
    for parameter in network.parameters() if spread else ():
        torch.nn.init.normal_(parameter, std=spread)
    return network


def all_at_once(network, answers):
    network.eval()
    cues = revising.melody_cues(answers), revising.harmony_cues(answers, PITCHES)
    return [answer[0].detach().numpy() for answer in network(*(torch.from_numpy(rows)[None] for rows in cues))]


def test_an_untrained_network_changes_nothing(blocks):
    for revised, heard in zip(all_at_once(new_network(), joined(blocks)), revising.unrevised(joined(blocks))):
        np.testing.assert_allclose(revised, heard, atol=1e-4)


def test_the_exported_network_answers_in_chunks_like_the_trained_one(blocks, tmp_path):
    from annot.training.neural import export

    network = new_network(spread=0.06)  # strong enough that too short a margin shows
    arrays = {**shipped_model("neural").arrays, **export.weights(network, revising.PREFIX)}
    model = Model(write(tmp_path, {revising.FILE: export.revising_onnx(network)}), "neural", arrays)
    passed_on, revisions = zip(*revising.with_revisions(iter(blocks), model))
    assert all(ours is theirs for ours, theirs in zip(passed_on, blocks, strict=True))
    assert [len(revised.melody) for revised in revisions] == [len(block["melody"]) for block in blocks]
    for chunks, whole in zip(zip(*revisions), all_at_once(network, joined(blocks)), strict=True):
        np.testing.assert_allclose(np.concatenate(chunks), whole, atol=2e-3)


def test_transposed_harmony_is_revised_alike(blocks):
    harmony, cues = new_network(spread=0.06).harmony, torch.from_numpy(revising.harmony_cues(blocks[0], PITCHES))[None]
    plain, raised = (harmony(cues.roll(semitones, 3))[1][0].detach() for semitones in (0, 5))
    assert torch.allclose(plain[:, :-1].unflatten(1, (-1, 12)).roll(5, 2).flatten(1), raised[:, :-1], atol=1e-4)


def test_a_pupil_moves_towards_its_teacher():
    from annot.training.neural.teaching import taught_losses

    def answers(sureness):
        classes, odds = torch.log_softmax(sureness * torch.eye(5), 1), sureness * (2 * torch.eye(5) - 1)
        return {"melody": classes, "triad": classes, "key": classes, "onsets": odds, "sung": odds[0]}

    alike, unsure, contrary = (taught_losses(answers(sureness), answers(4)) for sureness in (4, 1, -4))
    assert all(alike[name] < unsure[name] < contrary[name] for name in alike)


def test_a_released_model_gains_a_revising_network_and_keeps_the_others(tmp_path):
    shutil.copytree(FIXTURES, tmp_path / "data" / "songs")
    write(tmp_path / "data", {"training.json": json.dumps({"taught": ["songs"]})})
    options = "--engine", "neural", "--only", "revising", "--steps", 3, "--from", STORED / "neural-v3"
    done = run("train", tmp_path / "data", "-o", tmp_path / "model", *options, "--teacher", STORED / "neural-v2")
    assert (done.returncode, "taught triad" in done.stderr) == (0, True), done.stderr
    assert load_model(tmp_path / "model")["revising.phrasing.head.weight"].any()
    for path in (STORED / "neural-v3").glob("*.onnx"):
        assert (tmp_path / "model" / path.name).read_bytes() == path.read_bytes()
    assert note_f(reference("melody"), annot.transcribe(SONG, model=tmp_path / "model").melody) > 0.9
