//! The projects that are built into the program.

#[derive(Debug)]
pub struct Example {
    pub title: &'static str,
    pub shows: &'static str,
    pub text: &'static str,
}

pub const EXAMPLES: &[Example] = &[
    Example {
        title: "Hanover",
        shows: "Gauss's triangulation of 33 stations, adjusted on the ellipsoid",
        text: include_str!("../../projects/hanover.helio"),
    },
    Example {
        title: "Bridge site",
        shows: "A modern 3D network: total station, levelling and GNSS",
        text: include_str!("../../projects/bridge-site.helio"),
    },
    Example {
        title: "Oldenburg ring",
        shows: "A ring of triangles that Gauss never finished, with outliers to hunt",
        text: include_str!("../../projects/oldenburg.helio"),
    },
    Example {
        title: "Heights of Hanover",
        shows: "A network of height differences",
        text: include_str!("../../projects/hanover-heights.helio"),
    },
    Example {
        title: "Holkens bastion",
        shows: "A resection from six angles, with no starting coordinates",
        text: include_str!("../../projects/holkens.helio"),
    },
];
