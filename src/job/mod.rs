//! The jobs that the window and the command line share, and the thread that runs them for the window.

mod files;
mod worker;

pub use files::{ChangeSettings, Launch, export, export_campaigns, load, read};
pub use worker::{Ended, Policy, Worker};
