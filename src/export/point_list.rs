//! Name, two coordinates, height and description, with no header: PNEZD and PENZD.

use std::io::{self, Write};

use super::{Remarks, Subject, spreadsheet_text};
use crate::feedback::Diagnostic;
use crate::units::{LengthUnit, fixed};

/// `axes` has 0 for east and 1 for north.
pub fn write(out: &mut dyn Write, subject: Subject, axes: [usize; 2]) -> io::Result<Remarks> {
    let (mut remarks, unit) = (subject.off_grid()?, subject.grid_unit());
    let number = |metres: f64| fixed(metres / unit, 4);
    let mut table = csv::Writer::from_writer(out);
    for (station, result) in subject.stations() {
        let Some(grid) = result.coordinates.grid else { continue };
        let [first, second] = axes.map(|axis| number(grid[axis]));
        let (height, note) =
            (result.height.map(number).unwrap_or_default(), station.note.replace(char::is_control, " "));
        table.write_record([&*spreadsheet_text(&station.name), &first, &second, &height, &spreadsheet_text(&note)])?;
    }
    let symbol = LengthUnit::of(unit).map_or("the unit of the CRS", LengthUnit::symbol);
    remarks.extend(
        (unit != 1.0)
            .then(|| Diagnostic::note(format!("The list is in {symbol}, which the format has no way to say."))),
    );
    table.flush().map(|()| remarks)
}
