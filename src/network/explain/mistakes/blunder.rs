//! One observation, pointing or vector is wrong, by any amount.

use crate::feedback::capitalised;
use crate::lsq::Column;
use crate::network::explain::evidence::{Evidence, Method};
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{column_for_each, errors_of, name_of_pointing, observations, switch_off};
use crate::network::explain::size::Size;
use crate::network::model::Role;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Project};
use crate::units::{Measure, Quantity};

/// A vector fails as a whole more often than in one component, and a pointing less often than in one reading.
const RARITY_OF_VECTOR: f64 = -4.0;
const RARITY_OF_POINTING: f64 = 2.0;
/// A held row has no residual to screen, so each costs a trial.
const MOST_HELD: usize = 8;

#[derive(Debug)]
struct Blunder {
    /// Of its size, unless it has angles and lengths.
    quantity: Option<Quantity>,
    is_held: bool,
}

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    // An observed coordinate that is wrong is control that is wrong.
    let has_target = |row: usize| evidence.row(row).to.is_some();
    let weighted = evidence.suspect_rows.iter().copied().filter(|&row| evidence.row(row).role == Role::Weighted);
    let held = evidence.in_whole_job(|row| row.role == Role::Held).into_iter().take(MOST_HELD);
    let singles = weighted.chain(held).filter(|&row| has_target(row)).map(|row| in_rows(evidence, &[row]));
    let pointings = evidence.suspect_pointings().into_iter().filter(|rows| rows.len() > 1 && has_target(rows[0]));
    singles.chain(pointings.map(|rows| in_rows(evidence, &rows))).collect()
}

pub fn in_rows(evidence: &Evidence, rows: &[usize]) -> Suspicion {
    let first = evidence.row(rows[0]);
    let rarity = match (rows.len(), Method::of(first.kind)) {
        (1, _) => 0.0,
        (_, Method::Vector) => RARITY_OF_VECTOR,
        _ => RARITY_OF_POINTING,
    };
    let quantity = Some(first.kind.error_quantity())
        .filter(|&quantity| rows.iter().all(|&row| evidence.row(row).kind.error_quantity() == quantity));
    let blunder = Blunder { quantity, is_held: first.role == Role::Held };
    Suspicion::new(Cause::Blunder, rarity, Subject::of_rows(evidence.model, rows), blunder).confined(true)
}

impl Mistake for Blunder {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        if self.is_held { Vec::new() } else { column_for_each(on, adjusted) }
    }

    fn cure(&self, on: &Subject, _: &[f64], project: &Project) -> Option<Edit> {
        switch_off(&on.observations, project)
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        Some(errors_of(on, cured))
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        let size = match sizes {
            [] => return None,
            [only] => *only,
            _ => sizes.iter().map(|size| size * size).sum::<f64>().sqrt(),
        };
        Some(Size::Error(Measure::from_si(self.quantity?, size)))
    }

    fn words(&self, on: &Subject, sizes: &[f64], project: &Project) -> Words {
        let (name, display) = (name_of_pointing(on, project), &project.settings().display);
        let is_distance = observations(on, project).all(|observation| observation.kind.is_distance());
        let fault = match (self.size(sizes), on.observations.len()) {
            (Some(size), 1) => size.too(if is_distance { ["long", "short"] } else { ["large", "small"] }, display),
            (Some(size), _) => format!("off by {}", size.shown(display)),
            (None, _) => "wrong".into(),
        };
        Words {
            headline: format!("{} is {fault}", capitalised(&name)),
            detail: String::new(),
            action: format!("Switch off {name}"),
        }
    }
}
