//! What posepack's own tools ask about a clip. A game needs none of it.

use crate::Clip;
use crate::format::body::Body;
use crate::format::usage::for_each_track;
use crate::format::{Stored, Usage};

#[doc(hidden)]
impl<'a> Clip<'a> {
    /// Where its bytes go.
    pub fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        [Some(self.joints.body), self.weights.and_then(Body::read)]
            .iter()
            .flatten()
            .for_each(|body| usage.add(body));
        if self.is_repeated {
            let Usage {
                frames,
                constant_tracks,
                moving_tracks,
                keyed_tracks,
                copied_tracks,
                ..
            } = usage;
            usage = Usage {
                frames,
                constant_tracks,
                moving_tracks,
                keyed_tracks,
                copied_tracks,
                ..Usage::default()
            };
        }
        usage.constant_tracks += self
            .joints
            .shared_sections()
            .map(|section| usize::from(section.first_moving))
            .sum::<usize>();
        Usage {
            shared_bytes: self.shared_bytes as usize,
            ..usage
        }
    }

    /// Visits its own tracks in the order that they are applied. The constants that it shares are not among them.
    pub fn for_each_track(&self, mut visit: impl FnMut(Stored<'a>)) {
        for_each_track(&self.joints.body, self.player.format, false, &mut visit);
        if let Some(weights) = self.weights.and_then(Body::read) {
            for_each_track(&weights, self.player.format, true, &mut visit);
        }
    }
}
