//! The tests from outside the crate. They are one program, since each more takes seconds to link.

mod accounting;
mod algorithms;
mod analyse;
mod bound;
mod charts;
mod common;
mod explore;
mod export;
mod for_python;
mod import;
mod instance_files;
mod layering;
mod model;
mod outputs;
mod packing;
mod plot;
mod printing;
mod released;
mod render;
mod run;
mod schedules;
mod serve;
mod shades;
mod shell;
mod signals;
mod simulation;
mod steps;
mod stored_sweeps;
mod sweep;
mod tools;
mod traces;
mod validation;
mod view;

#[test]
fn every_file_of_tests_is_listed_here() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests");
    for entry in std::fs::read_dir(folder).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(name) = name
            .strip_suffix(".rs")
            .filter(|it| !["main", "examples"].contains(it))
        {
            assert!(
                include_str!("main.rs").contains(&format!("mod {name};")),
                "{name}"
            );
        }
    }
}
