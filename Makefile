PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SHARED ?= ../shared
DATA ?= $(SHARED)/data
CHECK ?= $(DATA)/check
PEERS ?= build/peers
CORPUS ?= build/corpus
MODELS ?= build/models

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
	$(BIN)/annot transcribe fixtures/song.mp3 -o build/demo --format jams,lab,sv,pdf --force
	$(BIN)/annot evaluate fixtures build/demo --brief

test: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal

# The rows on synthetic audio need FluidSynth and the SoundFonts (docs/training.md), and are skipped without.
bench: setup
	$(BIN)/pip install --quiet pyfluidsynth
	$(BIN)/python -m tests.benchmarks.accuracy --check $(CHECK) --data $(DATA) --corpus $(CORPUS) --peers $(PEERS) $(ONLY)

# An install compiles the source once; where PYTHONDONTWRITEBYTECODE is set, an editable one would in every run.
bench-speed: setup $(PEERS)/run $(PEERS)/synctoolbox/.installed
	$(BIN)/python -m compileall -q annot
	$(BIN)/python -m tests.benchmarks.speed --check $(CHECK) --data $(DATA) --peers $(PEERS) $(ONLY)

$(PEERS)/synctoolbox/.installed:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet synctoolbox==1.4.2 pretty_midi
	touch $@

$(PEERS)/run:
	bash $(SHARED)/peers/peers-setup.sh $(PEERS)

$(CORPUS)/train/training.json: | $(VENV)/.train
	$(BIN)/python -m annot.training.corpus $(DATA) $(CORPUS)

# Each model is a folder of its own, so that an interrupted `make models` goes on from where it stopped.
# With tcmalloc, where it is installed, the networks train a fifth faster.
TCMALLOC := LD_PRELOAD=$(firstword $(wildcard /usr/lib/*/libtcmalloc_minimal.so.4)) \
	TCMALLOC_RELEASE_RATE=0 TCMALLOC_MAX_TOTAL_THREAD_CACHE_BYTES=268435456
TRAIN := $(TCMALLOC) $(BIN)/python -m annot train --force
NEURAL := $(TRAIN) --engine neural
SHIPPED := neural hmm solo zweiklang plca template notation form tonality

$(MODELS)/%/manifest.json: $(CORPUS)/train/training.json
	$(TRAIN) $(CORPUS)/train --engine $* -o $(@D)

# A fresh fit seldom lands in as good an optimum as the one that `make models` gave at commit 6229659.
$(MODELS)/hmm/manifest.json: $(CORPUS)/train/training.json
	$(TRAIN) $(CORPUS)/train --engine hmm --from tests/engines/stored/hmm-v2 --steps 3000 -o $(@D)

$(MODELS)/plca/manifest.json $(MODELS)/template/manifest.json: $(MODELS)/%/manifest.json: | $(VENV)/.train
	$(TRAIN) $(DATA)/train/instruments --engine $* -o $(@D)

$(MODELS)/notation/manifest.json $(MODELS)/form/manifest.json: $(MODELS)/%/manifest.json: $(CORPUS)/train/training.json
	$(BIN)/python -m annot.training.$* $(CORPUS)/symbolic $(@D)

$(MODELS)/tonality/manifest.json: $(CORPUS)/train/training.json
	$(BIN)/python -m annot.training.tonality $(CORPUS)/train $(@D)

# The six stages of docs/training.md, each of which goes on from the one before.
$(MODELS)/pitch/manifest.json: $(CORPUS)/train/training.json
	$(NEURAL) $(CORPUS)/train --only pitch --from-scratch --steps 48000 -o $(@D)

$(MODELS)/integers/manifest.json: $(MODELS)/pitch/manifest.json
	$(NEURAL) $(CORPUS)/train --only integers --from $(<D) -o $(@D)

$(MODELS)/rhythm/manifest.json: $(MODELS)/integers/manifest.json
	$(NEURAL) $(CORPUS)/train --only rhythm --from $(<D) --steps 20000 -o $(@D)

$(MODELS)/confidence/manifest.json: $(MODELS)/rhythm/manifest.json
	$(NEURAL) $(CORPUS)/validation --only confidence --from $(<D) -o $(@D)

# The teacher is the network that `make models` gave at commit 6229659, which hears real singers better.
$(MODELS)/revising/manifest.json: $(MODELS)/confidence/manifest.json
	$(NEURAL) $(CORPUS)/train --only revising --from $(<D) --steps 12000 --teacher tests/engines/stored/neural-v2 -o $(@D)

$(MODELS)/neural/manifest.json: $(MODELS)/revising/manifest.json
	$(NEURAL) $(CORPUS)/validation --only recalibration --from $(<D) -o $(@D)

models: $(SHIPPED:%=$(MODELS)/%/manifest.json)
	for name in $(SHIPPED); do cp $(MODELS)/$$name/* annot/models/$$name/; done

clean:
	rm -rf build dist
