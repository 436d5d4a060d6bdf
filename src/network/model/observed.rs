use super::{ByStation, Model};
use crate::geodesy::plane::Point;
use crate::project::{Kind, Position};
use crate::units::Angle;

/// The places and heights that observed coordinates give.
pub fn observed_coordinates(model: &Model) -> (ByStation<Option<Point>>, ByStation<Option<f64>>) {
    let mut values = ByStation::filled(model.nodes.slots(), [None; 5]);
    let kinds = [Kind::East, Kind::North, Kind::Latitude, Kind::Longitude, Kind::Height];
    for row in model.rows.iter().filter(|row| row.to.is_none() && row.value().is_some()) {
        if let Some(at) = kinds.iter().position(|&kind| kind == row.kind) {
            let value = &mut values[row.from][at];
            *value = value.filter(|_| !row.is_used()).or(row.value());
        }
    }
    let coordinates = |&[east, north, latitude, longitude, height]: &[Option<f64>; 5]| {
        let grid = east.zip(north).map(|(east, north)| Position::Grid { east, north });
        let angles = latitude.map(Angle::from_radians).zip(longitude.map(Angle::from_radians));
        let position = grid.or(angles.map(|(latitude, longitude)| Position::Geographic { latitude, longitude }));
        (position.and_then(|position| model.earth.place(position).ok()), height)
    };
    let (places, heights): (Vec<_>, Vec<_>) = values.values().map(coordinates).unzip();
    (places.into(), heights.into())
}
