//! What posepack's own tools ask about a clip. A game needs none of it.

use crate::format::body::Body;
use crate::format::entry::{Entry, same_as};
use crate::format::usage::for_each_record;
use crate::format::{Storage, Stored, Usage};
use crate::{Clip, Pack};

#[doc(hidden)]
impl Pack<'_> {
    /// The index of the clip that this one repeats, if it does.
    pub fn repeated_clip(&self, index: usize) -> Option<usize> {
        same_as(self.clips.get(index)?)
    }

    /// Where each clip's bytes go, in time linear in the size of the file. `None` for a repeat.
    pub fn usages(&self) -> impl Iterator<Item = Option<Usage>> {
        // A clip names its shared body in one byte.
        let mut constants_by_body = [None; 1 << u8::BITS];
        self.clips().map(move |clip| {
            if clip.is_repeated {
                return None;
            }
            let mut usage = clip.own_usage();
            if let Some(body) = Entry::read(self.clips.get(clip.index())?)?.shared {
                let constants = &mut constants_by_body[usize::from(body)];
                usage.constant_tracks += *constants.get_or_insert_with(|| clip.shared_constants());
            }
            Some(usage)
        })
    }
}

#[doc(hidden)]
impl<'a> Clip<'a> {
    /// Where its bytes go.
    pub fn usage(&self) -> Usage {
        let mut usage = self.own_usage();
        usage.constant_tracks += self.shared_constants();
        if self.is_repeated {
            usage.repeated()
        } else {
            usage
        }
    }

    /// Visits its own tracks in the order that they are applied. The constants that it shares are
    /// not among them.
    pub fn for_each_track(&self, mut visit: impl FnMut(Stored<'a>)) {
        self.for_each_record(|first, count| {
            for offset in 0..count {
                let mut track = first;
                track.target += offset;
                if let Storage::Copy(source) = &mut track.storage {
                    *source += offset;
                }
                visit(track);
            }
        });
    }

    /// The same in time linear in its bytes: a run of copies is visited once, with its length.
    pub fn for_each_record(&self, mut visit: impl FnMut(Stored<'a>, usize)) {
        for_each_record(&self.joints.body, self.player.format, false, &mut visit);
        if let Some(weights) = self.weights.and_then(Body::read) {
            for_each_record(&weights, self.player.format, true, &mut visit);
        }
    }

    /// The sections and copies that sampling one joint or weight may have to look through.
    pub fn search_length(&self) -> usize {
        let own = self
            .bodies()
            .map(|body| body.section_count + body.copies().len());
        own.sum::<usize>() + self.joints.shared_section_count()
    }

    /// The bytes of the list that [`for_each_animated`](Self::for_each_animated) reads.
    pub fn animated_list_length(&self) -> usize {
        self.runs.len()
    }

    fn bodies(&self) -> impl Iterator<Item = Body<'a>> {
        let weights = self.weights.and_then(Body::read);
        [self.joints.body].into_iter().chain(weights)
    }

    /// Its usage without the tracks of its shared body.
    fn own_usage(&self) -> Usage {
        let mut usage = Usage {
            shared_bytes: self.shared_bytes as usize,
            ..Usage::default()
        };
        for body in self.bodies() {
            usage.add(&body);
        }
        usage
    }

    fn shared_constants(&self) -> usize {
        let sections = self.joints.shared_sections();
        sections
            .map(|section| usize::from(section.first_moving))
            .sum()
    }
}
