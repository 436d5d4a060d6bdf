//! A station between two others in a line, with only its distances. If those fall short of the line, no place fits
//! them, and the iteration swings the station from side to side.

use super::ways_out;
use crate::feedback::{Diagnostic, list};
use crate::geodesy::plane::Point;
use crate::network::explain::case::Case;
use crate::network::explain::{Remedy, Size};
use crate::project::{Kind, StationId};

/// The sine of the largest angle between its sights.
const IN_LINE: f64 = 0.1;

/// An error for each of the `restless` stations, if that is what ails them all.
pub fn distances_in_line(job: &Case, restless: &[StationId], remedies: &mut Vec<Remedy>) -> Option<Vec<Diagnostic>> {
    let (project, model) = (&job.project, &job.model);
    let (places, rows_at) = (model.flat_places(&job.start), model.rows_by_station());
    let diagnose = |&station: &StationId| {
        let rows: Vec<_> = rows_at[station]
            .iter()
            .map(|&row| &model.rows[row])
            .filter(|row| row.reach.components().any_horizontal())
            .collect();
        let mut anchors = model.stations_of(&rows_at[station]);
        anchors.retain(|&other| other != station && rows.iter().any(|row| row.stations().any(|end| end == other)));
        let towards = |other: StationId| -> Point { (places[other] - places[station]).normalize() };
        let along = towards(*anchors.first()?);
        let is_in_line = anchors.iter().all(|&other| towards(other).perp(&along).abs() < IN_LINE);
        if !is_in_line || anchors.len() < 2 || !rows.iter().all(|row| row.kind.is_distance()) {
            return None;
        }
        let gap = match rows[..] {
            [first, second] if first.kind == Kind::Distance && second.kind == Kind::Distance => {
                let (lengths, base) =
                    ([first.value()?, second.value()?], model.offset(&job.start, [anchors[0], anchors[1]]).xy().norm());
                Some((base - lengths[0] - lengths[1]).max((lengths[0] - lengths[1]).abs() - base))
                    .filter(|&gap| gap > 0.0)
            }
            _ => None,
        };
        let gap = gap.map(|gap| {
            format!(" They fall {} short of meeting.", Size::length(gap).shown(&project.settings().display))
        });
        let across =
            |other: &StationId| towards(*other).perp(&along).powi(2) / (places[*other] - places[station]).norm();
        let others = model
            .nodes
            .ids_where(|node| node.is_horizontal())
            .into_iter()
            .filter(|other| !restless.contains(other) && !anchors.contains(other));
        let partner = others.max_by(|a, b| across(a).total_cmp(&across(b)));
        let message = format!(
            "{} lies in line with {}, so its distances do not hold it sideways.{} Add a direction, or a distance from {}.",
            model.name(station),
            list(model.names(&anchors)),
            gap.unwrap_or_default(),
            partner.map_or("the side", |partner| model.name(partner)),
        );
        let remedy = partner.map(|partner| ways_out::plan(project, &[station], &[Kind::Distance], [partner, station]));
        Some((Diagnostic::error(message).with_stations(model.names(&[station])), remedy))
    };
    let (errors, planned): (Vec<_>, Vec<_>) =
        restless.iter().map(diagnose).collect::<Option<Vec<_>>>()?.into_iter().unzip();
    remedies.extend(planned.into_iter().flatten());
    Some(errors).filter(|errors| !errors.is_empty())
}
