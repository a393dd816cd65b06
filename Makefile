# make run [INPUT=FILE]     build, then run and verify the pipeline on the sample or on FILE
# make test                 run the tests
# make install [PREFIX=DIR] install the tools, man pages and completions
# make dist                 build the wheel and an archive of the tools, in target/dist
# make bench [TEXTS=FILES]  measure the tools beside the baseline; see docs/benchmarks.md
# make snakemake            install Snakemake in target/venv, and run the workflow on the sample
# make campaign             compare every route with the naive parser on 100,000 texts
# make fuzz [SECONDS=N]     run each fuzz target; needs cargo-fuzz and a nightly toolchain
# make man                  regenerate man/*.1
# make chart                redraw the README's chart from bench/results.tsv

PREFIX ?= /usr/local
# Not every shell expands the tilde in NAME=~/path.
at_home = $(if $(filter ~ ~/%,$(firstword $1)),$(HOME)$(patsubst ~%,%,$1),$1)
override PREFIX := $(call at_home,$(PREFIX))
override DESTDIR := $(call at_home,$(DESTDIR))
SECONDS ?= 180
TEXTS ?= target/sample.txt
export CARGO_TARGET_DIR := target
TOOLS := $(basename $(notdir $(wildcard src/bin/*.rs)))
# Conda's compilers name their target, and cargo then builds in a folder of that name.
BIN := target/$(if $(CARGO_BUILD_TARGET),$(CARGO_BUILD_TARGET)/)release
SHARE = $(DESTDIR)$(PREFIX)/share
WITH_TOOLS := PATH="$$PWD/$(BIN):$$PATH"
# A file's name reaches the script as it is, whatever characters it has.
override INPUT := $(call at_home,$(value INPUT))
export INPUT

.PHONY: build run test install dist bench snakemake campaign fuzz man chart clean
.DELETE_ON_ERROR:

build:
	cargo build --release --locked

run: build
	@$(WITH_TOOLS) scripts/run.sh target/run $(if $(INPUT),"$$INPUT",sample/*.fa)

test:
	cargo test --locked
	python/test.sh

install: build
	mkdir -p "$(DESTDIR)$(PREFIX)/bin" "$(SHARE)/man/man1" "$(SHARE)/man/man7" "$(SHARE)/slpkit" \
		"$(SHARE)/bash-completion/completions" "$(SHARE)/zsh/site-functions" "$(SHARE)/fish/vendor_completions.d"
	install -m 755 $(addprefix $(BIN)/,$(TOOLS)) "$(DESTDIR)$(PREFIX)/bin"
	install -m 644 man/*.1 "$(SHARE)/man/man1"
	install -m 644 man/*.7 "$(SHARE)/man/man7"
	cp -R scripts/lab.mk scripts/batch.mk scripts/batch-*.sh scripts/snakemake "$(SHARE)/slpkit"
	set -e; for tool in $(TOOLS); do \
		$(BIN)/$$tool --generate bash > "$(SHARE)/bash-completion/completions/$$tool"; \
		$(BIN)/$$tool --generate zsh > "$(SHARE)/zsh/site-functions/_$$tool"; \
		$(BIN)/$$tool --generate fish > "$(SHARE)/fish/vendor_completions.d/$$tool.fish"; \
	done

dist: build
	rm -rf target/dist && python3 -m venv target/dist-venv
	target/dist-venv/bin/pip wheel --no-deps --wheel-dir target/dist --config-settings build-args="--compatibility pypi" .
	set -e; name=slpkit-$$($(BIN)/slp2lz --version | cut -d ' ' -f 2)-$$(uname -sm | tr 'A-Z ' 'a-z-'); \
		$(MAKE) install DESTDIR= PREFIX=target/dist/$$name; cp README.md LICENSE-* target/dist/$$name; \
		tar -C target/dist -czf target/dist/$$name.tar.gz $$name; rm -r target/dist/$$name

target/sample.txt: $(wildcard sample/*.fa) | build
	$(BIN)/fasta2slp $^ | $(BIN)/slp-expand -o $@

bench: build $(TEXTS)
	cargo build --release --locked --manifest-path bench/Cargo.toml --target-dir bench/target
	python3 bench/bench.py --save target/bench.tsv $(BENCH_OPTIONS) $(TEXTS)

target/venv/bin/snakemake: scripts/snakemake/requirements.txt
	python3 -m venv target/venv
	target/venv/bin/pip install --quiet --requirement $<
	touch $@

snakemake: build target/venv/bin/snakemake
	$(WITH_TOOLS) target/venv/bin/snakemake --snakefile scripts/snakemake/Snakefile --directory target/snakemake \
		--cores all --config genomes="$$PWD/sample" files_per_shard=2 fan_in=2

campaign:
	cargo test --locked --lib campaign -- --ignored --nocapture

fuzz: build
	$(WITH_TOOLS) fuzz/seeds.sh fuzz/corpus
	set -e; for name in $(basename $(notdir $(wildcard fuzz/fuzz_targets/*.rs))); do \
		cargo +nightly fuzz run --release --debug-assertions --sanitizer none $$name -- -max_total_time=$(SECONDS) -timeout=20; \
	done

man: build
	set -e; for tool in $(TOOLS); do $(BIN)/$$tool --generate man > man/$$tool.1; done

chart:
	python3 bench/chart.py bench/results.tsv docs/chart.svg

clean:
	rm -rf target bench/target fuzz/target
