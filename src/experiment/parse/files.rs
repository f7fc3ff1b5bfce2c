//! The input files that an entry names.

use std::path::PathBuf;

use super::fragment::Fragment;
use crate::experiment::Error;
use crate::experiment::store::HashedFile;
use crate::inputs::files_behind;

/// Makes `paths` relative to the file that holds `place`, and hashes what they name.
pub(super) fn resolve(
    paths: Vec<&mut PathBuf>,
    place: &Fragment,
) -> Result<Vec<HashedFile>, Error> {
    let files_of = |path: &mut PathBuf| {
        *path = place.folder().join(&path);
        files_behind(path)
    };
    let hash = |path: PathBuf| {
        HashedFile::hash(&path)
            .map_err(|cause| place.error(format!("cannot read {}: {cause}", path.display())))
    };
    paths.into_iter().flat_map(files_of).map(hash).collect()
}

/// Fixes `paths` to the file that holds `place`, for a value that entries of other files take over.
pub(super) fn anchor(paths: Vec<&mut PathBuf>, place: &Fragment) {
    for path in paths {
        let joined = place.folder().join(&path);
        *path = std::path::absolute(&joined).unwrap_or(joined);
    }
}

/// Drops the folders, so that moving a study changes no key.
pub(super) fn keep_names_only(paths: Vec<&mut PathBuf>) {
    for path in paths {
        *path = path.file_name().unwrap_or_default().into();
    }
}
