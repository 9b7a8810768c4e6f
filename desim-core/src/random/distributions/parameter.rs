//! Checks on parameters, and the error they give.

use std::fmt;

/// A parameter outside its range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterError {
    /// What the parameter belongs to, such as `gamma`.
    pub owner: &'static str,
    /// The parameter's name, such as `shape`.
    pub parameter: &'static str,
    /// The value that was refused.
    pub value: f64,
    /// What it must be, such as `positive and finite`.
    pub expected: &'static str,
}

impl ParameterError {
    #[cold]
    #[track_caller]
    pub(in crate::random) fn raise(self) -> ! {
        panic!("{self}")
    }
}

impl fmt::Display for ParameterError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (owner, name, expected) = (self.owner, self.parameter, self.expected);
        write!(
            f,
            "{owner}: `{name}` must be {expected}, not {}",
            Exact(self.value)
        )
    }
}

impl std::error::Error for ParameterError {}

/// Shows a number so that it reads back the same, with an exponent if it is very large or small.
pub(super) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// Checks the parameters of the named owner.
#[derive(Clone, Copy)]
pub(in crate::random) struct Check(pub &'static str);

type Checked = Result<f64, ParameterError>;

impl Check {
    #[inline]
    pub fn that(
        self,
        holds: bool,
        parameter: &'static str,
        value: f64,
        expected: &'static str,
    ) -> Checked {
        if holds {
            return Ok(value);
        }
        Err(ParameterError {
            owner: self.0,
            parameter,
            value,
            expected,
        })
    }

    #[inline]
    pub fn finite(self, name: &'static str, value: f64) -> Checked {
        self.that(value.is_finite(), name, value, "a finite number")
    }

    /// Subnormal numbers are refused too, because their reciprocals overflow.
    #[inline]
    pub fn positive(self, name: &'static str, value: f64) -> Checked {
        let holds = (f64::MIN_POSITIVE..=f64::MAX).contains(&value);
        self.that(holds, name, value, "positive and finite")
    }

    #[inline]
    pub fn non_negative(self, name: &'static str, value: f64) -> Checked {
        let holds = (0.0..=f64::MAX).contains(&value);
        self.that(holds, name, value, "finite and not negative")
    }

    /// A parameter of the special functions, within the range where they are dependable.
    #[inline]
    pub fn shape(self, name: &'static str, value: f64) -> Checked {
        self.positive(name, value)?;
        self.that(
            (1e-8..=1e12).contains(&value),
            name,
            value,
            "from 1e-8 to 1e12",
        )
    }

    /// A mean count or a noncentrality: like a shape, but it may be 0.
    #[inline]
    pub fn amount(self, name: &'static str, value: f64) -> Checked {
        self.that((0.0..=1e12).contains(&value), name, value, "from 0 to 1e12")
    }

    /// The ends of an interval, which may be a single point.
    #[inline]
    pub fn interval(self, min: f64, max: f64) -> Checked {
        self.finite("min", min)?;
        self.finite("max", max)?;
        self.that(max >= min, "max", max, "at least `min`")?;
        self.that((max - min).is_finite(), "max", max, "within 1e308 of `min`")
    }
}
