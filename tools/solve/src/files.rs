//! Where a run writes, and the checks that it loses nothing by doing so.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cli::{Input, Output, Usage};

use crate::Args;

impl Args {
    /// The folder of monitors and snapshots. The working folder is the empty path.
    pub(crate) fn folder(&self) -> &Path {
        self.monitors.as_deref().or_else(|| self.output_file()?.parent()).unwrap_or(Path::new(""))
    }

    /// Checks the outputs that the flags name.
    pub(crate) fn check_outputs(&self) -> Result<()> {
        if self.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint.path().is_none()) {
            bail!(Usage("--checkpoint needs a file".into()));
        }
        if self.output.path().is_none() && self.report.as_ref().is_some_and(|report| report.path().is_none())
        {
            bail!(Usage("the state and the report cannot both go to standard output".into()));
        }
        self.output.check_binary(self.inputs())?;
        self.report.iter().try_for_each(|report| report.check(self.inputs()))?;
        // Whether the checkpoint may replace the start is known once that is read.
        self.checkpoint.iter().try_for_each(|checkpoint| checkpoint.check([&self.case, &self.ops]))?;
        for (index, output) in self.outputs().enumerate() {
            let is_taken =
                self.outputs().take(index).filter_map(Output::path).any(|other| output.is_at(other));
            ensure!(!is_taken, "two outputs are both named {output}; give each its own name");
        }
        Ok(())
    }

    /// Checks a file or folder that the case has `solve` write.
    pub(crate) fn check_record(&self, path: &Path) -> Result<()> {
        if let Some(named) = self.named_within(path) {
            bail!(
                "{} is needed for the case's monitors or snapshots, and {} would be lost; choose another name, \
                 or another folder with --monitors",
                path.display(),
                named.display()
            );
        }
        let folder = self.folder();
        fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
        Output::file(path.with_extension("csv")).check([])
    }

    /// Where a run that blows up leaves its last good state: never over an input or another output.
    pub(crate) fn last_good_file(&self) -> Output {
        let stem = self.output_file().and_then(Path::file_stem).unwrap_or(OsStr::new("solve")).display();
        let folder = self.output_file().and_then(Path::parent).unwrap_or(self.folder());
        let mut paths = (1..).map(|count| match count {
            1 => folder.join(format!("{stem}.last-good.state")),
            _ => folder.join(format!("{stem}.last-good-{count}.state")),
        });
        Output::file(paths.find(|path| self.named_within(path).is_none()).expect("few files are named"))
    }

    /// The output, unless it is a stream or a device.
    fn output_file(&self) -> Option<&Path> {
        self.output
            .path()
            .filter(|path| (path.is_file() || !path.exists()) && !path.starts_with("/dev/stdout"))
    }

    /// An input or output that is at `path`, or inside it.
    fn named_within(&self, path: &Path) -> Option<&Path> {
        let place = Output::file(path);
        let mut named =
            self.inputs().into_iter().filter_map(Input::path).chain(self.outputs().filter_map(Output::path));
        named.find(|named| named.ancestors().any(|ancestor| place.is_at(ancestor)))
    }

    fn inputs(&self) -> [&Input; 3] {
        [&self.case, &self.ops, &self.state]
    }

    fn outputs(&self) -> impl Iterator<Item = &Output> {
        [&self.output].into_iter().chain(&self.report).chain(&self.checkpoint)
    }
}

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
