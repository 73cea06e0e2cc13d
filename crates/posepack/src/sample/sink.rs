//! Where decoded tracks go: a pose, or morph weights.

use crate::{Path, Transform};

/// A joint's transform, or a weight, which is stored as the x of a translation.
pub(crate) trait Sink {
    const IS_WEIGHT: bool;
    /// A vector's fourth component means nothing.
    fn set(&mut self, path: Path, value: [f32; 4]);
    fn add(&mut self, path: Path, value: [f32; 3]);
}

impl Sink for Transform {
    const IS_WEIGHT: bool = false;

    #[inline(always)]
    fn set(&mut self, path: Path, [x, y, z, w]: [f32; 4]) {
        self.copy_path(&Self { rotation: [x, y, z, w], translation: [x, y, z], scale: [x, y, z] }, path);
    }

    #[inline(always)]
    fn add(&mut self, path: Path, [x, y, z]: [f32; 3]) {
        let base = if path == Path::Scale { &mut self.scale } else { &mut self.translation };
        *base = [base[0] + x, base[1] + y, base[2] + z];
    }
}

impl Sink for f32 {
    const IS_WEIGHT: bool = true;

    #[inline(always)]
    fn set(&mut self, _: Path, value: [f32; 4]) {
        *self = value[0];
    }

    #[inline(always)]
    fn add(&mut self, _: Path, value: [f32; 3]) {
        *self += value[0];
    }
}
