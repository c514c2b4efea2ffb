//! When a record is due. It follows from the time alone, so a resumed run takes the same steps.

use case::Times;

/// Times that differ by less than this share are one time, spelt in two ways.
const ROUNDING: f64 = 1e-12;

pub struct Timetable<'a> {
    times: &'a Times,
    end: f64,
    /// The time of the last record.
    pub last: Option<f64>,
}

pub fn is_later(time: f64, other: f64) -> bool {
    time - other > ROUNDING * time.abs()
}

impl<'a> Timetable<'a> {
    pub fn new(times: &'a Times, end: f64) -> Self {
        Self { times, end, last: None }
    }

    /// A record at intervals also has the start and the end.
    pub fn is_due(&self, now: f64) -> bool {
        let is_now = |time: f64| !is_later(time, now) && !is_later(now, time);
        let is_listed = match self.times {
            Times::EveryStep => true,
            Times::Every(interval) => {
                self.last.is_none() || now == self.end || is_now((now / interval).round() * interval)
            }
            Times::At(times) => times.iter().copied().any(is_now),
        };
        is_listed && self.last != Some(now) && !is_later(now, self.end)
    }

    pub fn next_after(&self, now: f64) -> Option<f64> {
        match self.times {
            Times::EveryStep => None,
            Times::Every(interval) => {
                let multiples = [1.0, 2.0].map(|more| decimal(((now / interval).floor() + more) * interval));
                multiples.into_iter().find(|&time| is_later(time, now))
            }
            Times::At(times) => times.iter().copied().find(|&time| is_later(time, now)),
        }
    }
}

/// Three times 0.1 should read 0.3.
fn decimal(time: f64) -> f64 {
    format!("{time:.14e}").parse().unwrap_or(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_multiple_comes_once() {
        for interval in [0.1, 1.0 / 3.0, std::f64::consts::PI, 7e-9] {
            let times = Times::Every(interval);
            let (mut timetable, mut now) = (Timetable::new(&times, f64::MAX), 0.0);
            for count in 1..3000 {
                timetable.last = Some(now);
                assert!(!timetable.is_due(now) && !timetable.is_due(now + 0.9 * interval));
                now = timetable.next_after(now).unwrap();
                assert!(timetable.is_due(now) && (now / interval - f64::from(count)).abs() < 1e-9);
            }
        }
        assert_eq!(Timetable::new(&Times::Every(0.1), 1.0).next_after(0.2), Some(0.3));
    }
}
