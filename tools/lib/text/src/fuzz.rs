//! Seeded damage to valid files, for the tests of every parser.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

/// What counts, indices and lengths are most often not prepared for.
const AWKWARD_NUMBERS: [&str; 10] =
    ["0", "1", "-1", "3", "255", "2147483647", "4294967296", "18446744073709551615", "1e308", "nan"];

/// Calls `parse` on damaged copies of the `samples`: a few thousand, or as many as fit in the number of
/// seconds in `POLYADER_FUZZ_SECONDS`. A panic is passed on with the input that caused it.
pub fn fuzz(samples: &[impl AsRef<[u8]>], mut parse: impl FnMut(&[u8])) {
    let seconds = std::env::var("POLYADER_FUZZ_SECONDS").ok().and_then(|seconds| crate::number(&seconds));
    let deadline = seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds));
    let mut random = Random(0);
    for case in (0..).take_while(|&case| deadline.map_or(case < 4000, |end| Instant::now() < end)) {
        let mut bytes = samples[case % samples.len()].as_ref().to_vec();
        (0..=random.below(3)).for_each(|_| damage(&mut bytes, &mut random));
        if catch_unwind(AssertUnwindSafe(|| parse(&bytes))).is_err() {
            panic!("case {case} failed on b\"{}\"", bytes.escape_ascii());
        }
    }
}

fn damage(bytes: &mut Vec<u8>, random: &mut Random) {
    if bytes.is_empty() {
        return;
    }
    let (at, other) = (random.below(bytes.len()), random.below(bytes.len()));
    let end = bytes.len().min(at + 1 + random.below(12));
    match random.below(8) {
        0 => bytes.truncate(at),
        1 => bytes[at] ^= 1 << random.below(8),
        2 => bytes[at] = bytes[other],
        3 => bytes[at..end].fill([0, 0x7F, 0xFF][random.below(3)]),
        4 => drop(bytes.drain(at..end)),
        5 => drop(bytes.splice(other..other, bytes[at..end].to_vec())),
        _ => {
            let start = at + bytes[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            let end = start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
            bytes.splice(start..end, AWKWARD_NUMBERS[random.below(AWKWARD_NUMBERS.len())].bytes());
        }
    }
}

/// A linear congruential generator with Knuth's MMIX constants.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 32) as usize % bound
    }
}
