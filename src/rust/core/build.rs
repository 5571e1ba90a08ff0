//! Turns the kernels for AVX-512 on, if the compiler is new enough to have them.

use std::process::Command;

/// AVX-512 is stable from Rust 1.89 on.
const FIRST_MINOR: u32 = 89;

fn minor_version() -> Option<u32> {
    let output = Command::new(std::env::var_os("RUSTC")?).arg("--version").output().ok()?;
    String::from_utf8(output.stdout).ok()?.split('.').nth(1)?.parse().ok()
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(avx512)");
    let is_x86 = std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "x86_64");
    if is_x86 && minor_version().is_some_and(|minor| minor >= FIRST_MINOR) {
        println!("cargo::rustc-cfg=avx512");
    }
}
