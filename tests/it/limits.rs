//! Just past each limit of `docs/limits.md` there is a refusal that names it. `.ci/faults.py` has the time and memory.

use heliotrop::unstable::*;

use crate::fuzz::seeds::packed;
use crate::support::*;

fn refusal(file: impl AsRef<[u8]>) -> String {
    said(&try_import(&[file], &Options::default()).unwrap_err().errors)
}

#[test]
fn a_line_a_name_and_the_instruments_have_limits() {
    let station = |name: &str, note: &str| format!("name,height,note\n{name},1,{note}\n");
    assert_eq!(project(&[&station(&"A".repeat(1000), &"x".repeat(1_000_000))]).stations().len(), 1);
    assert!(refusal(station("A", &"x".repeat(1 << 20))).starts_with("1.csv, line 2: This line is longer than 1 MB"));
    assert!(refusal(station(&"A".repeat(1001), "")).contains("is too long for a name"));
    let instruments = table("instrument,direction_sigma", 0..1001, |number| format!("T{number},1"));
    assert!(refusal(instruments).starts_with("1.csv, line 1002: A project can hold 1000 instruments"));
}

#[test]
fn a_small_workbook_that_unpacks_without_end_is_refused() {
    let workbook = packed(&[Vec::new(), vec![b' '; 257 << 20]], zip::CompressionMethod::Deflated);
    assert!(workbook.len() < 1 << 20 && refusal(workbook).contains("unpacks to more than 256 MB"));
}

#[test]
fn an_endless_binary_stream_is_refused_from_its_start() {
    let stream = std::io::Read::chain(&b"\x7fELF\x02\x01\0\0\0\x03"[..], std::io::repeat(0xaa));
    assert!(
        Source::read_from(stream, 0, "a.out".into())
            .unwrap_err()
            .to_string()
            .starts_with("a.out: This is neither a text file")
    );
}

#[test]
fn too_many_held_observations_are_refused_with_the_cure() {
    let held = table("kind,from,to,value,fixed", 0..2001, |at| format!("height_difference,P{at},P{},1,yes", at + 1));
    let message = said(&errors(&project(&["name,height,fixed\nP0,0,yes", &held])));
    assert!(message.contains("There are 2001 held observations") && message.contains("small sigmas"), "{message}");
}

#[test]
fn an_included_file_is_an_ordinary_one_and_no_output() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("folder")).unwrap();
    std::fs::write(folder.path().join("rest.txt"), "C B 1 1").unwrap();
    let options =
        Options { outputs: vec![folder.path().join("rest.txt").canonicalize().unwrap()], ..Options::default() };
    for (name, cause) in [("folder", "not an ordinary file"), ("rest.txt", "would be overwritten")] {
        std::fs::write(folder.path().join("main.dat"), format!("C A 0 0\n.INCLUDE {name}")).unwrap();
        let refused = load(Project::default(), &[folder.path().join("main.dat")], &options, &Progress::default());
        assert!(said(&refused.unwrap_err().errors).contains(cause));
    }
}
