//! Line charts and colour maps, as PNG or SVG.
//!
//! A [`Chart`] or a [`Map`] is laid out once as a [`Picture`], a list of shapes that both formats draw alike.

mod axis;
mod chart;
mod frame;
mod map;
mod picture;
mod png;
mod svg;

pub use axis::Axis;
pub use chart::{Chart, Role, Series, Style};
pub use map::Map;
pub use picture::{Format, Picture};
