//! The result as text for a person, in the project's display units.

use std::io::{self, Write};

use super::tables;
use crate::feedback::count;
use crate::network::Solution;
use crate::project::Project;

/// What the adjustment was done on.
pub fn earth_model(project: &Project) -> String {
    project.settings().crs.as_ref().map_or_else(|| "Local plane".into(), |crs| crs.title().to_owned())
}

pub fn outliers(solution: &Solution) -> String {
    if solution.outliers == 0 { "no outliers".into() } else { count(solution.outliers, "outlier") }
}

/// Lists at most `most_stations` stations.
pub fn write(out: &mut dyn Write, project: &Project, solution: &Solution, most_stations: usize) -> io::Result<()> {
    if !project.title.is_empty() {
        writeln!(out, "{}\n", project.title)?;
    }
    tables::overview(project, solution).write(out)?;
    tables::groups(project, solution).write(out)?;
    tables::worst(project, solution).write(out)?;
    tables::parameters(solution).write(out)?;
    tables::stations(project, solution, most_stations).write(out)
}

/// What `project` has more than `before`, such as `4 stations and 12 observations`.
pub fn contents(project: &Project, before: &Project) -> String {
    let sizes =
        |of: &Project| [of.stations().len(), of.observations().len(), of.instruments().len(), of.records().len()];
    let added = sizes(project).into_iter().zip(sizes(before)).map(|(now, before)| now.saturating_sub(before));
    let counted = added.zip(["station", "observation", "instrument", "raw reading"]).filter(|&(number, _)| number > 0);
    let text = crate::feedback::list(counted.map(|(number, noun)| crate::feedback::count(number, noun)));
    if text.is_empty() { "nothing new".into() } else { text }
}
