//! Fading from a walk to a run, with the two cycles kept in step.

use posepack::{Layer, Pack, Transform, cross_fade};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pack = Pack::new(posepack_examples::HUMANOID)?;
    let walk = pack.find_clip("walk").ok_or("no such clip")?;
    let run = pack.find_clip("run").ok_or("no such clip")?;
    let elbow = pack
        .skeleton()
        .find_joint("forearm.l")
        .ok_or("no such joint")?;

    let mut pose = vec![Transform::IDENTITY; pack.skeleton().joint_count()];
    let mut other = pose.clone();
    for step in 0..=5 {
        let (phase, weight) = (step as f32 * 0.1, step as f32 / 5.0);
        walk.sample(phase * walk.duration(), &mut pose);
        run.sample(phase * run.duration(), &mut other);
        cross_fade(&mut pose, Layer::new(&other, weight));
        let bend = 2.0 * pose[elbow].rotation[3].abs().acos().to_degrees();
        println!("{:3.0}% run: the elbow bends {bend:.0}°", weight * 100.0);
    }
    Ok(())
}
