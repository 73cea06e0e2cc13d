//! Compresses a glTF file at build time, for `src/lib.rs` to embed.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let import = posepack_gltf::import("humanoid.glb", &posepack_gltf::Options::default())?;
    import.files.iter().for_each(|file| println!("cargo::rerun-if-changed={}", file.display()));
    import.warnings.iter().for_each(|warning| println!("cargo::warning={warning}"));

    let mut settings = posepack_encode::Settings::default();
    settings.bound.precision = 0.0005;
    let compressed = posepack_encode::compress(&import.source, &settings)?;
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("humanoid.ppak"), compressed.bytes)?)
}
