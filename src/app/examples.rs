//! The projects that are built into the program.

use crate::project::Campaign;

#[derive(Debug)]
pub struct Example {
    pub title: &'static str,
    pub shows: &'static str,
    pub text: &'static str,
    /// The campaign that it opens on, in place of the map.
    pub campaign: Option<Campaign>,
}

pub const EXAMPLES: &[Example] = &[
    Example {
        title: "Hanover",
        shows: "Gauss's triangulation of 33 stations, adjusted on the ellipsoid",
        text: include_str!("../../projects/hanover.helio"),
        campaign: None,
    },
    Example {
        title: "Bridge site",
        shows: "A modern 3D network: total station, levelling and GNSS",
        text: include_str!("../../projects/bridge-site.helio"),
        campaign: None,
    },
    Example {
        title: "Oldenburg ring",
        shows: "A ring of triangles that Gauss never finished, with outliers to hunt",
        text: include_str!("../../projects/oldenburg.helio"),
        campaign: None,
    },
    Example {
        title: "Heights of Hanover",
        shows: "A network of height differences",
        text: include_str!("../../projects/hanover-heights.helio"),
        campaign: None,
    },
    Example {
        title: "Holkens bastion",
        shows: "A resection from six angles, with no starting coordinates",
        text: include_str!("../../projects/holkens.helio"),
        campaign: None,
    },
    Example {
        title: "Two-face rounds",
        shows: "A total station's collimation, index error and tilt, with one bad pointing",
        text: include_str!("../../projects/two-face-rounds.helio"),
        campaign: Some(Campaign::Rounds),
    },
    Example {
        title: "Station adjustments",
        shows: "Gauss's repeated angles at eight stations, made into direction sets",
        text: include_str!("../../projects/station-angles.helio"),
        campaign: Some(Campaign::StationAngles),
    },
    Example {
        title: "Göttingen and Altona",
        shows: "A difference of latitude with the zenith sector, 1827",
        text: include_str!("../../projects/zenith-sector.helio"),
        campaign: Some(Campaign::ZenithSector),
    },
    Example {
        title: "Latitude of Göttingen",
        shows: "Polaris, direct and reflected in water, 1820 and 1824",
        text: include_str!("../../projects/polaris.helio"),
        campaign: Some(Campaign::Circumpolar),
    },
    Example {
        title: "Leipzig and Munich",
        shows: "A longitude by telegraph from the raw transits, 1873",
        text: include_str!("../../projects/leipzig-munich.helio"),
        campaign: Some(Campaign::Transits),
    },
];
