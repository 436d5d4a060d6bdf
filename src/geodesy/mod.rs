//! Ellipsoids, geodesics, projections and datums. Pure functions, in radians and metres.

mod chart;
mod crs;
mod datum;
mod ellipsoid;
pub mod plane;
mod projection;
pub mod sphere;
mod systems;

pub use chart::Chart;
pub use crs::Crs;
pub use datum::{DatumChange, Helmert};
pub use ellipsoid::{Ellipsoid, GeodesicLine, Geographic};
pub use systems::search as search_systems;
