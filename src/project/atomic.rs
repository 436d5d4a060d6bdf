use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::feedback::Diagnostic;

/// Writes beside `path` and then renames, so that a crash or a full disk leaves the old file whole.
/// An error of the kind `InvalidData` is the refusal of `write` itself, in whole sentences or as a
/// [`Diagnostic`].
pub fn write_atomically<T>(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T, Diagnostic> {
    replace(path, write).map_err(|error| {
        let file = path.display().to_string();
        if let Some(refusal) = error.get_ref().and_then(|inner| inner.downcast_ref::<Diagnostic>()) {
            return refusal.clone().in_file(&file);
        }
        let cause = match error.raw_os_error() {
            Some(_) => error.to_string(),
            // This would name the temporary file.
            None => error.to_string().split(" at path ").next().unwrap_or_default().to_owned(),
        };
        let is_refusal = error.kind() == io::ErrorKind::InvalidData;
        Diagnostic::error(if is_refusal {
            cause
        } else {
            format!("It cannot be written: {cause}. Nothing was changed; choose another place.")
        })
        .in_file(&file)
    })
}

fn replace<T>(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
    // Through a link to its target, so that the link survives.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::other("it is read-only"));
    }
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened here, since a temporary file would otherwise be readable by its owner alone.
    let temporary =
        tempfile::Builder::new().prefix(".heliotrop-").make_in(folder, |path| fs::File::create_new(path))?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    let mut buffered = BufWriter::with_capacity(1 << 16, temporary.as_file());
    let written = write(&mut buffered)?;
    buffered.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
    temporary.persist(&path).map_err(|failure| failure.error)?;
    // So that the new name outlasts a power cut. Not every system can open a folder.
    _ = fs::File::open(folder).and_then(|folder| folder.sync_all());
    Ok(written)
}
