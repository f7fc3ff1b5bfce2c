//! The calls to `sbatch`, `squeue` and `scontrol`.

use std::collections::HashMap;
use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::experiment::{Error, write_atomically};

/// Slurm's own default, for a dry run on a machine without it.
const DEFAULT_MAX_ARRAY_SIZE: usize = 1001;

/// Which runs each task of a submitted array has.
#[derive(Default, Serialize, Deserialize)]
struct Receipt {
    version: u32,
    tasks: Vec<Vec<String>>,
}

/// A task that is waiting or running.
pub(super) struct LiveTask {
    pub job: u64,
    pub keys: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Client {
    /// Where jobs start and write their logs, and where the receipts are.
    folder: PathBuf,
    job_name: String,
}

impl Client {
    pub fn new(folder: PathBuf, job_name: String) -> Self {
        Self { folder, job_name }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The tasks that were submitted from this store and have not ended.
    pub fn live_tasks(&self) -> Result<Vec<LiveTask>, Error> {
        if !self.folder.is_dir() {
            return Ok(Vec::new());
        }
        let listing = output(
            Command::new("squeue")
                .args(["--noheader", "--array", "--format=%F %K"])
                .arg("--states=PENDING,CONFIGURING,RUNNING,SUSPENDED,REQUEUED")
                .arg(format!("--name={}", self.job_name)),
        )?;
        let mut receipts: HashMap<u64, Receipt> = HashMap::new();
        let live_task = |line: &str| {
            let (job, task) = line.trim().split_once(' ')?;
            let (job, task): (u64, usize) = (job.parse().ok()?, task.parse().ok()?);
            let receipt = receipts.entry(job).or_insert_with(|| self.receipt(job));
            let keys = receipt.tasks.get(task)?.clone();
            Some(LiveTask { job, keys })
        };
        Ok(listing.lines().filter_map(live_task).collect())
    }

    pub fn submit_array(&self, script: &str, tasks: &[Vec<String>]) -> Result<u64, Error> {
        let job = self.submit(script, "%A_%a.log", &[])?;
        let tasks = tasks.to_vec();
        let receipt = serde_json::json!(Receipt { version: 1, tasks });
        write_atomically(&self.receipt_path(job), receipt.to_string().as_bytes())?;
        Ok(job)
    }

    /// The job starts once the `awaited` ones have ended, well or not.
    pub fn submit_collector(&self, script: &str, awaited: &[u64]) -> Result<u64, Error> {
        self.submit(script, "%j-collect.log", awaited)
    }

    fn submit(&self, script: &str, log: &str, awaited: &[u64]) -> Result<u64, Error> {
        let log = format!("--output={}/{log}", self.folder_as_pattern()?);
        write_atomically(&self.folder.join(".gitignore"), b"*\n")?;
        let stdin = tempfile::tempfile_in(&self.folder).and_then(|mut file| {
            file.write_all(script.as_bytes())?;
            file.rewind().map(|()| file)
        });
        let mut command = Command::new("sbatch");
        command.args(["--parsable", &log]).current_dir(&self.folder);
        command.stdin(stdin.map_err(Error::io("write in", &self.folder))?);
        if !awaited.is_empty() {
            let ids: Vec<_> = awaited.iter().map(u64::to_string).collect();
            command.arg(format!("--dependency=afterany:{}", ids.join(":")));
        }
        // The answer is `id` or `id;cluster`, and some sites print notices before it.
        let answer = output(&mut command)?;
        let id = |line: &str| line.split(';').next()?.trim().parse().ok();
        let job = answer.lines().rev().find_map(id);
        job.ok_or_else(|| Error::Failed(format!("sbatch gave no job id: {answer}")))
    }

    /// Slurm reads the whole path of a log as a pattern, in which a backslash cannot be written.
    fn folder_as_pattern(&self) -> Result<String, Error> {
        let folder =
            std::path::absolute(&self.folder).map_err(Error::io("locate", &self.folder))?;
        let folder = folder.to_string_lossy();
        if folder.contains('\\') {
            return Err(Error::Input(format!(
                "Slurm cannot write logs to {folder}, which has a backslash; choose another `--store`"
            )));
        }
        Ok(folder.replace('%', "%%"))
    }

    /// Empty for a job that is not ours.
    fn receipt(&self, job: u64) -> Receipt {
        let bytes = fs::read(self.receipt_path(job)).unwrap_or_default();
        serde_json::from_slice(&bytes).unwrap_or_default()
    }

    fn receipt_path(&self, job: u64) -> PathBuf {
        self.folder.join(format!("{job}.json"))
    }
}

/// The most tasks that the cluster allows in one array.
pub(super) fn max_array_size() -> Result<usize, Error> {
    let config = output(Command::new("scontrol").args(["show", "config"]));
    match array_limit(&config.unwrap_or_default()) {
        0 => Err(Error::Failed(
            "this cluster has job arrays turned off; use `--shard`".into(),
        )),
        limit => Ok(limit),
    }
}

fn array_limit(config: &str) -> usize {
    let value = |key| {
        let rest = config.split_once(key)?.1.trim_start_matches([' ', '=']);
        rest.split(|it: char| !it.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    let size = value("MaxArraySize").unwrap_or(DEFAULT_MAX_ARRAY_SIZE);
    value("max_array_tasks").map_or(size, |tasks| size.min(tasks))
}

fn output(command: &mut Command) -> Result<String, Error> {
    let program = PathBuf::from(command.get_program());
    let output = command
        .output()
        .map_err(Error::io("start Slurm's", &program))?;
    if !output.status.success() {
        let (program, complaint) = (program.display(), String::from_utf8_lossy(&output.stderr));
        return Err(Error::Failed(format!(
            "{program} failed: {}",
            complaint.trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

#[cfg(test)]
mod tests {
    use super::array_limit;

    #[test]
    fn the_lower_of_the_two_array_limits_holds() {
        let size = "MaxArraySize            = 5000\nMaxJobCount             = 10000\n";
        assert_eq!(array_limit(size), 5000);
        let both = format!("{size}SchedulerParameters = bf_continue,max_array_tasks=300,defer\n");
        assert_eq!(array_limit(&both), 300);
    }
}
