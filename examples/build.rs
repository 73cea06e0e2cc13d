//! Compresses a glTF file at build time, for `src/lib.rs` to embed.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let config = "[defaults]\nprecision = '0.5mm'".parse()?;
    let product = posepack_build::compress(&["humanoid.glb"], &config)?;
    product
        .files
        .iter()
        .for_each(|file| println!("cargo::rerun-if-changed={}", file.display()));
    product
        .warnings
        .iter()
        .for_each(|warning| println!("cargo::warning={warning}"));
    Ok(std::fs::write(
        Path::new(&std::env::var("OUT_DIR")?).join("humanoid.ppak"),
        product.bytes,
    )?)
}
