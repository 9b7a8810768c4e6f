//! Numbers and text, as reports and traces print them.

pub(crate) mod buffer;

/// Four significant digits, and all of a whole number.
pub(crate) fn brief(value: f64) -> String {
    let size = value.abs();
    if value.is_nan() {
        "-".into()
    } else if size != 0.0 && !(1e-4..1e15).contains(&size) {
        format!("{value:.3e}")
    } else if value.fract() == 0.0 {
        format!("{value}")
    } else {
        let places = (3.0 - size.log10().floor()).max(0.0) as usize;
        format!("{value:.places$}")
    }
}

/// Text as a JSON string. Written here, so that a model's build does not wait for a JSON library.
pub(crate) fn json_string(text: &str) -> String {
    let mut json = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => json.extend(['\\', c]),
            '\0'..' ' => json += &format!("\\u{:04x}", c as u32),
            _ => json.push(c),
        }
    }
    json + "\""
}
