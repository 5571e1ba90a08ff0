# Everything that is built goes under _build/, including the R library that the package is put in.

VERSION := $(shell sed -n 's/^Version: //p' DESCRIPTION)
TARBALL := mixthames_$(VERSION).tar.gz
CARGO_FLAGS := --manifest-path src/rust/Cargo.toml

export PATH := $(PATH):$(HOME)/.cargo/bin
export R_LIBS := $(CURDIR)/_build/library$(if $(R_LIBS),:$(R_LIBS))
export LC_ALL := C.UTF-8

.PHONY: demo test test-rust lint check install document dist accuracy modes models clusters \
	families bench vignettes site clean setup setup-all
.NOTPARALLEL:

demo: install
	Rscript tools/dev/demo.R

test: test-rust lint check

test-rust: setup
	cargo test $(CARGO_FLAGS) --locked --profile quick --package mixthames-core

# lintr needs the installed package to know its functions.
lint: setup-all install
	cargo fmt $(CARGO_FLAGS) --all --check
	cargo clippy $(CARGO_FLAGS) --locked --workspace --all-targets -- -D warnings
	Rscript tools/dev/lint.R

# R CMD check --as-cran on the tarball, which also runs testthat.
check: dist
	sh tools/dev/check.sh _build/$(TARBALL)

install: setup
	mkdir -p _build/library
	R CMD INSTALL --library=_build/library .

document: setup-all
	Rscript tools/dev/document.R

dist: setup-all
	sh tools/dev/dist.sh

accuracy: install
	cd inst/bench && Rscript accuracy.R

modes: install
	cd inst/bench && Rscript modes.R && Rscript modes_real.R

models: setup-all install
	cd inst/bench && Rscript models.R

clusters: install
	cd inst/bench && Rscript clusters.R

families: setup-all install
	cd inst/bench && Rscript families.R

bench: setup-all install
	cd inst/bench && Rscript speed.R && Rscript rivals.R

vignettes: setup-all install
	Rscript tools/dev/vignettes.R $(ONLY)

site: setup-all install
	Rscript tools/dev/site.R

setup:
	@sh tools/dev/setup.sh run

setup-all:
	@sh tools/dev/setup.sh develop

clean:
	rm -rf _build docs src/*.o src/*.so src/rust/target
