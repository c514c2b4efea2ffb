//! The flags that say how much of the machine a stage may use.

use std::fs;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args, Clone, Copy, Debug)]
pub struct Threads {
    /// Number of threads [default: RAYON_NUM_THREADS, else one per core]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl Threads {
    /// Unless the user chose a number, takes only a share of the cores that so many `processes` run on.
    pub fn among(self, processes: usize) -> Self {
        if self.threads.is_some() || processes <= 1 || std::env::var_os("RAYON_NUM_THREADS").is_some() {
            return self;
        }
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { threads: Some((cores / processes).clamp(1, 4096) as u16) }
    }

    /// Starts the thread pool and returns its size.
    pub fn start(self) -> Result<usize> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        builder
            .use_current_thread()
            .build_global()
            .context("cannot start the threads; try fewer with --threads")?;
        Ok(rayon::current_num_threads())
    }
}

#[derive(clap::Args, Clone, Copy, Debug, Default)]
pub struct MemoryLimit {
    /// Refuse work that is estimated to need more memory than this [default: what the machine has]
    #[arg(long, value_name = "GIB", value_parser = crate::positive, allow_negative_numbers = true)]
    max_memory: Option<f64>,
}

impl MemoryLimit {
    /// Refuses `work` that needs more than the limit, with the estimate and the `cure`.
    pub fn check(self, bytes: f64, work: &str, cure: &str) -> Result<()> {
        let limit = self.max_memory.map(|gib| gib * GIB).or_else(machine_memory).unwrap_or(1024.0 * GIB);
        ensure!(
            bytes <= limit,
            "{work} would need about {} of memory, and the limit is {}; {cure}, or raise the limit with --max-memory",
            format_bytes(bytes),
            format_bytes(limit),
        );
        Ok(())
    }
}

const GIB: f64 = (1u64 << 30) as f64;

pub fn format_bytes(bytes: f64) -> String {
    match bytes / GIB {
        gib if gib >= 1e6 => format!("{gib:.1e} GiB"),
        gib if gib >= 1.0 => format!("{gib:.1} GiB"),
        gib => format!("{:.1} MiB", 1024.0 * gib),
    }
}

/// The least of the machine's memory, the container's and `ulimit -v`, where Linux tells them.
fn machine_memory() -> Option<f64> {
    let number_after = |path: &str, label: &str| -> Option<f64> {
        fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let limits = [
        number_after("/proc/meminfo", "MemTotal:").map(|kib| 1024.0 * kib),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().reduce(f64::min)
}
