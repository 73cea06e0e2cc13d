//! The values that flags and the configuration share, and how they are spelled.

use std::fmt;
use std::str::FromStr;

use posepack::{Interpolation, RotationFormat};
use serde::de::{Deserialize, Deserializer, Error, Visitor};

/// A length in scene units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Distance(pub(crate) f64);

/// A number above zero, without a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Positive(pub(crate) f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shell {
    Distance(f64),
    Mesh,
}

/// A format, or `auto`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rotation(pub(crate) Option<RotationFormat>);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Playback(pub(crate) Interpolation);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bytes(pub(crate) usize);

/// A number, divided by what its unit says. Dividing keeps `0.1mm` and `0.0001` the same float.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let with_unit = units.iter().find_map(|&(unit, per)| Some((text.trim().strip_suffix(unit)?, per)));
    let (number, per) = with_unit.unwrap_or((text, 1.0));
    format!("{:.14e}", number.trim().parse::<f64>().ok()? / per).parse().ok().filter(|value: &f64| value.is_finite())
}

fn positive(text: &str, units: &[(&str, f64)], example: &str) -> Result<f64, String> {
    let value = quantity(text, units).filter(|value| (1e-12..=1e12).contains(value));
    value.ok_or_else(|| format!("expected a number from 1e-12 to 1e12, such as {example}"))
}

impl FromStr for Distance {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let units = [("um", 1e6), ("µm", 1e6), ("mm", 1e3), ("cm", 1e2), ("m", 1.0)];
        positive(text, &units, "0.001, 0.1mm or 3cm").map(Self)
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
            _ => {
                text.parse().map(|Distance(distance)| Self::Distance(distance)).map_err(|why| format!("{why}, or mesh"))
            }
        }
    }
}

impl FromStr for Bytes {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let units =
            [("KiB", 1.0 / 1024.0), ("MiB", 1.0 / 1048576.0), ("kB", 1e-3), ("KB", 1e-3), ("MB", 1e-6), ("B", 1.0)];
        positive(text, &units, "20000, 20kB or 1.5MiB").map(|bytes| Self(bytes as usize))
    }
}

impl Rotation {
    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        ["auto"].into_iter().chain(RotationFormat::ALL.iter().map(|format| format.name()))
    }
}

impl FromStr for Rotation {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let format = RotationFormat::ALL.iter().copied().find(|format| format.name() == text);
        if format.is_some() || text == "auto" { Ok(Self(format)) } else { Err(one_of(Self::names())) }
    }
}

impl Playback {
    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        Interpolation::ALL.iter().map(|mode| mode.name())
    }
}

impl FromStr for Playback {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        Interpolation::ALL
            .iter()
            .find(|mode| mode.name() == text)
            .map(|&mode| Self(mode))
            .ok_or_else(|| one_of(Self::names()))
    }
}

fn one_of(names: impl Iterator<Item = &'static str>) -> String {
    format!("expected one of {}", Vec::from_iter(names).join(", "))
}

/// A parser of one of `names` that lists them in help and completions.
pub(crate) fn choice<T>(names: impl Iterator<Item = &'static str>) -> impl clap::builder::TypedValueParser<Value = T>
where
    T: FromStr<Err = String> + Clone + Send + Sync + 'static,
{
    clap::builder::TypedValueParser::try_map(clap::builder::PossibleValuesParser::new(names), |name: String| {
        name.parse()
    })
}

/// A tolerance. The percent sign is required, since a bare 2 could mean 2% or 200%.
pub(crate) fn percentage(text: &str) -> Result<f64, String> {
    let value = quantity(text, &[("%", 100.0)]).filter(|&value| value == 0.0 || (value > 0.0 && text.ends_with('%')));
    value.ok_or_else(|| "expected a percentage, such as 2%".into())
}

pub(crate) fn seconds(text: &str) -> Result<f32, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|time: &f32| time.is_finite())
        .ok_or_else(|| "expected a finite time in seconds, such as 0.5".into())
}

/// In the configuration, each of these is a number or the same text as on the command line.
struct Spelling<T>(std::marker::PhantomData<T>);

impl<T: FromStr<Err = String>> Visitor<'_> for Spelling<T> {
    type Value = T;
    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number or a string")
    }
    fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(|why| E::custom(format_args!("{text:?}: {why}")))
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
deserialize_as_spelled!(Distance, Positive, Shell, Rotation, Playback, Bytes);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_give_the_same_floats_as_plain_numbers() {
        for (text, metres) in
            [("0.1mm", 0.0001), ("3 cm", 0.03), ("0.7mm", 0.0007), ("50um", 0.00005), ("2m", 2.0), ("1e-3", 0.001)]
        {
            assert_eq!(text.parse(), Ok(Distance(metres)));
        }
        assert_eq!(["20kB", "1.5MiB", "7"].map(|text| text.parse::<Bytes>().unwrap().0), [20_000, 1_572_864, 7]);
        assert_eq!(["2%", "0"].map(percentage), [Ok(0.02), Ok(0.0)]);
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
