use super::{Cell, Data, Draft, Editor, Field, Spec, Tone, optional_number, yes_or_no};
use crate::app::state::Selection;
use crate::app::widgets::hints;
use crate::network::Usage;
use crate::project::{Edit, Estimator, Family, Kind, Observation, ObservationId, Project, StationId};
use crate::units::{AngleFormat, Measure, ParseError, Quantity, parse_number, trimmed};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ObservationField {
    Kind,
    From,
    To,
    Value,
    Sigma,
    Set,
    Back,
    On,
    Residual,
    W,
    Redundancy,
    Status,
    Detectable,
    Effect,
    Instrument,
    InstrumentHeight,
    TargetHeight,
    Length,
    Turns,
    Refraction,
    AddsCentring,
    Held,
    Correlations,
}

use ObservationField as F;

/// A plain distance is called by its surface, since what is typed as a distance may be on the ground.
fn label(kind: Kind, project: &Project) -> &'static str {
    if kind == Kind::Distance && project.settings().crs.is_some() { ELLIPSOID_DISTANCE } else { kind.label() }
}

const ELLIPSOID_DISTANCE: &str = "ellipsoid distance";

fn kind_named(text: &str, project: &Project) -> Result<Kind, String> {
    if text.len() > 2 && ELLIPSOID_DISTANCE.starts_with(&text.to_lowercase()) {
        return Ok(Kind::Distance);
    }
    any_kind_named(text).map(|kind| if kind == Kind::Distance { project.usual_distance() } else { kind })
}

/// Its name or label, or the start of just one.
fn any_kind_named(text: &str) -> Result<Kind, String> {
    let typed = text.to_lowercase();
    let exact = Kind::all().find(|kind| kind.name() == typed || kind.label().to_lowercase() == typed);
    match (
        exact,
        Kind::all().filter(|kind| kind.label().to_lowercase().starts_with(&typed)).collect::<Vec<_>>().as_slice(),
    ) {
        (Some(kind), _) | (None, &[kind]) => Ok(kind),
        _ => Err(ParseError::about(
            text,
            "is not one kind; use direction, angle, azimuth, distance, slope, zenith or height difference",
        )
        .0),
    }
}

pub fn has_heights(kind: Kind) -> bool {
    matches!(kind, Kind::Slope | Kind::Zenith) || kind.family() == Family::Vector
}

impl Field for ObservationField {
    const NOUN: &'static str = "observation";

    /// The first seven are in the usual order of a typed table, so that its rows can be pasted.
    fn columns(_: &Data) -> Vec<Self> {
        let inputs = [F::Kind, F::From, F::To, F::Value, F::Sigma, F::Set, F::Back, F::On];
        let results = [F::Residual, F::W, F::Redundancy, F::Status, F::Detectable, F::Effect];
        [
            &inputs[..],
            &results,
            &[F::Instrument, F::InstrumentHeight, F::TargetHeight, F::Length, F::Held, F::Correlations],
            &[F::Turns, F::Refraction, F::AddsCentring],
        ]
        .concat()
    }

    fn applies(self, data: &Data) -> bool {
        let has = data.inventory;
        match self {
            F::Instrument => data.project.instruments().len() > 1,
            F::InstrumentHeight | F::TargetHeight => has.has(has_heights),
            F::Length => has.has(|kind| kind == Kind::HeightDifference),
            F::Turns => has.has_turns,
            F::Refraction => has.has_own_refraction,
            F::AddsCentring => has.has_added_centring,
            F::Held => has.has_held,
            F::Correlations => has.has_correlations,
            _ => true,
        }
    }

    /// With the unit of their kind alone.
    fn title(self, data: &Data, rows: &[usize]) -> String {
        let kinds = rows
            .iter()
            .take(super::MOST_COMPARED)
            .filter_map(|&row| data.project.observations().get(ObservationId::from_slot(row)));
        let is_angle = |row: &Observation| {
            (if self == F::Value { row.kind.quantity() } else { row.kind.error_quantity() }) == Quantity::Angle
        };
        let (spec, angles) = (self.spec(data), Vec::from_iter(kinds.map(is_angle)));
        match spec.unit.split_once(", ") {
            Some((angle, _)) if !angles.contains(&false) => format!("{} ({angle})", spec.name),
            Some((_, length)) if !angles.contains(&true) => format!("{} ({length})", spec.name),
            _ => spec.title(),
        }
    }

    fn is_locked(self, data: &Data, row: usize) -> bool {
        !matches!(self, F::On | F::Held)
            && data.project.observations().get(ObservationId::from_slot(row)).is_some_and(|row| row.is_reduced)
    }

    fn rows(data: &Data) -> Vec<usize> {
        data.project.observations().ids().map(ObservationId::slot).collect()
    }

    fn spec(self, data: &Data) -> Spec {
        let display = &data.display;
        let (length, [small_angle, small_length]) = (
            display.lengths.symbol(),
            [Quantity::Angle, Quantity::Length].map(|quantity| display.error_unit(quantity).0),
        );
        let small = format!("{small_angle}, {small_length}");
        let angle = match display.angles {
            AngleFormat::Dms => "D-M-S",
            AngleFormat::Degrees => "°",
            AngleFormat::Gon => "gon",
        };
        match self {
            F::Kind => Spec::text(
                "Kind",
                120.0,
                Editor::Choice(Kind::all().map(|kind| label(kind, data.project).into()).collect()),
            ),
            F::From => Spec::text("From", 112.0, Editor::Text),
            F::To => Spec::text("To", 112.0, Editor::Text),
            F::Value => Spec::input(
                "Value",
                &format!("{angle}, {length}"),
                116.0,
                "Empty for an observation that is only planned",
            ),
            F::Sigma => Spec::input("Sigma", &small, 60.0, "Leave it empty to take it from the instrument"),
            F::Set => Spec::text("Set", 36.0, Editor::Text)
                .hinted("Directions from one station in one set share an orientation"),
            F::Back => Spec::text("Back", 84.0, Editor::Text).hinted("An angle runs clockwise from here to the target"),
            F::On => Spec::text("On", 26.0, Editor::Tick).hinted("One that is off is kept, and still shows its misfit"),
            F::Residual => Spec::result("Residual", &small, 70.0, hints::RESIDUAL).previewed(),
            F::W => Spec::result("w", "", 54.0, hints::W),
            F::Redundancy => Spec::result("Redundancy", "", 50.0, hints::REDUNDANCY),
            F::Status => Spec::text("Status", 84.0, Editor::None),
            F::Detectable => Spec::result("Detectable", &small, 70.0, hints::DETECTABLE),
            F::Effect => Spec::result("Effect", small_length, 60.0, hints::EFFECT),
            F::Instrument => {
                let names = data.project.instruments().rows().map(|instrument| instrument.name.clone());
                Spec::text("Instrument", 100.0, Editor::Choice([String::new()].into_iter().chain(names).collect()))
                    .hinted("Empty for the first instrument")
            }
            F::InstrumentHeight => Spec::input("Instr. height", length, 60.0, "Of the instrument above its mark"),
            F::TargetHeight => Spec::input("Target height", length, 60.0, "Of the target above its mark"),
            F::Length => Spec::input("Length", length, 70.0, "Of a levelling line, for its sigma"),
            F::Turns => Spec::text("Turns", 90.0, Editor::Text)
                .hinted("For the sigma of a height difference: its number of setups, or the word trigonometric"),
            F::Refraction => Spec::input("Refraction", "", 60.0, "Of this zenith angle, in place of its station's"),
            F::AddsCentring => Spec::text("Add centring", 60.0, Editor::Tick)
                .hinted("The instrument's errors of centring and heights come on top of its own sigma"),
            F::Held => Spec::text("Held", 34.0, Editor::Tick).hinted("Errorless: the adjustment meets it exactly"),
            F::Correlations => Spec::text("Correlations", 110.0, Editor::Text)
                .hinted("Coefficients with the rows above, nearest first, between blanks"),
        }
    }

    fn cell(self, data: &Data, row: usize) -> Cell {
        let (id, project, display) = (ObservationId::from_slot(row), data.project, &data.display);
        let Some(observation) = project.observations().get(id) else { return Cell::default() };
        let result = data.solution.and_then(|solution| solution.observation(id));
        let name = |station: Option<StationId>| Cell::text(station.map_or("", |station| project.name_of(station)));
        let quantity = observation.kind.error_quantity();
        let error = |value: Option<f64>| {
            Cell::fixed(value.map(|value| value / display.error_unit(quantity).1), display.error_decimals(quantity))
        };
        let length =
            |metres: f64| Cell::number(Some(metres).filter(|&metres| metres != 0.0), |metres| display.length(metres));
        let (is_outlier, detectable) =
            (result.is_some_and(|result| result.is_outlier()), result.and_then(|result| result.detectable));
        let is_measured = data.solution.is_some_and(|solution| solution.estimator != Estimator::Design);
        match self {
            F::Kind => Cell::text(label(observation.kind, data.project)),
            F::From => name(Some(observation.from)),
            F::To => name(observation.to),
            F::Back => name(observation.back),
            F::Value => Cell {
                text: observation
                    .value
                    .map(|value| display.for_kind(observation.kind).measure(value))
                    .unwrap_or_default(),
                number: observation.value.map(Measure::si),
                tone: Tone::Plain,
            },
            F::Sigma => match observation.sigma {
                Some(sigma) => error(Some(sigma * quantity.si_per_error_unit())),
                None => {
                    error(result.filter(|_| !observation.held).map(|result| result.sigma)).toned(true, Tone::Derived)
                }
            },
            F::Set => Cell::text(observation.set.as_deref().unwrap_or_default()),
            F::On => Cell::tick(observation.enabled),
            F::Residual => {
                error(result.filter(|_| is_measured).map(|result| result.residual)).toned(is_outlier, Tone::Alarming)
            }
            F::W => {
                let w = result.and_then(|result| result.check).map(|check| check.statistic);
                Cell { number: w.map(f64::abs), ..Cell::fixed(w, 2) }.toned(is_outlier, Tone::Alarming)
            }
            F::Redundancy => Cell::fixed(result.filter(|result| result.is_used()).map(|result| result.redundancy), 2),
            F::Status => Cell::text(match result.map(|result| result.usage) {
                _ if !observation.enabled => "off",
                _ if observation.value.is_none() => "planned",
                Some(Usage::Snooped) => "snooped",
                Some(Usage::Off) => "released",
                Some(Usage::Held) => "held",
                Some(Usage::Weighted) if is_outlier => "outlier",
                Some(Usage::Weighted) if detectable.is_none() => "unchecked",
                Some(Usage::Weighted) | None if observation.is_reduced => "reduced",
                Some(Usage::Weighted) | None => "",
            })
            .toned(is_outlier, Tone::Alarming),
            F::Detectable => error(detectable.map(|(bias, _)| bias)),
            F::Effect => Cell::sigma(detectable.map(|(_, effect)| effect), display),
            F::Instrument => {
                let instrument = project.instrument_of(observation).and_then(|id| project.instruments().get(id));
                Cell::text(instrument.map_or("", |instrument| &instrument.name))
                    .toned(observation.instrument.is_none(), Tone::Derived)
            }
            F::InstrumentHeight => length(observation.instrument_height),
            F::TargetHeight => length(observation.target_height),
            F::Length => length(observation.length.unwrap_or(0.0)),
            F::Turns => Cell::text(observation.heighting.to_string()),
            F::Refraction => Cell::fixed(observation.refraction.map(f64::from), 3),
            F::AddsCentring => Cell::tick(observation.adds_centring),
            F::Held => Cell::tick(observation.held),
            F::Correlations => Cell::text(
                project.correlations_above(id).iter().map(|&value| trimmed(value, 10)).collect::<Vec<_>>().join(" "),
            ),
        }
    }

    fn typed(self, data: &Data, row: usize) -> String {
        let (cell, observation) =
            (self.cell(data, row), data.project.observations().get(ObservationId::from_slot(row)));
        match (self, cell.number) {
            _ if cell.tone == Tone::Derived => String::new(),
            (F::Value, _) => observation
                .and_then(|row| Some(data.display.for_kind(row.kind).in_full(row.value?)))
                .unwrap_or_default(),
            (F::Sigma, Some(sigma)) => trimmed(sigma, 9),
            (F::InstrumentHeight | F::TargetHeight | F::Length, Some(metres)) => {
                data.display.in_full(Measure::Length(metres))
            }
            _ => cell.text,
        }
    }

    fn is_selected(_: &Data, selection: &Selection, row: usize) -> bool {
        selection.observations.contains(&ObservationId::from_slot(row))
    }

    fn selection(_: &Data, rows: impl Iterator<Item = usize>) -> Selection {
        Selection::of_observations(rows.map(ObservationId::from_slot))
    }

    fn is_key(self) -> bool {
        matches!(self, F::Kind | F::From | F::To | F::Back)
    }

    fn write(cells: &[(Self, &str)], draft: &mut Draft, data: &Data, row: Option<usize>) -> Result<usize, String> {
        let id = row.map_or(draft.project.observations().next_id(), ObservationId::from_slot);
        let old = draft.project.observations().get(id).cloned();
        let text_of = |wanted| cells.iter().find(|(field, _)| *field == wanted).map(|&(_, text)| text);
        let mut observation = match (old.clone(), text_of(F::Kind).zip(text_of(F::From))) {
            (Some(old), _) => old,
            (None, Some((kind, from))) => {
                Observation::new(kind_named(kind, data.project)?, draft.station_or_new(from)?, None, None)
            }
            (None, None) => return Err("A new observation needs its kind and its stations.".into()),
        };
        if observation.is_reduced
            && cells
                .iter()
                .any(|&(field, text)| !matches!(field, F::On | F::Held) && field.typed(data, id.slot()) != text)
        {
            return Err("It is a mean of readings. Change those: Show its pointings leads there.".into());
        }
        for &(field, text) in cells {
            field.set(id, &mut observation, text, draft, data)?;
        }
        // One cell at a time, an angle and its backsight could never be entered.
        match (cells, observation.back) {
            ([(F::Back, _)], Some(_)) => set_kind(&mut observation, Kind::Angle),
            ([(F::Kind, _)], None) if observation.kind == Kind::Angle => {
                return Err("To make it an angle, type its backsight under Back.".into());
            }
            _ => {}
        }
        match old {
            Some(old) if old == observation => {}
            Some(_) => draft.push(Edit::SetObservation(id, observation))?,
            None => draft.push(Edit::AddObservation(observation))?,
        }
        Ok(id.slot())
    }

    fn add(draft: &mut Draft, data: &Data, below: Option<usize>) -> Result<usize, String> {
        let (project, id) = (data.project, draft.project.observations().next_id());
        let example = below
            .and_then(|row| project.observations().get(ObservationId::from_slot(row)))
            .or(project.observations().rows().next_back());
        let first_two = || {
            Some(project.planned(Kind::Direction, project.stations().ids().next()?, project.stations().ids().nth(1)?))
        };
        let like_it = |example: &Observation| Observation {
            value: None,
            sigma: example.sigma.filter(|_| !example.is_reduced),
            correlations: None,
            enabled: true,
            held: false,
            is_reduced: false,
            ..example.clone()
        };
        draft.push(Edit::AddObservation(
            example.map(like_it).or_else(first_two).ok_or("Add two stations first, or paste rows.")?,
        ))?;
        Ok(id.slot())
    }

    /// Without its value it is only planned. With a wrong sigma, set or height it must not count either.
    fn hold_back(self, draft: &mut Draft, data: &Data, row: usize) {
        if self != F::Value {
            _ = Self::write(&[(F::On, "no")], draft, data, Some(row));
        }
    }
}

fn set_kind(observation: &mut Observation, kind: Kind) {
    if observation.kind.quantity() != kind.quantity() {
        observation.value = None;
    }
    if observation.kind.error_quantity() != kind.error_quantity() {
        observation.sigma = None;
    }
    observation.back = observation.back.filter(|_| kind == Kind::Angle);
    observation.to = observation.to.filter(|_| kind.has_target());
    observation.kind = kind;
}

impl ObservationField {
    fn set(
        self,
        id: ObservationId,
        observation: &mut Observation,
        text: &str,
        draft: &mut Draft,
        data: &Data,
    ) -> Result<(), String> {
        let (display, filled) = (data.display.for_kind(observation.kind), Some(text).filter(|text| !text.is_empty()));
        let metres = || optional_number(text, display.lengths.metres());
        let quantity = observation.kind.error_quantity();
        match self {
            F::Kind => set_kind(observation, kind_named(text, data.project)?),
            F::From => observation.from = draft.station_or_new(text)?,
            F::To => observation.to = filled.map(|name| draft.station_or_new(name)).transpose()?,
            F::Back => observation.back = filled.map(|name| draft.station_or_new(name)).transpose()?,
            F::Value => {
                let is_sight = observation.kind.error_quantity() == Quantity::Angle;
                let bare = if is_sight { data.angle_unit(text)? } else { display.angles.bare_unit() };
                observation.value = filled
                    .map(|text| display.parse(observation.kind.quantity(), text, bare))
                    .transpose()
                    .map_err(|error| error.0)?
            }
            F::Sigma => {
                observation.sigma =
                    optional_number(text, display.error_unit(quantity).1 / quantity.si_per_error_unit())?
            }
            F::Set => observation.set = filled.map(Into::into),
            F::On => observation.enabled = yes_or_no(text)?.unwrap_or(true),
            F::Held => observation.held = yes_or_no(text)?.unwrap_or(false),
            F::Instrument => {
                let named = |name| {
                    draft
                        .project
                        .instrument_named(name)
                        .ok_or_else(|| format!("There is no instrument {name}. Add it under Instruments."))
                };
                observation.instrument = filled.map(named).transpose()?;
            }
            F::InstrumentHeight => observation.instrument_height = metres()?.unwrap_or(0.0),
            F::TargetHeight => observation.target_height = metres()?.unwrap_or(0.0),
            F::Length => observation.length = metres()?,
            F::Turns => observation.heighting = text.parse().map_err(|error: ParseError| error.0)?,
            F::Refraction => observation.refraction = optional_number(text, 1.0)?.map(|value| value as f32),
            F::AddsCentring => observation.adds_centring = yes_or_no(text)?.unwrap_or(false),
            F::Correlations => {
                let above: Vec<f64> =
                    text.split_whitespace().map(parse_number).collect::<Result<_, _>>().map_err(|error| error.0)?;
                draft.project.correlate(id, observation, &above).map_err(|invalid| invalid.0)?;
            }
            F::Residual | F::W | F::Redundancy | F::Status | F::Detectable | F::Effect => {}
        }
        Ok(())
    }
}
