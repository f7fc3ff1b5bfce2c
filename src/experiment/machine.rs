//! What the machine offers.

use std::fs;
use std::path::Path;

/// Assumed where the system does not tell.
const FALLBACK_MEMORY: u64 = 8 << 30;

/// The processor's name, or else its architecture.
pub(super) fn processor() -> String {
    listed("/proc/cpuinfo", "model name")
        .or_else(|| sysctl("machdep.cpu.brand_string"))
        .or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok())
        .unwrap_or_else(|| std::env::consts::ARCH.to_owned())
}

/// Four fifths of the memory of the machine, or of the container or job if that has less.
pub(super) fn memory_budget() -> u64 {
    let kibibytes = |text: String| text.strip_suffix(" kB")?.parse::<u64>().ok();
    let linux = listed("/proc/meminfo", "MemTotal").and_then(kibibytes);
    let total = linux
        .map(|it| it << 10)
        .or_else(|| sysctl("hw.memsize")?.parse().ok());
    let total = total.unwrap_or(FALLBACK_MEMORY);
    total.min(cgroup_limit().unwrap_or(total)) / 5 * 4
}

/// The lowest limit on our control group and those above it, in either version of the interface.
fn cgroup_limit() -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| fs::read_to_string(Path::new(root).join(group).join(file)).ok();
        let limits = Path::new(group).ancestors().filter_map(read);
        limits.filter_map(|text| text.trim().parse().ok()).min()
    };
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    groups.lines().filter_map(limit_of).min()
}

/// The value on a file's first line `key: value`.
fn listed(path: &str, key: &str) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    let line = text.lines().find(|line| line.starts_with(key))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

fn sysctl(name: &str) -> Option<String> {
    if !cfg!(target_os = "macos") {
        return None;
    }
    let output = std::process::Command::new("sysctl")
        .args(["-n", name])
        .output();
    let output = output.ok().filter(|it| it.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
