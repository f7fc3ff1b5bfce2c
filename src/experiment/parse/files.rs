//! The input files that an entry names.

use std::path::PathBuf;

use super::fragment::Fragment;
use crate::experiment::Error;
use crate::experiment::store::HashedFile;

/// Makes `paths` relative to the file that holds `place`, and hashes what they name.
pub(super) fn resolve(
    paths: Vec<&mut PathBuf>,
    place: &Fragment,
) -> Result<Vec<HashedFile>, Error> {
    let resolve = |path: &mut PathBuf| {
        *path = place.folder().join(&path);
        HashedFile::hash(path)
            .map_err(|cause| place.error(format!("cannot read {}: {cause}", path.display())))
    };
    paths.into_iter().map(resolve).collect()
}

/// Drops the folders, so that moving a study changes no key.
pub(super) fn keep_names_only(paths: Vec<&mut PathBuf>) {
    for path in paths {
        *path = path.file_name().unwrap_or_default().into();
    }
}
