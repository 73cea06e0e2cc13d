//! Where decoded tracks go: a pose, or morph weights.

use crate::{Path, Transform};

/// A joint's transform, or a weight, which is stored as the x of a translation.
pub(crate) trait Sink: Copy + bytemuck::Zeroable {
    const IS_WEIGHT: bool;
    /// A vector's fourth component means nothing.
    fn set(&mut self, path: Path, value: [f32; 4]);
    /// Its translation or scale.
    fn vector(&self, path: Path) -> [f32; 3];
    fn copy(&mut self, from: &Self, path: Path);
}

impl Sink for Transform {
    const IS_WEIGHT: bool = false;

    #[inline(always)]
    fn set(&mut self, path: Path, [x, y, z, w]: [f32; 4]) {
        self.copy_path(
            &Self {
                rotation: [x, y, z, w],
                translation: [x, y, z],
                scale: [x, y, z],
            },
            path,
        );
    }

    #[inline(always)]
    fn vector(&self, path: Path) -> [f32; 3] {
        if path == Path::Scale {
            self.scale
        } else {
            self.translation
        }
    }

    #[inline(always)]
    fn copy(&mut self, from: &Self, path: Path) {
        self.copy_path(from, path);
    }
}

impl Sink for f32 {
    const IS_WEIGHT: bool = true;

    #[inline(always)]
    fn set(&mut self, _: Path, value: [f32; 4]) {
        *self = value[0];
    }

    #[inline(always)]
    fn vector(&self, _: Path) -> [f32; 3] {
        [*self, 0.0, 0.0]
    }

    #[inline(always)]
    fn copy(&mut self, from: &Self, _: Path) {
        *self = *from;
    }
}
