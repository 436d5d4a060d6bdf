//! Gama's XML, in files written here. `.ci/run` also runs Gama's own cases where they are at hand.

use heliotrop::unstable::*;

use crate::support::*;

fn document(network: &str, body: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<gama-local>\n<network {network}>\n<points-observations direction-stdev=\"10\" distance-stdev=\"2 3\">\n\
         {body}\n</points-observations>\n<parameters sigma-apr=\"2\" sigma-act=\"apriori\"/>\n\
         <description>Fields &amp; woods</description>\n</network>\n</gama-local>"
    )
}

#[test]
fn all_axes_and_both_senses_give_the_same_compass_coordinates() {
    for axes in ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"] {
        for (angles, right_angle) in [("left-handed", "100"), ("right-handed", "-90-00-00")] {
            let along =
                |at: usize, east: f64, north: f64| [east, -east, north, -north]["ewns".find(&axes[at..=at]).unwrap()];
            let point = |id, east, north| {
                format!(
                    "<point id=\"{id}\" x=\"{}\" y=\"{}\" fix=\"xy\"/>",
                    along(0, east, north),
                    along(1, east, north)
                )
            };
            let sights = format!(
                "<obs from=\"A\"><direction to=\"B\" val=\"0\"/><direction to=\"P\" val=\"{right_angle}\"/><distance to=\"P\" val=\"2000\"/></obs>"
            );
            let body =
                format!("{sights}{}{}<point id=\"P\" adj=\"xy\"/>", point("A", 10.0, 20.0), point("B", 10.0, 520.0));
            let project = project(&[&document(&format!("axes-xy=\"{axes}\" angles=\"{angles}\""), &body)]);
            assert_at(grid(&project, &solve(&project), "P"), [2010.0, 20.0], 1e-6);
            // Each value decides the unit of its own deviation: cc for gon, and arc seconds for degrees.
            let expected = [3.24, if right_angle == "100" { 3.24 } else { 10.0 }, 0.008];
            project
                .observations()
                .rows()
                .zip(expected)
                .for_each(|(row, sigma)| assert_close(row.sigma.unwrap(), sigma, 1e-12));
            assert_eq!(project.description, "Fields & woods");
        }
    }
}

#[test]
fn a_vectors_covariance_turns_with_the_axes() {
    let body = "<point id=\"A\" x=\"0\" y=\"0\" z=\"0\" fix=\"xyz\"/><point id=\"P\" adj=\"xyz\"/><vectors>\
                <vec from=\"A\" to=\"P\" dx=\"30\" dy=\"40\" dz=\"5\"/><cov-mat dim=\"3\" band=\"1\">5 4 5 0 9</cov-mat></vectors>";
    let project = project(&[&document("axes-xy=\"nw\"", body)]);
    let solution = solve(&project);
    assert_at(grid(&project, &solution, "P"), [-40.0, 30.0], 1e-9);
    // The eigenvalues are 9 and 1, and the long axis runs between north and west.
    let ellipse = station(&project, &solution, "P").ellipse.unwrap();
    assert_at([ellipse.major, ellipse.minor], [0.003, 0.001], 1e-12);
    assert_close(ellipse.azimuth.degrees(), 135.0, 1e-6);
}

#[test]
fn constrained_heights_keep_their_mean_and_dist_weights_a_line() {
    let body = "<point id=\"A\" z=\"10\" adj=\"Z\"/><point id=\"B\" z=\"11\" adj=\"Z\"/>\
                <height-differences><dh from=\"A\" to=\"B\" val=\"1.2\" dist=\"4\"/></height-differences>";
    let project = project(&[&document("", body)]);
    let solution = solve(&project);
    assert_eq!(solution.datum_defect, 1);
    assert_close(station(&project, &solution, "A").height.unwrap(), 9.9, 1e-12);
    assert_close(station(&project, &solution, "A").sigmas[2].unwrap(), 0.002, 1e-12);
}

#[test]
fn what_gama_would_drop_is_kept_switched_off_with_the_reason() {
    let body = "<point id=\"A\" x=\"0\" y=\"0\" fix=\"xy\"/><obs from=\"A\"><distance to=\"Lost\" val=\"5\"/></obs>";
    let imported = try_import(&[document("", body)], &Options::default()).unwrap();
    assert!(!imported.project.observations().rows().next().unwrap().enabled);
    assert!(imported.diagnostics[0].to_string().contains("1 observation of Lost"));
}

#[test]
fn a_declared_code_page_is_used() {
    let text = document("", "<point id=\"Vr#\" z=\"1\" fix=\"z\"/>").replace("?>", " encoding=\"cp-1250\"?>");
    let bytes: Vec<u8> = text.bytes().map(|byte| if byte == b'#' { 0xe8 } else { byte }).collect();
    assert!(try_import(&[bytes], &Options::default()).unwrap().project.station_named("Vrč").is_some());
}

#[test]
fn faults_are_reported_with_their_line() {
    let cases = [
        ("<piont id=\"A\"/>", "<piont> does not belong"),
        ("<point id=\"A\" h=\"1\"/>", "no attribute \"h\""),
        ("<point id=\"A\" x=\"1\"/>", "only one of x and y"),
        ("<point id=\"&secret;\"/>", "cannot be read"),
        ("<obs from=\"A\"><z-angle to=\"B\" val=\"99\"/></obs>", "no standard deviation"),
        ("<obs from=\"A\"><distance to=\"B\" val=\"x\"/></obs>", "\"x\" is not a number"),
        (
            "<obs from=\"A\"><distance to=\"B\" val=\"9\"/><cov-mat dim=\"4000000000\" band=\"0\">1</cov-mat></obs>",
            "claims 4000000000 rows",
        ),
        (
            "<coordinates><point id=\"A\" x=\"1\" y=\"2\"/><cov-mat dim=\"2\" band=\"1\">1 2 1</cov-mat></coordinates>",
            "not positive definite",
        ),
    ];
    for (body, cause) in cases {
        let message = try_import(&[document("", body)], &Options::default()).unwrap_err().errors[0].to_string();
        assert!(message.starts_with("1.csv, line 5: ") && message.contains(cause), "{message}");
    }
    let whole = document("", "<point id=\"A\"/>");
    assert!(
        try_import(&[&whole[..whole.len() - 14]], &Options::default()).unwrap_err().errors[0]
            .to_string()
            .contains("cut short")
    );
}
