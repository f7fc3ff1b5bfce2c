//! How many more jobs the user may submit.
//!
//! Slurm applies the first limit that is defined: the partition's QOS, the job's QOS, and then the job's
//! association (Slurm's manual, "Resource Limits"). Where it is unclear which of those a job would get,
//! the most generous counts, and `sbatch` has the last word.

use super::Slurm;
use super::limits::{answer, chosen, setting};

/// What `MaxSubmitJobs` leaves beside the user's jobs and our collector. Each task counts as a job.
/// `partitions` are lines of `scontrol`.
pub(super) fn room_for_tasks(
    slurm: &Slurm,
    cluster: Option<&str>,
    partitions: &[&str],
) -> Option<usize> {
    let user = ["USER", "LOGNAME"]
        .into_iter()
        .find_map(|it| std::env::var(it).ok())?;
    let (associations, every_qos) = (associations(slurm, &user, cluster), Qos::all());
    let qos = |name: &str| every_qos.iter().find(|it| it.name == name);
    let named_qos = chosen(&None, "SBATCH_QOS");

    let mut limits = Vec::new();
    for line in if partitions.is_empty() {
        &[""]
    } else {
        partitions
    } {
        let of_partition = setting(line, "QoS").and_then(qos);
        let name = setting(line, "PartitionName").unwrap_or_default();
        let own = preferring(associations.clone(), |it| it.partition == name);
        for association in preferring(own, |it| it.partition.is_empty()) {
            let of_job = qos(named_qos.as_deref().unwrap_or(&association.default_qos));
            limits.push(first_defined(of_partition, of_job, &association)?);
        }
    }
    let limit = limits.into_iter().max()?;
    let listing = [
        "--noheader",
        "--all",
        "--array",
        "--format=%i",
        &format!("--user={user}"),
    ];
    Some(limit.saturating_sub(answer("squeue", &listing).lines().count() + 1))
}

fn first_defined(
    of_partition: Option<&Qos>,
    of_job: Option<&Qos>,
    association: &Association,
) -> Option<usize> {
    let mut in_order = [of_partition, of_job];
    if of_job.is_some_and(|it| it.overrules_partition) {
        in_order.reverse();
    }
    let first = |limit: fn(&Qos) -> Option<usize>| in_order.into_iter().flatten().find_map(limit);
    let of_qos = [first(|it| it.per_user), first(|it| it.per_account)];
    of_qos.into_iter().flatten().min().or(association.limit)
}

/// A user's standing in one account, on one cluster and perhaps in one partition.
#[derive(Clone)]
struct Association {
    limit: Option<usize>,
    default_qos: String,
    account: String,
    partition: String,
    cluster: String,
}

/// Those that a job could get.
fn associations(slurm: &Slurm, user: &str, cluster: Option<&str>) -> Vec<Association> {
    let account = chosen(&slurm.account, "SBATCH_ACCOUNT").or_else(|| {
        let [default] = table(&["user", user, "format=DefaultAccount"]).pop()?;
        Some(default)
    });
    let format = "format=MaxSubmitJobs,DefaultQOS,Account,Partition,Cluster";
    let rows = table(&["associations", &format!("user={user}"), format]);
    let association = |[limit, qos, account, partition, cluster]: [String; 5]| Association {
        limit: limit.parse().ok(),
        default_qos: if qos.is_empty() { "normal".into() } else { qos },
        account,
        partition,
        cluster,
    };
    // A site may hide its associations, and still limit its QOS.
    let rows = if rows.is_empty() {
        vec![Default::default()]
    } else {
        rows
    };
    let all = rows.into_iter().map(association).collect();
    let here = preferring(all, |it| Some(&*it.cluster) == cluster);
    preferring(here, |it| {
        account
            .as_ref()
            .is_some_and(|name| name.eq_ignore_ascii_case(&it.account))
    })
}

/// Those that pass the `test`, or all if none does.
fn preferring(mut all: Vec<Association>, test: impl Fn(&Association) -> bool) -> Vec<Association> {
    if all.iter().any(&test) {
        all.retain(test);
    }
    all
}

/// A quality of service.
struct Qos {
    name: String,
    per_user: Option<usize>,
    per_account: Option<usize>,
    overrules_partition: bool,
}

impl Qos {
    fn all() -> Vec<Self> {
        let rows = table(&[
            "qos",
            "format=Name,MaxSubmitJobsPerUser,MaxSubmitJobsPerAccount,Flags",
        ]);
        let qos = |[name, per_user, per_account, flags]: [String; 4]| Self {
            name,
            per_user: per_user.parse().ok(),
            per_account: per_account.parse().ok(),
            overrules_partition: flags.contains("OverPartQOS"),
        };
        rows.into_iter().map(qos).collect()
    }
}

/// The rows that `sacctmgr show` prints.
fn table<const COLUMNS: usize>(arguments: &[&str]) -> Vec<[String; COLUMNS]> {
    let text = answer(
        "sacctmgr",
        &[&["--noheader", "--parsable2", "show"], arguments].concat(),
    );
    let row = |line: &str| {
        let mut cells = line.split('|');
        std::array::from_fn(|_| cells.next().unwrap_or_default().trim().to_owned())
    };
    text.lines().map(row).collect()
}
