use crate::Kind;

/// Why a file was refused. Messages read well after the file's name and a colon.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("is empty; if a stage was to make it, that stage failed")]
    Empty,
    #[error("is not a polyader file{}", .expected.map(|kind| format!("; check the order of the arguments. {}", kind.origin())).unwrap_or_default())]
    Foreign { expected: Option<Kind> },
    #[error("is of kind {found}, but {expected} is needed here; check the order of the arguments. {}", .expected.origin())]
    WrongKind { expected: Kind, found: Kind },
    #[error("has {kind} format version {found}, but this polyader reads up to {}; upgrade polyader", .kind.version())]
    NewerVersion { kind: Kind, found: u32 },
    #[error("is damaged ({what}); make it again: {}", .kind.origin())]
    Damaged { kind: Kind, what: String },
    #[error("is not a valid {kind} file: {what}")]
    Invalid { kind: Kind, what: String },
}

/// Returns `Err` with a formatted description unless the condition holds.
macro_rules! require {
    ($condition:expr, $($what:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($what)+));
        }
    };
}
pub(crate) use require;
