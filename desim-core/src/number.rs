//! Numbers of any type, for delays, priorities and amounts.

/// A primitive integer or float, or a reference to one. desim computes with it as an `f64`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a number",
    note = "times, amounts and priorities are plain integers or floats"
)]
pub trait Number: Copy {
    /// The nearest `f64`.
    fn to_f64(self) -> f64;
}

/// What a [`Tally`](crate::Tally) records: a [`Number`], or a `bool` for 1 or 0.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a number or a `bool`")]
pub trait Observation {
    /// The nearest `f64`.
    fn observed_value(self) -> f64;
}

#[diagnostic::do_not_recommend]
impl<N: Number> Observation for N {
    #[inline]
    fn observed_value(self) -> f64 {
        self.to_f64()
    }
}

impl Observation for bool {
    #[inline]
    fn observed_value(self) -> f64 {
        self.into()
    }
}

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Number for $number {
            #[inline]
            fn to_f64(self) -> f64 {
                self as f64
            }
        }
    )*

        /// The value as an `f64`, if it is a number, or a `bool` for 0 or 1.
        pub(crate) fn as_number(value: &dyn std::any::Any) -> Option<f64> {
            None$(.or_else(|| value.downcast_ref::<$number>().map(Number::to_f64)))*
                .or_else(|| value.downcast_ref::<bool>().map(|&truth| f64::from(truth)))
        }
    };
}
numbers!(f64 f32 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<N: Number> Number for &N {
    #[inline]
    fn to_f64(self) -> f64 {
        (*self).to_f64()
    }
}
