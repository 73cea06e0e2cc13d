//! Playback that remembers what it has decoded.

use crate::sample::{Prepared, Shape};
use crate::{Clip, Pack, Transform};

/// Samples like [`Clip::sample`], with the same bits, but keeps the clip's constants and its two present frames decoded.
///
/// It pays when it is handed the same clip again and again, as by one layer of one character. It is right at any time
/// and for any clip, and only slower when that is another one than before.
///
/// Its memory is the caller's: a `Vec`, an array or a borrowed slice of [`Pack::cursor_size`] bytes, of any alignment.
/// With less, it still gives the right poses, and keeps nothing.
///
/// ```
/// # fn play(pack: posepack::Pack<'_>, walk: posepack::Clip<'_>, pose: &mut [posepack::Transform]) {
/// let mut cursor = posepack::Cursor::new(vec![0; pack.cursor_size()]);
/// for frame in 0..600 {
///     cursor.sample(&walk, frame as f32 / 60.0, pose);
/// }
/// # }
/// ```
#[derive(Clone)]
pub struct Cursor<'a, T> {
    memory: T,
    state: CursorState<'a>,
}

/// What a cursor knows about its memory. For wrappers that keep the two apart.
#[derive(Clone, Copy, Default)]
#[doc(hidden)]
pub struct CursorState<'a> {
    joints: Option<&'a [bool]>,
    /// What the memory holds, and how it is laid out.
    holds: Option<(Contents<'a>, Shape)>,
}

/// All that a cursor's memory depends on.
#[derive(Clone, Copy)]
struct Contents<'a> {
    /// The clip's bytes. They are borrowed, and so their address stands for them.
    clip: &'a [u8],
    /// The bytes before the first aligned one, which change if the memory moves.
    skipped: usize,
}

impl<'a, T: AsMut<[u8]>> Cursor<'a, T> {
    /// A cursor for all joints.
    pub fn new(memory: T) -> Self {
        Self {
            memory,
            state: CursorState::default(),
        }
    }

    /// From now on it writes only the joints that are `true`, in about as much less time. `None` selects all again.
    ///
    /// The other joints of a pose are left as they are, and so are those past the end of `joints`.
    pub fn select(&mut self, joints: Option<&'a [bool]>) {
        self.state = CursorState::new(joints);
    }

    /// Writes each selected joint's local transform. What the clip does not animate is at rest.
    #[inline]
    pub fn sample(&mut self, clip: &Clip<'a>, time: f32, pose: &mut [Transform]) {
        self.state.sample(self.memory.as_mut(), clip, time, pose);
    }
}

impl<'a> CursorState<'a> {
    /// For memory that holds nothing yet.
    pub fn new(joints: Option<&'a [bool]>) -> Self {
        Self {
            joints,
            holds: None,
        }
    }

    /// [`Cursor::sample`], with the same memory as before.
    pub fn sample(
        &mut self,
        memory: &mut [u8],
        clip: &Clip<'a>,
        time: f32,
        pose: &mut [Transform],
    ) {
        let skipped = memory.as_ptr().addr().wrapping_neg() % Shape::ALIGNMENT;
        let contents = Contents {
            clip: clip.joints.body.sections.0,
            skipped,
        };
        let known = self
            .holds
            .filter(|(held, _)| core::ptr::eq(held.clip, contents.clip) && held.skipped == skipped);
        let shape = known.map_or_else(
            || Shape::of(&clip.joints, clip.rest.joints.len()),
            |(_, shape)| shape,
        );
        let Some(mut prepared) = memory
            .get_mut(skipped..)
            .and_then(|mut memory| Prepared::take(&mut memory, shape))
        else {
            return self.sample_without_memory(clip, time, pose);
        };
        if known.is_none() {
            let shape = prepared.prepare(&clip.joints, clip.player, clip.rest, self.joints);
            self.holds = Some((contents, shape));
        }
        prepared.sample(&clip.joints, clip.player, clip.local_time(time), pose);
        if !clip.joints.is_simple {
            let outside = |joint| clip.sample_joint(time, joint).unwrap_or_default();
            clip.joints.sample_unsectioned(
                clip.player,
                clip.local_time(time),
                prepared.runs(),
                pose,
                &outside,
            );
        }
    }

    #[cold]
    fn sample_without_memory(&self, clip: &Clip<'_>, time: f32, pose: &mut [Transform]) {
        let Some(joints) = self.joints else {
            return clip.sample(time, pose);
        };
        for (joint, (out, _)) in pose
            .iter_mut()
            .zip(joints)
            .enumerate()
            .filter(|(_, (_, is_selected))| **is_selected)
        {
            *out = clip.sample_joint(time, joint).unwrap_or(*out);
        }
    }
}

impl Pack<'_> {
    /// The bytes that a [`Cursor`] needs for any of its clips: about 110 for each joint.
    pub fn cursor_size(&self) -> usize {
        let sizes = self
            .clips()
            // A repeat needs what its original needs, and there may be any number of them.
            .filter(|clip| !clip.is_repeated)
            .map(|clip| Shape::of(&clip.joints, clip.rest.joints.len()).bytes());
        sizes.max().unwrap_or(0).saturating_add(Shape::ALIGNMENT)
    }
}

impl<T> core::fmt::Debug for Cursor<'_, T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Cursor")
            .field("joints", &self.state.joints)
            .finish_non_exhaustive()
    }
}
