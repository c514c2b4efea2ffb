use std::io::{self, IsTerminal};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Work that ends sooner than this shows nothing.
const QUIET_START: Duration = Duration::from_secs(1);
const FIRST_LOG_LINE: Duration = Duration::from_secs(5);
const LONGEST_LOG_GAP: Duration = Duration::from_secs(300);

/// A bar on a terminal, and a line now and then in a log. Threads may share it.
pub struct Progress {
    bar: ProgressBar,
    start: Instant,
    on_terminal: bool,
    /// When, after the start, the bar appears or the next line is due.
    due: Mutex<Duration>,
}

impl Progress {
    pub fn new(label: &str, total: u64) -> Self {
        let template = "{prefix} [{bar:24}] {percent:>3}% {msg} {eta} left";
        let style = ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ");
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
        let on_terminal = io::stderr().is_terminal();
        let due = Mutex::new(if on_terminal { QUIET_START } else { FIRST_LOG_LINE });
        Self {
            bar: bar.with_style(style).with_prefix(label.to_owned()),
            start: Instant::now(),
            on_terminal,
            due,
        }
    }

    /// Counts work as done. It reads the clock, so call it per batch and not per item.
    pub fn advance(&self, amount: u64) {
        self.bar.inc(amount);
        self.show();
    }

    /// Sets the work done, and a message to show beside it.
    pub fn set(&self, done: u64, message: String) {
        self.bar.set_position(done);
        self.bar.set_message(message);
        self.show();
    }

    /// Writes a line without garbling the bar.
    pub fn note(&self, message: impl std::fmt::Display) {
        self.bar.suspend(|| crate::note(message));
    }

    fn show(&self) {
        let elapsed = self.start.elapsed();
        let Some(mut due) = self.due.try_lock().ok().filter(|due| elapsed >= **due) else { return };
        if self.on_terminal {
            *due = Duration::MAX;
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        } else {
            *due = elapsed + elapsed.min(LONGEST_LOG_GAP);
            let (done, total) = (self.bar.position(), self.bar.length().unwrap_or(1).max(1));
            let percent = 100 * done / total;
            // The bar's own estimate follows the latest rate, which one pause of a batch job throws off by hours.
            let left = Duration::try_from_secs_f64(
                elapsed.as_secs_f64() * total.saturating_sub(done) as f64 / done.max(1) as f64,
            );
            let left = left.unwrap_or(Duration::ZERO);
            let status = format!("{percent}% {}", self.bar.message());
            crate::note(format_args!(
                "{}: {}, {} left",
                self.bar.prefix(),
                status.trim_end(),
                HumanDuration(left)
            ));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
