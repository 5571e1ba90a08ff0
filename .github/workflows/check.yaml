name: R CMD check

on:
  push:
    branches: [main]
  pull_request:

permissions: read-all

jobs:
  check:
    runs-on: ${{ matrix.os }}
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        rust: [stable]
        include:
          # The oldest Rust that DESCRIPTION allows.
          - os: ubuntu-latest
            rust: "1.85"
    env:
      _R_CHECK_FORCE_SUGGESTS_: false
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: ${{ matrix.rust }}
          targets: ${{ runner.os == 'Windows' && 'x86_64-pc-windows-gnu' || '' }}
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      # The core has no R in it, so its tests link on every platform.
      - name: Rust tests
        run: cargo test --manifest-path src/rust/Cargo.toml --locked --profile quick --package mixthames-core
      # JAGS, Stan and NIMBLE are left to `make test` and `make test-current`.
      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck, brms=?ignore, cmdstanr=?ignore, nimble=?ignore, rjags=?ignore, rstan=?ignore
      # A checkout has no bundled crates, and R would warn of their download.
      - name: Bundle the crates
        shell: bash
        run: |
          cargo vendor --quiet --locked --versioned-dirs --manifest-path src/rust/Cargo.toml vendor
          tar -cJf src/rust/vendor.tar.xz vendor
          rm -rf vendor
      - uses: r-lib/actions/check-r-package@v2
        with:
          error-on: '"warning"'
