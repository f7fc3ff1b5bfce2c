//! The input files that an entry names.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::document::read_text;
use super::fragment::{Field, Fragment};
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

/// A path in an experiment file.
pub(crate) struct NamedPath {
    /// The bytes of its quoted text.
    pub range: Range<usize>,
    pub path: PathBuf,
}

/// An experiment file's text, and all in it that may be a path, in the order of the text.
pub(crate) fn named_paths(file: &Path) -> Result<(String, Vec<NamedPath>), Error> {
    fn add(value: &Fragment, may_be_path: bool, found: &mut Vec<NamedPath>) {
        let parts = value.parts();
        if let (true, [], Ok(path)) = (may_be_path, &parts[..], value.parse()) {
            found.push(NamedPath {
                range: value.range(),
                path,
            });
        }
        for (key, part) in parts {
            let is_path = |key: String| ["include", "path", "weights"].contains(&&*key);
            add(&part, key.map_or(may_be_path, is_path), found);
        }
    }

    let text = read_text(file).map_err(Error::io("read", file))?;
    let mut found = Vec::new();
    for Field { key, value } in Fragment::whole(file, text.clone()).fields("Experiment")? {
        add(&value, key.text() == "include", &mut found);
    }
    Ok((text, found))
}
