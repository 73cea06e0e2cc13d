//! Hashes of all that the runtime computes from the frozen files.

use posepack::{
    Crowd, CrowdOutput, Cursor, DualQuaternion, Extract, IDENTITY, Layer, Pack, Playing, Rig,
    RootMotion, Transform, add_layer, blend, cross_fade, skin_dual_quaternions, skin_matrices,
};

const FILES: [&[u8]; 3] = [
    include_bytes!("../../../fixtures/v1/every-track.ppak"),
    include_bytes!("../../../fixtures/v1/hero.ppak"),
    include_bytes!("../../../fixtures/v2/every-track.ppak"),
];
/// More than any of them has.
const MOST: usize = 96;
const TIMES: u8 = 40;

/// For each file: the digests of its poses, of their blends, and of their palettes.
pub(crate) fn all() -> [[u32; 3]; FILES.len()] {
    FILES.map(|bytes| of_pack(&Pack::new(bytes).expect("a frozen file opens")))
}

fn of_pack(pack: &Pack<'_>) -> [u32; 3] {
    let skeleton = pack.skeleton();
    let [mut poses, mut blends, mut palettes] = [0x811c_9dc5; 3];
    let [mut pose, mut earlier, mut rest] = [[Transform::IDENTITY; MOST]; 3];
    let mut cursor = Cursor::new([0; 16_384]);
    let mask: [f32; MOST] = core::array::from_fn(|joint| (joint % 5) as f32 / 4.0);
    let joints: [u16; MOST] = core::array::from_fn(|joint| joint as u16);
    skeleton.rest_pose(&mut rest);
    for (clip, step) in pack
        .clips()
        .flat_map(|clip| (0..=TIMES).map(move |step| (clip, step)))
    {
        let time = (f32::from(step) / f32::from(TIMES) * 1.25 - 0.125) * clip.duration();
        let mut weights = [0.0; MOST];
        clip.sample(time, &mut pose);
        clip.sample_weights(time, &mut weights);
        add(&mut poses, &pose);
        add(&mut poses, &weights);
        add(&mut poses, clip.sample_joint(time, step.into()).as_slice());
        cursor.sample(&clip.looping(), time, &mut pose);
        add(&mut poses, &pose);

        let mut mixed = rest;
        blend(
            &mut mixed,
            &[
                Layer::new(&pose, 1.0),
                Layer::new(&earlier, 0.7).masked(&mask),
            ],
        );
        cross_fade(&mut mixed, Layer::new(&rest, 0.3));
        add_layer(&mut mixed, Layer::new(&earlier, 0.4), &rest);
        add(&mut blends, &mixed);
        let motion = RootMotion::new(skeleton, &clip.looping(), 0, Extract::Ground)
            .map(|root| root.between(0.1, 3.0 * time));
        add(&mut blends, motion.as_slice());

        let [mut scene, mut palette] = [[IDENTITY; MOST]; 2];
        let mut duals = [DualQuaternion::IDENTITY; MOST];
        skeleton.to_scene(&mixed, &mut scene);
        skin_matrices(&scene, &joints, &scene, &mut palette);
        skin_dual_quaternions(&scene, &joints, &scene, &mut duals);
        add(&mut palettes, &palette);
        add(&mut palettes, &duals);
        earlier = if step % 16 == 3 { pose } else { earlier };
    }
    add_crowd(
        &mut palettes,
        pack,
        &joints[..skeleton.joint_count()],
        &mask,
    );
    [poses, blends, palettes]
}

/// Nine characters are one batch of eight, and one that is alone.
fn add_crowd(digest: &mut u32, pack: &Pack<'_>, joints: &[u16], mask: &[f32]) {
    const CHARACTERS: usize = 9;
    let binds = [IDENTITY; MOST];
    let rig = Rig::new(pack, joints, &binds[..joints.len()]).with_root_motion(0, Extract::Ground);
    let mut crowd = Crowd::new([0; 100_000]);
    let mut palettes = [[[0.0; 4]; 3]; CHARACTERS * MOST];
    for clip in pack.clips() {
        let characters = (0..CHARACTERS).map(|index| {
            let time = index as f32 / 7.0 * clip.duration();
            let other = Playing::new(&clip, 0.4 * time).weighted(0.3);
            [Playing::new(&clip, time), other, other.masked(mask)]
        });
        let result = crowd.animate(&rig, characters, CrowdOutput::new(&mut palettes));
        result.expect("the memory is enough for the frozen files");
        add(digest, &palettes);
    }
}

/// FNV-1a over whole words, with a rotation so that a sign bit reaches the others.
fn add<T: bytemuck::Pod>(digest: &mut u32, values: &[T]) {
    for &word in bytemuck::cast_slice::<T, u32>(values) {
        *digest = (*digest ^ word).wrapping_mul(0x0100_0193).rotate_left(5);
    }
}
