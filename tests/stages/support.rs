//! A scratch folder in which tests run shell lines, as a user would.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use assert_cmd::assert::{Assert, OutputAssertExt};
use serde_json::Value;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// A bash line to run here, with our stages first on the path and the project's root in `$ROOT`.
    pub fn command(&self, line: &str) -> Command {
        let stages = Path::new(env!("CARGO_BIN_EXE_polyader")).parent().unwrap();
        let mut command = Command::new("bash");
        command.args(["-e", "-o", "pipefail", "-c", line]).current_dir(self.0.path());
        command.env("PATH", format!("{}:{}", stages.display(), env::var("PATH").unwrap()));
        command.env("ROOT", env!("CARGO_MANIFEST_DIR")).env("RAYON_NUM_THREADS", "1");
        command
    }

    pub fn attempt(&self, line: &str) -> Assert {
        self.command(line).assert().append_context("line", line.to_owned())
    }

    /// Runs a line that must succeed, and returns its standard output.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        String::from_utf8_lossy(&self.attempt(line).success().get_output().stdout).into_owned()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(line)).unwrap()
    }

    /// Runs a line that must end with status 1 and a message that holds all of `words`.
    #[track_caller]
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let message = String::from_utf8_lossy(&self.attempt(line).code(1).get_output().stderr).into_owned();
        for word in words {
            assert!(message.contains(word), "`{line}` should mention {word:?}, but said:\n{message}");
        }
    }
}

/// A file among other people's data, which is not part of the project: `corpus/…` or `reference/…`.
pub fn data(name: &str) -> PathBuf {
    Path::new(&env::var_os("POLYADER_DATA").expect("set POLYADER_DATA to the folder of test data")).join(name)
}
