//! Least-squares adjustment of survey networks, in a plane or on the ellipsoid.
//!
//! ```
//! let adjustment = heliotrop::Project::open("projects/hanover.helio")?.adjust()?;
//! assert_eq!(adjustment.degrees_of_freedom(), 55);
//! for station in adjustment.stations() {
//!     println!("{} {:?} {:?}", station.name, station.east, station.north);
//! }
//! # Ok::<(), heliotrop::Error>(())
//! ```

// Parts of the lower layers serve only the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

#[cfg(feature = "gui")]
mod app;
mod campaign;
mod cli;
mod export;
mod facade;
mod feedback;
mod geodesy;
mod import;
mod job;
mod lsq;
mod network;
mod project;
mod scene;
mod tools;
mod underlay;
mod units;

pub use facade::{Adjustment, Error, ImportOptions, Project, Station};
pub use feedback::{Diagnostic, Severity};
pub use units::AngleUnit;

/// The way in for the binary, the tests and the benchmarks. Anything here may change in any release.
#[doc(hidden)]
pub mod unstable {
    #[cfg(feature = "gui")]
    pub use crate::app::{App, Command, Surroundings};
    pub use crate::campaign::{Report, refreshed, solve as solve_campaign, with_errors_in_network};
    pub use crate::export::{Format, Subject, write as export};
    pub use crate::feedback::Progress;
    pub use crate::geodesy::{Crs, Geographic, Grid, GridPurpose, search_systems};
    pub use crate::import::{
        AxisOrder, Clashes, GeoidChoice, Imported, Naming, Options, READERS, Reader, Refused, Source, import,
    };
    pub use crate::job::{export as export_file, load};
    pub use crate::lsq::BareMatrix;
    pub use crate::network::closures::{Closure, Closures, Figure as ClosureFigure, closures};
    pub use crate::network::epochs::{Comparison, Movement, compare};
    pub use crate::network::plan::{Aim, plan};
    pub use crate::network::tolerances::{Limited, ToleranceTest};
    pub use crate::network::{
        Cause, Ellipse, Explanation, Judgement, ObservationResult, Outcome, Size, Solution, StationResult, Status,
        Treatment, Unsolved, Usage, adjust, check_control, judgement_of, mend, readjust, rough_places,
    };
    pub use crate::project::*;
    pub use crate::scene::{Exaggeration, Layers, Palette, Request, Scene, Shape, Viewport, draw};
    pub use crate::tools::{
        Answer, Figure, FitOptions, InputKind, Means, NamedPoint, Notation, Refusal, Route, Tool, fit, points_of,
    };
    pub use crate::underlay::attach;
    pub use crate::units::{Angle, AngleFormat, Bearing, LengthUnit, Measure, parse_angle};

    pub fn main() -> std::process::ExitCode {
        #[cfg(feature = "gui")]
        let open_window = crate::app::open_window;
        #[cfg(not(feature = "gui"))]
        let open_window = |_| Err(crate::job::NoWindow::Absent("this build has none".into()));
        crate::cli::run(open_window)
    }
}
