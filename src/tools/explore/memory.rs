//! How much more memory this process can get. An allocation that fails aborts it, and a control
//! group kills it, so a search must stop first. Only Linux tells; elsewhere nothing is known.

use std::fs::read_to_string;
use std::path::Path;

/// Looks at the system each time that the searches' memory passes a new high.
#[derive(Default)]
pub(super) struct MemoryWatch {
    highest: usize,
    /// The same for what a search takes before its first step.
    largest_start: usize,
    /// How many scouts there is room for, once that has been asked.
    room_for_scouts: Option<usize>,
    /// The most that have been at work at once.
    scouts: usize,
}

impl MemoryWatch {
    const BETWEEN_LOOKS: usize = 1 << 20;
    /// For what is allocated between two looks, and for the answer.
    const SLACK: usize = 8 << 20;
    /// Mostly the address space that a thread's heap reserves.
    const ROOM_FOR_A_SCOUT: u64 = 256 << 20;
    /// What a scout's tables may take at one stroke.
    const SCOUT_GROWTH: usize = 32 << 20;

    /// `bytes` are held by now, and `yet_to_come` more may be needed at one stroke.
    #[inline]
    pub(super) fn is_short(&mut self, bytes: usize, yet_to_come: impl FnOnce() -> usize) -> bool {
        if bytes < self.highest + Self::BETWEEN_LOOKS {
            return false;
        }
        self.highest = bytes;
        Self::lacks(yet_to_come() + self.scouts * Self::SCOUT_GROWTH)
    }

    /// Whether this many scouts may be at work at once. Their memory is not part of any count.
    pub(super) fn admits_scouts(&mut self, scouts: usize) -> bool {
        let room = self.room_for_scouts.get_or_insert_with(|| {
            available_memory().map_or(usize::MAX, |spare| {
                (spare / Self::ROOM_FOR_A_SCOUT) as usize
            })
        });
        self.scouts = self.scouts.max(scouts.min(*room));
        scouts <= *room
    }

    /// Whether there is no room even to set up a search of this many particles and object nodes.
    pub(super) fn cannot_start(&mut self, nodes: usize) -> bool {
        const BYTES_FOR_A_NODE: usize = 2000;
        let bytes = BYTES_FOR_A_NODE * nodes;
        if bytes <= self.largest_start + Self::BETWEEN_LOOKS {
            return false;
        }
        self.largest_start = bytes;
        Self::lacks(bytes)
    }

    fn lacks(bytes: usize) -> bool {
        available_memory().is_some_and(|spare| spare < (bytes + Self::SLACK) as u64)
    }
}

/// How many more bytes this process can get, if the system tells.
pub fn available_memory() -> Option<u64> {
    spare_bytes(Path::new("/"))
}

/// The least that any limit leaves. `root` holds `proc` and `sys`.
#[cold]
fn spare_bytes(root: &Path) -> Option<u64> {
    let [limits, status, machine, groups] =
        ["self/limits", "self/status", "meminfo", "self/cgroup"]
            .map(|name| read_to_string(root.join("proc").join(name)).unwrap_or_default());
    let under_limit = |(limit, used): (&str, &str)| {
        Some(number_after(&limits, limit)?.saturating_sub(1024 * number_after(&status, used)?))
    };
    [
        ("Max address space", "VmSize:"),
        ("Max data size", "VmData:"),
    ]
    .into_iter()
    .filter_map(under_limit)
    .chain(number_after(&machine, "MemAvailable:").map(|kibibytes| 1024 * kibibytes))
    .chain(groups.lines().filter_map(|line| spare_in_group(root, line)))
    .min()
}

/// `line` is `ID:CONTROLLERS:PATH`. The groups above it limit it too, and in a container only the
/// topmost may be visible.
fn spare_in_group(root: &Path, line: &str) -> Option<u64> {
    let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
    let (mount, limit, usage, prefix) = match controllers {
        "" => ("", "memory.max", "memory.current", ""),
        _ if controllers.split(',').any(|name| name == "memory") => (
            "memory",
            "memory.limit_in_bytes",
            "memory.usage_in_bytes",
            "total_",
        ),
        _ => return None,
    };
    let spare_in = |group: &Path| {
        let folder = root.join("sys/fs/cgroup").join(mount).join(group);
        let read = |name| read_to_string(folder.join(name)).unwrap_or_default();
        let limit = number_after(&read(limit), "")?;
        // The kernel drops cached files before it kills anything.
        let statistics = read("memory.stat");
        let cached = ["active_file ", "inactive_file "]
            .map(|name| number_after(&statistics, &format!("{prefix}{name}")).unwrap_or(0));
        let used = number_after(&read(usage), "")?.saturating_sub(cached.iter().sum());
        Some(limit.saturating_sub(used))
    };
    let own = Path::new(path.trim_start_matches('/'));
    own.ancestors().filter_map(spare_in).min()
}

/// On the first line that starts with `label`. No limit is a word, such as `unlimited` or `max`.
fn number_after(text: &str, label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spare_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        spare_bytes(root.path())
    }

    #[test]
    fn the_tightest_limit_of_the_process_or_the_machine_counts() {
        assert_eq!(spare_with(&[]), None);
        let machine = ("proc/meminfo", "MemTotal: 99 kB\nMemAvailable:   50 kB\n");
        let status = ("proc/self/status", "VmSize:\t 10 kB\nVmData:\t 2 kB\n");
        for (limits, spare) in [
            ("Max address space  unlimited  unlimited  bytes", 51_200),
            ("Max address space  20480  unlimited  bytes", 10_240),
            ("Max data size  3072  9000  bytes", 1024),
        ] {
            let files = [machine, status, ("proc/self/limits", limits)];
            assert_eq!(spare_with(&files), Some(spare));
        }
    }

    #[test]
    fn control_groups_of_both_versions_count_with_those_above_them() {
        let unified = [
            ("proc/self/cgroup", "0::/job/step\n"),
            ("sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/job/step/memory.current", "10\n"),
            ("sys/fs/cgroup/job/memory.max", "1000\n"),
            ("sys/fs/cgroup/job/memory.current", "900\n"),
            (
                "sys/fs/cgroup/job/memory.stat",
                "anon 600\ninactive_file 200\nactive_file 100\n",
            ),
        ];
        assert_eq!(spare_with(&unified), Some(400));
        let in_container = [
            ("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/a\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
            ("sys/fs/cgroup/memory/memory.usage_in_bytes", "700\n"),
            (
                "sys/fs/cgroup/memory/memory.stat",
                "inactive_file 1\ntotal_inactive_file 50\n",
            ),
        ];
        assert_eq!(spare_with(&in_container), Some(350));
    }
}
