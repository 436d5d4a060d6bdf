//! Why there is no solution.

use std::sync::Arc;

use super::datum::NetworkDatum;
use super::misfit::Coincidence;
use super::{NullSpace, Resection};
use crate::feedback::Cancelled;
use crate::lsq;
use crate::project::StationId;

#[derive(Debug)]
pub enum Failure {
    /// Stations of a design that have no coordinates.
    Unplaced(Vec<StationId>),
    Coincident(Coincidence),
    /// Seen before the first iteration.
    Undetermined(Box<Undetermined>),
    /// Seen in the factor.
    Loose(Box<NullSpace>),
    /// Stations that fit as well somewhere else.
    Ambiguous(Vec<StationId>),
    Equations(lsq::Error),
    /// With the stations that the last step still moved, if all observations were nearly met by then.
    NotConverged {
        restless: Vec<StationId>,
    },
}

/// All that leaves a network open. At least one of its parts says something.
#[derive(Debug)]
pub struct Undetermined {
    pub datum: Arc<NetworkDatum>,
    pub on_danger_circle: Vec<Resection>,
    pub null_space: Option<NullSpace>,
    pub ambiguous: Vec<StationId>,
}

impl Failure {
    /// Whether other starting values might cure it. Otherwise the network itself is at fault.
    pub fn depends_on_start(&self) -> bool {
        matches!(
            self,
            Self::Coincident(_) | Self::Loose(_) | Self::Equations(lsq::Error::Singular) | Self::NotConverged { .. }
        )
    }
}

#[derive(Debug)]
pub enum Trouble {
    Cancelled,
    Failed(Failure),
}

impl Trouble {
    /// Passes a cancellation on, and leaves a failure to be dealt with.
    pub fn unless_cancelled<T>(result: Result<T, Self>) -> Result<Result<T, Failure>, Cancelled> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Self::Failed(failure)) => Ok(Err(failure)),
            Err(Self::Cancelled) => Err(Cancelled),
        }
    }
}

impl From<Cancelled> for Trouble {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<Failure> for Trouble {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<lsq::Error> for Trouble {
    fn from(error: lsq::Error) -> Self {
        match error {
            lsq::Error::Cancelled(_) => Self::Cancelled,
            error => Self::Failed(Failure::Equations(error)),
        }
    }
}
