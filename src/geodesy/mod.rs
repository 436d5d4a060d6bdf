//! Ellipsoids, geodesics, projections, datums and geoids, in radians and metres. Only `grid` reads files.

mod area;
pub mod atmosphere;
mod change;
mod chart;
mod crs;
mod cs_map;
mod datum;
mod ellipsoid;
mod geoid;
mod grid;
mod helmert;
pub mod misplaced;
mod national;
pub mod plane;
mod projection;
mod published;
mod register;
mod search;
pub mod sphere;
mod spot;
mod systems;
mod wkt;
mod words;

pub use change::{Aids, Changed, DatumChange};
pub use chart::Chart;
pub use crs::Crs;
pub use cs_map::grid_of_cs_map;
pub use ellipsoid::{Ellipsoid, GeodesicLine, Geographic};
pub use geoid::GeoidModel;
pub use grid::{Grid, Purpose as GridPurpose, installed_folders, locate as locate_grid};
pub use helmert::{Epoch, Helmert};
pub use search::{Found as FoundSystem, Whereabouts, search as search_systems};
pub use spot::{Course, Spot};
pub use systems::{HeightPart, Heights};
pub use wkt::is_wkt;
