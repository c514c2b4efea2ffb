//! Streams, atomic outputs, progress and exit codes for the stages of polyader.
