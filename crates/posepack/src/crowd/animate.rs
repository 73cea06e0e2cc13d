//! One call for a whole crowd: checking it, and cutting it into batches.

use super::batch::Batch;
use super::error::CrowdError;
use super::layers::Sampler;
use super::output::CrowdOutput;
use super::playing::Playing;
use super::rig::Rig;
use super::workspace::Workspace;
use crate::Pack;
use crate::format::LANES;
use crate::sample::{Occupancy, Row, Store};

/// Turns the clips that many characters of one rig play into their skinning palettes.
///
/// The result has the bits of [`Clip::sample`](crate::Clip::sample), [`cross_fade`](crate::cross_fade),
/// [`Skeleton::to_scene`](crate::Skeleton::to_scene) and [`skin_matrices`](crate::skin_matrices),
/// whatever the memory holds and however the characters are ordered or split.
///
/// Its memory is the caller's: a `Vec`, an array or a borrowed slice, of any alignment. It needs
/// [`Pack::crowd_size`] bytes, and uses all further ones to keep frames decoded from call to call.
/// Keep one crowd for each pack and thread: another pack makes it forget those frames.
///
/// ```
/// use posepack::{Crowd, CrowdError, CrowdOutput, Matrix, Pack, Playing, Rig};
///
/// fn play(pack: Pack<'_>, joints: &[u16], inverse_bind: &[Matrix]) -> Result<(), CrowdError> {
///     let clips: Vec<_> = pack.clips().map(|clip| clip.looping()).collect();
///     let rig = Rig::new(&pack, joints, inverse_bind);
///     let mut crowd = Crowd::new(vec![0; pack.crowd_size() + (1 << 20)]);
///     let mut palettes = vec![[[0.0; 4]; 3]; 1000 * joints.len()];
///     for frame in 0..600 {
///         let characters = (0..1000).map(|character| {
///             let time = (frame + character) as f32 / 60.0;
///             [Playing::new(&clips[0], time), Playing::new(&clips[1], time).weighted(0.3)]
///         });
///         crowd.animate(&rig, characters, CrowdOutput::new(&mut palettes))?;
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Crowd<T> {
    memory: T,
    state: State,
}

/// What a crowd knows about its memory.
#[derive(Clone, Copy, Default)]
struct State {
    contents: Option<Contents>,
    occupancy: Occupancy,
}

/// All that the decoded frames depend on.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Contents {
    /// The pack is not borrowed, so that a crowd can be kept anywhere. Another pack may be loaded to
    /// the same address, which is why its length and checksum count too.
    pack_address: usize,
    pack_length: usize,
    pack_checksum: u32,
    /// These change if the memory moves or is resized.
    misalignment: usize,
    length: usize,
}

impl<T: AsMut<[u8]>> Crowd<T> {
    /// A crowd that has decoded nothing yet.
    pub fn new(memory: T) -> Self {
        Self {
            memory,
            state: State::default(),
        }
    }

    /// Animates each character, which is a list of [layers](Playing), such as an array or a slice.
    ///
    /// After an error, the output may have been written for some of the characters.
    pub fn animate<'a, C: AsRef<[Playing<'a>]>>(
        &mut self,
        rig: &Rig<'_>,
        characters: impl IntoIterator<Item = C>,
        output: CrowdOutput<'_>,
    ) -> Result<(), CrowdError> {
        let mut call = Call::start(&mut self.state, self.memory.as_mut(), rig, output)?;
        let mut characters = characters.into_iter();
        let mut batch: [Option<C>; LANES] = Default::default();
        loop {
            let mut count = 0;
            for (place, character) in batch.iter_mut().zip(&mut characters) {
                *place = Some(character);
                count += 1;
            }
            let mut layers: [&[Playing<'_>]; LANES] = [&[]; LANES];
            for (layers, character) in layers.iter_mut().zip(batch[..count].iter().flatten()) {
                *layers = character.as_ref();
            }
            if count > 0 {
                call.animate(&layers[..count])?;
            }
            if count < LANES {
                return Ok(());
            }
        }
    }
}

/// The part of a call that does not depend on the caller's types, and so is compiled here.
struct Call<'c, 'o> {
    rig: &'c Rig<'c>,
    workspace: Workspace<'c>,
    store: Store<'c>,
    /// What is left of it.
    output: CrowdOutput<'o>,
    characters_done: usize,
}

impl<'c, 'o> Call<'c, 'o> {
    fn start(
        state: &'c mut State,
        memory: &'c mut [u8],
        rig: &'c Rig<'c>,
        output: CrowdOutput<'o>,
    ) -> Result<Self, CrowdError> {
        rig.check()?;
        output.check(rig)?;
        let contents = Some(Contents::of(rig.pack, memory));
        if state.contents != contents {
            *state = State {
                contents,
                occupancy: Occupancy::default(),
            };
        }
        // Memory that would do only by the luck of its alignment is refused too.
        let needed = rig.pack.crowd_size();
        let found = memory.len();
        let divided = Workspace::new(memory, rig.pack.skeleton()).filter(|_| found >= needed);
        let (workspace, rows) = divided.ok_or(CrowdError::Memory { needed, found })?;
        Ok(Self {
            rig,
            workspace,
            store: Store::new(rows, &mut state.occupancy, rig.pack.clip_count()),
            output,
            characters_done: 0,
        })
    }

    /// Animates the next characters, which are at most [`LANES`].
    fn animate(&mut self, characters: &[&[Playing<'_>]]) -> Result<(), CrowdError> {
        let done = self.characters_done;
        let is_foreign = |layer: &Playing<'_>| !self.rig.pack.owns(layer.clip);
        let foreign = characters
            .iter()
            .position(|layers| layers.iter().any(is_foreign));
        if let Some(index) = foreign {
            return Err(CrowdError::ForeignClip {
                character: done + index,
            });
        }
        let output = self.output.next(self.rig, characters.len())?;
        self.characters_done += characters.len();
        let batch = Batch {
            rig: self.rig,
            characters,
            workspace: &mut self.workspace,
            sampler: Sampler::new(self.rig, &mut self.store, output.motions.is_some()),
        };
        batch.animate(output);
        Ok(())
    }
}

impl Contents {
    fn of(pack: &Pack<'_>, memory: &[u8]) -> Self {
        Self {
            pack_address: pack.bytes().as_ptr().addr(),
            pack_length: pack.bytes().len(),
            pack_checksum: pack.checksum(),
            misalignment: memory.as_ptr().addr() % align_of::<Row>(),
            length: memory.len(),
        }
    }
}

impl<T> core::fmt::Debug for Crowd<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Crowd").finish_non_exhaustive()
    }
}
