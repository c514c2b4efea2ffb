//! What clap can tell a shell and `man` about the commands.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Command;
use clap_complete::Shell;

/// Print a script that completes the commands and flags of `polyader` in a shell
#[derive(clap::Args)]
#[command(
    version,
    after_help = "Example:\n  polyader completions bash > ~/.local/share/bash-completion/completions/polyader"
)]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: Command) -> Result<()> {
        // The generator panics on a closed pipe, so it writes to memory.
        let (name, mut script) = (command.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut command, name, &mut script);
        cli::print(String::from_utf8(script)?.trim_end())
    }
}

/// Write the man pages: polyader.1, and polyader-COMMAND.1 for each command
#[derive(clap::Args)]
#[command(version, after_help = "Example:\n  polyader man ~/.local/share/man/man1")]
pub struct Man {
    /// The folder to write them to; it is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

impl Man {
    pub fn run(self, command: Command) -> Result<()> {
        let folder = self.folder.display();
        let write =
            fs::create_dir_all(&self.folder).and_then(|()| clap_mangen::generate_to(command, &self.folder));
        write.with_context(|| format!("cannot write the man pages to {folder}"))?;
        cli::note(format_args!("man: pages are in {folder}"));
        Ok(())
    }
}
