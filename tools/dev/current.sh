#!/bin/sh
# `make test-current`: the tests on conda-forge's R, in two environments under _build/current.
#
# * `peers` runs the tests that need other packages, beside those. NIMBLE and label.switching hold it to R 4.4.
# * `newest` runs R CMD check --as-cran on the newest R for which the imports are built.
set -eu

command -v micromamba >/dev/null 2>&1 || {
    echo "make test-current needs micromamba on the PATH. make test does not." >&2
    exit 1
}

tarball=$PWD/$1
root=$PWD/_build/current
# Packages that were built for another R must not be seen.
unset R_LIBS R_LIBS_USER R_LIBS_SITE R_HOME
common="r-cli r-codetools r-future r-generics r-ggplot2>=4 r-knitr r-mass r-mclust r-nlme r-posterior r-rlang
    r-rmarkdown r-testthat r-utf8 r-withr"
# With a later TBB, the solver takes a build of rstan that does not load.
peers="r-base=4.4 cmdstan r-bh r-bridgesampling r-brms r-cmdstanr r-coda r-data.table r-flexmix
    r-haven r-igraph r-label.switching r-mixtools r-multimode r-nimble r-quadprog r-readr r-rjags
    r-bit64 r-lme4 r-rstan r-survival r-tibble tbb=2022.3"
newest="r-base>=4.5 r-vdiffr"

# An environment is made again whenever its list of packages changes.
create() {
    prefix=$root/$1
    shift
    [ "$(cat "$prefix/.asked-for" 2>/dev/null)" != "$*" ] || return 0
    rm -rf "$prefix"
    micromamba create --yes --prefix "$prefix" --override-channels --channel conda-forge "$@" \
        >"$prefix.log" 2>&1 || { cat "$prefix.log" >&2; exit 1; }
    echo "$*" >"$prefix/.asked-for"
}

within() {
    prefix=$root/$1
    shift
    micromamba run --prefix "$prefix" "$@"
}

mkdir -p "$root/library"
create peers $common $peers
create newest $common $newest

# extendr picks R's interface by these headers, and builds again when they move.
R_INCLUDE_DIR=$root/peers/lib/R/include within peers \
    cargo build --manifest-path src/rust/Cargo.toml --locked --profile quick
within peers R CMD INSTALL --no-docs --library="$root/library" "$tarball"

# conda-forge's rstan compiles only against the new interface of TBB.
echo "CPPFLAGS += -DTBB_INTERFACE_NEW" >"$root/Makevars"
R_LIBS=$root/library R_MAKEVARS_USER=$root/Makevars NOT_CRAN=true MIXTHAMES_TEST_STAN=true \
    within peers Rscript tools/dev/test-current.R

# The flag is one that conda-forge's R itself compiles with.
_R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona within newest sh tools/dev/check.sh "$tarball"
