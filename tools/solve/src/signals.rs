//! Turns SIGINT and SIGTERM into a request to stop after this step.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};

/// The default is never raised, and leaves signals to end the process.
#[derive(Default)]
pub struct StopRequest(Arc<AtomicBool>);

impl StopRequest {
    /// A second signal does no more than the first: `timeout` and schedulers send one several times.
    pub fn on_signals() -> Result<Self> {
        let request = Self::default();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, request.0.clone()).context("cannot catch signals")?;
        }
        Ok(request)
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
