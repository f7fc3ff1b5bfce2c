//! Tells diapir's build script where to find these sources, which it hashes for the store's keys.

fn main() {
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it");
    println!("cargo::metadata=sources={folder}");
    println!("cargo::rerun-if-changed=build.rs");
}
