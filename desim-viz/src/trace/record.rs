//! One line of a trace, parsed.

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Unexpected, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use serde_json::Value as Json;

use super::flat::{self, Token};

/// The deepest nesting of arrays and objects in a line.
const MAX_DEPTH: usize = 64;

/// A record's `type`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Schedule,
    Execute,
    Cancel,
    Wait,
    Exit,
    Queue,
    Item,
    Trigger,
    Level,
    Observe,
    State,
    Draw,
    Reset,
    Log,
    Error,
    Stuck,
    End,
    Gap,
    Path,
    Value,
    Total,
    Lost,
    Header,
    Model,
    Object,
    #[default]
    #[serde(other)]
    Unknown,
}

impl Kind {
    /// Whether version 1 was first published without it. A program may have used such a type for
    /// something else, so a record that does not fit is skipped.
    pub fn is_addition(self) -> bool {
        matches!(self, Self::Path | Self::Value | Self::Total | Self::Lost)
    }

    /// Whether the record is something that happens, rather than a declaration.
    pub fn is_step(self) -> bool {
        !matches!(
            self,
            Self::Header | Self::Model | Self::Object | Self::Unknown
        )
    }
}

macro_rules! record {
    ($($field:ident: $type:ty,)*) => {
        /// The known fields of every type of record.
        #[derive(Debug, Default, Deserialize, Serialize)]
        #[serde(bound(deserialize = "'de: 'a"), expecting = "an object with a \"type\"")]
        pub(crate) struct Record<'a> {
            #[serde(rename = "type")]
            pub record_type: Kind,
            $(#[serde(skip_serializing_if = "Option::is_none")] pub $field: Option<$type>,)*
        }

        impl<'a> Record<'a> {
            /// Fails on a second value for one field, and on one of the wrong type.
            #[inline]
            pub(super) fn set(&mut self, field: &str, value: Token<'a>) -> Option<()> {
                match field {
                    $(stringify!($field) => value.put(&mut self.$field),)*
                    _ => Some(()),
                }
            }
        }
    };
}

record! {
    id: Id, t: Number, at: Number, process: Text<'a>, event: Text<'a>, cause: Id, via: Text<'a>,
    priority: Number, model: Text<'a>, block: Id, object: Text<'a>, file: Text<'a>, line: Id,
    how: Text<'a>, kind: Text<'a>, action: Text<'a>, request: Id, amount: Number, wants: Text<'a>,
    wait: Number, to: Text<'a>, item: Id, woken: Id, name: Text<'a>, value: Scalar<'a>,
    stream: Text<'a>, level: Text<'a>, message: Text<'a>, fields: serde_json::Value, on: Text<'a>,
    holders: Vec<Text<'a>>, deadlock: bool, reason: Text<'a>, records: Id, restated: Id,
    since: Number,
    // These were added to version 1, so a value of another type is ignored and not refused.
    after: Json, way: Json, region: Json, variable: Json, events: Json, totals: Json, weight: Json,
    mean: Json, squares: Json, min: Json, max: Json,
}

impl<'a> Record<'a> {
    #[inline]
    pub fn parse(line: &'a str) -> Result<Self, String> {
        let mut record = Self::default();
        match flat::parse(line, &mut record) {
            Some(()) => Ok(record),
            None => Self::parse_any(line),
        }
    }

    pub(super) fn parse_any(line: &'a str) -> Result<Self, String> {
        if !line.starts_with('{') {
            let start: String = line.chars().take(24).collect();
            return Err(format!("expected a JSON object, found {start:?}"));
        }
        check_depth(line)?;
        serde_json::from_str(line).or_else(|error| {
            #[derive(Deserialize)]
            struct Typed {
                r#type: Kind,
            }
            // Records of these types may use the same field names for values of other types.
            match serde_json::from_str(line) {
                Ok(Typed {
                    r#type: record_type @ (Kind::Unknown | Kind::Header | Kind::Model),
                }) => Ok(Self {
                    record_type,
                    ..Self::default()
                }),
                Ok(Typed { r#type }) if r#type.is_addition() => Ok(Self::default()),
                _ => Err(explain(&error) + advice(line, &error)),
            }
        })
    }

    /// Names a field that the record's type needs and the record lacks.
    pub fn missing(&self) -> Option<&'static str> {
        let id = ("id", self.id.is_some());
        let process = ("process", self.process.is_some());
        let event = ("event", self.event.is_some());
        let object = ("object", self.object.is_some());
        let action = ("action", self.action.is_some());
        let needs: &[_] = match self.record_type {
            Kind::Schedule => &[id, ("at", self.at.is_some()), process, event],
            Kind::Execute => &[id, process, event],
            Kind::Cancel => &[id],
            Kind::Wait | Kind::Exit | Kind::Stuck => &[process],
            Kind::Queue => &[object, action, ("request", self.request.is_some())],
            Kind::Item => &[object, action, ("item", self.item.is_some())],
            Kind::Level | Kind::Observe => &[
                ("name", self.name.is_some()),
                ("value", self.number().is_some()),
            ],
            Kind::Path => &[
                process,
                ("block", self.block.is_some() || self.region.is_some()),
            ],
            Kind::Value => &[process, ("name", self.name.is_some())],
            Kind::Total => &[
                ("name", self.name.is_some()),
                ("weight", real(&self.weight).is_some()),
            ],
            Kind::Lost => &[process],
            Kind::State | Kind::Trigger | Kind::Object => &[object],
            _ => &[],
        };
        let time = ("t", self.t.is_some() || !self.record_type.is_step());
        needs
            .iter()
            .chain([&time])
            .find(|(_, present)| !present)
            .map(|(name, _)| *name)
    }

    /// `value` as text.
    pub fn value_text(&self) -> Option<Cow<'_, str>> {
        Some(match self.value.as_ref()? {
            Scalar::Text(text) => Cow::Borrowed(&**text),
            Scalar::Whole(n) => n.to_string().into(),
            Scalar::Real(x) => x.to_string().into(),
        })
    }

    /// `value`, if it is a number.
    pub fn number(&self) -> Option<f64> {
        self.value.as_ref().and_then(Scalar::number)
    }
}

/// A JSON error without its line, which is always 1 within a record.
pub(crate) fn explain(error: &serde_json::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(" at line ") {
        Some(_) if error.is_eof() => "the line ends in the middle of a record".into(),
        Some((what, _)) => format!("{what} at column {}", error.column()),
        None => text,
    }
}

/// Python's `json` writes NaN and the infinities without quotes, which is not JSON.
fn advice(line: &str, error: &serde_json::Error) -> &'static str {
    let rest = line.get(error.column().saturating_sub(1)..).unwrap_or("");
    if error.is_syntax() && (rest.starts_with("NaN") || rest.starts_with("Infinity")) {
        r#"; write NaN and infinities as the strings "NaN", "Infinity" and "-Infinity""#
    } else {
        ""
    }
}

fn check_depth(line: &str) -> Result<(), String> {
    if memchr::memchr2_iter(b'{', b'[', line.as_bytes())
        .nth(MAX_DEPTH)
        .is_none()
    {
        return Ok(());
    }
    let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
    for byte in line.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string => depth += 1,
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_DEPTH {
            return Err(format!("the record is nested more than {MAX_DEPTH} deep"));
        }
    }
    Ok(())
}

/// An optional field's text, empty if absent.
pub(crate) fn text<'r>(field: &'r Option<Text<'_>>) -> &'r str {
    field.as_deref().unwrap_or_default()
}

/// An optional field that may be of any type, if it is a whole number.
pub(crate) fn whole(field: &Option<Json>) -> Option<u64> {
    field.as_ref()?.as_u64()
}

/// The same for any number.
pub(crate) fn real(field: &Option<Json>) -> Option<f64> {
    field.as_ref()?.as_f64()
}

/// A number or text, as the line has it.
#[derive(Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Scalar<'a> {
    Whole(u64),
    Real(f64),
    Text(Cow<'a, str>),
}

impl Scalar<'_> {
    fn number(&self) -> Option<f64> {
        match self {
            Self::Whole(n) => Some(*n as f64),
            Self::Real(x) => Some(*x),
            // JSON has no numbers for these.
            Self::Text(text) if matches!(&**text, "Infinity" | "-Infinity" | "NaN") => {
                text.parse().ok()
            }
            Self::Text(_) => None,
        }
    }

    fn unexpected<E: de::Error>(&self, expected: &str) -> E {
        let found = match self {
            Self::Whole(n) => Unexpected::Unsigned(*n),
            Self::Real(x) => Unexpected::Float(*x),
            Self::Text(text) => Unexpected::Str(text),
        };
        E::invalid_type(found, &expected)
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Scalar<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Any;
        impl<'de> Visitor<'de> for Any {
            type Value = Scalar<'de>;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number or a string")
            }
            fn visit_u64<E>(self, n: u64) -> Result<Self::Value, E> {
                Ok(Scalar::Whole(n))
            }
            fn visit_i64<E>(self, n: i64) -> Result<Self::Value, E> {
                Ok(Scalar::Real(n as f64))
            }
            fn visit_f64<E>(self, x: f64) -> Result<Self::Value, E> {
                Ok(Scalar::Real(x))
            }
            fn visit_bool<E>(self, yes: bool) -> Result<Self::Value, E> {
                Ok(Scalar::Text(yes.to_string().into()))
            }
            fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Self::Value, E> {
                Ok(Scalar::Text(text.into()))
            }
            fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
                Ok(Scalar::Text(text.to_owned().into()))
            }
            /// With its feature `arbitrary_precision`, which any crate of the build may turn on,
            /// `serde_json` presents a number that is not a 64-bit integer as a map.
            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
                let number = serde_json::Number::deserialize(MapAccessDeserializer::new(map))
                    .map_err(|_| de::Error::invalid_type(Unexpected::Map, &self))?;
                let real = number.as_f64().map(Scalar::Real);
                real.ok_or_else(|| de::Error::custom("number out of range"))
            }
        }
        deserializer.deserialize_any(Any)
    }
}

/// A name. A number is taken as its digits.
#[derive(Debug, Serialize)]
pub(crate) struct Text<'a>(Cow<'a, str>);

impl Deref for Text<'_> {
    type Target = str;
    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Text<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(match Scalar::deserialize(deserializer)? {
            Scalar::Text(text) => text,
            Scalar::Whole(n) => n.to_string().into(),
            Scalar::Real(x) => x.to_string().into(),
        }))
    }
}

/// A real number. Those that JSON lacks are the strings `Infinity`, `-Infinity` and `NaN`.
///
/// Inside a tagged enum, use this: a bare `f64` cannot be read there under `arbitrary_precision`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let scalar = Scalar::deserialize(deserializer)?;
        scalar
            .number()
            .map(Self)
            .ok_or_else(|| scalar.unexpected("a number"))
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            x if x.is_nan() => serializer.serialize_str("NaN"),
            x => serializer.serialize_f64(x),
        }
    }
}

/// A whole number from 0 up. Languages without integers may write `12.0`.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Id(pub u64);

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Scalar::deserialize(deserializer)? {
            Scalar::Whole(n) => Ok(Self(n)),
            Scalar::Real(x) if x as u64 as f64 == x => Ok(Self(x as u64)),
            other => Err(other.unexpected("a whole number from 0 up")),
        }
    }
}
