#!/bin/sh
# Builds src/libmixthames.a. Makevars runs it in src/, with the Rust target as argument on Windows.
# MIXTHAMES_PREBUILT names a library to use instead, so that `make` need not compile it again.
set -eu

if [ -n "${MIXTHAMES_PREBUILT:-}" ]; then
    exec cp "$MIXTHAMES_PREBUILT" libmixthames.a
fi

triple=${1:-}
PATH="$PATH:${HOME:-}/.cargo/bin"
needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' rust/Cargo.toml)

refuse() {
    echo "mixthames needs Rust $needed or later, with cargo, but $1." >&2
    echo "Install it from <https://rust-lang.org/tools/install/>, or run 'rustup update'." >&2
    exit 1
}

command -v cargo >/dev/null 2>&1 || refuse "cargo is not on the PATH"
command -v rustc >/dev/null 2>&1 || refuse "rustc is not on the PATH"
for tool in rustc cargo; do
    version=$($tool --version) || refuse "$tool does not run"
    echo "Using $version"
    minor=$(echo "$version" | cut -d . -f 2)
    [ "$minor" -ge "${needed#1.}" ] || refuse "this machine has $version"
done

# Rust for Windows comes with the MSVC target, and R needs the GNU one.
if [ -n "$triple" ] && [ ! -d "$(rustc --print target-libdir --target "$triple")" ]; then
    echo "mixthames needs Rust's $triple target, which is not installed." >&2
    echo "Run 'rustup target add $triple', and install mixthames again." >&2
    exit 1
fi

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

if [ -n "$triple" ]; then
    # Rust asks the linker for libgcc_eh, which Rtools folds into libgcc.
    mkdir -p "$target/stub"
    : >"$target/stub/libgcc_eh.a"
    export LIBRARY_PATH="${LIBRARY_PATH:-};$(cygpath -m "$target/stub")"
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe
    set -- "$@" --target "$triple"
fi

cargo "$@" --target-dir "$target"
cp "$target/${triple:+$triple/}release/libmixthames.a" .
