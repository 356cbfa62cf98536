//! Values that refuse, at their own line, what plain numbers and arrays would let through.

use std::{fmt, marker::PhantomData, ops::RangeInclusive};

use serde::{
    Deserialize, Deserializer,
    de::{self, IntoDeserializer, value},
};

/// The error is a cause that names `what`.
pub fn check_range(
    what: &str,
    value: impl Into<f64>,
    range: RangeInclusive<f64>,
) -> Result<(), String> {
    let value = value.into();
    if range.contains(&value) {
        return Ok(());
    }
    Err(format!("{what} is {value:?}, but must be from {} to {}", range.start(), range.end()))
}

/// A number that is neither infinite nor NaN.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub struct Finite(pub f64);

impl TryFrom<f64> for Finite {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match value.abs() {
            ..=1e9 => Ok(Self(value)),
            _ => Err(format!("{value:?} is not a finite number within ±1e9")),
        }
    }
}

/// A time, or a length of time.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub f64);

impl TryFrom<f64> for Seconds {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        match Finite::try_from(value)?.0 {
            0.0.. => Ok(Self(value)),
            _ => Err(format!("a time cannot be negative, but this is {value}")),
        }
    }
}

/// Exactly `N` finite numbers. A plain array would ignore any more, and so misread `[1,5, 0, 0]`.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "Vec<Finite>")]
pub struct Numbers<const N: usize>(pub [f64; N]);

impl<const N: usize> TryFrom<Vec<Finite>> for Numbers<N> {
    type Error = String;

    fn try_from(values: Vec<Finite>) -> Result<Self, String> {
        let count = values.len();
        let hint =
            if count > N { "; if one has a decimal comma, write it with a point" } else { "" };
        let values: [Finite; N] =
            values.try_into().map_err(|_| format!("{N} numbers are needed, not {count}{hint}"))?;
        Ok(Self(values.map(|value| value.0)))
    }
}

impl<const N: usize> Numbers<N> {
    pub fn to_f32(self) -> [f32; N] {
        self.0.map(|value| value as f32)
    }
}

/// A value for each of the low, middle and high bands, or one for all. A mesh's scale has its axes in their place.
#[derive(Debug, Clone, Copy)]
pub struct Bands(pub [f32; 3]);

impl<'de> Deserialize<'de> for Bands {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bands = match toml::Value::deserialize(deserializer)? {
            list @ toml::Value::Array(_) => list.try_into().map(Numbers::to_f32),
            one => one.try_into().map(|Finite(value)| [value as f32; 3]),
        };
        bands.map(Self).map_err(|error| de::Error::custom(error.message()))
    }
}

/// A word, or else a `T`. Unlike an untagged enum, it keeps `T`'s own messages.
#[derive(Debug, Clone)]
pub enum WordOr<T> {
    Word(String),
    Value(T),
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for WordOr<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WordOrVisitor(PhantomData))
    }
}

struct WordOrVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for WordOrVisitor<T> {
    type Value = WordOr<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a name in quotes, or a value")
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<Self::Value, E> {
        Ok(WordOr::Word(word.into()))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        T::deserialize(number.into_deserializer()).map(WordOr::Value)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        T::deserialize(number.into_deserializer()).map(WordOr::Value)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        T::deserialize(value::SeqAccessDeserializer::new(list)).map(WordOr::Value)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
        T::deserialize(value::MapAccessDeserializer::new(table)).map(WordOr::Value)
    }
}
