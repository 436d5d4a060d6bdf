/// Something that the user can set, and that a diagnostic advises. The message says it in plain words; the command
/// line adds its flag, and the window a button.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Crs,
    Design,
    Free,
    Iterations,
    /// The usual coefficient.
    Refraction,
    /// That, and the curve of the earth in a plane.
    RefractionAndCurvature,
}
