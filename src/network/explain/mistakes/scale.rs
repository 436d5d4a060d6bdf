//! All distances of an instrument or a setup are too long by the same share.

use crate::lsq::Column;
use crate::network::explain::evidence::Evidence;
use crate::network::explain::mistake::{Cause, Mistake, Subject, Suspicion, Words};
use crate::network::explain::parts::{Distances, plain_column, size_at};
use crate::network::explain::size::Size;
use crate::network::model::InstrumentError;
use crate::network::quality::Adjusted;
use crate::project::{Edit, Project};

const RARITY_OF_JOB: f64 = -2.0;
const RARITY_OF_SETUP: f64 = 6.0;
/// A grid, a height and the weather together stay far below this. More would be another unit.
const LARGEST: f64 = 0.02;

#[derive(Debug)]
struct Scale(Distances);

pub fn suspicions(evidence: &Evidence) -> Vec<Suspicion> {
    let suspicion = |(which, subject): (Distances, Subject)| {
        let rarity = match which {
            Distances::OfInstrument(_) | Distances::All => RARITY_OF_JOB,
            Distances::From(_) => RARITY_OF_SETUP,
            _ => return None,
        };
        Some(Suspicion::new(Cause::Scale, rarity, subject, Scale(which)))
    };
    Distances::suspected(evidence).into_iter().filter_map(suspicion).collect()
}

impl Mistake for Scale {
    fn columns(&self, on: &Subject, adjusted: &Adjusted) -> Vec<Column> {
        vec![plain_column(on, adjusted, |row| row.value().unwrap_or(0.0))]
    }

    fn cure(&self, on: &Subject, sizes: &[f64], project: &Project) -> Option<Edit> {
        self.0.cure(on, project, |unknowns| unknowns.scale = true, |distance| distance / (1.0 + size_at(sizes, 0)))
    }

    fn measured(&self, on: &Subject, cured: &Adjusted) -> Option<Vec<f64>> {
        self.0.measured(on, cured, InstrumentError::Scale)
    }

    fn is_plausible(&self, _: &Subject, sizes: &[f64]) -> bool {
        size_at(sizes, 0).abs() < LARGEST
    }

    fn size(&self, sizes: &[f64]) -> Option<Size> {
        sizes.first().map(|share| Size::Ppm(1e6 * share))
    }

    fn words(&self, _: &Subject, sizes: &[f64], project: &Project) -> Words {
        let fault = Size::Ppm(1e6 * size_at(sizes, 0)).too(["long", "short"], &project.settings().display);
        let detail = match (self.0.is_of_whole_job(), &project.settings().crs) {
            (true, None) => {
                "The control may be on a grid, though the project has no CRS; or the instrument had a wrong ppm."
            }
            (true, Some(_)) => {
                "They may not be reduced for height, or be reduced twice; or the instrument had a wrong ppm."
            }
            (false, _) => "The instrument may have had a wrong ppm there.",
        };
        let action =
            if let Distances::OfInstrument(_) = self.0 { "Estimate the scale" } else { "Correct those distances" };
        Words { headline: format!("{} is {fault}", self.0.name(project)), detail: detail.into(), action: action.into() }
    }
}
