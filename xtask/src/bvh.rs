//! Writing a clip as BVH, in centimetres.

use posepack_source::glam::EulerRot;
use posepack_source::{Clip, Skeleton};

const RATE: f32 = 30.0;
const CHANNELS: &str = "CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation";

/// The skeleton's joints must be unturned at rest, since the format has only offsets.
pub fn of_clip(skeleton: &Skeleton, clip: &Clip) -> String {
    let mut text = String::from("HIERARCHY\n");
    let mut order = Vec::new();
    write_children(skeleton, None, &mut text, &mut order);

    let frames = (clip.duration() * RATE).round() as usize + 1;
    text += &format!("MOTION\nFrames: {frames}\nFrame Time: 0.033333\n");
    for frame in 0..frames {
        let pose = clip.pose(skeleton, frame as f32 / RATE);
        for &joint in &order {
            let place = pose.joints[joint].translation * 100.0;
            let angles: [f64; 3] = pose.joints[joint].rotation.to_euler(EulerRot::ZXY).into();
            for number in place
                .to_array()
                .into_iter()
                .chain(angles.map(f64::to_degrees))
            {
                text += &format!("{number:.5} ");
            }
        }
        text.push('\n');
    }
    text
}

/// Writes the joints below one parent, and lists them in the order of their channels.
fn write_children(
    skeleton: &Skeleton,
    parent: Option<usize>,
    text: &mut String,
    order: &mut Vec<usize>,
) {
    let keyword = if parent.is_some() { "JOINT" } else { "ROOT" };
    for (index, joint) in skeleton.joints().iter().enumerate() {
        if joint.parent == parent {
            let [x, y, z] = (joint.rest.translation * 100.0).to_array();
            *text += &format!(
                "{keyword} {}\n{{\nOFFSET {x} {y} {z}\n{CHANNELS}\n",
                joint.name
            );
            order.push(index);
            write_children(skeleton, Some(index), text, order);
            *text += "}\n";
        }
    }
}
