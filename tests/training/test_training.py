import json
import shutil

import mido
import numpy as np
import pytest
import scipy.signal
import soundfile
import soxr

import annot
from annot.engines import ENGINES
from annot.engines.neural import inference
from annot.engines.neural.inputs import Spectra, compress, local_level
from annot.engines.neural.runtime import joined
from annot.features.framing import framed
from annot.models import SHIPPED, Model, load_model, shipped_model
from annot.training import mixer
from annot.training.dataset import RATE, read_folder
from annot.training.mixer import Mixer
from tests.helpers import FIXTURES, ROOT, SONG, line, note_f, reference, run, tones, validate, write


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


def test_hmm_goes_on_from_its_model_unless_told_to_start_anew(data):
    further, anew = (train(data, name, "--steps", 30, *more) for name, *more in (["a"], ["b", "--from-scratch"]))
    shipped = load_model(SHIPPED / "hmm")["melody.means"]
    near, far = (np.median(abs(load_model(model)["melody.means"] - shipped)) for model in (further, anew))
    assert near < far / 2
    assert note_f(reference("melody"), annot.transcribe(SONG, model=anew).melody) > 0.85


def test_a_model_labels_only_the_missing_parts_and_keeps_them(tmp_path):
    from annot.training.neural.self_labelling import self_labelled

    shutil.copytree(FIXTURES, tmp_path / "data" / "songs")
    (tmp_path / "data" / "songs" / "song.bass.lab").unlink()
    write(tmp_path / "data", {"training.json": json.dumps({"self_label": {"songs": ["bass", "chords"]}})})
    recordings = read_folder(tmp_path / "data")
    (labelled,) = self_labelled(recordings, shipped_model("neural"), tmp_path / "labels")
    assert note_f(reference("bass"), labelled.parts["bass"]) > 0.8
    assert labelled.parts["chords"] is recordings[0].parts["chords"]
    (resumed,) = self_labelled(recordings, None, tmp_path / "labels")
    assert list(resumed.parts["bass"]) == list(labelled.parts["bass"])


def test_a_teacher_is_refused_for_a_stage_that_it_cannot_teach(data):
    options = "--engine", "neural", "--only", "rhythm", "--teacher", SHIPPED / "neural"
    done = run("train", data, "-o", data.parent / "model", *options)
    assert (done.returncode, "excludes --only rhythm" in done.stderr) == (2, True)


def test_neural_fine_tuning_resumes_exactly(data):
    pytest.importorskip("torch")

    from annot.training.neural.network import Network
    from annot.training.neural.pitch import lesson
    from annot.training.neural.trainer import Trainer

    model = train(data, "tuned", "--engine", "neural", "--steps", 2)
    for name in ("network.up.weight", "rhythm.head.weight"):
        assert not np.array_equal(load_model(model)[name], load_model(SHIPPED / "neural")[name])
    assert note_f(reference("melody"), annot.transcribe(SONG, model=model).melody) > 0.9
    first_weights = load_model(model)["network.up.weight"]
    train(data, "tuned", "--engine", "neural", "--steps", 2, "--seed", 1, "--force", "--only", "pitch")
    assert not np.array_equal(load_model(model)["network.up.weight"], first_weights)
    networks = [Network(), Network(), Network()]
    networks[1].load_state_dict(networks[0].state_dict())
    for network, steps, name in zip(networks, (2, 1, 2), ("unbroken", "broken", "broken")):
        Trainer(network, data / name).run(lesson(network, read_folder(data), 0), steps, 0)
    assert all(a.equal(b) for a, b in zip(networks[0].parameters(), networks[2].parameters()))


def test_late_subfolders_are_drawn_only_in_the_last_round(monkeypatch, tmp_path):
    pytest.importorskip("torch")
    from annot.training.neural import pitch
    from annot.training.task import Task

    for group in ("early", "organs"):
        shutil.copytree(FIXTURES, tmp_path / "data" / group)
    write(tmp_path / "data", {"training.json": json.dumps({"late": ["organs"]})})
    rounds = []

    def lesson(network, recordings, seed):
        rounds.append({recording.group for recording in recordings})
        return lambda rng: dict

    monkeypatch.setattr(pitch, "_ROUND_STEPS", 1)
    monkeypatch.setattr(pitch, "lesson", lesson)
    pitch.fit(Task(tmp_path / "data", tmp_path / "model", 0, 5, None, {}), Model(tmp_path / "model", "neural"))
    assert rounds == [{"early"}, {"early"}, {"early", "organs"}]


def test_emulated_16_bit_arithmetic_is_not_used(monkeypatch):
    torch = pytest.importorskip("torch")
    from annot.training.neural.trainer import low_precision

    monkeypatch.setattr(torch.ops.mkldnn, "_is_mkldnn_bf16_supported", lambda: True)
    monkeypatch.setattr(torch.cpu, "_is_avx512_supported", lambda: True)
    for is_native in (False, True):
        monkeypatch.setattr(torch.cpu, "_is_avx512_bf16_supported", lambda is_native=is_native: is_native)
        with low_precision():
            assert torch.is_autocast_enabled("cpu") == is_native


def answers(model, spectra):
    return joined(inference.Network(model, with_notes=True)([spectra]))


def exported(network, folder):
    from annot.training.neural.export import to_onnx

    return Model(write(folder, to_onnx(network)), "neural")


def test_the_exported_network_answers_in_pieces_like_the_trained_one(monkeypatch, tmp_path):
    torch = pytest.importorskip("torch")
    from annot.training.neural.export import from_model

    monkeypatch.setattr(inference, "_PIECES_IN_CHUNK", 1)
    spectra = np.random.default_rng(0).normal(size=(700, 96, 9)).astype(np.float32)
    network = from_model(load_model(SHIPPED / "neural"))
    trained = network.train()(torch.from_numpy(spectra)[None])
    in_pieces = answers(exported(network, tmp_path), spectra)
    assert max(np.abs(out[0].detach().numpy() - in_pieces[name]).max() for name, out in trained.items()) < 0.01


def test_the_shipped_integers_answer_like_their_weights(song, tmp_path):
    pytest.importorskip("torch")
    import onnx

    from annot.training.neural.export import from_model

    shipped, frames = load_model(SHIPPED / "neural"), framed([soxr.resample(song, 22050, RATE)], 3072, 320)
    power = np.concatenate([Spectra()(block) for block in frames])
    spectra = compress(power, local_level(power, 1e-12))
    exact, rounded = answers(exported(from_model(shipped), tmp_path), spectra), answers(shipped, spectra)
    for name in ("melody", "bass", "triad", "key"):
        assert (np.exp(exact[name]) * (exact[name] - rounded[name])).sum(axis=1).mean() < 0.01  # nats
    for stage in ("front", "middle", "back"):  # with more than 7 bits, some processors' sums would saturate
        tensors = map(onnx.numpy_helper.to_array, onnx.load(shipped.folder / f"{stage}.onnx").graph.initializer)
        assert max(np.abs(weights).max() for weights in tensors if weights.dtype == np.int8) <= 64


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
    soundfile.write(tmp_path / "stems" / "a.melody.wav", tones(notes, partials=[1]), 22050)
    example = Mixer(read_folder(tmp_path), 3 * RATE, 0).example(np.random.default_rng(seed))
    inside = [note for note in example.parts["melody"] if note[0] > 0 and note[1] < 3]
    assert inside
    for onset, offset, pitch in inside:
        peak_hz = np.abs(np.fft.rfft(example.samples[round(onset * RATE) : round(offset * RATE)], RATE)).argmax()
        assert 69 + 12 * np.log2(peak_hz / 440) == pytest.approx(pitch, abs=0.25)


def test_a_widened_vibrato_is_in_the_contour():
    time_s = np.arange(2 * RATE) / RATE
    contour = annot.Contour(time_s[::80], np.full(400, 440.0))
    take = mixer._Take({"melody": np.sin(2 * np.pi * 440 * time_s)}, {}, {"melody.f0": contour})
    mixer._widen_vibrato(take, 0, np.random.default_rng(0))
    heard_hz = np.diff(np.unwrap(np.angle(scipy.signal.hilbert(take.stems["melody"])))) * RATE / (2 * np.pi)
    labelled_hz = take.parts["melody.f0"].f0_hz[40:-40]
    assert (np.ptp(labelled_hz) > 15, heard_hz[::80][40:-40]) == (True, pytest.approx(labelled_hz, abs=2))


def test_beats_are_learned_from_a_folder_of_that_name(tmp_path):
    pytest.importorskip("torch")
    write(
        tmp_path / "data" / "beats", {name: (FIXTURES / name).read_bytes() for name in ("song.mp3", "song.beats.lab")}
    )
    model = load_model(train(tmp_path / "data", "model", "--engine", "neural", "--steps", 2))
    shipped = load_model(SHIPPED / "neural")
    assert [np.array_equal(model[n], shipped[n]) for n in ("network.up.weight", "rhythm.head.weight")] == [True, False]


def pedalled_piano():
    """At two beats a second. The left hand's track has the pedal, which rises at 2 s."""

    def hand(name, pitch, pedal_beats=None):
        pressed = [mido.Message("control_change", control=64, value=127)] if pedal_beats else []
        keys = [mido.Message("note_on", note=pitch, velocity=pitch), mido.Message("note_off", note=pitch, time=480)]
        lifted = [mido.Message("control_change", control=64, time=480 * (pedal_beats - 1))] if pedal_beats else []
        return mido.MidiTrack([mido.MetaMessage("track_name", name=name), *pressed, *keys, *lifted])

    return mido.MidiFile(tracks=[hand("Piano right", 72), hand("Piano left", 48, pedal_beats=4)])


def test_a_midi_file_teaches_all_notes_as_they_sound(tmp_path):
    shutil.copy(SONG, tmp_path)
    pedalled_piano().save(tmp_path / "song.MID")
    (recording,) = read_folder(tmp_path)
    assert sorted(recording.parts["notes"]) == [(0, 2, 48), (0, 2, 72)]
    assert sorted(127 * recording.parts["notes"].level) == pytest.approx([48, 72])
    assert annot.load(tmp_path / "song.MID", key_releases=True).notes.offset_s.tolist() == [0.5, 0.5]


def test_a_model_without_notes_learns_to_give_them(tmp_path):
    pytest.importorskip("torch")
    data = write(tmp_path / "data", {"song.mp3": SONG.read_bytes()})
    pedalled_piano().save(data / "song.mid")
    released = ROOT / "tests" / "engines" / "stored" / "neural-v1"
    model = train(data, "model", "--engine", "neural", "--only", "pitch", "--steps", 2, "--from", released)
    assert list(annot.transcribe(SONG, model=model, parts=["notes"], duration=5).parts) == ["notes"]


def test_pitches_of_no_part_are_refused_with_a_remedy_that_training_has(tmp_path):
    write(tmp_path, {"song.mp3": SONG.read_bytes(), "song.lab": "0 1 60\n1 2 62\n"})
    with pytest.raises(annot.AnnotError, match=r"song\.lab: does not say whose .* a name like song\.melody\.lab"):
        read_folder(tmp_path)


def test_a_subfolder_with_no_share_is_not_drawn(tmp_path):
    for group in "ab":
        shutil.copytree(FIXTURES, tmp_path / group)
    write(tmp_path, {"training.json": json.dumps({"shares": {"a": 0}})})
    assert {recording.group for recording in read_folder(tmp_path)} == {"b"}


def test_weak_melodies_calibrate_nothing(tmp_path):
    from annot.training.neural import confidence
    from annot.training.task import Task

    for copy in "abcde":
        shutil.copytree(FIXTURES, tmp_path / "clips" / copy)
    task = Task(tmp_path, tmp_path / "model", 0, None, None, {})
    curves = set(confidence.fit(task, load_model(SHIPPED / "neural")).arrays)
    write(tmp_path, {"training.json": json.dumps({"taught": ["clips"]})})
    fewer = set(confidence.fit(task, load_model(SHIPPED / "neural")).arrays)
    assert curves - fewer == {"melody.calibration"}


def test_the_tonality_weights_take_unscaled_measures():
    pytest.importorskip("sklearn")
    from annot.engines.music.tonality import log_odds
    from annot.training.tonality import fit_perceptron

    rng = np.random.default_rng(0)
    plain = rng.normal(size=(1200, 2))
    points, is_tonal = plain * [0.01, 50] + [3, -200], plain.prod(axis=1) > 0
    model = Model(SHIPPED, "tonality", fit_perceptron(points[:800], is_tonal[:800], seed=0))
    assert np.mean((log_odds(points[800:], model) > 0) == is_tonal[800:]) > 0.93


def test_a_learner_with_shares_of_its_own_sees_only_those(tmp_path):
    for group in "abc":
        shutil.copytree(FIXTURES, tmp_path / group)
    write(tmp_path, {"training.json": json.dumps({"shares": {"a": 3}, "shares_for": {"hmm": {"b": 2, "c": 6}}})})
    weights = {learner: {r.group: r.weight for r in read_folder(tmp_path, learner)} for learner in ("solo", "hmm")}
    assert weights == {"solo": {"a": 3, "b": 1, "c": 1}, "hmm": {"b": 2, "c": 6}}


@pytest.mark.parametrize(
    "engine", [*(name for name, entry in ENGINES.items() if entry.trained), "notation", "tonality"]
)
def test_shipped_manifests(engine):
    manifest = json.loads((SHIPPED / engine / "manifest.json").read_text())
    validate(manifest, "model-manifest")
    assert (manifest["engine"], manifest["training"]["kept"]) == (engine, [])
    checked, unchecked = load_model(SHIPPED / engine).arrays, shipped_model(engine).arrays
    np.testing.assert_equal(dict(unchecked), checked)


def test_a_pickle_in_a_model_is_never_opened(tmp_path):
    write(tmp_path, {"manifest.json": json.dumps({"format_version": 1, "engine": "hmm", "arrays": {"a": [1]}})})
    np.savez(tmp_path / "arrays.npz", a=np.array([{}], object))
    with pytest.raises(annot.AnnotError, match="not part of an annot model"):
        load_model(tmp_path)


def test_a_folder_with_nothing_to_learn_from(tmp_path):
    done = run("train", tmp_path, "-o", tmp_path / "model")
    assert (done.returncode, "no audio file has annotations" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])
