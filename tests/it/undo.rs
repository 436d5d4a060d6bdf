//! Any sequence of edits can be undone and redone, and every state on the way can be saved and opened.

use heliotrop::unstable::*;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, SeedableRng};

use crate::support::*;

const NAMES: [&str; 8] = ["A", "007", "7", "Süd \"2\"", "=1+1", "a,b\\", "Pier A", ""];

/// Often one that the project must refuse.
fn random_edit(project: &Project, random: &mut StdRng) -> Edit {
    // One slot more than there are, and deleted ones too.
    let station = |random: &mut StdRng| StationId::from_slot(random.random_range(0..=project.stations().slots()));
    let observation =
        |random: &mut StdRng| ObservationId::from_slot(random.random_range(0..=project.observations().slots()));
    let instrument =
        |random: &mut StdRng| InstrumentId::from_slot(random.random_range(0..=project.instruments().slots()));
    let number = |random: &mut StdRng| random.random_range(-0.1..1.0) * 10f64.powi(random.random_range(-3..4));
    let maybe = |random: &mut StdRng| random.random_bool(0.6).then(|| number(random));
    let name =
        |random: &mut StdRng| format!("{}{}", NAMES.choose(random).unwrap(), "'".repeat(random.random_range(0..3)));
    let new_station = |random: &mut StdRng| Station {
        position: maybe(random).map(|first| match random.random() {
            true => Position::Grid { east: first, north: number(random) },
            false => Position::Geographic {
                latitude: Angle::from_degrees(first),
                longitude: Angle::from_radians(number(random)),
            },
        }),
        height: maybe(random),
        fixed: Components(std::array::from_fn(|_| random.random_bool(0.2))),
        datum: Components(random.random()),
        geoid_height: maybe(random),
        deflection: Deflection { north: Angle::from_arc_seconds(number(random)), ..Deflection::default() },
        note: name(random),
        ..Station::named(&name(random))
    };
    let new_observation = |random: &mut StdRng| {
        let kind = Kind::all().choose(random).unwrap();
        let value = maybe(random).map(|value| Measure::from_si(kind.quantity(), value));
        let mut new = Observation::new(kind, station(random), kind.has_target().then(|| station(random)), value);
        (new.back, new.sigma, new.set) =
            ((kind == Kind::Angle).then(|| station(random)), maybe(random), maybe(random).map(|_| name(random).into()));
        (new.held, new.enabled, new.instrument) =
            (random.random_bool(0.1), random.random_bool(0.8), random.random_bool(0.2).then(|| instrument(random)));
        new.set_correlations(random.random_bool(0.3).then(|| (observation(random), 0.5)).into_iter().collect());
        new
    };
    let new_record = |random: &mut StdRng| {
        let mut new =
            Record::empty(*CampaignTable::ALL[..if random.random() { 3 } else { 12 }].choose(random).unwrap());
        for (column, cell) in new.table.columns().iter().zip(&mut new.cells) {
            let texts = [name(random), number(random).to_string(), "E".into(), "upper".into()];
            *cell = texts
                .iter()
                .filter(|text| !text.is_empty())
                .find_map(|text| column.kind.parse(text, heliotrop::AngleUnit::Degrees).ok())
                .filter(|_| random.random_bool(0.9));
        }
        new
    };
    let record = RecordId::from_slot(random.random_range(0..=project.records().slots()));
    match random.random_range(0..21) {
        16..19 => Edit::AddRecord(new_record(random)),
        19 => Edit::SetRecord(record, new_record(random)),
        20 => Edit::RemoveRecords(vec![record]),
        0..3 => Edit::AddStation(new_station(random)),
        3 => Edit::SetStation(station(random), new_station(random)),
        4 => Edit::RemoveStations(vec![station(random)]),
        5 => Edit::MergeStations { keep: station(random), remove: station(random) },
        6..9 => Edit::AddObservation(new_observation(random)),
        9 => Edit::SetObservation(observation(random), new_observation(random)),
        10 => Edit::RemoveObservations(vec![observation(random), observation(random)]),
        11 => Edit::AddInstrument(Instrument { name: name(random), distance: number(random), ..Instrument::default() }),
        12 => Edit::RemoveInstrument(instrument(random)),
        13 => Edit::Describe { title: name(random), description: format!("{}\n{}", name(random), name(random)) },
        14 => Edit::SetSettings(Settings {
            free: random.random(),
            snoop: random.random(),
            significance: number(random),
            ..project.settings().clone()
        }),
        _ => Edit::Many(vec![random_edit(project, random), random_edit(project, random)]),
    }
}

#[test]
fn any_edits_are_undone_and_redone_exactly_and_each_state_can_be_saved() {
    for seed in 0..24 {
        let mut random = StdRng::seed_from_u64(seed);
        let start = [Project::default(), example("bridge-site"), example("holkens")][seed as usize % 3].clone();
        let (mut history, mut states) = (History::new(start.clone()), vec![(saved(&start), start)]);
        for _ in 0..120 {
            if let Ok(edited) = history
                .project()
                .edited(random_edit(history.project(), &mut random))
                .and_then(|edited| refreshed(&edited))
            {
                edited
                    .campaigns()
                    .into_iter()
                    .map(|campaign| solve_campaign(&edited, campaign))
                    .for_each(|report| assert!(!report.parameters.is_empty() || !report.is_solved()));
                let text = saved(&edited);
                let reopened = Project::read(&text, "").unwrap();
                assert_eq!(saved(&reopened), text, "seed {seed}");
                assert!(reopened.stations().rows().eq(edited.stations().rows()));
                // However odd, a project is solved or gets a reason. The search for so many mistakes is slow in a large one.
                if edited.observations().len() < 100 || states.len() % 12 == 0 {
                    assert!(outcome(&edited).err().is_none_or(|unsolved| !unsolved.diagnostics.is_empty()));
                }
                assert!(closures(&edited, &Progress::default()).is_ok());
                history.commit("edit", edited.clone(), Change::Network);
                states.push((text, edited));
            }
        }
        assert!(states.len() > 25, "seed {seed}: {}", states.len());
        for (text, project) in states.iter().rev().skip(1) {
            history.undo();
            assert!(history.project() == project && saved(history.project()) == *text);
        }
        assert_eq!(history.undo_label(), None);
        for (text, project) in &states[1..] {
            history.redo();
            assert!(history.project() == project && saved(history.project()) == *text);
        }
    }
}
