use glam::DVec3;
use posepack::Path;
use posepack_source::internal::{ByPath, Part};
use posepack_source::{Bound, Track};

use super::Budgets;
use crate::testing::{
    ELBOW, PRECISION, SHOULDER, arm_clip, assert_near, frames, slide, turn, wave,
};

fn budgets_of(tracks: Vec<Track>) -> Vec<ByPath> {
    let source = arm_clip(tracks);
    let bound = Bound::default();
    let part = Part::moving(
        source.skeleton(),
        &source.clips()[0],
        &bound,
        std::iter::empty(),
        None,
    )
    .unwrap();
    Budgets::new(&source, &[&bound])
        .unwrap()
        .of_clip(0, &part, &part.metric().unwrap())
}

#[test]
fn two_equal_slides_in_a_chain_get_half_of_the_precision_each() {
    let bobbing = |joint| slide(joint, &frames(), |t| DVec3::Y * 0.1 * wave(t));
    let budgets = budgets_of(vec![bobbing(SHOULDER), bobbing(ELBOW)]);
    let [first, second] = [SHOULDER, ELBOW].map(|joint| budgets[joint][Path::Translation as usize]);
    assert_near(first, PRECISION / 2.0, 0.03 * PRECISION);
    assert_near(second, PRECISION / 2.0, 0.03 * PRECISION);
    assert!(first + second <= PRECISION);
}

#[test]
fn a_lone_rotation_gets_the_precision_over_its_longest_arm() {
    let budgets = budgets_of(vec![turn(ELBOW, &frames(), |t| DVec3::Z * 0.05 * wave(t))]);
    // The wrist's shell is 0.53 m from the elbow.
    assert_near(
        budgets[ELBOW][Path::Rotation as usize] * 0.53,
        PRECISION,
        0.02 * PRECISION,
    );
    assert_eq!(budgets[ELBOW][Path::Scale as usize], 0.0);
}
