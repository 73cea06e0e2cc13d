//! The importer, and the encoder on whatever small source it accepts.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut options = posepack_gltf::Options::default();
    options.mesh = true;
    let Ok(import) = posepack_gltf::import_slice(data, &options) else {
        return;
    };
    let keys: usize = import
        .source
        .clips()
        .iter()
        .flat_map(|clip| clip.tracks())
        .map(|track| track.times().len())
        .sum();
    // Compressing is far slower than importing, so only some inputs go on to it.
    if keys < 300 && data.iter().map(|&byte| usize::from(byte)).sum::<usize>() % 4 == 0 {
        let result = posepack_encode::compress(&import.source, &Default::default());
        assert!(
            !matches!(result, Err(posepack_encode::Error::Internal(_))),
            "{result:?}"
        );
    }
});
