#!/bin/sh
# Builds the source tarball in build/, with the Rust crates bundled. The checkout is not changed.
set -eu

root=$PWD
stage=$root/build/stage
rm -rf "$stage"
mkdir -p "$stage/mixthames"
git ls-files --cached --others --exclude-standard |
    tar -cf - --ignore-failed-read -T - | tar -xf - -C "$stage/mixthames"

cd "$stage"
cargo vendor --quiet --locked --versioned-dirs --manifest-path mixthames/src/rust/Cargo.toml vendor >/dev/null
Rscript "$root/tools/dev/bundle.R" mixthames vendor
tar --sort=name --owner=0 --group=0 -cf - vendor | xz -6 >mixthames/src/rust/vendor.tar.xz

# Building the vignettes installs the package. The checkout's build directory saves a compilation.
cd "$root/build"
MIXTHAMES_TARGET_DIR=${MIXTHAMES_TARGET_DIR:-$root/src/rust/target} R CMD build "$stage/mixthames"
rm -rf "$stage"

for tarball in mixthames_*.tar.gz; do
    size=$(wc -c <"$tarball")
    echo "build/$tarball: $size bytes"
    [ "$size" -lt 10000000 ] || { echo "That is over CRAN's limit of 10 MB." >&2; exit 1; }
done
