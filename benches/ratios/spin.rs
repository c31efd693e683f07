//! The erosion example as a model for SPIN, which has the same states as `explore --no-symmetry`.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use coat_actors::Node;

use crate::programs::run;

/// Writes the verifier `pan` into the folder. It needs `spin` and `cc`.
pub(crate) fn build(particles: &[Node], folder: &Path) {
    std::fs::write(folder.join("erosion.pml"), model(particles)).expect("the model is written");
    run(Command::new("spin")
        .args(["-a", "erosion.pml"])
        .current_dir(folder));
    let options = "-O2 -w -DNOREDUCE -DSAFETY -DNOBOUNDCHECK -o pan pan.c";
    run(Command::new("cc")
        .args(options.split(' '))
        .current_dir(folder));
}

/// The seconds that the verifier takes, and the states that it stores.
pub(crate) fn verify(folder: &Path) -> (f64, f64) {
    let started = Instant::now();
    let ran = Command::new(folder.join("pan"))
        .arg("-w24")
        .current_dir(folder)
        .output();
    let seconds = started.elapsed().as_secs_f64();
    let printed = String::from_utf8(ran.expect("pan starts").stdout).expect("it prints text");
    assert!(printed.contains("errors: 0"), "{printed}");
    let stored = printed
        .lines()
        .find_map(|line| line.strip_suffix("states, stored"));
    let states = stored.and_then(|count| count.trim().parse().ok());
    (seconds, states.expect("it counts its states"))
}

/// A role is 0 if unstarted, 1 for a candidate, 2 if withdrawn and 3 for the leader.
fn model(particles: &[Node]) -> String {
    let count = particles.len();
    let left = Vec::from_iter((0..count).map(|id| format!("(role[{id}] != 2)"))).join(" + ");
    let mut text = format!("byte role[{count}];\nactive proctype erosion() {{ end: do\n");
    for (id, node) in particles.iter().enumerate() {
        let around = (node.neighbours()).map(|near| particles.iter().position(|&it| it == near));
        let rival =
            |side: usize| around[side % 6].map_or("0".into(), |it| format!("(role[{it}] == 1)"));
        let arcs =
            Vec::from_iter((0..6).map(|side| format!("({} && !{})", rival(side), rival(side + 1))));
        let (arcs, rivals) = (
            arcs.join(" + "),
            Vec::from_iter((0..6).map(rival)).join(" || "),
        );
        let started = around
            .iter()
            .flatten()
            .map(|it| format!(" && role[{it}] != 0"));
        let is_ready = format!("role[{id}] == 1{}", String::from_iter(started));
        for (guard, action) in [
            (format!("role[{id}] == 0"), "1".into()),
            (format!("{is_ready} && {arcs} == 1"), "2".into()),
            (
                format!("{is_ready} && !({rivals})"),
                format!("3; assert({left} == 1)"),
            ),
        ] {
            writeln!(text, ":: d_step {{ {guard} -> role[{id}] = {action} }}")
                .expect("it is a string");
        }
    }
    text + "od }\n"
}
