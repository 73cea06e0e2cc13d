//! How large each joint's shell is taken to be when errors are weighed. The bound itself always
//! uses the true shell.
//!
//! A twist about a bone moves only the joint's own shell, so a tiny shell would let it be very
//! coarse. But between two frames, a little of that twist turns into a swing of the bone, which its
//! length magnifies. A shell of 0.03 on a rig in centimetres then costs three times the bytes of a shell
//! of 3. So a tiny shell is weighed as a larger one.

use crate::data::source_body::SourceBody;

/// A shell is tiny if one of the joint's bones is more than this many times as long. With shorter
/// bones, the tuner's weights make up for that swing.
const TINY_SHELL: f64 = 100.0;
/// The part of that bone that stands in for the shell. From 0.1 to 0.3 the bytes are about the same.
const SHELL_PER_BONE: f64 = 0.2;

/// For each joint, in its own units.
pub(super) fn cost_radii(body: &SourceBody<'_>) -> Vec<f64> {
    // Near the limit of floats, noise hides that swing from the tuner. Any shell counts as tiny then.
    let tiny_shell = if body.is_near_float_limit() {
        0.0
    } else {
        TINY_SHELL
    };
    let mut radii = body.shell_radius.clone();
    for (local, &parent) in body.pose(0.0).iter().zip(&body.parents) {
        let bone = local.translation.length();
        if let Some(parent) = parent
            && bone > tiny_shell * body.shell_radius[parent]
        {
            radii[parent] = radii[parent].max(SHELL_PER_BONE * bone);
        }
    }
    radii
}
