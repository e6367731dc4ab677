import json
import shutil

import numpy as np
import pytest
import soundfile

import annot
from annot.engines import ENGINES
from annot.engines.neural import inference
from annot.models import SHIPPED, load_model
from annot.training.corpus.chorale import chorale
from annot.training.dataset import RATE, read_folder
from annot.training.mixer import Mixer
from tests.helpers import FIXTURES, SONG, line, note_f, reference, run, tones, validate, write


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(FIXTURES, tmp_path / "data")


def train(data, name, *options):
    done = run("train", data, "-o", data.parent / name, *options)
    assert done.returncode == 0, done.stderr
    return data.parent / name


def test_hmm_learns_the_parts_that_are_annotated_and_keeps_the_rest(data):
    (data / "song.bass.lab").unlink()
    first, second = (train(data, name, "--steps", 30) for name in "ab")
    assert (first / "arrays.npz").read_bytes() == (second / "arrays.npz").read_bytes()
    model, shipped = load_model(first), load_model(SHIPPED / "hmm")
    assert [np.array_equal(model[n], shipped[n]) for n in ("melody.means", "chords.profiles", "bass.means")] == [
        False,
        False,
        True,
    ]
    assert [set(np.argsort(profile)[-3:]) for profile in model["chords.profiles"][1]] == [{0, 4, 7}, {0, 3, 7}]
    assert note_f(reference("melody"), annot.transcribe(SONG, model=first).melody) > 0.85
    validate(json.loads((first / "manifest.json").read_text()), "model-manifest")


def test_neural_fine_tuning_resumes_exactly(data):
    pytest.importorskip("torch")
    from annot.training.neural.fitting import Trainer
    from annot.training.neural.network import Network

    model = train(data, "tuned", "--engine", "neural", "--steps", 2)
    assert not np.array_equal(
        load_model(model)["network.up.weight"], load_model(SHIPPED / "neural")["network.up.weight"]
    )
    assert note_f(reference("melody"), annot.transcribe(SONG, model=model).melody) > 0.9
    first_weights = load_model(model)["network.up.weight"]
    train(data, "tuned", "--engine", "neural", "--steps", 2, "--seed", 1, "--force")
    assert not np.array_equal(load_model(model)["network.up.weight"], first_weights)
    networks = [Network(), Network(), Network()]
    networks[1].load_state_dict(networks[0].state_dict())
    for network, steps, name in zip(networks, (2, 1, 2), ("unbroken", "broken", "broken")):
        Trainer(network, data / name).run(read_folder(data), steps, 0)
    assert all(a.equal(b) for a, b in zip(networks[0].parameters(), networks[2].parameters()))


def test_the_exported_network_answers_like_the_trained_one():
    torch = pytest.importorskip("torch")
    from annot.training.neural.export import from_model
    from annot.training.neural.network import OUTPUTS

    spectra = np.random.default_rng(0).normal(size=(1, 500, 96, 9)).astype(np.float32)
    trained = from_model(load_model(SHIPPED / "neural")).train()(torch.from_numpy(spectra))
    exported = inference.Network(load_model(SHIPPED / "neural"))(spectra[0], slice(0, 500))
    assert max(np.abs(out[0].detach().numpy() - exported[name]).max() for name, out in zip(OUTPUTS, trained)) < 0.01


def test_zweiklang_learns_the_labelled_key(data):
    write(data, {"song.key.lab": "0 18 D:maj"})
    assert annot.transcribe(SONG, model=train(data, "model", "--engine", "zweiklang")).key.labels == ("D:maj",)


def test_solo_learns_how_a_singer_deviates(tmp_path):
    notes = line([60, 62, 64, 65, 67, 65, 64])
    data = write(tmp_path / "data", {"a.melody.lab": "".join(f"{a} {b} {p}\n" for a, b, p in notes)})
    soundfile.write(data / "a.wav", tones([(a, b, p + 0.25) for a, b, p in notes]), 22050)
    model = load_model(train(data, "model", "--engine", "solo"))
    assert model["observation.weights"][0] @ model["observation.means"][0, :, 0] == pytest.approx(0.25, abs=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_mixed_examples_sound_their_labels(tmp_path, seed):
    notes = line([57, 60, 64, 62, 67, 59] * 2)
    write(tmp_path, {"a.melody.lab": "".join(f"{a} {b} {p}\n" for a, b, p in notes), "stems/.keep": ""})
    soundfile.write(tmp_path / "stems" / "a.vocals.wav", tones(notes, partials=[1]), 22050)
    example = Mixer(read_folder(tmp_path), 3 * RATE, 0).example(np.random.default_rng(seed))
    inside = [note for note in example.parts["melody"] if note[0] > 0 and note[1] < 3]
    assert inside
    for onset, offset, pitch in inside:
        peak_hz = np.abs(np.fft.rfft(example.samples[round(onset * RATE) : round(offset * RATE)], RATE)).argmax()
        assert 69 + 12 * np.log2(peak_hz / 440) == pytest.approx(pitch, abs=0.25)


def test_composed_chorales_sound_their_chords():
    piece = chorale(np.random.default_rng(0), 20)
    voices = [track.notes for tracks in piece.tracks.values() for track in tracks]
    for start, _, label in piece.harmony["chords"]:
        chord = annot.annotations.chords.parse_chord(label)
        assert {
            (voice.pitch[voice.index_at(np.array([start + 0.1]))[0]] - chord.root) % 12 for voice in voices
        } <= chord.tones


@pytest.mark.parametrize("engine", [name for name, entry in ENGINES.items() if entry.trained])
def test_shipped_manifests(engine):
    manifest = json.loads((SHIPPED / engine / "manifest.json").read_text())
    validate(manifest, "model-manifest")
    assert (manifest["engine"], manifest["training"]["kept"]) == (engine, [])


def test_a_pickle_in_a_model_is_never_opened(tmp_path):
    write(tmp_path, {"manifest.json": json.dumps({"format_version": 1, "engine": "hmm", "arrays": {"a": [1]}})})
    np.savez(tmp_path / "arrays.npz", a=np.array([{}], object))
    with pytest.raises(annot.AnnotError, match="not part of an annot model"):
        load_model(tmp_path)


def test_a_folder_with_nothing_to_learn_from(tmp_path):
    done = run("train", tmp_path, "-o", tmp_path / "model")
    assert (done.returncode, "no audio file has annotations" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])
