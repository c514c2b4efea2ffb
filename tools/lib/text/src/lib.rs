//! Text as people and programs save it, decoded for polyader.
