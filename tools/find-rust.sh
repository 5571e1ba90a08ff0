# Sourced from the package's folder by configure and by build-rust.sh. It puts cargo on the PATH, or
# stops with the remedy. On Windows it sets `triple` to the Rust target that this R needs.

PATH="$PATH:${HOME:-}/.cargo/bin"
needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)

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

triple=
if [ "${system:-}" = windows ]; then
    # The shell of Rtools is for x86-64 even on Arm, so only R knows the processor.
    case $("$R_HOME/bin/Rscript" --vanilla -e 'cat(R.version$arch)') in
    aarch64) triple=aarch64-pc-windows-gnullvm ;;
    *) triple=x86_64-pc-windows-gnu ;;
    esac
    # Rust for Windows comes with the MSVC target, and R needs a GNU one.
    if [ ! -d "$(rustc --print target-libdir --target "$triple")" ]; then
        echo "mixthames needs Rust's $triple target, which is not installed." >&2
        echo "Run 'rustup target add $triple', and install mixthames again." >&2
        exit 1
    fi
fi
