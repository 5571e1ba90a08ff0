#!/bin/sh
# Builds the source tarball in _build/, with the Rust crates bundled. The checkout is not changed.
set -eu

root=$PWD
stage=$root/_build/stage
rm -rf "$stage"
mkdir -p "$stage/source"
git ls-files --cached --others --exclude-standard |
    tar -cf - --ignore-failed-read -T - | tar -xf - -C "$stage/source"

cd "$stage"
cargo vendor --quiet --locked --versioned-dirs --manifest-path source/src/rust/Cargo.toml vendor >/dev/null
Rscript "$root/tools/dev/bundle.R" source vendor "$root/LICENSE.md"
tar --sort=name --owner=0 --group=0 -cf - vendor | xz -6 >source/src/rust/vendor.tar.xz

# Building the vignettes installs the package, for which the library in MIXTHAMES_PREBUILT will do.
R CMD build source
tarball=$(ls mixthames_*.tar.gz)
mv "$tarball" ..
cd ..
rm -rf "$stage"

size=$(wc -c <"$tarball")
echo "_build/$tarball: $size bytes"
[ "$size" -lt 10000000 ] || { echo "That is over CRAN's limit of 10 MB." >&2; exit 1; }
