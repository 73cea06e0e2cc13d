//! The limits on an export. Repeats, copies and splines let a small pack stand for gigabytes.

use posepack_source::Error;

/// The numbers that any pack may export. Each takes some 16 bytes until the file is written.
const FREE_NUMBERS: usize = 50_000_000;
/// A large pack may export this many for each of its bytes. Baked motion needs about five.
const NUMBERS_PER_BYTE: usize = 64;
/// The steps of searching that any pack may take. Each takes a few nanoseconds.
const FREE_STEPS: usize = 1_000_000_000;
/// A large pack may take this many for each of its bytes.
const STEPS_PER_BYTE: usize = 1024;

/// What an export costs.
#[derive(Default)]
struct Cost {
    /// The memory, in numbers that are sampled or written.
    numbers: usize,
    /// The time to find those in the pack, in sections and copies that are looked at.
    steps: usize,
}

/// Adds up costs, and refuses as soon as they pass a limit.
pub(super) struct Allowance {
    limit: Cost,
    spent: Cost,
}

impl Allowance {
    pub(super) fn new(pack_bytes: usize) -> Self {
        Self {
            limit: Cost {
                numbers: FREE_NUMBERS.max(pack_bytes.saturating_mul(NUMBERS_PER_BYTE)),
                steps: FREE_STEPS.max(pack_bytes.saturating_mul(STEPS_PER_BYTE)),
            },
            spent: Cost::default(),
        }
    }

    pub(super) fn numbers_spent(&self) -> usize {
        self.spent.numbers
    }

    pub(super) fn spend_numbers(&mut self, count: usize) -> Result<(), Error> {
        self.spent.numbers = self.spent.numbers.saturating_add(count);
        let what = "or more numbers to export";
        within(what, self.spent.numbers, self.limit.numbers)
    }

    pub(super) fn spend_steps(&mut self, count: usize) -> Result<(), Error> {
        self.spent.steps = self.spent.steps.saturating_add(count);
        let what = "or more search steps to export it";
        within(what, self.spent.steps, self.limit.steps)
    }
}

pub(super) fn within(what: &'static str, count: usize, limit: usize) -> Result<(), Error> {
    if count > limit {
        return Err(Error::TooMany { what, count, limit });
    }
    Ok(())
}
