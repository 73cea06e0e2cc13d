//! What a game does with poses once they are sampled, eight joints at a time.

mod blend;
mod scene;
mod skin;
mod wide;

pub use blend::{Layer, add_layer, blend, cross_fade};
pub(crate) use blend::{fade_share, mix_rotations};
pub(crate) use scene::{axes, to_scene};
pub(crate) use skin::skin_rows;
pub use skin::{DualQuaternion, skin_dual_quaternions, skin_matrices};
