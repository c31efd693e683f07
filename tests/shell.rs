//! The program at a terminal: completion in a real shell, and colour.
#![cfg(target_os = "linux")]

use crate::common::Sandbox;

#[test]
fn bash_completes_commands_options_and_values() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "completions",
        sandbox.run("completions bash").exits(0).stdout,
    );
    // Bash takes a tab as a key only at a terminal. The function shows what the line has become.
    let keys = "source completions; coat-actors() { echo \"<$*>\"; }\n\
        coat-actors swe\t--trial-t\t\ncoat-actors run --scheduler p\t\nexit\n";
    sandbox.write("keys", keys);
    let session =
        sandbox.run_shell("HISTFILE=history script -qec 'bash --norc -i' transcript < keys");
    let shown = session.exits(0).stdout;
    for line in ["<sweep --trial-threads>", "<run --scheduler permutation>"] {
        assert!(shown.contains(line), "{shown}");
    }
}

#[test]
fn logs_have_colour_at_a_terminal_unless_no_color_is_set() {
    let sandbox = Sandbox::new();
    for (setting, has_colour) in [("NO_COLOR=1", false), ("NO_COLOR=", true)] {
        let script =
            format!("{setting} script -qec \"$COAT -v --particles 9 --threads 1\" transcript");
        let shown = sandbox.run_shell(&script).exits(0).stdout;
        assert!(shown.contains("starting"), "{shown}");
        assert_eq!(shown.contains("\x1b[32m"), has_colour, "{shown}");
    }
}
