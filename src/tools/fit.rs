//! A similarity transformation, fitted by least squares on common points (Umeyama, 1991).

use std::collections::HashMap;

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::{Answer, Figure, NamedPoint};
use crate::feedback::{Diagnostic, count, list};
use crate::geodesy::plane::Similarity;
use crate::project::{Names, Position};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FitOptions {
    /// Otherwise the fit is in the plane, and heights are only shifted.
    pub in_space: bool,
    pub keeps_scale: bool,
}

/// Takes `centres[0]` to `centres[1]`.
struct Fitted {
    centres: [Vector3<f64>; 2],
    rotation: Matrix3<f64>,
    scale: f64,
    /// The sum of the squared distances of the common points from their centre.
    spread: f64,
}

impl Fitted {
    fn new(pairs: &[[Vector3<f64>; 2]], options: FitOptions) -> Option<Self> {
        let centres = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<Vector3<f64>>() / pairs.len() as f64);
        let product: Matrix3<f64> =
            pairs.iter().map(|[from, to]| (to - centres[1]) * (from - centres[0]).transpose()).sum();
        let spread = pairs.iter().map(|[from, _]| (from - centres[0]).norm_squared()).sum::<f64>();
        let rotation = if options.in_space {
            let parts = Some(product.svd(true, true))
                .filter(|parts| parts.singular_values[1] > 1e-8 * parts.singular_values[0])?;
            let (left, right) = (parts.u?, parts.v_t?);
            left * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (left * right).determinant().signum())) * right
        } else {
            Rotation3::from_axis_angle(&Vector3::z_axis(), (product[(1, 0)] - product[(0, 1)]).atan2(product.trace()))
                .into_inner()
        };
        let scale = Some(rotation.tr_mul(&product).trace() / spread).filter(|scale| scale.is_normal())?;
        Some(Self { centres, rotation, scale: if options.keeps_scale { 1.0 } else { scale }, spread })
    }

    fn apply(&self, point: Vector3<f64>) -> Vector3<f64> {
        self.centres[1] + self.rotation * (point - self.centres[0]) * self.scale
    }
}

/// Puts `points` on those of `control` that have the same names. `unit` is the metres in a grid coordinate's unit.
pub fn fit(
    points: &[NamedPoint],
    control: &[NamedPoint],
    options: FitOptions,
    unit: f64,
) -> Result<Answer, Diagnostic> {
    let vector = |point: &NamedPoint| match point.position? {
        Position::Grid { east, north } => {
            Some(Vector3::new(east, north, if options.in_space { point.height? } else { 0.0 }))
        }
        Position::Geographic { .. } => None,
    };
    let known = partners(points, control);
    let common = || points.iter().filter_map(|point| Some([point, *known.get(&*point.name)?]));
    let pairs: Vec<[Vector3<f64>; 2]> = common().filter_map(|[from, to]| Some([vector(from)?, vector(to)?])).collect();
    let (dimensions, coordinates) =
        if options.in_space { (3, "east, north and height") } else { (2, "east and north") };
    let fitted = Fitted::new(&pairs, options).filter(|_| pairs.len() >= dimensions).ok_or_else(|| {
        let apart = if options.in_space { "not on one line" } else { "not on one spot" };
        Diagnostic::error(format!(
            "The fit needs {dimensions} points with the same name and {coordinates} in both lists, {apart}; it has {}.",
            count(pairs.len(), "common point")
        ))
    })?;
    let rises: Vec<f64> = common().filter_map(|[from, to]| Some(to.height? - from.height?)).collect();
    let rise = (!rises.is_empty()).then(|| rises.iter().sum::<f64>() / rises.len() as f64);

    let row = |point: &NamedPoint| {
        let (moved, target) = (vector(point).map(|from| fitted.apply(from)), known.get(&*point.name));
        let height = if options.in_space {
            moved.map(|moved| moved.z)
        } else {
            point.height.map(|height| height + rise.unwrap_or(0.0))
        };
        let residual = moved.zip(target.and_then(|target| vector(target))).map(|(moved, target)| moved - target);
        let residuals = [
            residual.map(|miss| miss.x),
            residual.map(|miss| miss.y),
            height.zip(target.and_then(|target| target.height)).map(|(ours, theirs)| ours - theirs),
        ];
        let mut row = vec![Figure::Text(point.name.to_string())];
        row.extend([0, 1].map(|axis| moved.map_or(Figure::Empty, |moved| Figure::Grid(moved[axis], unit))));
        row.push(height.map_or(Figure::Empty, Figure::Length));
        row.extend(residuals.map(|residual| residual.map_or(Figure::Empty, Figure::SmallLength)));
        row
    };
    let squares: f64 = pairs.iter().map(|&[from, to]| (fitted.apply(from) - to).norm_squared()).sum();
    let freedom = dimensions * pairs.len() + usize::from(options.keeps_scale) - if options.in_space { 7 } else { 4 };
    let sigma = (freedom > 0).then(|| (squares / freedom as f64).sqrt());
    let (shift, (about_east, about_north, about_up)) =
        (fitted.apply(Vector3::zeros()), Rotation3::from_matrix_unchecked(fitted.rotation).euler_angles());
    let in_space = |figure| if options.in_space { figure } else { Figure::Empty };
    let mut answer = Answer::of([
        ("common_points", Figure::count(pairs.len())),
        ("degrees_of_freedom", Figure::count(freedom)),
        ("sigma", sigma.map_or(Figure::Empty, Figure::SmallLength)),
        ("scale", Figure::Number(fitted.scale, 9)),
        (
            "sigma_scale",
            sigma
                .filter(|_| !options.keeps_scale)
                .map_or(Figure::Empty, |sigma| Figure::Number(sigma / fitted.spread.sqrt(), 9)),
        ),
        ("rotation", Figure::Angle(-about_up)),
        ("rotation_about_east", in_space(Figure::Angle(about_east))),
        ("rotation_about_north", in_space(Figure::Angle(about_north))),
        ("shift_east", Figure::Length(shift.x)),
        ("shift_north", Figure::Length(shift.y)),
        ("shift_height", if options.in_space { Some(shift.z) } else { rise }.map_or(Figure::Empty, Figure::Length)),
    ])
    .with_table(
        "stations",
        &["name", "east", "north", "height", "residual_east", "residual_north", "residual_height"],
        points.iter().map(row).collect(),
    );

    let without = |points: &[NamedPoint], is_left: &dyn Fn(&NamedPoint) -> bool| {
        list(points.iter().filter(|point| is_left(point)).map(|point| &point.name))
    };
    let names: std::collections::HashSet<_> = points.iter().map(|point| &point.name).collect();
    let findings = [
        (without(points, &|point| vector(point).is_none()), format!("Not fitted, for lack of {coordinates}")),
        (without(control, &|point| !names.contains(&point.name)), "Known, but not among the points to fit".into()),
    ];
    answer.diagnostics.extend(
        findings
            .into_iter()
            .filter(|(names, _)| !names.is_empty())
            .map(|(names, cause)| Diagnostic::warning(format!("{cause}: {names}."))),
    );
    answer.diagnostics.extend(
        (freedom == 0).then(|| {
            Diagnostic::warning("There is no redundancy, so a wrong point would not show. Add a common point.")
        }),
    );
    answer.diagnostics.extend(is_mirrored(&pairs, squares).then(|| {
        Diagnostic::warning("The mirror image fits far better. East and north are probably swapped in one list.")
    }));
    Ok(answer)
}

fn is_mirrored(pairs: &[[Vector3<f64>; 2]], squares: f64) -> bool {
    let level: Vec<_> = pairs.iter().map(|[from, to]| (from.xy(), to.xy())).collect();
    let mirrored = Similarity::fit(&level, true)
        .map(|fit| level.iter().map(|&(from, to)| (fit.apply(from) - to).norm_squared()).sum::<f64>());
    pairs.len() > 2 && squares > 1e-4 && mirrored.is_some_and(|mirrored| 100.0 * mirrored < squares)
}

/// The control points, by their names as `points` spell them. Each serves one point, and its own spelling goes first.
fn partners<'a>(points: &'a [NamedPoint], control: &'a [NamedPoint]) -> HashMap<&'a str, &'a NamedPoint> {
    let mut spellings = Names::default();
    points.iter().for_each(|point| spellings.insert(&point.name, &*point.name));
    let mut partners = HashMap::new();
    for known in control {
        let Some(&name) = spellings.get(&known.name) else { continue };
        if *name == *known.name || !partners.contains_key(name) {
            partners.insert(name, known);
        }
    }
    partners
}
