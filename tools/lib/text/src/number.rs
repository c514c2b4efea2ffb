/// Reads a finite number, also with a Fortran exponent (`1.5D-3`, `1.5-300`) or a typographic minus.
pub fn number(word: &str) -> Option<f64> {
    let respelt = || {
        let mut word = word.replace(['d', 'D'], "e").replace('−', "-");
        // Fortran drops the letter before an exponent of three digits.
        if let [mantissa @ .., b'0'..=b'9', b'+' | b'-', _, _, _] = word.as_bytes()
            && mantissa.contains(&b'.')
        {
            word.insert(word.len() - 4, 'e');
        }
        word.parse().ok()
    };
    word.parse().ok().or_else(respelt).filter(|value: &f64| value.is_finite())
}

/// A number for a message: about `digits` significant digits and no trailing zeros.
pub fn short(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_fortran_and_refuses_the_rest() {
        assert_eq!(["1.5D-3", "+.5", "−2", "1.0-100"].map(number), [1.5e-3, 0.5, -2.0, 1e-100].map(Some));
        assert_eq!(["nan", "inf", "1e999", "1,5", "", "10-100"].map(number), [None; 6]);
    }

    #[test]
    fn shortens() {
        assert_eq!([0.123456, 1234.5, 1.5e-9, -0.0].map(|x| short(x, 3)), ["0.123", "1230", "1.5e-9", "0"]);
    }
}
