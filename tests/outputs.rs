//! No output destroys what it should not, and `-` is the standard stream.

use std::fs;

use crate::common::Sandbox;

/// A command for each kind of output, with the extension that it needs. `OUT` is the output.
const WRITERS: [(&str, &str); 10] = [
    ("--particles 9 --trace OUT", "trace"),
    ("--particles 9 --metrics OUT", "csv"),
    ("--particles 9 --metrics OUT", "json"),
    ("--particles 9 --final OUT", "csv"),
    ("generate --particles 9 -o OUT", "csv"),
    ("import art.txt -o OUT", "csv"),
    ("sweep --particles 9 --trials 1 -o OUT", "csv"),
    ("view in.trace -o OUT", "html"),
    ("render in.trace --width 400 -o OUT", "svg"),
    ("render in.trace --width 400 -o OUT", "png"),
];

fn with_inputs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("art.txt", ".XX.\nXXXX\n");
    sandbox.run("--particles 9 --trace in.trace").exits(0);
    sandbox
}

#[test]
fn an_output_replaces_only_an_empty_file_or_its_own_kind_unless_told_to() {
    for (command, extension) in WRITERS {
        let (sandbox, name) = (with_inputs(), format!("out.{extension}"));
        let command = command.replace("OUT", &name);
        sandbox.write(&name, "# # o\n");
        sandbox.run(&command).is_refused("--overwrite");
        assert_eq!(sandbox.read(&name), "# # o\n");
        sandbox.run(&format!("{command} --overwrite")).exits(0);
        sandbox.run(&command).exits(0);
        sandbox.write(&name, "");
        sandbox.run(&command).exits(0);
    }
}

#[test]
fn the_programs_own_files_are_told_apart() {
    let sandbox = with_inputs();
    sandbox
        .run("sweep --particles 9 --trials 1 -o sweep.csv")
        .exits(0);
    sandbox
        .run("--particles 9 --trace b.trace --metrics m.csv")
        .exits(0);
    for command in [
        "generate -o sweep.csv",
        "view in.trace -o b.trace",
        "--final m.csv",
        "--metrics sweep.csv",
    ] {
        sandbox.run(command).is_refused("would replace");
    }
}

#[test]
fn a_write_protected_file_is_never_replaced() {
    for (command, extension) in WRITERS {
        let (sandbox, name) = (with_inputs(), format!("out.{extension}"));
        sandbox.write(&name, "");
        let mut permissions = fs::metadata(sandbox.path(&name)).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(sandbox.path(&name), permissions).unwrap();
        sandbox
            .run(&(command.replace("OUT", &name) + " --overwrite"))
            .is_refused("write-protected");
        assert_eq!(sandbox.read(&name), "");
    }
}

#[test]
fn a_trailing_slash_names_a_folder() {
    let sandbox = with_inputs();
    sandbox.copy("examples/small/ring.txt", "ring.txt");
    let others = [
        ("replay in.trace --final OUT", "csv"),
        ("replay in.trace --metrics OUT", "csv"),
        ("analyse in.trace --chart OUT", "svg"),
        ("explore ring.txt --trace OUT", "trace"),
        ("view --particles 9 -o page.html --trace OUT", "trace"),
    ];
    for (command, extension) in WRITERS.into_iter().chain(others) {
        let [absent, present] = ["absent", "present"].map(|name| format!("{name}.{extension}"));
        sandbox.write(&present, "mine");
        for name in [
            format!("{absent}/"),
            format!("{absent}/."),
            format!("{present}/"),
        ] {
            sandbox
                .run(&(command.replace("OUT", &name) + " --overwrite"))
                .is_refused("names a folder");
        }
        assert!(!sandbox.path(&absent).exists(), "{command}");
        assert_eq!(sandbox.read(&present), "mine");
    }
    sandbox.copy("tests/sweeps/format-1.csv", "in.csv");
    sandbox.run("plot in.csv --format svg -o figures/").exits(0);
    assert!(sandbox.path("figures/summary.csv").is_file());
}

/// Gives the file to strangers if the tests may, and otherwise to the user's last group.
#[cfg(unix)]
fn give_away(sandbox: &Sandbox, name: &str) -> impl Fn() -> [u32; 3] + use<> {
    use std::os::unix::fs::MetadataExt;

    let script = format!("chown 4321:8765 {name} || chgrp $(id -G | sed 's/.* //') {name}");
    sandbox
        .run_shell(&format!("({script}) && chmod 640 {name}"))
        .exits(0);
    let path = sandbox.path(name);
    move || {
        let found = path.metadata().unwrap();
        [found.uid(), found.gid(), found.mode()]
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner_group_and_permissions() {
    let sandbox = with_inputs();
    for (command, extension) in WRITERS {
        let name = format!("out.{extension}");
        sandbox.write(&name, "");
        let ownership = give_away(&sandbox, &name);
        let (before, command) = (ownership(), command.replace("OUT", &name));
        sandbox.run(&command).exits(0);
        if command.starts_with("sweep") {
            // Dropping a row writes the file anew.
            sandbox.write(&name, sandbox.read(&name).replace(",coated,", ",failed,"));
            sandbox.run(&command).exits(0);
        }
        assert_ne!(fs::read(sandbox.path(&name)).unwrap(), b"");
        assert_eq!(ownership(), before, "{command}");
    }
}

#[test]
fn a_refusal_comes_before_any_work() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.csv", "notes");
    sandbox
        .run("--particles 9 --trace new.trace --final notes.csv")
        .is_refused("notes.csv");
    assert!(!sandbox.path("new.trace").exists());
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let sandbox = Sandbox::new();
    sandbox
        .run("generate --particles 30 --seed 1 -o in.csv")
        .exits(0);
    let original = sandbox.read("in.csv");
    for options in [
        "--final ./in.csv",
        "--trace in.csv",
        "--metrics in.csv",
        "--trace x --final x",
    ] {
        sandbox
            .run(&format!("in.csv {options} --overwrite"))
            .is_refused("would replace");
    }
    assert_eq!(sandbox.read("in.csv"), original);
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through_even_if_it_dangles() {
    for (command, extension) in WRITERS {
        let (sandbox, name) = (with_inputs(), format!("link.{extension}"));
        std::os::unix::fs::symlink("target", sandbox.path(&name)).unwrap();
        for _ in 0..2 {
            sandbox.run(&command.replace("OUT", &name)).exits(0);
            assert!(sandbox.path(&name).is_symlink(), "{command}");
            assert!(fs::metadata(sandbox.path("target")).unwrap().len() > 0);
        }
    }
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_that_is_not_there_makes_no_file() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink("results/", sandbox.path("link")).unwrap();
    sandbox.run("generate -o link").is_refused("names a folder");
    assert!(!sandbox.path("results").exists());
}

/// The links are the test's own, made as the system's `stdout` and `fd` are.
#[cfg(target_os = "linux")]
#[test]
fn a_link_to_a_descriptor_appends_where_the_shell_does() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink("/proc/self/fd/1", sandbox.path("stdout")).unwrap();
    std::os::unix::fs::symlink("/proc/self/fd", sandbox.path("fd")).unwrap();
    sandbox.write("log", "earlier\n");
    for output in ["stdout >> log", "stdout >> log", "fd/5 5>> log"] {
        sandbox
            .run_shell(&format!("$COAT --particles 9 --metrics {output}"))
            .exits(0);
    }
    let log = sandbox.read("log");
    assert!(log.starts_with("earlier\nround,"), "{log}");
    assert_eq!(
        [
            log.matches("round,moves").count(),
            log.matches("coated: ").count()
        ],
        [3, 2]
    );
    assert!(sandbox.path("stdout").is_symlink());
}

#[cfg(unix)]
#[test]
fn a_dash_is_the_standard_stream_in_and_out() {
    let sandbox = with_inputs();
    for (script, start) in [
        (
            "$COAT generate --particles 9 -o - | $COAT - --trace - | $COAT replay -",
            "coated",
        ),
        ("$COAT --particles 9 --final - | $COAT check - --json", "{"),
        ("$COAT --particles 9 --metrics -", "round,moves"),
        ("$COAT render - -o - < in.trace", "<svg"),
        ("$COAT view - -o - < in.trace", "<!"),
        (
            "$COAT import - < art.txt | $COAT --object - --particles 9",
            "coated",
        ),
    ] {
        let stdout = sandbox.run_shell(script).exits(0).stdout;
        assert!(stdout.starts_with(start), "{script}: {stdout:.200}");
    }
    sandbox
        .run("sweep --particles 9 -o -")
        .is_refused("not a regular file");
    sandbox.run("plot x.csv -o -").is_refused("needs a folder");
    sandbox.run("--json --final -").is_refused("only one of");
    assert!(!sandbox.path("-").exists());
}
