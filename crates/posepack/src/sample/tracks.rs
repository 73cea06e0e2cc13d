//! The order in which a body's parts are applied: shared constants, sections, keyed tracks, copies.

use super::player::Player;
use super::sink::Sink;
use super::{joint, keyed, whole};
use crate::Path;
use crate::format::Timeline;
use crate::format::body::{Body, Copied, original};
use crate::format::reader::{Reader, u16_at};
use crate::format::section::Section;

/// A body, ready to sample.
#[derive(Clone, Copy)]
pub(crate) struct Tracks<'a> {
    pub(crate) body: Body<'a>,
    /// Its first section, which for most bodies is the only one, and so is read ahead.
    pub(crate) first: Option<Section<'a>>,
    /// The sections of its shared body, and how many there are.
    shared: (Reader<'a>, usize),
    /// Whether the first section is all that it has of its own.
    pub(crate) is_simple: bool,
}

impl<'a> Tracks<'a> {
    #[inline(always)]
    pub(crate) fn new(body: Body<'a>, shared: Option<&Body<'a>>) -> Self {
        let shared = shared.map_or((Reader(&[]), 0), |shared| {
            (shared.sections, shared.section_count)
        });
        let is_simple =
            body.section_count <= 1 && body.keyed.is_empty() && body.copies().is_empty();
        Self {
            body,
            first: body.sections().next(),
            shared,
            is_simple,
        }
    }

    #[inline(always)]
    pub(crate) fn shared_sections(&self) -> impl Iterator<Item = Section<'a>> + use<'a> {
        let (mut reader, count) = self.shared;
        (0..count).map_while(move |_| Section::read(reader.sized()?.onward, Timeline::Listed(&[])))
    }

    pub(crate) fn shared_section_count(&self) -> usize {
        self.shared.1
    }

    /// Writes the tracks over `out`, after `start` has put the rest values there.
    #[inline(always)]
    pub(crate) fn sample<T: Sink>(
        &self,
        player: Player,
        time: f32,
        out: &mut [T],
        start: impl FnOnce(&mut [T]),
    ) {
        // Asked for first, the frames arrive from memory while the rest values are written.
        let moment = self
            .first
            .as_ref()
            .and_then(|section| whole::fetch(section, time));
        start(out);
        if self.shared.1 > 0 {
            self.sample_shared(player, out);
        }
        if let Some(section) = &self.first {
            whole::sample_section(player, section, moment.as_ref(), out);
        }
        if !self.is_simple {
            self.sample_others(player, time, out);
        }
    }

    #[inline(never)]
    fn sample_shared<T: Sink>(&self, player: Player, out: &mut [T]) {
        self.shared_sections()
            .for_each(|section| whole::sample_section(player, &section, None, out));
    }

    /// All that follows the first section.
    #[inline(never)]
    fn sample_others<T: Sink>(&self, player: Player, time: f32, out: &mut [T]) {
        for section in self
            .body
            .section_spans()
            .skip(1)
            .filter_map(|span| self.body.section(span))
        {
            whole::sample_section(player, &section, whole::fetch(&section, time).as_ref(), out);
        }
        self.sample_all_unsectioned(player, time, out);
    }

    /// Writes all keyed tracks and copies over `out`.
    #[inline(always)]
    pub(super) fn sample_all_unsectioned<T: Sink>(&self, player: Player, time: f32, out: &mut [T]) {
        if !(self.body.keyed.is_empty() && self.body.copies().is_empty()) {
            self.sample_unsectioned(player, time, &[[0, u16::MAX]], out, &|_| T::zeroed());
        }
    }

    /// Writes the keyed tracks and the copies of some runs of targets over `out`. `outside` gives the value of any other.
    #[inline(never)]
    pub(crate) fn sample_unsectioned<T: Sink>(
        &self,
        player: Player,
        time: f32,
        runs: &[[u16; 2]],
        out: &mut [T],
        outside: &dyn Fn(usize) -> T,
    ) {
        let copies = self.body.copies();
        for run in runs
            .iter()
            .map(|&[start, end]| usize::from(start)..usize::from(end))
        {
            let records = self.body.keyed_of(run.clone());
            if !records.is_empty() {
                keyed::sample(player, &self.body, records, time, 0, out);
            }
            for copied in copies.iter().map(Copied::new) {
                for target in copied.targets.start.max(run.start)
                    ..copied.targets.end.min(run.end).min(out.len())
                {
                    // What lies before the run may not have been sampled.
                    let source = target - (copied.targets.start - copied.source);
                    let value = if source >= run.start {
                        out[source]
                    } else {
                        outside(source)
                    };
                    copied
                        .paths()
                        .for_each(|path| out[target].copy(&value, path));
                }
            }
        }
    }

    /// The value of one target, given the rest value of any.
    #[inline(always)]
    pub(crate) fn sample_one<T: Sink>(
        &self,
        player: Player,
        time: f32,
        target: usize,
        rest: impl Fn(usize) -> T,
    ) -> T {
        let mut out = rest(target);
        match &self.first {
            Some(section) if self.is_simple => {
                if self.shared.1 > 0 {
                    joint::sample_shared(player, self.shared.0, self.shared.1, target, &mut out);
                }
                joint::sample_section(player, section, time, target, &mut out);
            }
            _ => self.sample_one_of_many(player, time, target, &rest, &mut out),
        }
        out
    }

    #[inline(never)]
    fn sample_one_of_many<T: Sink>(
        &self,
        player: Player,
        time: f32,
        target: usize,
        rest: &dyn Fn(usize) -> T,
        out: &mut T,
    ) {
        self.apply_own(player, time, target, out);
        let copies = self.body.copies();
        if copies.is_empty() {
            return;
        }
        for path in Path::ALL {
            let original = original(copies, target, path);
            if original != target {
                let mut value = rest(original);
                self.apply_own(player, time, original, &mut value);
                out.copy(&value, path);
            }
        }
    }

    /// Applies the tracks that name a target itself.
    fn apply_own<T: Sink>(&self, player: Player, time: f32, target: usize, out: &mut T) {
        if self.shared.1 > 0 {
            joint::sample_shared(player, self.shared.0, self.shared.1, target, out);
        }
        self.first
            .iter()
            .for_each(|section| joint::sample_section(player, section, time, target, out));
        // A section starts with its first target, which rules most out without reading them.
        let may_hold = |first: usize| u8::try_from(target.wrapping_sub(first)).is_ok();
        for span in self
            .body
            .section_spans()
            .skip(1)
            .filter(|span| may_hold(u16_at(span.onward, 0)))
        {
            self.body
                .section(span)
                .iter()
                .for_each(|section| joint::sample_section(player, section, time, target, out));
        }
        let records = self.body.keyed_of(target..target + 1);
        if !records.is_empty() {
            keyed::sample(
                player,
                &self.body,
                records,
                time,
                target,
                core::slice::from_mut(out),
            );
        }
    }
}
