//! An experiment as one zip file, from which a co-author reruns it and checks its results.
//!
//! The files are gathered in a temporary folder, and the experiment is loaded again from there. So a bundle is
//! known to hold all that its runs need, and its tables are those of its own copy.

mod files;
mod readme;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use self::files::Gathering;
use crate::experiment::{self, Experiment, Methods, Options, Results, write_atomically};
use crate::report::{self, Error};

/// The folder in a bundle that has the results.
const RESULTS: &str = "results";
const TOLERANCES: &str = "tolerances.csv";

/// The Python script that is the program, and what it needs.
#[derive(Debug, Clone, Default)]
pub struct Script {
    /// The interpreter's arguments that start it in the bundle's folder.
    pub arguments: Vec<String>,
    /// Its own files, each with its place in the bundle.
    pub files: Vec<(PathBuf, PathBuf)>,
    /// The interpreter's version.
    pub python: String,
    /// Each installed package, as `name==version`.
    pub packages: Vec<String>,
}

pub(crate) struct Bundle<'a> {
    pub file: &'a Path,
    pub experiment: &'a Experiment,
    pub methods: &'a Methods,
    /// Where its results are.
    pub options: &'a Options,
    pub script: Option<&'a Script>,
    /// Further files, such as the source of a Rust program.
    pub others: &'a [PathBuf],
}

impl Bundle<'_> {
    /// Writes the `zip` file, and returns the state of its runs.
    pub fn write(&self, zip: &Path) -> Result<Results, Error> {
        let folder = zip.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder).map_err(experiment::Error::io("create", folder))?;
        let temporary = || {
            tempfile::Builder::new()
                .prefix(".diapir-bundle-")
                .tempdir_in(Path::new(".").join(folder))
        };
        let temporary = temporary().map_err(experiment::Error::io("write in", folder))?;
        let root = temporary.path().join("files");

        let copy = self.gather(&root)?;
        let mut options = Options::new(root.join(RESULTS));
        options.store = temporary.path().join("store");
        if self.options.store.is_dir() {
            copy.merge(&options, &self.options.store)?;
        }
        let results = copy.collect(&options)?;
        if !results.finished.is_empty() {
            report::write(&results, &options.out)?;
        }
        let tolerances = fs::read(self.options.out.join(TOLERANCES)).ok();
        tolerances
            .iter()
            .try_for_each(|it| write_atomically(&options.out.join(TOLERANCES), it))?;
        let readme = readme::text(self, &results, tolerances.is_some());
        write_atomically(&root.join(readme::FILE), readme.as_bytes())?;

        let packed = temporary.path().join("zip");
        (pack(&root, &packed).and_then(|()| fs::rename(&packed, zip)))
            .map_err(experiment::Error::io("write", zip))?;
        Ok(results)
    }

    /// Copies all but the results into `root`, and loads the experiment there.
    fn gather(&self, root: &Path) -> Result<Experiment, experiment::Error> {
        let mut gathering = Gathering::new(self.file, self.experiment, root)?;
        let file = gathering.add_experiment()?;
        self.others
            .iter()
            .try_for_each(|it| gathering.add_beside(it))?;
        if let Some(script) = self.script {
            script
                .files
                .iter()
                .try_for_each(|(from, to)| gathering.copy(from, to))?;
            let requirements = root.join(readme::REQUIREMENTS);
            if !requirements.exists() {
                write_atomically(
                    &requirements,
                    (script.packages.join("\n") + "\n").as_bytes(),
                )?;
            }
        }
        let unusable = |cause| {
            experiment::Error::Failed(format!("the bundle's copy of the experiment {cause}"))
        };
        let copy = Experiment::load_with(file, self.methods)
            .map_err(|it| unusable(format!("does not load: {it}")))?;
        let keys = |experiment: &Experiment| {
            Vec::from_iter(experiment.runs().iter().map(|run| run.key.clone()))
        };
        match keys(&copy) == keys(self.experiment) {
            true => Ok(copy),
            false => Err(unusable(
                "has other runs; did one of its files change?".into(),
            )),
        }
    }
}

/// Writes all files under `root` into a new zip file.
fn pack(root: &Path, zip: &Path) -> io::Result<()> {
    fn add(writer: &mut ZipWriter<File>, folder: &Path, prefix: &str) -> io::Result<()> {
        let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let (name, path) = (
                format!("{prefix}{}", entry.file_name().to_string_lossy()),
                entry.path(),
            );
            if path.is_dir() {
                add(writer, &path, &format!("{name}/"))?;
                continue;
            }
            // Deflating may enlarge a file a little.
            let is_large = entry.metadata()?.len() > u64::from(u32::MAX / 2);
            writer.start_file(name, SimpleFileOptions::default().large_file(is_large))?;
            io::copy(&mut File::open(&path)?, writer)?;
        }
        Ok(())
    }

    let mut writer = ZipWriter::new(File::create_new(zip)?);
    add(&mut writer, root, "")?;
    writer.finish()?.sync_all()
}
