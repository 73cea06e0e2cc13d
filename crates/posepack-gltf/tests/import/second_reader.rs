//! The `gltf` crate as a second reader, and as a way in.

use gltf::animation::util::ReadOutputs;
use posepack_gltf::Options;
use posepack_source::Property;

fn files() -> Vec<Vec<u8>> {
    let exported =
        (0..20).map(|seed| posepack_gltf::export(&xtask::synthetic::random(seed)).unwrap());
    exported.chain([xtask::humanoid::glb()]).collect()
}

#[test]
fn both_readers_find_the_same_keys() {
    for bytes in files() {
        let ours = crate::import(&bytes).unwrap().source;
        let theirs = gltf::Gltf::from_slice(&bytes).unwrap();
        assert_eq!(theirs.animations().len(), ours.clips().len());
        for (animation, clip) in theirs.animations().zip(ours.clips()) {
            for channel in animation.channels() {
                let reader = channel.reader(|_| theirs.blob.as_deref());
                let (property, expected): (_, Vec<f32>) = match reader.read_outputs().unwrap() {
                    ReadOutputs::Translations(values) => {
                        (Property::Translation, values.flatten().collect())
                    }
                    ReadOutputs::Rotations(values) => {
                        (Property::Rotation, values.into_f32().flatten().collect())
                    }
                    ReadOutputs::Scales(values) => (Property::Scale, values.flatten().collect()),
                    // The first of its two weights.
                    ReadOutputs::MorphTargetWeights(values) => {
                        (Property::Weight(0), values.into_f32().step_by(2).collect())
                    }
                };
                let target = (channel.target().node().index() as u32, property);
                let track = clip
                    .tracks()
                    .iter()
                    .find(|t| (ours.skeleton().node(t.joint()), t.property()) == target)
                    .unwrap();
                assert_eq!(track.values(), expected);
                assert_eq!(track.times(), Vec::from_iter(reader.read_inputs().unwrap()));
            }
        }
    }
}

#[test]
fn a_loaded_document_imports_as_its_file_does() {
    let mut options = Options::default();
    options.mesh = true;
    for bytes in files() {
        let expected = posepack_gltf::import_slice(&bytes, &options).unwrap();
        let file = gltf::Gltf::from_slice(&bytes).unwrap();
        let found =
            posepack_gltf::import_document(&file.document, file.blob.as_slice(), &options).unwrap();
        assert_eq!(found.source.clips(), expected.source.clips());
        assert_eq!(
            found.mesh.unwrap().vertices().count(),
            expected.mesh.unwrap().vertices().count()
        );
        for (a, b) in found
            .source
            .skeleton()
            .joints()
            .iter()
            .zip(expected.source.skeleton().joints())
        {
            // The crate holds a node's numbers as f32.
            assert!(
                (&a.name, a.parent, &a.morphs) == (&b.name, b.parent, &b.morphs)
                    && a.rest.to_matrix().abs_diff_eq(b.rest.to_matrix(), 1e-6)
            );
        }
        let error =
            posepack_gltf::import_document(&file.document, &[] as &[&[u8]], &options).unwrap_err();
        assert!(error.to_string().contains("buffer 0"), "{error}");
    }
}
