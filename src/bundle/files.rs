//! The places in a bundle of an experiment's files.
//!
//! What lies in or under the experiment file's folder keeps its place. Each other folder gets a number under
//! `external/`, and the paths that lead there are rewritten. Files keep their names, and so runs their keys.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::experiment::parse::{NamedPath, named_paths};
use crate::experiment::{Error, Experiment, write_atomically};
use crate::inputs::files_behind;

pub(super) struct Gathering<'a> {
    file: PathBuf,
    /// The bundle's folder.
    root: &'a Path,
    /// The experiment's own files and its inputs, without links in their paths.
    texts: HashSet<PathBuf>,
    inputs: HashSet<PathBuf>,
    /// The folders outside the experiment's, in the order of their numbers.
    external: Vec<PathBuf>,
    /// Where each file in the bundle came from, and where each text went.
    sources: HashMap<PathBuf, PathBuf>,
    placed: HashMap<PathBuf, PathBuf>,
}

impl<'a> Gathering<'a> {
    pub fn new(file: &Path, experiment: &Experiment, root: &'a Path) -> Result<Self, Error> {
        let (texts, inputs) = experiment.files();
        Ok(Self {
            file: located(file)?,
            root,
            texts: texts.iter().cloned().collect(),
            inputs: inputs.map(real).collect::<Result<_, _>>()?,
            external: Vec::new(),
            sources: HashMap::new(),
            placed: HashMap::new(),
        })
    }

    /// Adds the experiment file with all that it names, and returns its copy.
    pub fn add_experiment(&mut self) -> Result<PathBuf, Error> {
        Ok(self.root.join(self.add_text(&self.file.clone())?))
    }

    /// Adds a further file: in its place if that is under the experiment's folder, and else at the top.
    pub fn add_beside(&mut self, file: &Path) -> Result<(), Error> {
        if !file.is_file() {
            return Err(Error::Input(format!(
                "{} is no file; `--with` takes files",
                file.display()
            )));
        }
        let file = located(file)?;
        let name = Path::new(file.file_name().unwrap_or_default());
        self.copy(
            &file,
            file.strip_prefix(folder_of(&self.file)).unwrap_or(name),
        )
    }

    /// Copies a file to a `place` in the bundle, which no other may have.
    pub fn copy(&mut self, file: &Path, place: &Path) -> Result<(), Error> {
        if self.claim(file, place)? {
            let target = self.root.join(place);
            (fs::create_dir_all(folder_of(&target)).and_then(|()| fs::copy(file, &target)))
                .map_err(Error::io("copy", file))?;
        }
        Ok(())
    }

    /// Whether the `place` is new.
    fn claim(&mut self, file: &Path, place: &Path) -> Result<bool, Error> {
        let source = real(file)?;
        match self.sources.insert(place.to_owned(), source.clone()) {
            Some(other) if other != source => Err(Error::Input(format!(
                "{} and {} would both be {} in the bundle; rename one",
                other.display(),
                source.display(),
                place.display()
            ))),
            other => Ok(other.is_none()),
        }
    }

    /// Adds one of the experiment's own files, with each path in it leading to its file's new place.
    fn add_text(&mut self, file: &Path) -> Result<PathBuf, Error> {
        // A file that is included twice counts once, so it must stay one file.
        if let Some(place) = self.placed.get(&real(file)?) {
            return Ok(place.clone());
        }
        let place = self
            .place_of(folder_of(file))?
            .join(file.file_name().unwrap_or_default());
        self.placed.insert(real(file)?, place.clone());
        self.claim(file, &place)?;
        let (mut text, paths) = named_paths(file)?;
        for NamedPath { range, path } in paths.into_iter().rev() {
            let Some(target) = self.add_named(&folder_of(file).join(&path))? else {
                continue;
            };
            let way = relative(folder_of(&place), &target);
            if Path::new(&way) != path {
                text.replace_range(
                    range,
                    &ron::to_string(&way).expect("any text has a spelling"),
                );
            }
        }
        write_atomically(&self.root.join(&place), text.as_bytes())?;
        Ok(place)
    }

    /// Adds what a `path` names, and returns the path's new form. There is none if no run reads it.
    fn add_named(&mut self, path: &Path) -> Result<Option<PathBuf>, Error> {
        if real(path).is_ok_and(|it| self.texts.contains(&it)) {
            return self.add_text(path).map(Some);
        }
        let files = files_behind(path);
        if !files
            .iter()
            .all(|file| real(file).is_ok_and(|it| self.inputs.contains(&it)))
        {
            return Ok(None);
        }
        // The path may be a pattern, from any of its parts on.
        let base = path
            .ancestors()
            .skip(1)
            .find(|it| it.is_dir())
            .unwrap_or(Path::new(""));
        let folder = self.place_of(base)?;
        for file in &files {
            // The numbers of an RSF header may lie anywhere, and are found beside it too.
            let within = file
                .strip_prefix(base)
                .ok()
                .filter(|it| it.components().all(|it| matches!(it, Component::Normal(_))));
            self.copy(
                file,
                &folder.join(within.unwrap_or(Path::new(file.file_name().unwrap_or_default()))),
            )?;
        }
        Ok(Some(folder.join(path.strip_prefix(base).unwrap_or(path))))
    }

    fn place_of(&mut self, folder: &Path) -> Result<PathBuf, Error> {
        let folder = real(folder)?;
        if let Ok(within) = folder.strip_prefix(folder_of(&self.file)) {
            return Ok(within.to_owned());
        }
        let number = self
            .external
            .iter()
            .position(|it| *it == folder)
            .unwrap_or_else(|| {
                self.external.push(folder);
                self.external.len() - 1
            });
        Ok(Path::new("external").join((number + 1).to_string()))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

fn real(path: &Path) -> Result<PathBuf, Error> {
    Path::new(".")
        .join(path)
        .canonicalize()
        .map_err(Error::io("read", path))
}

/// A file under its own name, even if it is a link, in its folder's real place.
fn located(file: &Path) -> Result<PathBuf, Error> {
    Ok(real(folder_of(file))?.join(file.file_name().unwrap_or_default()))
}

/// The way from a `folder` of the bundle to a `target` in it, with the slashes that every system reads.
fn relative(folder: &Path, target: &Path) -> String {
    let shared = folder
        .iter()
        .zip(target)
        .take_while(|(a, b)| a == b)
        .count();
    let up = folder.iter().skip(shared).map(|_| "..".into());
    Vec::from_iter(up.chain(target.iter().skip(shared).map(|it| it.to_string_lossy()))).join("/")
}
