//! Keeps what other runs recorded: nothing is overwritten, but renamed.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// The first free one of `NAME.~1~`, `NAME.~2~` and so on, as `cp --backup=numbered` has them.
fn backup_path(path: &Path) -> PathBuf {
    let numbered = |number: u32| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".~{number}~"));
        PathBuf::from(name)
    };
    (1..).map(numbered).find(|path| path.symlink_metadata().is_err()).expect("a folder is finite")
}

/// Moves what is at `path`, if anything, to a backup.
pub fn move_aside(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        let backup = backup_path(path);
        fs::rename(path, &backup).with_context(|| format!("cannot move {} aside", path.display()))?;
        cli::note(format_args!("solve: the earlier {} is kept as {}", path.display(), backup.display()));
    }
    Ok(())
}

/// Copies a file that is about to lose its end to a backup.
pub fn copy_aside(path: &Path) -> Result<()> {
    let backup = backup_path(path);
    fs::copy(path, &backup).with_context(|| format!("cannot copy {} aside", path.display()))?;
    cli::note(format_args!(
        "solve: {} goes on past the start of this run, and is kept as {}",
        path.display(),
        backup.display()
    ));
    Ok(())
}

/// Brings back a backup that `is_wanted`, and tells whether there was one.
pub fn restore(path: &Path, is_wanted: impl Fn(&Path) -> bool) -> Result<bool> {
    let prefix = format!("{}.~", path.file_name().unwrap_or_default().display());
    let names =
        fs::read_dir(path.with_file_name(".")).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let backups = names
        .filter(|name| name.to_string_lossy().starts_with(&prefix))
        .map(|name| path.with_file_name(name));
    let Some(backup) = backups.filter(|backup| is_wanted(backup)).max() else { return Ok(false) };
    move_aside(path)?;
    fs::rename(&backup, path).with_context(|| format!("cannot bring back {}", backup.display()))?;
    cli::note(format_args!("solve: {} is this run's, and goes on as {}", backup.display(), path.display()));
    Ok(true)
}
