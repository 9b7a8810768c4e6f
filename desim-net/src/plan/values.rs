//! Checks and compiles the value of a single key.

use std::collections::BTreeMap;

use super::{Delay, MAX_COUNT, Model, Pool, Recurrence, Target};
use crate::error::{ensure, unknown};
use crate::expression::{self, Expr};
use crate::model::value::Source;
use crate::{Error, Value};

pub(super) fn required<'a, T>(path: &str, key: &str, value: &'a Option<T>) -> Result<&'a T, Error> {
    value
        .as_ref()
        .ok_or_else(|| Error::new(path, format!("`{key}` is missing")))
}

pub(super) fn count(path: &str, value: usize, least: usize) -> Result<usize, Error> {
    ensure(
        (least..=MAX_COUNT).contains(&value),
        path,
        format!("must be from {least} to {MAX_COUNT}"),
    )
    .map(|()| value)
}

pub(super) fn whole_number(path: &str, value: f64) -> Result<usize, Error> {
    let is_whole = value >= 0.0 && value.fract() == 0.0;
    ensure(is_whole, path, format!("{value} is no whole number from 0"))?;
    count(path, value as usize, 0)
}

pub(super) fn times(path: &str, times: Vec<f64>) -> Result<Vec<f64>, Error> {
    let mut last = 0.0;
    for (index, &time) in times.iter().enumerate() {
        if !(time >= last && time.is_finite()) {
            return Err(Error::new(
                path,
                format!(
                    "times must not fall or be negative, but number {} is {time}",
                    index + 1
                ),
            ));
        }
        last = time;
    }
    Ok(times)
}

impl Model {
    /// Each key draws from a stream of its own, so that scenarios share their random numbers.
    pub(super) fn stream(&mut self, path: &str) -> usize {
        self.streams.push(path.into());
        self.streams.len() - 1
    }

    pub(super) fn value(&mut self, path: &str, value: &Value) -> Result<Expr, Error> {
        self.expression(path, value, false)
    }

    fn expression(&mut self, path: &str, value: &Value, is_time: bool) -> Result<Expr, Error> {
        let stream = self.stream(path);
        let expression = match &value.0 {
            Source::Number(number) => Expr::Number(*number),
            Source::Code(code) => Expr::Code(code.clone(), stream),
            Source::Text(text) => expression::parse(text, &self.names, stream)
                .map_err(|message| Error::new(path, message))?,
        };
        ensure(
            expression.mean().is_none_or(f64::is_finite),
            path,
            "must be finite",
        )?;
        if expression.is_random() {
            (self.random_values).push((path.into(), expression.clone(), is_time));
        }
        Ok(expression)
    }

    pub(super) fn delay(&mut self, path: &str, value: &Value) -> Result<Delay, Error> {
        let (value, key) = (self.expression(path, value, true)?, path.into());
        let is_negative = value.mean().is_some_and(|mean| mean < 0.0);
        ensure(!is_negative, path, "a time cannot be negative")?;
        Ok(Delay { value, key })
    }

    pub(super) fn required_delay(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<Value>,
    ) -> Result<Delay, Error> {
        self.delay(&format!("{path}.{key}"), required(path, key, value)?)
    }

    /// Compiles an optional key of the table at `path`, as a [`Self::value`] or a [`Self::delay`].
    pub(super) fn optional<T>(
        &mut self,
        path: &str,
        key: &str,
        value: &Option<Value>,
        compile: fn(&mut Self, &str, &Value) -> Result<T, Error>,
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

    pub(super) fn assignments(
        &mut self,
        path: &str,
        set: &BTreeMap<String, Value>,
    ) -> Result<Vec<(Target, Expr)>, Error> {
        let mut all = Vec::new();
        for (name, value) in set {
            let path = format!("{path}.set.{name}");
            let key = |pool: &Pool| {
                format!(
                    "{}.{}",
                    pool.name,
                    pool.owner.map_or("capacity", |_| "servers")
                )
            };
            let target = (self.names.variables.get(name).map(Target::Variable))
                .or(self
                    .names
                    .attributes
                    .get(name)
                    .filter(|_| path.starts_with("nodes"))
                    .map(Target::Attribute))
                .or_else(|| {
                    self.pools
                        .iter()
                        .position(|pool| key(pool) == *name)
                        .map(Target::Capacity)
                });
            let Some(target) = target else {
                let known = self
                    .pools
                    .iter()
                    .map(key)
                    .chain(self.names.variables.all.clone());
                return Err(Error::new(
                    &path,
                    unknown("variable or capacity", name, known),
                ));
            };
            let value = self.value(&path, value)?;
            if let Target::Capacity(pool) = target {
                let most = match value {
                    Expr::Number(units) => whole_number(&path, units)?,
                    _ => MAX_COUNT,
                };
                let pool = &mut self.pools[pool];
                pool.most_set = pool.most_set.max(Some(most));
            }
            all.push((target, value));
        }
        Ok(all)
    }

    /// For a recurrence that has no maximum.
    pub(super) fn note_recurrence(
        &mut self,
        path: &str,
        recurrence: &Recurrence,
    ) -> Result<(), Error> {
        self.is_endless |= match recurrence {
            Recurrence::Gaps { gap, .. } => {
                ensure(
                    gap.value.mean() != Some(0.0),
                    path,
                    "it recurs for ever at one instant; give a time above 0",
                )?;
                true
            }
            Recurrence::Rate(rate, _) => rate.period.is_some() || rate.last_value() > 0.0,
            Recurrence::Times(_) => false,
        };
        Ok(())
    }
}
