# Everything that is built goes under _build/, including the R library that the package is put in.

VERSION := $(shell sed -n 's/^Version: //p' DESCRIPTION)
TARBALL := mixthames_$(VERSION).tar.gz
CARGO_FLAGS := --manifest-path src/rust/Cargo.toml
# The library without link-time optimisation, which every check but the last shares.
QUICK_LIBRARY := $(abspath $(or $(CARGO_TARGET_DIR),src/rust/target))/quick/libmixthames.a
WITH_QUICK := R_LIBS=$(CURDIR)/_build/quick$(if $(R_LIBS),:$(R_LIBS))

export PATH := $(PATH):$(HOME)/.cargo/bin
export R_LIBS := $(CURDIR)/_build/library$(if $(R_LIBS),:$(R_LIBS))
export LC_ALL := C.UTF-8

.PHONY: demo test test-current platforms test-rust lint check quick quick-library quick-install install document dist \
	accuracy modes models clusters families populations studies verdicts bench vignettes site clean setup setup-all setup-bench
.NOTPARALLEL:

demo: install
	Rscript tools/dev/demo.R

test: test-rust lint check

# The tests on a current R, with the packages that Debian lacks. It needs micromamba.
test-current: dist
	MIXTHAMES_PREBUILT=$(QUICK_LIBRARY) sh tools/dev/current.sh _build/$(TARBALL)

# Arm Linux under emulation, and a check of the code for macOS and Windows. It needs micromamba.
platforms: quick-install
	@sh tools/dev/setup.sh platforms
	sh tools/dev/platforms.sh '$(or $(ONLY),^(evidence-exact|fit-gaps|run-predict)$$)'

test-rust: setup
	cargo test $(CARGO_FLAGS) --locked --profile quick --workspace

# lintr needs the installed package to know its functions.
lint: setup-all quick-install
	cargo fmt $(CARGO_FLAGS) --all --check
	cargo clippy $(CARGO_FLAGS) --locked --workspace --all-targets -- -D warnings
	$(WITH_QUICK) Rscript tools/dev/lint.R

# R CMD check --as-cran on the tarball, which also runs testthat.
check: dist
	sh tools/dev/check.sh _build/$(TARBALL)

# The everyday loop: the test files whose names match ONLY.
quick: setup-all quick-install
	$(WITH_QUICK) NOT_CRAN=true Rscript tools/dev/test.R $(ONLY)

quick-library: setup
	cargo build $(CARGO_FLAGS) --locked --profile quick --workspace

quick-install: quick-library
	mkdir -p _build/quick
	MIXTHAMES_PREBUILT=$(QUICK_LIBRARY) R CMD INSTALL --no-docs --library=_build/quick .

install: setup
	mkdir -p _build/library
	R CMD INSTALL --library=_build/library .

document: setup-all quick-library
	MIXTHAMES_PREBUILT=$(QUICK_LIBRARY) Rscript tools/dev/document.R

dist: setup-all quick-library
	MIXTHAMES_PREBUILT=$(QUICK_LIBRARY) sh tools/dev/dist.sh

accuracy: setup-bench install
	cd inst/bench && Rscript accuracy.R && Rscript agreement.R && Rscript estimators.R

modes: install
	cd inst/bench && Rscript modes.R && Rscript modes_real.R

models: setup-all install
	cd inst/bench && Rscript models.R

clusters: setup-bench install
	cd inst/bench && Rscript clusters.R && Rscript groups.R && Rscript columns.R

families: setup-all install
	cd inst/bench && Rscript families.R && Rscript published.R

populations: setup-bench install
	cd inst/bench && Rscript populations.R && Rscript traits.R && Rscript chains.R

studies: setup-bench install
	cd inst/bench && Rscript sharing.R

verdicts: setup-bench install
	cd inst/bench && Rscript verdicts.R && Rscript seeds.R

bench: setup-bench install
	cd inst/bench && Rscript speed.R && Rscript rivals.R && Rscript stan.R && Rscript large.R
	cd inst/bench && Rscript scaling.R && Rscript threads.R

vignettes: setup-all install
	Rscript tools/dev/vignettes.R $(ONLY)

site: setup-all install
	Rscript tools/dev/site.R

setup:
	@sh tools/dev/setup.sh run

setup-all:
	@sh tools/dev/setup.sh develop

setup-bench:
	@sh tools/dev/setup.sh bench

clean:
	rm -rf _build docs src/*.o src/*.so src/rust/target
