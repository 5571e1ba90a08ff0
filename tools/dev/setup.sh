#!/bin/sh
# Installs what is missing from Debian's packages: with `run`, what the package and its demo need; with
# `develop`, also what its tests and documents need; with `bench`, also the benchmarks' data; and with
# `platforms`, also the tools for Arm. Elsewhere it does nothing.
set -eu

packages="r-base-core r-base-dev r-cran-cli r-cran-future r-cran-ggplot2 r-cran-mass r-cran-mclust
    r-cran-posterior r-cran-psychtools r-cran-rlang r-cran-utf8 xz-utils"
if [ "$1" != run ]; then
    packages="$packages devscripts jags libboost-dev pandoc qpdf r-cran-bh r-cran-bridgesampling
        r-cran-brms r-cran-flexmix r-cran-haven r-cran-mixtools r-cran-vdiffr r-cran-data.table r-cran-readr
        r-cran-coda r-cran-generics r-cran-igraph r-cran-jsonlite r-cran-knitr r-cran-lintr r-cran-pkgbuild
        r-cran-pkgdown r-cran-pkgload r-cran-quadprog r-cran-rcppeigen r-cran-rjags
        r-cran-rmarkdown r-cran-roxygen2 r-cran-rstan r-cran-testthat r-cran-tibble r-cran-withr
        r-cran-bit64 r-cran-lme4 r-recommended"
fi
if [ "$1" = bench ]; then
    packages="$packages r-cran-caret r-cran-gclus r-cran-mlbench r-cran-palmerpenguins"
    packages="$packages r-cran-rrcov r-cran-sn r-cran-openmx r-cran-psychotools r-cran-rpf"
    packages="$packages r-cran-modeldata"
fi
if [ "$1" = platforms ]; then
    packages="$packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
fi

command -v apt-get >/dev/null 2>&1 || exit 0

missing=
for package in $packages; do
    status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
    [ "$status" = installed ] || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing with apt-get:$missing"
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
