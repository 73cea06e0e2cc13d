//! The values that flags and the configuration share, and how they are spelled.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use posepack::{Interpolation, RotationFormat};
use serde::de::{Deserialize, Deserializer, Error, Visitor};

/// A length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distance {
    /// A bare number, which is in scene units.
    Scene(f64),
    /// A number with a unit, in metres.
    Real(f64),
}

/// The metres in one scene unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit(pub f64);

/// A number above zero, without a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Positive(pub f64);

/// How far from a joint its error is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shell {
    /// The same for every joint.
    Distance(Distance),
    /// As far as its vertices reach.
    Mesh,
}

/// A rotation format, or `None` for `auto`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RotationChoice(pub Option<RotationFormat>);

/// The interpolation that a clip is played with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InterpolationChoice(pub Interpolation);

/// Where a clip's time zero is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// Where the source has it.
    Zero,
    /// At its first key.
    FirstKey,
}

/// A size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bytes(pub usize);

/// The units of length, and how many of each make a metre.
const LENGTHS: [(&str, f64); 6] = [
    ("um", 1e6),
    ("µm", 1e6),
    ("μm", 1e6),
    ("mm", 1e3),
    ("cm", 1e2),
    ("m", 1.0),
];

/// The range of a length, a size or a precision. It is far wider than any real use, and still narrow enough that the
/// product of two such numbers neither overflows nor becomes zero.
pub(crate) const SMALLEST_NUMBER: f64 = 1e-12;
pub(crate) const LARGEST_NUMBER: f64 = 1e12;

/// The metres that a scene unit may have: from a micrometre to a thousand kilometres.
const UNIT_RANGE: RangeInclusive<f64> = 1e-6..=1e6;

/// Rounds away the last digits, which a division may have disturbed, so that `0.1mm` and `0.0001` are the same float.
pub fn tidy(number: f64) -> f64 {
    format!("{number:.14e}").parse().unwrap_or(number)
}

/// Parses a finite number that may end in one of `units`. Each unit comes with what the number is to be divided by.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, divisor) = split_unit(text.trim(), units);
    let number: f64 = number.trim().parse().ok()?;
    let value = tidy(number / divisor);
    if value.is_finite() { Some(value) } else { None }
}

/// The text before the unit, and the unit's divisor. A bare number is divided by one.
fn split_unit<'a>(text: &'a str, units: &[(&str, f64)]) -> (&'a str, f64) {
    for &(unit, divisor) in units {
        if let Some(number) = text.strip_suffix(unit) {
            return (number, divisor);
        }
    }
    (text, 1.0)
}

fn positive(text: &str, units: &[(&str, f64)], example: &str) -> Result<f64, String> {
    match quantity(text, units) {
        Some(value) if (SMALLEST_NUMBER..=LARGEST_NUMBER).contains(&value) => Ok(value),
        _ => Err(format!(
            "expected a number from {SMALLEST_NUMBER:e} to {LARGEST_NUMBER:e}, such as {example}"
        )),
    }
}

impl FromStr for Distance {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let value = positive(text, &LENGTHS, "0.001, 0.1mm or 3cm")?;
        // Every unit of length ends in "m".
        let has_unit = text.trim().ends_with('m');
        Ok(if has_unit {
            Self::Real(value)
        } else {
            Self::Scene(value)
        })
    }
}

impl Distance {
    /// The same length in scene units.
    pub fn in_units(self, unit: Unit) -> f64 {
        match self {
            Self::Scene(units) => units,
            Self::Real(metres) => unit.of_metres(metres),
        }
    }
}

impl Unit {
    /// The unit that glTF specifies.
    pub const METRE: Self = Self(1.0);

    /// A length in metres, as a number of these units.
    pub(crate) fn of_metres(self, metres: f64) -> f64 {
        tidy(metres / self.0)
    }
}

impl FromStr for Unit {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let metres = match LENGTHS.iter().find(|(name, _)| *name == text.trim()) {
            Some((_, per_metre)) => Some(tidy(1.0 / per_metre)),
            None => quantity(text, &LENGTHS),
        };
        match metres {
            Some(metres) if UNIT_RANGE.contains(&metres) => Ok(Self(metres)),
            _ => Err("expected m, cm, mm, or the metres in one unit, such as 0.0254".into()),
        }
    }
}

impl Start {
    /// The words that can be given.
    pub fn names() -> impl Iterator<Item = &'static str> {
        ["zero", "first-key"].into_iter()
    }
}

impl FromStr for Start {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "zero" => Ok(Self::Zero),
            "first-key" => Ok(Self::FirstKey),
            _ => Err(one_of(Self::names())),
        }
    }
}

impl FromStr for Positive {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        positive(text, &[], "0.001").map(Self)
    }
}

impl FromStr for Shell {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "mesh" => Ok(Self::Mesh),
            _ => text
                .parse()
                .map(Self::Distance)
                .map_err(|why| format!("{why}, or mesh")),
        }
    }
}

impl FromStr for Bytes {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let units = [
            ("KiB", 1.0 / 1024.0),
            ("MiB", 1.0 / 1048576.0),
            ("kB", 1e-3),
            ("KB", 1e-3),
            ("MB", 1e-6),
            ("B", 1.0),
        ];
        positive(text, &units, "20000, 20kB or 1.5MiB").map(|bytes| Self(bytes as usize))
    }
}

impl RotationChoice {
    /// The words that can be given.
    pub fn names() -> impl Iterator<Item = &'static str> {
        ["auto"]
            .into_iter()
            .chain(RotationFormat::ALL.iter().map(|format| format.name()))
    }
}

impl FromStr for RotationChoice {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        if text == "auto" {
            return Ok(Self(None));
        }
        match RotationFormat::ALL
            .iter()
            .find(|format| format.name() == text)
        {
            Some(&format) => Ok(Self(Some(format))),
            None => Err(one_of(Self::names())),
        }
    }
}

impl InterpolationChoice {
    /// The words that can be given.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Interpolation::ALL.iter().map(|mode| mode.name())
    }
}

impl FromStr for InterpolationChoice {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match Interpolation::ALL.iter().find(|mode| mode.name() == text) {
            Some(&mode) => Ok(Self(mode)),
            None => Err(one_of(Self::names())),
        }
    }
}

fn one_of(names: impl Iterator<Item = &'static str>) -> String {
    format!("expected one of {}", Vec::from_iter(names).join(", "))
}

/// A tolerance. The percent sign is required, since a bare 2 could mean 2% or 200%.
pub fn percentage(text: &str) -> Result<f64, String> {
    match quantity(text, &[("%", 100.0)]) {
        Some(value) if value == 0.0 || (value > 0.0 && text.ends_with('%')) => Ok(value),
        _ => Err("expected a percentage, such as 2%".into()),
    }
}

/// Parses a time in seconds.
pub fn seconds(text: &str) -> Result<f32, String> {
    match text.trim().parse::<f32>() {
        Ok(time) if time.is_finite() => Ok(time),
        _ => Err("expected a finite time in seconds, such as 0.5".into()),
    }
}

/// Reads a value in the configuration through its `FromStr`, so that a key and its flag are spelled in the same way.
/// A TOML number is read as if it were that number's text.
struct Spelling<T>(std::marker::PhantomData<T>);

impl<T: FromStr<Err = String>> Visitor<'_> for Spelling<T> {
    type Value = T;
    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or a string")
    }
    fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
        text.parse()
            .map_err(|why| E::custom(format_args!("{text:?}: {why}")))
    }
    fn visit_f64<E: Error>(self, number: f64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
    fn visit_i64<E: Error>(self, number: i64) -> Result<T, E> {
        self.visit_str(&number.to_string())
    }
}

macro_rules! deserialize_as_spelled {
    ($($name:ty),+) => {$(
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(Spelling(std::marker::PhantomData))
            }
        }
    )+};
}
// A new type of value needs a `FromStr`, and a place in this list.
deserialize_as_spelled!(
    Distance,
    Positive,
    Shell,
    RotationChoice,
    InterpolationChoice,
    Bytes,
    Start,
    Unit
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_give_the_same_floats_as_plain_numbers() {
        for (text, metres) in [
            ("0.1mm", 0.0001),
            ("3 cm", 0.03),
            ("0.7mm", 0.0007),
            ("50um", 0.00005),
            ("2m", 2.0),
            ("1e-3", 0.001),
        ] {
            assert_eq!(
                text.parse::<Distance>().unwrap().in_units(Unit::METRE),
                metres
            );
        }
        assert_eq!(
            ["20kB", "1.5MiB", "7"].map(|text| text.parse::<Bytes>().unwrap().0),
            [20_000, 1_572_864, 7]
        );
        assert_eq!(["2%", "0"].map(percentage), [Ok(0.02), Ok(0.0)]);
    }

    #[test]
    fn only_a_distance_with_a_unit_follows_the_scene_unit() {
        let in_units = |text: &str, unit: &str| {
            text.parse::<Distance>()
                .unwrap()
                .in_units(unit.parse().unwrap())
        };
        assert_eq!(
            [
                in_units("0.1mm", "cm"),
                in_units("0.1", "cm"),
                in_units("3cm", "mm")
            ],
            [0.01, 0.1, 30.0]
        );
        assert_eq!(
            [in_units("5.08cm", "0.0254"), in_units("5.08cm", "2.54cm")],
            [2.0, 2.0]
        );
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["0", "-1mm", "NaN", "inf", "", "mm", "3 feet", "0,1mm"] {
            assert!(text.parse::<Distance>().is_err(), "{text}");
        }
        assert!(
            percentage("2").is_err()
                && percentage("-2%").is_err()
                && seconds("NaN").is_err()
                && seconds("1e39").is_err()
        );
    }
}
