//! Letting a looping walk move the character through the world.

use posepack::{Extract, Motion, Pack, RootMotion, Transform};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pack = Pack::new(posepack_examples::HUMANOID)?;
    let skeleton = pack.skeleton();
    let walk = pack.find_clip("walk").ok_or("no such clip")?.looping();
    let root = skeleton.find_joint("root").ok_or("no such joint")?;
    let motion = RootMotion::new(skeleton, &walk, root, Extract::Full).ok_or("no such joint")?;

    let mut pose = vec![Transform::IDENTITY; skeleton.joint_count()];
    let mut character = Motion::IDENTITY;
    for frame in 0..600 {
        let (before, now) = (frame as f32 / 60.0, (frame + 1) as f32 / 60.0);
        character = character.then(motion.between(before, now));
        walk.sample(now, &mut pose);
        motion.remove(&mut pose);
    }
    println!(
        "after 10 s the character has walked {:.2} m",
        character.translation[2]
    );
    println!("and its root joint {:.2} m", pose[root].translation[2]);
    Ok(())
}
