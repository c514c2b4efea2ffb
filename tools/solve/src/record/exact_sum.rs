//! Sums without rounding, which are the same in any order, and so on any number of ranks.

use ader::Peers;

const DIGIT_BITS: usize = 32;
/// Enough for the whole range of an `f64`, and for carries.
const DIGITS: usize = 67;
/// The power of two of the lowest digit.
const LOWEST_POWER: i32 = -1075;

/// A number in fixed point. Its digits have room for 2³¹ terms between carries.
#[derive(Clone)]
pub struct ExactSum {
    digits: [i64; DIGITS],
    not_finite: f64,
}

impl Default for ExactSum {
    fn default() -> Self {
        Self { digits: [0; DIGITS], not_finite: 0.0 }
    }
}

impl ExactSum {
    /// A subnormal term counts as zero.
    pub fn add(&mut self, term: f64) {
        if !term.is_finite() {
            self.not_finite += term;
        } else if term.is_normal() {
            let (exponent, fraction) =
                ((term.abs().to_bits() >> 52) as usize, term.to_bits() & ((1 << 52) - 1));
            let bits = u128::from(fraction | 1 << 52) << (exponent % DIGIT_BITS);
            let sign = if term < 0.0 { -1 } else { 1 };
            for (k, digit) in self.digits[exponent / DIGIT_BITS..][..3].iter_mut().enumerate() {
                *digit += sign * i64::from((bits >> (k * DIGIT_BITS)) as u32);
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.digits.iter_mut().zip(other.digits).for_each(|(digit, more)| *digit += more);
        self.not_finite += other.not_finite;
        self.carry();
    }

    /// The sum over all parts. Collective.
    pub fn total(mut self, peers: &dyn Peers) -> f64 {
        self.carry();
        let mut shared: Vec<f64> =
            self.digits.iter().map(|&digit| digit as f64).chain([self.not_finite]).collect();
        peers.sum(&mut shared);
        self.digits = std::array::from_fn(|k| shared[k] as i64);
        self.carry();
        let powers = (LOWEST_POWER..).step_by(DIGIT_BITS);
        let terms = self.digits.iter().zip(powers).filter(|&(&digit, _)| digit != 0);
        terms.fold(shared[DIGITS], |sum, (&digit, power)| sum + digit as f64 * f64::from(power).exp2())
    }

    /// Leaves each digit in the range of an `i32`, in which a number has only one form.
    fn carry(&mut self) {
        let mut carry = 0;
        for digit in &mut self.digits {
            let whole = *digit + carry;
            *digit = i64::from(whole as i32);
            carry = (whole - *digit) >> DIGIT_BITS;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = ExactSum::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.total(&ader::Alone)
    }

    #[test]
    fn nothing_is_lost_to_cancellation() {
        assert_eq!(sum([1e300, -0.1, 3.0, -1e300, -3.0]), -0.1);
        assert_eq!(sum([0.0, -0.0]), 0.0);
        assert!(sum([1.0, f64::NAN]).is_nan());
    }

    #[test]
    fn the_order_does_not_matter() {
        let terms = (1..100_000).map(|k| (-1f64).powi(k + 1) / f64::from(k));
        assert_eq!(sum(terms.clone()), sum(terms.clone().rev()));
        assert!((sum(terms) - 2f64.ln() - 0.5e-5).abs() < 1e-10);
    }
}
