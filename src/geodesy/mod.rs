//! Ellipsoids, geodesics and projections. Pure functions, in radians and metres.

mod chart;
mod crs;
mod ellipsoid;
pub mod plane;

pub use chart::Chart;
pub use crs::Crs;
pub use ellipsoid::{Ellipsoid, GeodesicLine, Geographic};
