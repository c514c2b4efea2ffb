//! The versioned binary files that the stages of polyader exchange.
