#!/bin/sh
# Builds src/libmixthames.a. Makevars runs it in src/, with the argument `windows` there.
# MIXTHAMES_PREBUILT names a library to use instead, so that `make` need not compile it again.
set -eu

if [ -n "${MIXTHAMES_PREBUILT:-}" ]; then
    exec cp "$MIXTHAMES_PREBUILT" libmixthames.a
fi

system=${1:-}
cd ..
. ./tools/find-rust.sh
cd src

target=$PWD/rust/target
set -- build --release --lib --locked --jobs 2 --manifest-path rust/Cargo.toml

# A source tarball carries its crates. They build offline, and leave nothing behind.
if [ -f rust/vendor.tar.xz ]; then
    trap 'rm -rf bundle' EXIT
    mkdir -p bundle/home
    tar -xJf rust/vendor.tar.xz -C bundle
    export CARGO_HOME="$PWD/bundle/home"
    target=$PWD/bundle/target
    set -- "$@" --offline --config 'source.crates-io.replace-with="bundle"' \
        --config 'source.bundle.directory="bundle/vendor"'
fi

if [ "$triple" = x86_64-pc-windows-gnu ]; then
    # Rust asks the linker for libgcc_eh, which Rtools folds into libgcc.
    mkdir -p "$target/stub"
    : >"$target/stub/libgcc_eh.a"
    export LIBRARY_PATH="${LIBRARY_PATH:-};$(cygpath -m "$target/stub")"
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe
fi
if [ -n "$triple" ]; then
    set -- "$@" --target "$triple"
fi

cargo "$@" --target-dir "$target"
cp "$target/${triple:+$triple/}release/libmixthames.a" .
