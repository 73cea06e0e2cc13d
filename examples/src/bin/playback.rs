//! A game loop that plays one clip.

use posepack::{IDENTITY, Pack, Transform};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pack = Pack::new(posepack_examples::HUMANOID)?;
    let skeleton = pack.skeleton();
    let wave = pack.find_clip("wave").ok_or("no such clip")?.looping();
    let hand = skeleton.find_joint("hand.l").ok_or("no such joint")?;

    let mut pose = vec![Transform::IDENTITY; skeleton.joint_count()];
    let mut matrices = vec![IDENTITY; skeleton.joint_count()];
    for frame in 0..120 {
        let time = frame as f32 / 60.0;
        wave.sample(time, &mut pose);
        skeleton.to_scene(&pose, &mut matrices);
        if frame % 20 == 0 {
            println!(
                "at {time:.2} s the hand is {:.2} m high",
                matrices[hand][3][1]
            );
        }
    }
    Ok(())
}
