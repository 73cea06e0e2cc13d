//! A crowd gives the bits of the separate calls, whatever its memory holds and however it is split.

use posepack::{
    Backend, Clip, Crowd, CrowdError, CrowdOutput, Extract, IDENTITY, Layer, Matrix, Motion, Pack,
    PaletteMatrix, Playing, Rig, RootMotion, Transform, cross_fade, skin_matrices,
};
use posepack_encode::Settings;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use crate::{FROZEN, FROZEN_2, HUMANOID, bits, compress, pose};

const FRAME_SECONDS: f32 = 1.0 / 60.0;
/// Enough for every frame of the packs here.
const PLENTY: usize = 4 << 20;

/// What a layer plays.
#[derive(Clone)]
struct Recipe {
    clip: usize,
    time: f32,
    weight: f32,
    mask: Option<Vec<f32>>,
}

/// A pack with a random skin.
struct Setup<'a> {
    pack: Pack<'a>,
    clips: Vec<Clip<'a>>,
    skin: Vec<u16>,
    inverse_bind: Vec<Matrix>,
    sockets: Vec<u16>,
    root: Option<(usize, Extract)>,
}

/// All that a call writes, for one character after another.
#[derive(Default)]
struct Results {
    palettes: Vec<PaletteMatrix>,
    sockets: Vec<Matrix>,
    weights: Vec<f32>,
    motions: Vec<Motion>,
}

impl<'a> Setup<'a> {
    fn new(pack: Pack<'a>, random: &mut Pcg32) -> Self {
        let joints = pack.skeleton().joint_count() as u16;
        let mut skin = Vec::from_iter((0..joints + 2).map(|_| random.random_range(0..joints)));
        skin.push(Rig::NO_JOINT);
        let mut affine = |_| IDENTITY.map(|[x, y, z, w]| [x + random.random::<f32>(), -y, z, w]);
        let inverse_bind = skin.iter().map(&mut affine).collect();
        let root = random.random_range(0..usize::from(joints));
        let roots = [
            None,
            Some((root, Extract::Full)),
            Some((root, Extract::Ground)),
            Some((root, Extract::Travel)),
        ];
        Self {
            pack,
            clips: pack
                .clips()
                .flat_map(|clip| [clip, clip.looping()])
                .collect(),
            sockets: vec![joints - 1, 0],
            root: roots[random.random_range(0..roots.len())],
            skin,
            inverse_bind,
        }
    }

    fn character(&self, random: &mut Pcg32) -> Vec<Recipe> {
        let joints = self.pack.skeleton().joint_count();
        let layer = |_| {
            let clip = random.random_range(0..self.clips.len());
            let duration = self.clips[clip].duration();
            // Most layers are ordinary, since a crowd has a quicker way for eight of those.
            let is_odd = random.random_ratio(1, 8);
            let odd = [0.0, -1.0, 1.0, 7.0, 1e-30, f32::NAN, f32::INFINITY];
            let mut number = |ordinary: f32| {
                if is_odd && random.random() {
                    odd[random.random_range(0..odd.len())]
                } else {
                    ordinary * random.random::<f32>()
                }
            };
            Recipe {
                clip,
                time: number(1.3 * duration),
                weight: number(1.0),
                mask: is_odd.then(|| (0..joints - 1).map(|_| number(1.0)).collect()),
            }
        };
        let mut layers: Vec<Recipe> = (0..4).map(layer).collect();
        let count = if random.random_ratio(1, 8) {
            random.random_range(0..=4)
        } else {
            2
        };
        layers.truncate(count);
        layers
    }

    /// What the runtime's separate calls give.
    fn expected(&self, characters: &[Vec<Recipe>]) -> Results {
        let skeleton = self.pack.skeleton();
        let mut results = Results::default();
        for layers in characters {
            let mut blended = vec![Transform::IDENTITY; skeleton.joint_count()];
            let mut weights = vec![0.0; skeleton.weight_count()];
            let mut motion = Motion::IDENTITY;
            skeleton.rest_pose(&mut blended);
            skeleton.rest_weights(&mut weights);
            for (depth, recipe) in layers.iter().enumerate() {
                let (own_pose, own_weights, own_motion) = self.sample(recipe);
                if depth == 0 {
                    (blended, weights, motion) = (own_pose, own_weights, own_motion);
                    continue;
                }
                let layer = Layer::new(&own_pose, recipe.weight);
                let mask = recipe.mask.as_deref();
                cross_fade(&mut blended, mask.map_or(layer, |mask| layer.masked(mask)));
                for joint in (0..blended.len()).filter(|&joint| recipe.share(joint) > 0.0) {
                    for index in skeleton.weight_range(joint) {
                        weights[index] +=
                            (own_weights[index] - weights[index]) * recipe.share(joint);
                    }
                    if self.root.is_some_and(|(root, _)| root == joint) {
                        motion = motion.mix(own_motion, recipe.share(joint));
                    }
                }
            }
            let mut scene = vec![IDENTITY; blended.len()];
            let mut palette = vec![IDENTITY; self.skin.len()];
            skeleton.to_scene(&blended, &mut scene);
            skin_matrices(&scene, &self.skin, &self.inverse_bind, &mut palette);
            let rows = |matrix: Matrix| [0, 1, 2].map(|row| matrix.map(|column| column[row]));
            results.palettes.extend(palette.into_iter().map(rows));
            let sockets = self.sockets.iter().map(|&joint| scene[usize::from(joint)]);
            // Adding zero turns a negative zero of the last row into a positive one.
            results
                .sockets
                .extend(sockets.map(|matrix| matrix.map(|[x, y, z, w]| [x, y, z, w + 0.0])));
            results.weights.extend(weights);
            results.motions.extend(self.root.map(|_| motion));
        }
        results
    }

    fn sample(&self, recipe: &Recipe) -> (Vec<Transform>, Vec<f32>, Motion) {
        let skeleton = self.pack.skeleton();
        let clip = &self.clips[recipe.clip];
        let mut sampled = pose(&self.pack, clip, recipe.time);
        let mut weights = vec![0.0; skeleton.weight_count()];
        clip.sample_weights(recipe.time, &mut weights);
        let mut motion = Motion::IDENTITY;
        if let Some((joint, extract)) = self.root {
            let root = RootMotion::new(skeleton, clip, joint, extract).unwrap();
            root.remove(&mut sampled);
            motion = root.between(recipe.time - FRAME_SECONDS, recipe.time);
        }
        (sampled, weights, motion)
    }

    /// Adds what one call gives to `results`.
    fn animate(
        &self,
        crowd: &mut Crowd<&mut [u8]>,
        characters: &[Vec<Recipe>],
        results: &mut Results,
    ) {
        let mut rig =
            Rig::new(&self.pack, &self.skin, &self.inverse_bind).with_sockets(&self.sockets);
        if let Some((joint, extract)) = self.root {
            rig = rig.with_root_motion(joint, extract);
        }
        let count = characters.len();
        let weight_count = self.pack.skeleton().weight_count();
        let mut output = CrowdOutput::new(grown(&mut results.palettes, count * self.skin.len()))
            .with_sockets(grown(&mut results.sockets, count * self.sockets.len()))
            .with_weights(grown(&mut results.weights, count * weight_count));
        if self.root.is_some() {
            output = output.with_motions(grown(&mut results.motions, count));
        }
        let playing = characters
            .iter()
            .map(|layers| Vec::from_iter(layers.iter().map(|recipe| recipe.playing(&self.clips))));
        crowd.animate(&rig, playing, output).unwrap();
    }
}

impl Recipe {
    fn playing<'a>(&'a self, clips: &'a [Clip<'a>]) -> Playing<'a> {
        let playing = Playing::new(&clips[self.clip], self.time)
            .weighted(self.weight)
            .since(self.time - FRAME_SECONDS);
        self.mask
            .as_ref()
            .map_or(playing, |mask| playing.masked(mask))
    }

    fn share(&self, joint: usize) -> f32 {
        let factor = self
            .mask
            .as_ref()
            .map_or(Some(&1.0), |mask| mask.get(joint));
        let share = self.weight.max(0.0) * factor.unwrap_or(&0.0);
        if share > 1e-20 { share.min(1.0) } else { 0.0 }
    }
}

/// Makes a buffer longer, and returns its new part.
fn grown<T: bytemuck::Zeroable + Clone>(buffer: &mut Vec<T>, more: usize) -> &mut [T] {
    let length = buffer.len();
    buffer.resize(length + more, T::zeroed());
    &mut buffer[length..]
}

/// Plays some frames of a crowd that is cut into calls at random. One memory serves all the packs.
fn assert_matches(files: &[&[u8]], frame_bytes: usize, frames: usize) {
    let random = &mut Pcg32::seed_from_u64(frame_bytes as u64);
    for (name, backend) in Backend::all() {
        let packs = files
            .iter()
            .map(|bytes| Pack::new(bytes).unwrap().with_backend(backend));
        let least = packs.clone().map(|pack| pack.crowd_size()).max().unwrap();
        let mut memory = vec![0xff; 3 + least + frame_bytes];
        let mut crowd = Crowd::new(&mut memory[3..]);
        for pack in packs {
            let setup = Setup::new(pack, random);
            for frame in 0..frames {
                let characters = Vec::from_iter((0..27).map(|_| setup.character(random)));
                let mut found = Results::default();
                for part in characters.chunks([27, 8, 1, 11, 2][frame % 5]) {
                    setup.animate(&mut crowd, part, &mut found);
                }
                let expected = setup.expected(&characters);
                let place = format!("{name}, {pack:?}, frame {frame}");
                assert!(bits(&found.palettes) == bits(&expected.palettes), "{place}");
                assert!(bits(&found.weights) == bits(&expected.weights), "{place}");
                assert!(bits(&found.motions) == bits(&expected.motions), "{place}");
                assert!(bits(&found.sockets) == bits(&expected.sockets), "{place}");
            }
        }
    }
}

#[test]
fn on_every_kind_of_track_and_every_export_style() {
    let styles = compress(&xtask::styles::every_style(12, 40));
    let wide = compress(&xtask::synthetic::large(300, 12));
    assert_matches(&[FROZEN, FROZEN_2, &HUMANOID, &styles], PLENTY, 15);
    assert_matches(&[&wide], PLENTY, 2);
}

#[test]
fn with_memory_for_some_frames_or_for_none() {
    for frame_bytes in [0, 40, 4_000, 12_000, 50_000] {
        assert_matches(&[&HUMANOID], frame_bytes, 15);
    }
}

#[test]
fn on_random_clips_in_every_format() {
    let files = Vec::from_iter((0..18).map(|seed| {
        let mut settings = Settings::default();
        settings.rotation = Some(posepack::RotationFormat::ALL[seed % 3]);
        settings.interpolation = posepack::Interpolation::ALL[seed % 2];
        let source = xtask::synthetic::random(seed as u64);
        posepack_encode::compress(&source, &settings).unwrap().bytes
    }));
    assert_matches(&Vec::from_iter(files.iter().map(Vec::as_slice)), PLENTY, 5);
}

#[test]
fn after_it_has_moved_with_its_memory_inside_it() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let clip = pack.find_clip("run").unwrap();
    let rig = Rig::new(&pack, &[42], &[IDENTITY]);
    let animate = |crowd: &mut Crowd<[u8; 60_001]>| {
        let mut palette = [[[0.0; 4]; 3]];
        let character = [Playing::new(&clip, 0.3)];
        crowd
            .animate(&rig, [character], CrowdOutput::new(&mut palette))
            .unwrap();
        palette
    };
    let mut crowd = Crowd::new([0; 60_001]);
    let expected = animate(&mut crowd);
    for copy in &mut vec![crowd; 4] {
        assert_eq!(animate(copy), expected);
    }
}

#[test]
fn each_mistake_in_a_call_is_named() {
    let pack = Pack::new(&HUMANOID).unwrap();
    let own = pack.clip(0).unwrap();
    let foreign = Pack::new(FROZEN).unwrap().clip(0).unwrap();
    let size = pack.crowd_size();
    let error = |size: usize, rig: Rig<'_>, last: &Clip<'_>, room: usize| {
        let mut characters = vec![[Playing::new(&own, 0.0)]; 9];
        characters.push([Playing::new(last, 0.0)]);
        let mut palettes = vec![[[0.0; 4]; 3]; room];
        let result =
            Crowd::new(vec![0; size]).animate(&rig, characters, CrowdOutput::new(&mut palettes));
        result.err()
    };
    let rig = Rig::new(&pack, &[42], &[IDENTITY]);
    assert_eq!(error(size, rig, &own, 10), None);
    let memory = CrowdError::Memory {
        needed: size,
        found: size - 1,
    };
    assert_eq!(error(size - 1, rig, &own, 10), Some(memory));
    assert_eq!(
        error(size, rig, &foreign, 10),
        Some(CrowdError::ForeignClip { character: 9 })
    );
    let output = CrowdError::Output {
        buffer: "palettes",
        each: 1,
    };
    assert_eq!(error(size, rig, &own, 9), Some(output));
    let mut motions = [];
    let output = CrowdOutput::new(&mut []).with_motions(&mut motions);
    let result = Crowd::new(vec![0; size]).animate(&rig, [[]; 0], output);
    assert_eq!(
        result,
        Err(CrowdError::NotInRig {
            missing: "with_root_motion"
        })
    );
    let skin = CrowdError::Skin {
        joints: 1,
        matrices: 0,
    };
    assert_eq!(
        error(size, Rig::new(&pack, &[0], &[]), &own, 10),
        Some(skin)
    );
    for rig in [
        Rig::new(&pack, &[43], &[IDENTITY]),
        rig.with_sockets(&[43]),
        rig.with_root_motion(43, Extract::Full),
    ] {
        let joint = CrowdError::NoSuchJoint {
            joint: 43,
            count: 43,
        };
        assert_eq!(error(size, rig, &own, 10), Some(joint));
    }
}

#[test]
fn an_owned_pack_keeps_only_the_pack_of_a_model() {
    let model = include_bytes!("../../../../fixtures/v2/party.glb");
    let owned = posepack::OwnedPack::new(model).unwrap();
    let copy = owned.clone();
    let length = std::thread::spawn(move || copy.pack().bytes().len());
    assert_eq!(
        length.join().unwrap(),
        Pack::find(model).unwrap().bytes().len()
    );
    assert!(posepack::OwnedPack::new(&HUMANOID[..99]).is_err());
}
