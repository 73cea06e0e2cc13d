//! The loader and the sampler. Length and checksum are made to match, so that changes reach what lies behind them.
#![no_main]

use posepack::{Backend, Crowd, CrowdOutput, Cursor, IDENTITY, Pack, Playing, Rig, Transform};

/// Four bytes can declare 65,535 weights. Sampling each of those alone would slow the search.
const MOST_WEIGHTS: usize = 64;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = data.to_vec();
    if let Some((header, rest)) = bytes.split_at_mut_checked(posepack::format::HEADER) {
        header[8..].copy_from_slice(
            [data.len() as u32, posepack::format::checksum(rest)]
                .map(u32::to_le_bytes)
                .as_flattened(),
        );
    }
    let Ok(pack) = Pack::new(&bytes) else { return };
    let skeleton = pack.skeleton();
    let (mut pose, mut weights) = (
        vec![Transform::IDENTITY; skeleton.joint_count()],
        vec![0.0; skeleton.weight_count()],
    );
    let (mut cursor, mut resumed) = (Cursor::new(vec![0; pack.cursor_size()]), pose.clone());
    let skin = Vec::from_iter(0..pose.len() as u16);
    let binds = vec![IDENTITY; pose.len()];
    let rig = Rig::new(&pack, &skin, &binds);
    let mut crowds = [0, 1 << 16].map(|more| Crowd::new(vec![0; pack.crowd_size() + more]));
    let backends: Vec<_> = Backend::all().collect();
    for clip in pack
        .with_backend(backends[data.len() % backends.len()].1)
        .clips()
        .take(20)
    {
        assert!(clip.usage().rotation_bytes <= clip.size() && clip.name().len() < data.len());
        let targets = skeleton.joint_count().max(skeleton.weight_count());
        clip.for_each_track(|track| assert!(track.target < targets));
        for time in [
            f32::NAN,
            -1.0,
            0.21,
            0.5,
            0.93 * clip.duration(),
            f32::INFINITY,
        ] {
            clip.looping().sample_over(time, &mut pose);
            clip.sample(time, &mut pose);
            cursor.sample(&clip, time, &mut resumed);
            assert_eq!(resumed, pose);
            // Decoded frames change no bit.
            let [without, with] = crowds.each_mut().map(|crowd| {
                let mut palette = vec![[[0.0; 4]; 3]; skin.len()];
                let output = CrowdOutput::new(&mut palette);
                crowd
                    .animate(&rig, [[Playing::new(&clip, time)]], output)
                    .unwrap();
                Vec::from_iter(
                    palette
                        .as_flattened()
                        .as_flattened()
                        .iter()
                        .map(|x| x.to_bits()),
                )
            });
            assert_eq!(with, without);
            clip.sample_weights(time, &mut weights);
            assert!(weights.iter().all(|weight| weight.is_finite()));
            for (weight, &whole) in weights.iter().enumerate().take(MOST_WEIGHTS) {
                assert_eq!(clip.sample_weight(time, weight), whole);
            }
            for (joint, whole) in pose.iter().enumerate() {
                assert!(
                    whole
                        .rotation
                        .iter()
                        .chain(&whole.translation)
                        .chain(&whole.scale)
                        .all(|x| x.is_finite())
                );
                assert_eq!(clip.sample_joint(time, joint).as_ref(), Some(whole));
                assert!(skeleton.weight_range(joint).end <= weights.len());
            }
        }
    }
});
