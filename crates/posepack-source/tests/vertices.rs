//! The search for the worst vertex finds what placing every vertex at every time finds.

use posepack_source::glam::{DQuat, DVec3};
use posepack_source::internal::{Part, Target};
use posepack_source::{
    Bound, Clip, Influence, Joint, Mesh, Metric, Mode, Morph, Pose, Property, Shell, Skeleton,
    Track, Transform,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const SEEDS: u64 = 60;
const JOINTS: usize = 12;
/// The morph weights, which all belong to the last joint.
const WEIGHTS: usize = 3;

/// A vertex as the test itself places it.
struct Vertex {
    influences: Vec<Influence>,
    targets: Vec<Target>,
}

/// A random rig with a clip and a mesh, and the faults of a player.
struct Case {
    skeleton: Skeleton,
    clip: Clip,
    vertices: Vec<Vertex>,
    /// For each joint, the size and the frequencies of its error. The size is zero for a joint that nothing moves.
    faults: Vec<(f64, DVec3)>,
}

fn vector(random: &mut Pcg32) -> DVec3 {
    DVec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

fn skeleton(random: &mut Pcg32) -> Skeleton {
    let mut joints = Vec::new();
    for index in 0..JOINTS {
        let parent = (index > 0).then(|| random.random_range(0..index.div_ceil(2)));
        let rest = Transform {
            translation: vector(random) * 0.3,
            rotation: DQuat::from_scaled_axis(vector(random)),
            scale: DVec3::ONE + vector(random) * 0.3,
        };
        joints.push(Joint::new("", parent, rest));
    }
    joints[JOINTS - 1].morphs = vec![Morph::new("", 0.5); WEIGHTS];
    Skeleton::new(joints).unwrap()
}

/// Four keys, at times of the track's own if `has_own_times`.
fn track(random: &mut Pcg32, joint: usize, property: Property, has_own_times: bool) -> Track {
    let mut times = Vec::new();
    let mut values = Vec::new();
    for key in 0..4u8 {
        let shift = if has_own_times { random.random() } else { 0.0 };
        times.push((f32::from(key) + shift) / 30.0);
        let rotation = DQuat::from_scaled_axis(vector(random) * 0.3).as_quat();
        values.extend(&rotation.to_array()[..property.width()]);
    }
    Track::new(joint, property, Mode::Linear, times, values).unwrap()
}

/// A patch of skin on up to four joints, which may repeat.
fn patch(random: &mut Pcg32, skeleton: &Skeleton, morphs: bool) -> Vec<Vertex> {
    let joint_count = random.random_range(1..=4);
    let joints = Vec::from_iter((0..joint_count).map(|_| random.random_range(0..JOINTS)));
    let rest = skeleton.to_scene(&skeleton.rest_pose().joints);
    let centre = vector(random);
    let size = random.random_range(0.0..0.5);
    let mut vertices = Vec::new();
    for _ in 0..[1, 5, 150][random.random_range(0..3)] {
        let position = centre + vector(random) * size;
        let weights = Vec::from_iter(joints.iter().map(|_| random.random_range(0.01..1.0)));
        let total: f64 = weights.iter().sum();
        let influence = |(&joint, weight): (&usize, &f64)| Influence {
            joint,
            weight: weight / total,
            position: rest[joint].inverse().transform_point3(position),
        };
        let mut targets = Vec::new();
        for weight in 0..WEIGHTS {
            if morphs && random.random_bool(0.6) {
                targets.push(Target {
                    weight: Some(weight),
                    rest: 0.5,
                    range: [-1.0, 1.0],
                    offsets: vec![centre + vector(random) * size; joints.len()],
                });
            }
        }
        vertices.push(Vertex {
            influences: joints.iter().zip(&weights).map(influence).collect(),
            targets,
        });
    }
    vertices
}

impl Case {
    fn new(seed: u64, has_own_times: bool) -> Self {
        let random = &mut Pcg32::seed_from_u64(seed);
        let skeleton = skeleton(random);
        let morphs = seed.is_multiple_of(3);
        let mut tracks = Vec::new();
        let mut faults = Vec::new();
        for joint in 0..JOINTS {
            let mut size = 0.0;
            if joint > 0 && random.random_bool(0.7) {
                tracks.push(track(random, joint, Property::Rotation, has_own_times));
                size = random.random_range(1e-4..1e-3);
            }
            faults.push((size, vector(random) * 200.0));
        }
        // The last weight stays at rest.
        for weight in (0..WEIGHTS - 1).filter(|_| morphs) {
            let property = Property::Weight(weight);
            tracks.push(track(random, JOINTS - 1, property, has_own_times));
        }
        let mut vertices = Vec::new();
        for index in 0..12 {
            vertices.extend(patch(random, &skeleton, morphs && index % 2 == 0));
        }
        Self {
            skeleton,
            clip: Clip::new("", tracks),
            vertices,
            faults,
        }
    }

    fn mesh(&self) -> Mesh {
        let mut mesh = Mesh::default();
        for vertex in &self.vertices {
            mesh.push_morphed(vertex.influences.iter().copied(), &vertex.targets);
        }
        mesh
    }

    fn played(&self, time: f32) -> Pose {
        let mut pose = self.clip.pose(&self.skeleton, time);
        for (joint, &(size, rates)) in pose.joints.iter_mut().zip(&self.faults) {
            let fault = (rates * f64::from(time)).map(f64::cos) * size;
            joint.rotation *= DQuat::from_scaled_axis(fault);
            joint.translation += fault.cross(DVec3::ONE) * 0.2;
        }
        for weight in &mut pose.weights {
            *weight += (*weight - 0.5) * 2e-3;
        }
        pose
    }

    /// Writes some joints and weights of the played pose.
    fn play(&self, time: f32, joints: &[usize], weights: &[usize], pose: &mut Pose) {
        let whole = self.played(time);
        pose.joints = joints.iter().map(|&joint| whole.joints[joint]).collect();
        pose.weights = weights.iter().map(|&index| whole.weights[index]).collect();
    }

    /// Where every vertex is in a pose, by the formulas of glTF.
    fn skinned(&self, pose: &Pose) -> Vec<DVec3> {
        let matrices = self.skeleton.to_scene(&pose.joints);
        let place = |vertex: &Vertex| {
            let mut sum = DVec3::ZERO;
            for (index, influence) in vertex.influences.iter().enumerate() {
                let mut position = influence.position;
                for target in &vertex.targets {
                    position += target.offsets[index] * pose.weights[target.weight.unwrap()];
                }
                sum += matrices[influence.joint].transform_point3(position) * influence.weight;
            }
            sum
        };
        self.vertices.iter().map(place).collect()
    }

    /// The key times of a vertex's joints and their ancestors.
    fn key_times_above(&self, vertex: &Vertex) -> Vec<f32> {
        let parent = |&joint: &usize| self.skeleton.joints()[joint].parent;
        let mut times = Vec::new();
        for influence in &vertex.influences {
            for joint in std::iter::successors(Some(influence.joint), parent) {
                let tracks = self.clip.tracks().iter();
                for track in tracks.filter(|track| track.joint() == joint) {
                    times.extend(track.times());
                }
            }
        }
        times
    }

    /// Each vertex's largest error at these times.
    fn brute_force(&self, times: &[f32]) -> Vec<f64> {
        let mut errors = vec![0.0f64; self.vertices.len()];
        for &time in times {
            let expected = self.skinned(&self.clip.pose(&self.skeleton, time));
            let found = self.skinned(&self.played(time));
            for (vertex, error) in errors.iter_mut().enumerate() {
                *error = error.max(found[vertex].distance(expected[vertex]));
            }
        }
        errors
    }
}

fn largest(numbers: impl IntoIterator<Item = f64>) -> f64 {
    numbers.into_iter().fold(0.0, f64::max)
}

#[track_caller]
fn assert_same(found: f64, expected: f64, seed: u64) {
    assert!(
        expected > 0.0 && (found / expected - 1.0).abs() < 1e-9,
        "seed {seed}: {found}, and {expected} by brute force"
    );
}

#[test]
fn the_largest_error_is_that_of_the_worst_vertex_at_the_worst_time() {
    for seed in 0..SEEDS {
        let case = Case::new(seed, false);
        let mesh = case.mesh();
        let metric = Metric::new(&case.skeleton, &case.clip, &Bound::default()).unwrap();
        // One time at once, so that a vertex that is missed at any time shows.
        for &time in metric.times() {
            let at_time = metric.at(vec![time]);
            let found = at_time.measure(Some(&mesh), |time, pose| *pose = case.played(time));
            let expected = largest(case.brute_force(&[time]));
            assert_same(found.max_vertex_error.unwrap(), expected, seed);
        }
        let found = metric.measure(Some(&mesh), |time, pose| *pose = case.played(time));
        let expected = largest(case.brute_force(metric.times()));
        assert_same(found.max_vertex_error.unwrap(), expected, seed);
    }
}

#[test]
fn the_joints_that_a_clip_moves_give_the_error_of_the_whole_skeleton() {
    for seed in 0..SEEDS {
        let case = Case::new(seed, false);
        let mesh = case.mesh();
        let bound = Bound::default();
        let part = Part::moving(&case.skeleton, &case.clip, &bound, 0..0, Some(&mesh)).unwrap();
        let metric = part.metric().unwrap();
        let found = metric.measure(part.mesh, |time, pose| {
            case.play(time, &part.cut.joints, &part.cut.weights, pose);
        });
        let expected = largest(case.brute_force(metric.times()));
        assert_same(found.max_vertex_error.unwrap(), expected, seed);
    }
}

#[test]
fn tracks_with_their_own_key_times_leave_no_vertex_out() {
    for seed in 0..SEEDS / 3 {
        let mut case = Case::new(seed, true);
        let clip = case.clip.clone();
        let skeleton = case.skeleton.clone();
        let metric = Metric::new(&skeleton, &clip, &Bound::default()).unwrap();
        let patches = std::mem::take(&mut case.vertices);
        // One vertex at once, since each is checked at only the times that matter to its own joints.
        for vertex in patches.into_iter().step_by(40) {
            let own_keys = case.key_times_above(&vertex);
            case.vertices = vec![vertex];
            let play = |time, (joints, weights): (&[usize], &[usize]), pose: &mut Pose| {
                case.play(time, joints, weights, pose);
            };
            let found = metric.measure_in_pieces(Some(&case.mesh()), play);
            let found = found.max_vertex_error.unwrap();
            let at_own_keys = case.brute_force(&own_keys)[0];
            let at_all_times = case.brute_force(metric.times())[0];
            assert!(
                (at_own_keys - 1e-12..=at_all_times + 1e-12).contains(&found),
                "seed {seed}: {found} is not from {at_own_keys} to {at_all_times}"
            );
        }
    }
}

#[test]
fn the_vertex_furthest_outside_its_own_precision_is_found() {
    for seed in 0..SEEDS {
        let case = Case::new(seed, false);
        // The shells claim to cover the vertices but are far too small, so that some vertex is the tightest place.
        let mut bound = Bound::default();
        for joint in 0..JOINTS {
            let precision = 1e-5 * (1 + joint * joint) as f64;
            bound.joint_precision.insert(joint, precision);
            bound.joint_shell.insert(joint, Shell::Local(1e-6));
        }
        let metric = Metric::new(&case.skeleton, &case.clip, &bound).unwrap();
        let play = |time, pose: &mut Pose| *pose = case.played(time);

        let mut expected = metric.measure(None, play).tightest.ratio;
        for (vertex, error) in case.vertices.iter().zip(case.brute_force(metric.times())) {
            let share = |own: &Influence| own.weight * bound.joint_precision[&own.joint];
            let allowed: f64 = vertex.influences.iter().map(share).sum();
            expected = expected.max(error / allowed);
        }
        let found = metric.measure(Some(&case.mesh()), play);
        assert_same(found.tightest.ratio, expected, seed);
    }
}
