//! Checks and compiles the value of a single key.

use std::collections::BTreeMap;
use std::sync::Arc;

use desim_core::expression::{Expression, Meaning, Scope};
use desim_core::observations::{Options, Recording};
use desim_core::random::AnyDistribution;
use desim_core::time::{TimeError, TimeScale};

use super::names::Term;
use super::records::position;
use super::{Formula, MAX_COUNT, Model, PoolPlan, Recurrence, Target};
use crate::error::{ensure, unknown};
use crate::model::value::{Amount, Count, Source};
use crate::{Error, Value};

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

/// A number that can have a unit, but no names.
pub(super) fn plain_constant(path: &str, amount: &Amount, scale: &TimeScale) -> Result<f64, Error> {
    let mut model = Model {
        scale: scale.clone(),
        ..Model::default()
    };
    match amount.0.0 {
        Source::Number(number) => Ok(number),
        _ => model.constant(path, amount),
    }
}

/// The scope of the expression at `path`.
struct KeyScope<'a> {
    model: &'a mut Model,
    path: &'a str,
    has_clock_time: bool,
}

impl Scope for KeyScope<'_> {
    fn meaning(&mut self, name: &str) -> Result<Meaning, String> {
        let term = self.model.names.term(name)?;
        if matches!(term, Term::TimeOfDay | Term::Weekday) && self.model.scale.unit().is_none() {
            return Err(self.needs_unit(name));
        }
        Ok(self.model.meaning_of(term))
    }

    fn meaning_of_is(&mut self, name: &str) -> Result<Meaning, String> {
        let object_type = self.model.names.types.find(name)?;
        Ok(self.model.meaning_of(Term::Is(object_type)))
    }

    fn warn(&mut self, message: String) {
        self.model.warnings.push(Error::new(self.path, message));
    }

    fn time_scale(&self) -> TimeScale {
        self.model.scale.clone()
    }

    fn allows_clock_times(&mut self) -> bool {
        self.has_clock_time = true;
        true
    }

    fn distribution_from_file(
        &mut self,
        family: &'static str,
        arguments: Vec<(String, String)>,
    ) -> Result<AnyDistribution, String> {
        let Model {
            scale, data, names, ..
        } = &mut *self.model;
        let recording = Recording::new(family, arguments, Options::default().in_scale(scale))?;
        let category = |word: &str| {
            let mut lists = names.categories().iter();
            let number = lists.find_map(|list| position(list.iter().map(String::as_str), word));
            number
                .map(|number| number as f64)
                .ok_or_else(|| unknown("category", word, names.categories().concat()))
        };
        let (file, inputs) = (
            data.locate(&recording.file),
            (&recording, names.categories()),
        );
        let read = data.read(self.path, &file, &recording.options, inputs, |table| {
            recording.distribution(table, &category)
        });
        read.map_err(|error| error.message)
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
        let mut scope = KeyScope {
            model: self,
            path,
            has_clock_time: false,
        };
        let (parsed, has_clock_time) = (Expression::parse(text, &mut scope), scope.has_clock_time);
        let expression = parsed.map_err(|error| {
            let message = match self
                .names
                .quoted_form(text)
                .filter(|_| !text.contains("file"))
            {
                Some(form) => format!("put a name that is not one word in quotes, as in {form}"),
                None => error.to_string(),
            };
            Error::new(path, message)
        })?;
        if has_clock_time {
            self.check_clock_time(path, &expression)?;
        }
        Ok(expression)
    }

    /// `17:00` in an expression is the time since midnight, which is clear only beside another such time.
    fn check_clock_time(&self, path: &str, expression: &Expression) -> Result<(), Error> {
        let reads = |test: fn(&Term) -> bool| {
            expression
                .variables()
                .iter()
                .any(|&index| test(&self.terms[index]))
        };
        if reads(|term| matches!(term, Term::TimeOfDay)) {
            Ok(())
        } else if reads(|term| matches!(term, Term::Now)) {
            let message = "`now` counts from the `start`, which is not at midnight; compare a clock time with `time_of_day`";
            ensure(self.scale.time_of_day(0.0) == Some(0.0), path, message)
        } else {
            let message = "a span such as `1:30` could be hours and minutes, or minutes and seconds; write the units, as in `1 h 30 min`";
            Err(Error::new(path, message))
        }
    }

    /// A number that is fixed before the run.
    pub(super) fn constant(&mut self, path: &str, amount: &Amount) -> Result<f64, Error> {
        if let Source::Number(number) = amount.0.0 {
            return Ok(number);
        }
        self.fixed(path, &amount.0)
    }

    pub(super) fn fixed(&mut self, path: &str, value: &Value) -> Result<f64, Error> {
        let message = "this is fixed before the run, so it can use only numbers and parameters";
        (self.value(path, value)?.expression.as_constant()).ok_or_else(|| Error::new(path, message))
    }

    /// The time that a value stands for, if it is a clock time, a day of the week or a date.
    fn by_the_clock(&self, path: &str, value: &Value) -> Result<Option<f64>, Error> {
        let text = match &value.0 {
            // Spans are left to expressions, in which a parameter may be called `h` or `d`.
            Source::Text(text) if text.contains(':') || self.scale.parse_span(text).is_err() => {
                text
            }
            _ => return Ok(None),
        };
        match self.scale.parse_time(text) {
            _ if self.names.term(text.trim()).is_ok() => Ok(None),
            Ok(time) => Ok(Some(time)),
            Err(error @ (TimeError::NotADate(_) | TimeError::NeedsStart(_))) => {
                Err(Error::new(path, error))
            }
            Err(error @ TimeError::NeedsUnit(_)) if text.contains(':') => {
                Err(Error::new(path, error))
            }
            Err(_) => Ok(None),
        }
    }

    /// A point in time that is fixed before the run.
    pub(super) fn instant(&mut self, path: &str, amount: &Amount) -> Result<f64, Error> {
        (self.by_the_clock(path, &amount.0)?).map_or_else(|| self.constant(path, amount), Ok)
    }

    /// A list of points in time, which must be in order.
    pub(super) fn times(&mut self, path: &str, list: &[Amount]) -> Result<Arc<[f64]>, Error> {
        let mut times = Vec::with_capacity(list.len());
        for amount in list {
            let time = match amount.0.0 {
                Source::Number(number) => number,
                _ => self.instant(&format!("{path}.{}", times.len()), amount)?,
            };
            if !(time >= times.last().copied().unwrap_or(0.0) && time.is_finite()) {
                let (number, time) = (
                    times.len() + 1,
                    amount.text().map_or(time.to_string(), String::from),
                );
                let message =
                    format!("times must not fall or be negative, but number {number} is {time}");
                return Err(Error::new(path, message));
            }
            times.push(time);
        }
        Ok(times.into())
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
        natural(path, self.fixed(path, &count.0)?)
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
        let (first_path, first) = (format!("{path}.first"), first.clone().unwrap_or(0.0.into()));
        let first = self
            .by_the_clock(&first_path, &first)?
            .map_or(first, Value::from);
        Ok(Recurrence::Gaps {
            first: self.delay(&first_path, &first)?,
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
