//! Closed triangulated surfaces: reading, checking and remeshing them.

mod check;
mod crossing;
mod read;
mod surface;
mod weld;

pub use check::Defects;
pub use read::read;
pub use surface::Surface;
