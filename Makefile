PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SHARED ?= ../shared
DATA ?= $(SHARED)/data
CHECK ?= $(DATA)/check
PEERS ?= build/peers
CORPUS ?= build/corpus

.PHONY: setup demo test bench bench-speed models clean

setup: $(VENV)/.dev

$(VENV)/.dev: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

$(VENV)/.train: $(VENV)/.dev
	$(BIN)/pip install --quiet --editable ".[train]"
	touch $@

demo: setup
	$(BIN)/annot transcribe fixtures/song.mp3 -o build/demo --force
	$(BIN)/annot evaluate fixtures build/demo

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --quiet --numprocesses auto

# The rows on synthetic audio need FluidSynth and the SoundFonts (docs/training.md), and are skipped without.
bench: setup
	$(BIN)/pip install --quiet pyfluidsynth
	$(BIN)/python -m tests.benchmarks.accuracy --check $(CHECK) --data $(DATA) $(ONLY)

bench-speed: setup $(PEERS)/run
	$(BIN)/python -m tests.benchmarks.speed --check $(CHECK) --data $(DATA) --peers $(PEERS) $(ONLY)

$(PEERS)/run:
	bash $(SHARED)/peers/peers-setup.sh $(PEERS)

$(CORPUS)/train/training.json: | $(VENV)/.train
	$(BIN)/python -m annot.training.corpus $(DATA) $(CORPUS)

TRAIN := $(BIN)/annot train --seed 0 --force

# The first network only labels real recordings for the second, which goes on from it.
models: $(CORPUS)/train/training.json | $(VENV)/.train
	for engine in hmm solo zweiklang; do $(TRAIN) $(CORPUS)/train --engine $$engine -o annot/models/$$engine || exit 1; done
	for engine in plca template; do $(TRAIN) $(DATA)/train/instruments --engine $$engine -o annot/models/$$engine || exit 1; done
	$(TRAIN) $(CORPUS)/train --engine neural --from-scratch --steps 2000 -o build/first
	$(TRAIN) $(CORPUS)/train --engine neural --from build/first --steps 7000 --seed 1 -o build/second
	cp build/second/manifest.json build/second/arrays.npz build/second/*.onnx annot/models/neural/

clean:
	rm -rf build dist
