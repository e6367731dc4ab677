import numpy as np
import pytest
import soundfile

import annot
from annot.engines import ENGINES, plca, template
from annot.engines.options import Options
from annot.engines.protocol import Request
from annot.models import shipped_model
from tests.helpers import SONG, line, note_f, run, tones

TIMBRES = {"reed": (1, 0.05, 0.7, 0.05, 0.4), "string": (1, 0.8, 0.3, 0.3, 0.1, 0.1)}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "samples",
    [np.zeros(30000), np.full(30000, 0.25), np.zeros(1), tones([(0, 0.004, 69)], seconds=0.004)],
    ids=["silence", "offset", "one sample", "4 ms"],
)
def test_silence_and_tiny_files_give_no_notes(engine, samples):
    found = annot.transcribe(
        samples, 22050, engine=engine, instruments=["piano"] if "notes" in ENGINES[engine].parts else None
    )
    assert set(ENGINES[engine].parts) <= set(found.parts)
    assert not any(map(len, found.all(annot.Notes).values()))
    assert len(samples) < 1000 or all(part.labels == ("N",) for part in found.all(annot.Segments).values())


@pytest.mark.parametrize(
    ("lowest", "partials"), [(38, (1, 0.8, 0.5)), (57, (1, 0.2)), (86, (1,))], ids=["bass voice", "hum", "whistle"]
)
@pytest.mark.parametrize("tempo", [None, 120])
def test_solo(lowest, partials, tempo):
    notes = line(lowest + np.array([0, 2, 4, 4, 5, 7, 7, 4, 0, 7, 0]), length=0.45)
    found = annot.transcribe(
        tones([(a, b, p + 0.42) for a, b, p in notes], partials=partials), 22050, engine="solo", tempo=tempo
    )
    assert list(found.melody.pitch) == [pitch for _, _, pitch in notes]
    assert note_f(notes, found.melody, onset_tolerance=0.05) == 1
    assert found.key.labels == ({38: "D:maj", 57: "A:maj", 86: "D:maj"}[lowest],)


@pytest.mark.parametrize("engine", ["solo", "neural"])
def test_a_voice_that_keeps_to_no_scale_keeps_its_measured_pitches(engine):
    sung = [60.0, 62.35, 63.7, 65.45, 66.75, 64.25, 61.6, 60.15]
    assert annot.transcribe(tones(line(sung)), 22050, engine=engine).melody.pitch == pytest.approx(sung, abs=0.12)


@pytest.mark.parametrize("partials", [(1, 0.5, 0.2), (0.3, 1, 0.6, 0.3)], ids=["round", "weak fundamental"])
def test_bass_tracker(partials):
    notes = line([28, 33, 33, 40, 38, 45, 31, 31], step=0.4, length=0.39)
    samples = tones(notes, partials=partials, decay=4) + 0.5 * tones(
        line([72, 76, 79, 76, 74, 72]), seconds=notes[-1][1] + 0.4
    )
    assert note_f(notes, annot.transcribe(samples, 22050, engine="bass-tracker").bass, onset_tolerance=0.05) == 1


def test_zweiklang():
    assert annot.transcribe(SONG, engine="zweiklang").key.labels == ("G:maj",)


@pytest.mark.parametrize("engine", ["plca", "template"])
def test_instruments_trained_from_single_notes_are_told_apart(engine, tmp_path):
    for name, partials in TIMBRES.items():
        (tmp_path / "notes" / name).mkdir(parents=True)
        for pitch in range(50, 78, 3):
            soundfile.write(
                tmp_path / "notes" / name / f"{pitch}.wav", tones([(0, 1, pitch)], partials=partials), 22050
            )
    played = {"reed": line([72, 74, 69, 76], 1, 0.8), "string": line([52, 55, 57, 60], 1, 0.8)}
    soundfile.write(
        tmp_path / "duo.wav", sum(tones(notes, partials=TIMBRES[name]) for name, notes in played.items()), 22050
    )
    assert run("train", "notes", "--engine", engine, "-o", "model", cwd=tmp_path).returncode == 0
    assert (
        run(
            "transcribe",
            "duo.wav",
            "--model",
            "model",
            "--instruments",
            "reed,string",
            "--format",
            "jams,lab,sv,midi",
            cwd=tmp_path,
        ).returncode
        == 0
    )
    for suffix in ("jams", "sv", "mid"):
        found = annot.load(tmp_path / f"duo.{suffix}")
        assert [note_f(notes, found.parts[f"notes-{name}"]) for name, notes in played.items()] == [1, 1]
    assert note_f([*played["reed"], *played["string"]], annot.load(tmp_path / "duo.notes.lab").parts["notes"]) == 1


def test_plca_products_equal_the_four_way_posterior():
    rng, settings = np.random.default_rng(0), plca.Settings(iterations=3, sparsity=1)
    dictionary = plca.Dictionary(Request(("notes",), shipped_model("plca"), Options(instruments=("trumpet", "flute"))))
    spectrum, profile = rng.random(len(plca.AXIS), np.float32), rng.random(88, np.float32)
    sources = (dictionary.pitch, dictionary.instrument)
    templates = np.zeros((5, 88, 2, len(spectrum)))
    templates[:, *sources] = dictionary.spectra.reshape(5, -1, len(spectrum))
    plays = templates[0].any(axis=2)
    shift, pitch, player = (
        np.full((5, 88), 0.2),
        plays.sum(axis=1) / plays.sum(),
        plays / plays.sum(axis=1, keepdims=True).clip(1),
    )
    for kappa in (1, 0.5, 0):
        posterior = np.einsum("fpsw,fp,ps,p->fpsw", templates, shift, player, pitch)
        counts = (posterior / (posterior.sum(axis=(0, 1, 2)) + 1e-12) * spectrum / spectrum.sum()).sum(axis=3)
        mass = counts.sum(axis=(0, 2)) + 1e-30
        shift, player, pitch = (
            counts.sum(axis=2) / mass,
            counts.sum(axis=0) / mass[:, None],
            mass + kappa * profile * pitch,
        )
        pitch /= pitch.sum()
    expected = (spectrum.sum() * pitch[:, None] * player)[sources]
    assert plca.factorise(spectrum[:, None], dictionary, profile, settings)[:, 0] == pytest.approx(
        expected, rel=1e-3, abs=1e-5
    )


def test_template_subtraction_is_the_papers_regression():
    rng = np.random.default_rng(0)
    energies, models, weights = (
        rng.random((1, 12), np.float32),
        rng.random((6, 5), np.float32),
        rng.random(5, np.float32),
    )
    energies[0, 3:7] = 0.01
    rest, expected = energies[0].copy(), []
    for first, model in enumerate(models):
        expected.append(
            max((weights * model) @ (weights * rest[first : first + 5]) / ((weights * model) ** 2).sum(), 0)
        )
        rest[first : first + 5] -= expected[-1] * model
    assert 0 in expected
    assert template.subtract(energies, np.arange(6), models, weights**2, 0, 1e-3)[0] == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [({"engine": "solo", "parts": ["bass"]}, "gives melody, key, but no 'bass'"),
     ({"engine": "plca", "instruments": ["kazoo"]}, "unknown instrument 'kazoo'.*violin"),
     ({"engine": "template"}, "needs --instruments"), ({"engine": "magic"}, "unknown engine"),
     ({"engine": "hmm", "tempo": 100}, "--tempo does not apply"),
     ({"engine": "hmm", "melody_range": (100, 110)}, "hears D1 to C6")],
)  # fmt: skip
def test_wrong_calls(options, message):
    with pytest.raises(annot.AnnotError, match=message):
        annot.transcribe(SONG, **options)
