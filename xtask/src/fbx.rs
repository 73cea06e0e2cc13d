//! Writing FBX 7.4 as text. Unless a setting says otherwise, a file is in centimetres with Y up, at
//! 30 frames a second.

use std::fmt::Display;

use posepack_source::glam::{DMat4, DVec3, EulerRot};
use posepack_source::{Clip, Skeleton, Transform};

const TICKS_PER_SECOND: f64 = 46_186_158_000.0;
const RATE: f64 = 30.0;
/// The `TimeMode` that leaves the rate to `CustomFrameRate`.
const CUSTOM_RATE: f64 = 14.0;

/// An object of a file.
pub type Id = usize;
/// The parent of the uppermost nodes.
pub const SCENE: Id = 0;
/// Properties by name. Each has one number or three.
pub type Properties<'a> = &'a [(&'a str, &'a [f64])];

/// How a curve moves between its keys. The numbers are the format's flags.
#[derive(Clone, Copy)]
pub enum Keys {
    /// In a straight line.
    Linear = 0x4,
    /// It holds each key until the next.
    Stepped = 0x2,
    /// It takes the next key's value at once.
    SteppedNext = 0x102,
}

/// A file that is being written.
#[derive(Default)]
pub struct Fbx {
    settings: String,
    objects: String,
    connections: String,
    last_id: Id,
}

impl Fbx {
    /// A file with these global settings in place of the usual ones.
    pub fn new(settings: Properties<'_>) -> Self {
        let mut all: Vec<(&str, &[f64])> = vec![
            ("UpAxis", &[1.0]),
            ("FrontAxis", &[2.0]),
            ("CoordAxis", &[0.0]),
            ("UnitScaleFactor", &[1.0]),
            ("TimeMode", &[CUSTOM_RATE]),
            ("CustomFrameRate", &[RATE]),
        ];
        all.retain(|(usual, _)| settings.iter().all(|(name, _)| name != usual));
        all.extend(settings);
        Self {
            settings: properties(&all),
            ..Self::default()
        }
    }

    /// Adds a node of a kind such as `LimbNode`, `Null`, `Camera` or `Mesh`.
    pub fn node(&mut self, name: &str, kind: &str, parent: Id, own: Properties<'_>) -> Id {
        let node = self.object("Model", name, kind, &properties(own));
        self.connect(node, parent);
        if kind != "Mesh" {
            let attribute = self.object("NodeAttribute", "", kind, "");
            self.connect(attribute, node);
        }
        node
    }

    /// Gives a node a mesh of one triangle.
    pub fn triangle(&mut self, node: Id, corners: [DVec3; 3]) -> Id {
        let numbers = corners.map(|corner| corner.to_array());
        // The last index of a polygon is stored with its bits flipped.
        let body =
            array("Vertices", numbers.as_flattened()) + &array("PolygonVertexIndex", &[0, 1, !2]);
        let mesh = self.object("Geometry", "", "Mesh", &body);
        self.connect(mesh, node);
        mesh
    }

    /// Binds a whole triangle to one bone, which stands at this place in the mesh's space.
    pub fn skin(&mut self, mesh: Id, bone: Id, place: DVec3) {
        let skin = self.object("Deformer", "", "Skin", "SkinningType: \"Linear\"\n");
        self.connect(skin, mesh);
        let body = array("Indexes", &[0, 1, 2])
            + &array("Weights", &[1, 1, 1])
            + &array(
                "Transform",
                &DMat4::from_translation(-place).to_cols_array(),
            )
            + &array(
                "TransformLink",
                &DMat4::from_translation(place).to_cols_array(),
            );
        let cluster = self.object("Deformer", "", "Cluster", &body);
        self.connect(cluster, skin);
        self.connect(bone, cluster);
    }

    /// Adds a blend shape channel, which is named as Maya names it. Each of its shapes has a name
    /// and the percentage at which it is fully shown, and lifts the first vertex by ten units.
    pub fn channel(&mut self, mesh: Id, name: &str, shapes: &[(&str, f64)]) -> Id {
        let deformer = self.object("Deformer", "shapes", "BlendShape", "");
        self.connect(deformer, mesh);
        let percentages = Vec::from_iter(shapes.iter().map(|shape| shape.1));
        let body = properties(&[("DeformPercent", &[0.0])]) + &array("FullWeights", &percentages);
        let channel = self.object(
            "Deformer",
            &format!("shapes.{name}"),
            "BlendShapeChannel",
            &body,
        );
        self.connect(channel, deformer);
        for (name, _) in shapes {
            let body = array("Indexes", &[0]) + &array("Vertices", &[0, 10, 0]);
            let shape = self.object("Geometry", name, "Shape", &body);
            self.connect(shape, channel);
        }
        channel
    }

    /// Adds a take from one time to another, in seconds, and returns its layer.
    pub fn take(&mut self, name: &str, start: f64, end: f64) -> Id {
        let range = properties(&[
            ("LocalStart", &[ticks(start)]),
            ("LocalStop", &[ticks(end)]),
        ]);
        let take = self.object("AnimationStack", name, "", &range);
        let layer = self.object("AnimationLayer", "base", "", "");
        self.connect(layer, take);
        layer
    }

    /// Animates a property. Each key is a time in seconds, and the property's numbers.
    pub fn animate<const N: usize>(
        &mut self,
        layer: Id,
        (object, property): (Id, &str),
        mode: Keys,
        keys: &[(f64, [f64; N])],
    ) {
        let value = self.object("AnimationCurveNode", "", "", "");
        self.connect(value, layer);
        self.connections += &format!("C: \"OP\", {value}, {object}, \"{property}\"\n");
        let times = Vec::from_iter(keys.iter().map(|key| ticks(key.0)));
        for (axis, letter) in "XYZ".chars().take(N).enumerate() {
            let values = Vec::from_iter(keys.iter().map(|key| key.1[axis] as f32));
            let body = array("KeyTime", &times)
                + &array("KeyValueFloat", &values)
                + &array("KeyAttrFlags", &[mode as u32])
                + &array("KeyAttrDataFloat", &[0; 4])
                + &array("KeyAttrRefCount", &[keys.len()]);
            let curve = self.object("AnimationCurve", "", "", &body);
            self.connections += &format!("C: \"OP\", {curve}, {value}, \"d|{letter}\"\n");
        }
    }

    /// The whole file.
    pub fn text(&self) -> String {
        format!(
            "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\n\
             GlobalSettings: {{\n{}}}\nObjects: {{\n{}}}\nConnections: {{\n{}}}\n",
            self.settings, self.objects, self.connections
        )
    }

    fn object(&mut self, class: &str, name: &str, kind: &str, body: &str) -> Id {
        self.last_id += 1;
        let id = self.last_id;
        self.objects += &format!("{class}: {id}, \"{class}::{name}\", \"{kind}\" {{\n{body}}}\n");
        id
    }

    fn connect(&mut self, child: Id, parent: Id) {
        self.connections += &format!("C: \"OO\", {child}, {parent}\n");
    }
}

/// A clip as Mixamo delivers it: baked, with a namespace on each bone, and after an empty take.
pub fn of_clip(skeleton: &Skeleton, clip: &Clip) -> String {
    let mut file = Fbx::new(&[]);
    file.take("Take 001", 0.0, 1.0);
    let duration = f64::from(clip.duration());
    let layer = file.take("mixamo.com", 0.0, duration);
    let frames = 0..=(duration * RATE).round() as usize;
    let times = Vec::from_iter(frames.map(|frame| frame as f64 / RATE));
    let poses = Vec::from_iter(times.iter().map(|&time| clip.pose(skeleton, time as f32)));

    let mut nodes = Vec::new();
    for (index, joint) in skeleton.joints().iter().enumerate() {
        let parent = joint.parent.map_or(SCENE, |parent| nodes[parent]);
        let [place, angles] = place_and_angles(&joint.rest);
        let rest: Properties<'_> = &[("Lcl Translation", &place), ("Lcl Rotation", &angles)];
        let node = file.node(&format!("rig:{}", joint.name), "LimbNode", parent, rest);
        nodes.push(node);
        for (part, property) in ["Lcl Translation", "Lcl Rotation"].into_iter().enumerate() {
            let values = poses
                .iter()
                .map(|pose| place_and_angles(&pose.joints[index])[part]);
            let keys = Vec::from_iter(times.iter().copied().zip(values));
            file.animate(layer, (node, property), Keys::Linear, &keys);
        }
    }
    file.text()
}

/// In centimetres and degrees. By default, FBX turns about x first and about z last.
fn place_and_angles(transform: &Transform) -> [[f64; 3]; 2] {
    let (z, y, x) = transform.rotation.to_euler(EulerRot::ZYX);
    [
        (transform.translation * 100.0).to_array(),
        [x, y, z].map(f64::to_degrees),
    ]
}

fn ticks(seconds: f64) -> f64 {
    (seconds * TICKS_PER_SECOND).round()
}

fn properties(list: Properties<'_>) -> String {
    let mut text = String::from("Properties70: {\n");
    for (name, numbers) in list {
        text += &format!("P: \"{name}\", \"\", \"\", \"A\", {}\n", joined(numbers));
    }
    text + "}\n"
}

fn array(name: &str, numbers: &[impl Display]) -> String {
    format!(
        "{name}: *{} {{\na: {}\n}}\n",
        numbers.len(),
        joined(numbers)
    )
}

fn joined(numbers: &[impl Display]) -> String {
    Vec::from_iter(numbers.iter().map(ToString::to_string)).join(",")
}
