//! Tests a condition such as `urgency == High and now > 100` at a step.
//!
//! The page parses the text, in `web/viewer/condition.js`, and sends the tree. A self-contained page
//! evaluates it by the same rules in `web/viewer/evaluate.js`.

use serde::Deserialize;

use crate::trace::index::{NONE, Step};
use crate::trace::record::Kind;
use crate::{Error, Trace};

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Term {
    /// A number or any other value, as `Debug` would show it.
    Text(String),
    /// `now`, a variable, a field of one, or a figure.
    Name(String),
    /// An operator and its operands.
    Apply(String, Vec<Term>),
}

#[derive(PartialEq)]
enum Value {
    Number(f64),
    Text(String),
}

impl Value {
    fn of(text: &str) -> Self {
        let quoted = |mark| text.strip_prefix(mark)?.strip_suffix(mark);
        let text = quoted('"').or_else(|| quoted('\'')).unwrap_or(text);
        let is_numeric = text
            .trim_start_matches('-')
            .starts_with(|c: char| c.is_ascii_digit() || c == '.');
        match (text, text.parse()) {
            ("true" | "false", _) => (text == "true").into(),
            ("inf" | "-inf", Ok(number)) => Self::Number(number),
            (_, Ok(number)) if is_numeric => Self::Number(number),
            _ => Self::Text(text.into()),
        }
    }

    fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Text(_) => None,
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
        }
    }
}

impl From<bool> for Value {
    fn from(is_true: bool) -> Self {
        Self::Number(is_true.into())
    }
}

impl Term {
    /// Whether the truth can change at this step: an event begins, or something named gets a value.
    pub fn is_affected_by(&self, trace: &Trace, step: &Step) -> bool {
        match step.kind {
            Kind::Execute => true,
            Kind::Value => self.mentions(trace.index.variables.names.name(step.subject)),
            Kind::Level | Kind::Observe => self.mentions(trace.index.figures.name(step.subject)),
            _ => false,
        }
    }

    fn mentions(&self, wanted: &str) -> bool {
        match self {
            Self::Text(_) => false,
            Self::Name(name) => (name.strip_prefix(wanted))
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.')),
            Self::Apply(_, operands) => operands.iter().any(|operand| operand.mentions(wanted)),
        }
    }

    pub fn holds(&self, trace: &Trace, at: u32) -> Result<bool, Error> {
        Ok(self.truth(trace, at)? == Some(true))
    }

    fn truth(&self, trace: &Trace, at: u32) -> Result<Option<bool>, Error> {
        Ok(self
            .value(trace, at)?
            .and_then(|value| Some(value.number()? != 0.0)))
    }

    /// `None` where it depends on something that has no value at this step.
    fn value(&self, trace: &Trace, at: u32) -> Result<Option<Value>, Error> {
        let (operator, operands) = match self {
            Self::Text(text) => return Ok(Some(Value::of(text))),
            Self::Name(name) => return look_up(trace, name, at),
            Self::Apply(operator, operands) => (operator.as_str(), &operands[..]),
        };
        Ok(match (operator, operands) {
            ("not", [only]) => only.truth(trace, at)?.map(|is_true| (!is_true).into()),
            ("and" | "or", [left, right]) => {
                let (decisive, left) = (Some(operator == "or"), left.truth(trace, at)?);
                let right = if left == decisive {
                    left
                } else {
                    right.truth(trace, at)?
                };
                right
                    .filter(|_| left.is_some() || right == decisive)
                    .map(Value::from)
            }
            (_, [left, right]) => match left.value(trace, at)? {
                Some(left) => {
                    (right.value(trace, at)?).and_then(|right| apply(operator, &left, &right))
                }
                None => None,
            },
            _ => None,
        })
    }
}

fn apply(operator: &str, left: &Value, right: &Value) -> Option<Value> {
    let numbers = left.number().zip(right.number());
    Some(match (operator, numbers) {
        ("==", _) => (left == right).into(),
        ("!=", _) => (left != right).into(),
        ("contains", _) => left.text().contains(&right.text()).into(),
        ("<", Some((a, b))) => (a < b).into(),
        ("<=", Some((a, b))) => (a <= b).into(),
        (">", Some((a, b))) => (a > b).into(),
        (">=", Some((a, b))) => (a >= b).into(),
        ("+", Some((a, b))) => Value::Number(a + b),
        ("-", Some((a, b))) => Value::Number(a - b),
        ("*", Some((a, b))) => Value::Number(a * b),
        ("/", Some((a, b))) => Value::Number(a / b),
        ("%", Some((a, b))) => Value::Number(a % b),
        _ => return None,
    })
}

fn look_up(trace: &Trace, name: &str, at: u32) -> Result<Option<Value>, Error> {
    let (index, step) = (&trace.index, &trace.index.steps[at as usize]);
    if name == "now" {
        return Ok(Some(Value::Number(step.t)));
    }
    let process = match step.process {
        NONE => index.get(step.cause).map_or(NONE, |cause| cause.process),
        own => own,
    };
    let figure = index
        .figures
        .find(name)
        .map(|id| &index.figures.all[id as usize]);
    let ends = name
        .rmatch_indices('.')
        .map(|(end, _)| end)
        .filter(|_| figure.is_none());
    for end in [name.len()].into_iter().chain(ends) {
        let variable = index.variables.names.find(&name[..end]);
        let Some(set) = variable.and_then(|variable| index.variable_at(process, variable, at))
        else {
            continue;
        };
        let value = trace.with_record(set, |_, record| {
            let whole = record.value_text()?;
            name[end..]
                .split('.')
                .skip(1)
                .try_fold(&*whole, field)
                .map(Value::of)
        })?;
        // A variable that holds a level shows only its name, and the figure has the number.
        if figure.is_none() || value.as_ref().is_some_and(|value| value.number().is_some()) {
            return Ok(value);
        }
    }
    let steps = figure.map_or(&[][..], |figure| &figure.steps);
    let latest = steps[..steps.partition_point(|&step| step <= at)].last();
    Ok(latest.map(|&step| Value::Number(index.steps[step as usize].value())))
}

/// A field in the `Debug` text of a struct, or by its number in that of a tuple.
fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let (mut parts, mut start) = (Vec::new(), text.find(['{', '(', '['])? + 1);
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    for (at, c) in text.char_indices().skip_while({
        let first = start;
        move |&(at, _)| at < first
    }) {
        match (c, quote) {
            _ if std::mem::take(&mut is_escaped) => {}
            ('\\', Some(_)) => is_escaped = true,
            (_, Some(mark)) => quote = (c != mark).then_some(mark),
            ('"' | '\'', None) => quote = Some(c),
            ('{' | '(' | '[', None) => depth += 1,
            ('}' | ')' | ']', None) if depth > 0 => depth -= 1,
            (',' | '}' | ')' | ']', None) if depth == 0 => {
                parts.push(text[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    match name.parse::<usize>() {
        Ok(position) => parts.get(position).copied(),
        Err(_) => parts
            .iter()
            .find_map(|part| part.strip_prefix(name)?.strip_prefix(": ")),
    }
}

#[cfg(test)]
mod tests {
    use super::field;

    #[test]
    fn a_field_is_found_past_nested_values_and_text_but_not_in_a_cut_value() {
        let text = r#"P { note: "a, age: 1 }", at: (3, ')'), age: 40, cut: [1, 2…"#;
        assert_eq!(field(text, "age"), Some("40"));
        assert_eq!(field(text, "at").and_then(|at| field(at, "1")), Some("')'"));
        assert_eq!([field(text, "cut"), field(text, "ag")], [None, None]);
    }
}
