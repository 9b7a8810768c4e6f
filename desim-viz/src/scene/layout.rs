//! The layout file, as `docs/scene.md` defines it.
//!
//! Each value is checked while it is parsed, so that a refusal has the line of the value.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::marker::PhantomData;
use std::path::Path;

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::printable::Printable;
use crate::trace::record::Number;

const MAX_BYTES: u64 = 16 << 20;

/// Those of `web/scene/icons.js`.
const ICONS: &str =
    "circle square diamond triangle hexagon person car truck box gear bed cross wrench drop";

#[derive(Debug, Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a layout, with a format and a version"
)]
pub(super) struct Layout {
    format: Checked<Format>,
    version: Version,
    #[serde(default)]
    places: BTreeMap<String, PlaceLook>,
    #[serde(default)]
    types: BTreeMap<String, TypeLook>,
    #[serde(skip_serializing_if = "Option::is_none")]
    floor: Option<Floor>,
    #[serde(skip_serializing_if = "Option::is_none")]
    colour_by: Option<String>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an object with `at`, `label` or `icon`"
)]
struct PlaceLook {
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<[Length; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    icon: Option<Checked<Icon>>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an object with `icon` or `colour`")]
struct TypeLook {
    #[serde(skip_serializing_if = "Option::is_none")]
    icon: Option<Checked<Icon>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    colour: Option<Checked<Colour>>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    expecting = "an object with `image`, `at` and `size`"
)]
struct Floor {
    image: Checked<Image>,
    at: [Length; 2],
    size: [Length; 2],
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(try_from = "Number")]
struct Version(u32);

impl TryFrom<Number> for Version {
    type Error = String;

    fn try_from(Number(version): Number) -> Result<Self, String> {
        (version == 1.0)
            .then_some(Self(1))
            .ok_or_else(|| format!("the version is {version}; this desim reads version 1"))
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(try_from = "Number")]
struct Length(f64);

impl TryFrom<Number> for Length {
    type Error = &'static str;

    fn try_from(Number(length): Number) -> Result<Self, Self::Error> {
        (length.abs() <= 1e6)
            .then_some(Self(length))
            .ok_or("a position or a size must be within 1,000,000 of 0")
    }
}

/// A kind of text that not every string is.
trait Rule {
    fn check(text: &str) -> Result<(), String>;
}

#[derive(Debug)]
enum Format {}
#[derive(Debug)]
enum Icon {}
#[derive(Debug)]
enum Colour {}
#[derive(Debug)]
enum Image {}

fn ensure(holds: bool, message: impl Into<String>) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| message.into())
}

impl Rule for Format {
    fn check(text: &str) -> Result<(), String> {
        ensure(text == "desim-scene", r#"the format must be "desim-scene""#)
    }
}

impl Rule for Icon {
    fn check(text: &str) -> Result<(), String> {
        if text.starts_with("data:") {
            return Image::check(text);
        }
        let is_emoji = (1..=16).contains(&text.chars().count()) && !text.is_ascii();
        ensure(
            is_emoji || ICONS.split(' ').any(|name| name == text),
            format!(
                "an icon is an emoji, an image, or one of {}",
                ICONS.replace(' ', ", ")
            ),
        )
    }
}

impl Rule for Colour {
    fn check(text: &str) -> Result<(), String> {
        let digits = text.strip_prefix('#').unwrap_or_default();
        ensure(
            digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()),
            "write a colour like #1660c9",
        )
    }
}

/// Only bitmaps, and only inside the file: an SVG can hold scripts, and an address could be anything.
impl Rule for Image {
    fn check(text: &str) -> Result<(), String> {
        let parts = text
            .strip_prefix("data:image/")
            .and_then(|rest| rest.split_once(";base64,"));
        let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
        ensure(
            parts.is_some_and(|(kind, data)| {
                ["png", "jpeg", "webp", "gif"].contains(&kind) && data.bytes().all(is_base64)
            }),
            "an image is a PNG, JPEG, WebP or GIF in the form data:image/png;base64,…",
        )
    }
}

/// Text that has passed a rule.
#[derive(Debug, Serialize)]
#[serde(transparent, bound = "")]
struct Checked<R>(String, #[serde(skip)] PhantomData<R>);

impl<'de, R: Rule> Deserialize<'de> for Checked<R> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Text<R>(PhantomData<R>);
        impl<R: Rule> Visitor<'_> for Text<R> {
            type Value = Checked<R>;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a string")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
                R::check(text).map_err(E::custom)?;
                Ok(Checked(text.into(), PhantomData))
            }
        }
        input.deserialize_str(Text(PhantomData))
    }
}

impl Layout {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(Error::io(&name))?;
        if file
            .metadata()
            .is_ok_and(|metadata| metadata.len() > MAX_BYTES)
        {
            return Err(Error::Refused(format!(
                "{name} is over {} MiB; use a smaller floor plan",
                MAX_BYTES >> 20
            )));
        }
        let text = desim_core::text::decode(file.take(MAX_BYTES)).map_err(Error::io(&name))?;
        serde_json::from_str(&text).map_err(|error| {
            let message = error.to_string();
            let message = message
                .rsplit_once(" at line ")
                .map_or(&*message, |parts| parts.0);
            Error::Format {
                name,
                line: error.line().max(1) as u64,
                message: Printable(message).to_string(),
            }
        })
    }
}
