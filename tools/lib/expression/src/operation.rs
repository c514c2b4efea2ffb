//! The arithmetic: what each operation does to a number, and to a batch of them.
//!
//! Nothing here calls the system's maths library, so results are the same on every machine.

use crate::Input::{self, Each, Same};

macro_rules! operations {
    ($($name:ident($a:pat, $b:pat) => $result:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Operation {
            $($name,)*
            If,
        }

        impl Operation {
            /// Operands beyond those that the operation takes are ignored.
            #[inline]
            pub fn apply(self, [a, b, c]: [f64; 3]) -> f64 {
                match self {
                    $(Self::$name => { let ($a, $b) = (a, b); $result })*
                    Self::If => if a != 0.0 { b } else { c },
                }
            }

            /// As [`apply`](Self::apply), with the choice of operation outside the loop.
            pub fn apply_each(self, [a, b, c]: [Input; 3], results: &mut [f64]) {
                match self {
                    $(Self::$name => map(a, b, results, #[inline(always)] |$a, $b| $result),)*
                    Self::If => for (k, result) in results.iter_mut().enumerate() {
                        *result = self.apply([a.at(k), b.at(k), c.at(k)]);
                    },
                }
            }
        }
    };
}

operations! {
    Add(a, b) => a + b,
    Subtract(a, b) => a - b,
    Multiply(a, b) => a * b,
    Divide(a, b) => a / b,
    Power(a, b) => libm::pow(a, b),
    Negate(a, _) => -a,
    Less(a, b) => f64::from(a < b),
    LessOrEqual(a, b) => f64::from(a <= b),
    Equal(a, b) => f64::from(a == b),
    Unequal(a, b) => f64::from(a != b),
    // Unlike `f64::min`, these pass a NaN on, so that it is reported.
    Min(a, b) => if a < b || a.is_nan() { a } else { b },
    Max(a, b) => if a > b || a.is_nan() { a } else { b },
    Abs(a, _) => a.abs(),
    Floor(a, _) => a.floor(),
    Sqrt(a, _) => a.sqrt(),
    Exp(a, _) => exp(a),
    Log(a, _) => libm::log(a),
    Erf(a, _) => libm::erf(a),
    Sin(a, _) => libm::sin(a),
    Cos(a, _) => libm::cos(a),
    Tan(a, _) => libm::tan(a),
    Asin(a, _) => libm::asin(a),
    Acos(a, _) => libm::acos(a),
    Atan(a, _) => libm::atan(a),
    Atan2(a, b) => libm::atan2(a, b),
    Sinh(a, _) => libm::sinh(a),
    Cosh(a, _) => libm::cosh(a),
    Tanh(a, _) => libm::tanh(a),
}

/// Each function's name, operation and number of arguments.
pub const FUNCTIONS: [(&str, Operation, usize); 19] = [
    ("sqrt", Operation::Sqrt, 1),
    ("exp", Operation::Exp, 1),
    ("log", Operation::Log, 1),
    ("erf", Operation::Erf, 1),
    ("sin", Operation::Sin, 1),
    ("cos", Operation::Cos, 1),
    ("tan", Operation::Tan, 1),
    ("asin", Operation::Asin, 1),
    ("acos", Operation::Acos, 1),
    ("atan", Operation::Atan, 1),
    ("atan2", Operation::Atan2, 2),
    ("sinh", Operation::Sinh, 1),
    ("cosh", Operation::Cosh, 1),
    ("tanh", Operation::Tanh, 1),
    ("abs", Operation::Abs, 1),
    ("floor", Operation::Floor, 1),
    ("min", Operation::Min, 2),
    ("max", Operation::Max, 2),
    ("if", Operation::If, 3),
];

/// Plain loops, because a call that is left out of line inside `for_each` keeps them from vectorising.
#[inline(always)]
fn map(a: Input, b: Input, results: &mut [f64], f: impl Fn(f64, f64) -> f64) {
    match (a, b) {
        (Each(a), Each(b)) => {
            for ((y, &a), &b) in results.iter_mut().zip(a).zip(b) {
                *y = f(a, b);
            }
        }
        (Each(a), Same(b)) => {
            for (y, &a) in results.iter_mut().zip(a) {
                *y = f(a, b);
            }
        }
        (Same(a), Each(b)) => {
            for (y, &b) in results.iter_mut().zip(b) {
                *y = f(a, b);
            }
        }
        (Same(a), Same(b)) => results.fill(f(a, b)),
    }
}

/// eˣ to about one unit in the last place. It has no branch or table, so that a loop over it vectorises.
#[inline(always)]
fn exp(x: f64) -> f64 {
    /// Adding this leaves a small number's nearest integer in the lowest bits.
    const SHIFT: f64 = (3u64 << 51) as f64;
    /// ln 2 in two parts; the first is so short that its multiples are exact.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    /// 2! to 13!
    const FACTORIALS: [f64; 12] =
        [2., 6., 24., 120., 720., 5040., 40320., 362880., 3628800., 39916800., 479001600., 6227020800.];
    let round = |x: f64| (x + SHIFT) - SHIFT;
    let two_to = |k: f64| f64::from_bits((k + (SHIFT + 1023.0)).to_bits() << 52);

    let x = x.clamp(-750.0, 750.0);
    let k = round(x * std::f64::consts::LOG2_E);
    let r = x - k * LN_2[0] - k * LN_2[1];
    // Even and odd terms are summed apart, which halves the chain of dependent operations.
    let series = |first: usize| {
        (0..5)
            .rev()
            .fold(1.0 / FACTORIALS[first + 10], |sum, j| sum * (r * r) + 1.0 / FACTORIALS[first + 2 * j])
    };
    // Two factors reach the subnormal numbers and infinity, where one would leave the exponent's range.
    let half = round(0.5 * k);
    (1.0 + (r + r * r * (series(0) + r * series(1)))) * two_to(half) * two_to(k - half)
}
