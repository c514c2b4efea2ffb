//! The case file of polyader.
