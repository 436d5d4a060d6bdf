//! All distances of an instrument, a setup or a prism are too long by the same amount: a wrong prism constant.

use crate::lsq::Column;
use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{Distances, plain_column, size_at};
use crate::network::explain::size::Size;
use crate::network::model::InstrumentError;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Project};

const RARITY_OF_JOB: f64 = -3.0;
const RARITY_OF_PART: f64 = 3.0;
const RARITY_OF_TWO_PRISMS: f64 = 7.0;
/// In metres. Prism constants differ by a few centimetres, and no mistake in typing one comes to more than this.
const LARGEST: f64 = 1.0;

#[derive(Debug)]
struct Offset(Distances);

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let suspicion = |(which, subject): (Distances, Subject)| {
        let rarity = match which {
            Distances::OfInstrument(_) | Distances::All => RARITY_OF_JOB,
            Distances::ToControl | Distances::ToNewStations => RARITY_OF_TWO_PRISMS,
            _ => RARITY_OF_PART,
        };
        Suspicion::new(Cause::Offset, rarity, subject, Offset(which))
    };
    Distances::suspected(evidence).into_iter().map(suspicion).collect()
}

impl Mistake for Offset {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        vec![plain_column(on, adjusted, |_| 1.0)]
    }

    fn cure(&self, on: &Subject, sizes: &[f64], project: &Project) -> Option<Edit> {
        self.0.cure(on, project, |unknowns| unknowns.offset = true, |distance| distance - size_at(sizes, 0))
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        self.0.measured(on, cured, InstrumentError::Offset)
    }

    fn is_plausible(&self, _: &Subject, sizes: &[f64]) -> bool {
        size_at(sizes, 0).abs() < LARGEST
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        sizes.first().copied().map(Size::length)
    }

    fn words(&self, _: &Subject, sizes: &[f64], project: &Project) -> Words {
        let fault = Size::length(size_at(sizes, 0)).too(["long", "short"], &project.settings().display);
        let action =
            if let Distances::OfInstrument(_) = self.0 { "Estimate the constant" } else { "Correct those distances" };
        Words {
            headline: format!("{} is {fault}", self.0.name(project)),
            detail: "That is what a wrong prism constant does.".into(),
            action: action.into(),
        }
    }
}
