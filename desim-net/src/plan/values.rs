//! Checks and compiles the value of a single key.

use std::collections::BTreeMap;

use desim_core::Steps;
use desim_core::expression::{Expression, Meaning, Scope};

use super::names::Term;
use super::{Formula, MAX_COUNT, Model, PoolPlan, Recurrence, Target};
use crate::error::{ensure, unknown};
use crate::model::value::{Count, Source};
use crate::{Error, Timetable, Value};

pub(super) fn required<'a, T>(path: &str, key: &str, value: &'a Option<T>) -> Result<&'a T, Error> {
    (value.as_ref()).ok_or_else(|| Error::new(path, format!("`{key}` is missing")))
}

pub(super) fn count(path: &str, value: usize, least: usize) -> Result<usize, Error> {
    let message = format!("must be from {least} to {MAX_COUNT}");
    ensure((least..=MAX_COUNT).contains(&value), path, message).map(|()| value)
}

fn natural(path: &str, value: f64) -> Result<usize, Error> {
    let is_whole = value >= 0.0 && value.fract() == 0.0;
    let message = format!("must be a whole number from 0, but is {value}");
    ensure(is_whole, path, message).map(|()| value as usize)
}

pub(super) fn whole_number(path: &str, value: f64) -> Result<usize, Error> {
    count(path, natural(path, value)?, 0)
}

pub(super) fn times(path: &str, times: Vec<f64>) -> Result<Vec<f64>, Error> {
    let mut last = 0.0;
    for (&time, number) in times.iter().zip(1..) {
        if !(time >= last && time.is_finite()) {
            let message =
                format!("times must not fall or be negative, but number {number} is {time}");
            return Err(Error::new(path, message));
        }
        last = time;
    }
    Ok(times)
}

pub(super) fn timetable(path: &str, timetable: &Timetable) -> Result<Steps, Error> {
    let Timetable { steps, every } = timetable;
    let steps = required(path, "steps", steps)?;
    ensure(!steps.is_empty(), path, "give at least one step")?;
    let is_valid = |step: &(f64, f64)| (0.0..f64::MAX).contains(&step.1);
    ensure(steps.iter().all(is_valid), path, "a value is negative")?;
    Steps::new(steps.clone(), *every).map_err(|error| Error::new(path, error))
}

/// The scope of the expression at `path`.
struct KeyScope<'a> {
    model: &'a mut Model,
    path: &'a str,
}

impl Scope for KeyScope<'_> {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        let term = self.model.names.term(name)?;
        Ok(self.model.meaning_of(term))
    }

    fn meaning_of_is(&mut self, name: &str) -> Result<Meaning, String> {
        let object_type = self.model.names.types.find(name)?;
        Ok(self.model.meaning_of(Term::Is(object_type)))
    }

    fn warn(&mut self, message: String) {
        self.model.warnings.push(Error::new(self.path, message));
    }
}

impl Model {
    /// Each key draws from a stream of its own, so that scenarios share their random numbers.
    pub(super) fn stream(&mut self, path: &str) -> usize {
        self.streams.push(path.into());
        self.streams.len() - 1
    }

    fn meaning_of(&mut self, term: Term) -> Meaning {
        if let Term::Constant(number) = term {
            return Meaning::Constant(number);
        }
        self.terms.push(term);
        Meaning::Variable(self.terms.len() - 1)
    }

    fn parse(&mut self, path: &str, text: &str) -> Result<Expression, Error> {
        // A category needs no quotes where it is the whole value.
        if let Some(number) = self.names.constant(text) {
            return Ok(Meaning::Constant(number).into());
        }
        Expression::parse(text, &mut KeyScope { model: self, path }).map_err(|error| {
            let message = match self.names.quoted_form(text) {
                Some(form) => format!("put a name that is not one word in quotes, as in {form}"),
                None => error.to_string(),
            };
            Error::new(path, message)
        })
    }

    pub(super) fn value(&mut self, path: &str, value: &Value) -> Result<Formula, Error> {
        let (expression, text) = match &value.0 {
            Source::Number(number) => (Meaning::Constant(*number).into(), number.to_string()),
            Source::Code(code) => (
                self.meaning_of(Term::Code(code.clone())).into(),
                "a closure".into(),
            ),
            Source::Text(text) => (self.parse(path, text)?, text.chars().take(100).collect()),
        };
        ensure(
            expression.mean().is_none_or(f64::is_finite),
            path,
            "must be finite",
        )?;
        Ok(Formula {
            expression,
            stream: self.stream(path),
            text,
        })
    }

    pub(super) fn attribute_value(
        &mut self,
        path: &str,
        attribute: usize,
        value: &Value,
    ) -> Result<Formula, Error> {
        let formula = self.value(path, value)?;
        if let Some(number) = formula.expression.as_constant() {
            let checked = self.names.check_category(attribute, number);
            checked.map_err(|message| Error::new(path, message))?;
        }
        Ok(formula)
    }

    pub(super) fn delay(&mut self, path: &str, value: &Value) -> Result<Formula, Error> {
        let formula = self.value(path, value)?;
        let is_negative = formula.mean().is_some_and(|mean| mean < 0.0);
        ensure(!is_negative, path, "a time cannot be negative")?;
        Ok(formula)
    }

    pub(super) fn required_delay(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<Value>,
    ) -> Result<Formula, Error> {
        self.delay(&format!("{path}.{key}"), required(path, key, value)?)
    }

    /// A number of servers, units or places.
    pub(super) fn fixed_count(&mut self, path: &str, count: &Count) -> Result<usize, Error> {
        let number = self.value(path, &count.0)?.expression.as_constant();
        let message = "this is fixed before the run, so it can use only numbers and parameters";
        natural(path, number.ok_or_else(|| Error::new(path, message))?)
    }

    /// Compiles an optional key of the table at `path`.
    pub(super) fn optional<V, T>(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<V>,
        compile: fn(&mut Self, &str, &V) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let compile = |value| compile(self, &format!("{path}.{key}"), value);
        value.as_ref().map(compile).transpose()
    }

    pub(super) fn gaps(
        &mut self,
        path: &str,
        key: &str,
        gap: &Value,
        first: &Option<Value>,
    ) -> Result<Recurrence, Error> {
        let at_once = Value::from(0.0);
        Ok(Recurrence::Gaps {
            first: self.delay(&format!("{path}.first"), first.as_ref().unwrap_or(&at_once))?,
            gap: self.delay(&format!("{path}.{key}"), gap)?,
        })
    }

    /// `has_object` says whether attributes can be set too.
    pub(super) fn assignments(
        &mut self,
        path: &str,
        set: &BTreeMap<String, Value>,
        has_object: bool,
    ) -> Result<Vec<(Target, Formula)>, Error> {
        let mut all = Vec::new();
        for (name, value) in set {
            let path = format!("{path}.set.{name}");
            let target = self
                .target(name, has_object)
                .map_err(|message| Error::new(&path, message))?;
            let formula = match target {
                Target::Attribute(attribute) => self.attribute_value(&path, attribute, value)?,
                _ => self.value(&path, value)?,
            };
            if let Target::Capacity(pool) = target {
                let units = formula.expression.as_constant();
                let most = units.map_or(Ok(MAX_COUNT), |units| whole_number(&path, units))?;
                let pool = &mut self.pools[pool];
                pool.most_set = pool.most_set.max(Some(most));
            }
            all.push((target, formula));
        }
        Ok(all)
    }

    fn target(&self, name: &str, has_object: bool) -> Result<Target, String> {
        let key = |pool: &PoolPlan| {
            let (_, name) = pool.path.split_once('.').unwrap_or_default();
            format!("{name}.{}", pool.owner.map_or("capacity", |_| "servers"))
        };
        let attribute = self.names.attributes.get(name).filter(|_| has_object);
        (self.names.variables.get(name).map(Target::Variable))
            .or(attribute.map(Target::Attribute))
            .or_else(|| {
                self.pools
                    .iter()
                    .position(|pool| key(pool) == name)
                    .map(Target::Capacity)
            })
            .ok_or_else(|| {
                let known = self
                    .pools
                    .iter()
                    .map(key)
                    .chain(self.names.variables.keys.clone());
                unknown("variable or capacity", name, known)
            })
    }

    /// For a recurrence that has no maximum.
    pub(super) fn note_recurrence(
        &mut self,
        path: &str,
        recurrence: &Recurrence,
    ) -> Result<(), Error> {
        self.is_endless |= match recurrence {
            Recurrence::Gaps { gap, .. } => {
                let message = "it recurs for ever at one instant; give a time above 0";
                ensure(gap.mean() != Some(0.0), path, message)?;
                true
            }
            Recurrence::Rate(rate, _) => rate.period().is_some() || rate.mean() > 0.0,
            Recurrence::Times(_) => false,
        };
        Ok(())
    }
}
