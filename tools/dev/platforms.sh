#!/bin/sh
# `make platforms`: what can be tried of other platforms from x86-64 Debian. Everything goes under
# _build/platforms.
#
# * macOS and Windows cannot be linked here, so their code is only checked.
# * Arm Linux takes the vector path of Apple's processors. Its Rust tests run under qemu, and so do
#   the R test files whose names match the argument, on Debian's R for Arm.
set -eu

for tool in micromamba apt-get; do
    command -v $tool >/dev/null 2>&1 || { echo "make platforms needs $tool on the PATH." >&2; exit 1; }
done

root=$PWD/_build/platforms
arm=aarch64-unknown-linux-gnu
checked="aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc aarch64-pc-windows-msvc"
mkdir -p "$root"

# The oldest Rust that the package supports.
[ -d "$root/rust" ] || micromamba create --yes --quiet --prefix "$root/rust" --override-channels \
    --channel conda-forge rust=1.85 $(printf 'rust-std-%s ' $arm $checked)

cargo_for() {
    verb=$1 target=$2
    shift 2
    PATH=$root/rust/bin:$PATH cargo "$verb" --manifest-path src/rust/Cargo.toml --locked \
        --target-dir "$root/target" --target "$target" "$@"
}

for target in $checked; do
    cargo_for check "$target" --workspace
done

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
cargo_for test $arm --profile quick --package mixthames-core
cargo_for build $arm --profile quick

# Debian's packages for Arm are only unpacked, so nothing of this machine's is replaced.
system=$root/system
if [ ! -d "$system" ]; then
    mkdir -p "$root/apt/lists/partial" "$root/apt/archives/partial"
    : >"$root/apt/status"
    apt_arm="apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache=$root/apt
        -o Dir::State=$root/apt -o Dir::State::status=$root/apt/status -o APT::Sandbox::User=$(id -un)"
    $apt_arm update
    $apt_arm install --download-only --no-install-recommends --yes r-base-core \
        $(printf 'r-cran-%s ' cli future ggplot2 mass mclust posterior rlang testthat utf8 withr)
    for package in "$root"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$system"
    done
fi

# R code is the same on every processor, so only the shared library of the usual build is replaced.
rm -rf "$root/library"
cp -R _build/quick "$root/library"
aarch64-linux-gnu-gcc -shared -fPIC -o "$root/library/mixthames/libs/mixthames.so" src/entrypoint.c \
    "$root/target/$arm/quick/libmixthames.a" -L"$system/usr/lib/R/lib" -lR -lpthread -lm

home=$system/usr/lib/R
libraries=$system/usr/lib/aarch64-linux-gnu
R_HOME=$home R_SHARE_DIR=$system/usr/share/R/share R_LIBS=$root/library:$home/site-library \
    NOT_CRAN=true TESTTHAT_PARALLEL=false \
    qemu-aarch64 -L "$system" -E "LD_LIBRARY_PATH=$home/lib:$libraries:$libraries/blas:$libraries/lapack" \
    "$home/bin/exec/R" --no-echo --no-restore --file=tools/dev/test.R --args "$1"
