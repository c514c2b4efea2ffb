//! The expression language of polyader.
