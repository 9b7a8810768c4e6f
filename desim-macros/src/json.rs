//! Writes the JSON of a description.
//!
//! A macro's dependencies are built a second time, for the compiler, and everything else waits for
//! them. `serde_json` would add five crates to that.

/// A value that can be written as JSON.
pub trait ToJson {
    /// `None` for a value that is left out of its object.
    fn to_json(&self) -> Option<String>;
}

/// Text that is JSON already.
pub struct Json(pub String);

pub fn object(members: &[(&str, &dyn ToJson)]) -> Json {
    let members = members.iter();
    let members =
        members.filter_map(|(key, value)| Some(format!("\"{key}\":{}", value.to_json()?)));
    Json(format!("{{{}}}", Vec::from_iter(members).join(",")))
}

pub fn array(items: impl IntoIterator<Item = impl ToJson>) -> Json {
    let items = items.into_iter().filter_map(|item| item.to_json());
    Json(format!("[{}]", Vec::from_iter(items).join(",")))
}

impl ToJson for Json {
    fn to_json(&self) -> Option<String> {
        Some(self.0.clone())
    }
}

impl ToJson for usize {
    fn to_json(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl ToJson for bool {
    fn to_json(&self) -> Option<String> {
        Some(self.to_string())
    }
}

impl<T: ToJson> ToJson for Option<T> {
    fn to_json(&self) -> Option<String> {
        self.as_ref()?.to_json()
    }
}

impl ToJson for String {
    fn to_json(&self) -> Option<String> {
        self.as_str().to_json()
    }
}

impl ToJson for &str {
    fn to_json(&self) -> Option<String> {
        let mut quoted = String::from('"');
        for character in self.chars() {
            match character {
                '"' | '\\' => quoted.extend(['\\', character]),
                '\n' => quoted += "\\n",
                '\0'..' ' => quoted += &format!("\\u{:04x}", u32::from(character)),
                _ => quoted.push(character),
            }
        }
        Some(quoted + "\"")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_escaped_and_absent_members_are_left_out() {
        let json = object(&[
            ("text", &"\"a\\b\"\r\n\té"),
            ("absent", &None::<String>),
            ("numbers", &array([1, 2])),
        ]);
        let expected = r#"{"text":"\"a\\b\"\u000d\n\u0009é","numbers":[1,2]}"#;
        assert_eq!(json.0, expected);
    }
}
