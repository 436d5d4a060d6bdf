//! Gauss's indirect solution of normal equations, from his letter to Gerling of 1823 (Werke IX, pp. 278 ff.).

use super::input::{Given, InputKind, input};
use super::{Answer, Figure, Tool, require};
use crate::feedback::Diagnostic;

const MOST_STEPS: usize = 1000;
const MOST_UNKNOWNS: usize = 50;

pub const TOOL: Tool = Tool {
    name: "relaxation",
    title: "Gauss's relaxation",
    purpose: "Normal equations solved step by step, always changing by a whole number the unknown that needs it most",
    inputs: &[input(
        "equations",
        InputKind::Table(
            "constant,a,b,c,d\n6,67,-13,-28,-26\n-7558,-13,69,-50,-6\n-14604,-28,-50,156,-78\n22156,-26,-6,-78,110",
        ),
        "Each row says 0 = constant + coefficients × unknowns",
    )],
    compute: relax,
};

fn relax(given: &Given) -> Result<Answer, String> {
    let table = given.table()?;
    let mut residuals = table.numbers("constant", InputKind::Number)?;
    let names: Vec<&str> = table
        .header
        .iter()
        .map(String::as_str)
        .filter(|name| !name.is_empty() && !name.eq_ignore_ascii_case("constant"))
        .collect();
    require(
        names.len() == residuals.len() && names.len() <= MOST_UNKNOWNS,
        &format!("There must be one row for each unknown, and at most {MOST_UNKNOWNS}."),
    )?;
    let columns: Vec<Vec<f64>> =
        names.iter().map(|name| table.numbers(name, InputKind::Number)).collect::<Result<_, _>>()?;
    let is_normal = (0..names.len()).all(|i| columns[i][i] > 0.0 && (0..i).all(|j| columns[i][j] == columns[j][i]));
    require(is_normal, "Normal equations are symmetric, with a positive diagonal. Check the coefficients.")?;

    let decimals = if columns.iter().flatten().chain(&residuals).all(|value| value.fract() == 0.0) { 0 } else { 3 };
    let row = |step: Figure, unknown, change, values: &[f64]| {
        [step, unknown, change].into_iter().chain(values.iter().map(|&value| Figure::Number(value, decimals))).collect()
    };
    let (mut rows, mut solution) =
        (vec![row(Figure::count(0), Figure::Empty, Figure::Empty, &residuals)], vec![0.0; names.len()]);
    let mut diagnostics = Vec::new();
    loop {
        let wanted = (0..names.len())
            .map(|at| (at, -residuals[at] / columns[at][at]))
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let Some((at, change)) =
            wanted.filter(|(_, change)| change.abs() > 0.5).map(|(at, change)| (at, change.round()))
        else {
            break;
        };
        if rows.len() > MOST_STEPS {
            diagnostics.push(Diagnostic::warning(format!("It has not settled in {MOST_STEPS} steps. If the equations are singular, their constants must add up to 0.")));
            break;
        }
        solution[at] += change;
        residuals.iter_mut().zip(&columns[at]).for_each(|(residual, coefficient)| *residual += coefficient * change);
        rows.push(row(
            Figure::count(rows.len()),
            Figure::Text(names[at].into()),
            Figure::Number(change, 0),
            &residuals,
        ));
    }
    let values: Vec<String> = names.iter().zip(solution).map(|(name, value)| format!("{name} = {value}")).collect();
    let titles: Vec<String> = names.iter().map(|name| format!("residual_{name}")).collect();
    let titles: Vec<&str> =
        ["step", "unknown", "change"].into_iter().chain(titles.iter().map(String::as_str)).collect();
    Ok(Answer {
        diagnostics,
        ..Answer::of([("solution", Figure::Text(values.join(", ")))]).with_table("steps", &titles, rows)
    })
}
