"""What the release's examples and blocks need in order to run. Anything else runs as written."""

# The files that the guides take for granted.
INPUTS = """
coat-actors --particles 200 --scheduler permutation --seed 1 --trace run.trace
coat-actors export run.trace > activations.jsonl
coat-actors export run.trace --every 10 --format csv > positions.csv
head -c -100 run.trace > killed.trace
"""

# An example's command line, which keeps it short. The program is "$@".
EXAMPLE = """
"$@" --particles 30 --seed 1 --threads 4 --verify --trace example.trace $limit
"$@" replay example.trace --verify
"""

# Commands, by a pattern and with the reason.
SKIPPED = {
    r"^(cargo install|pip install)": ".ci/install and .ci/python do it",
    r"^(cargo (test|bench)|npm|node)\b": "it works on the repository, and does not use the product",
    r"^(cargo build|alias) ": "the examples are built already, and on the PATH",
}
ONLY_PARSED = {
    r" serve\b": "it runs until it is stopped",
    r"^examples/experiments.sh": "its sweeps are far too large",
}
# Exit statuses other than 0.
STATUS = {
    r"replay .*--until": 1,  # It stops short of success.
    r"explore .*--faults 1": 1,  # It shows a violation.
    r"check --object cup:6": 2,  # It shows a refusal.
}

# Work that would take too long, and what takes its place.
SHORTER = {
    "{1..20}": "1",  # The seeds of claims.sh.
    "--frames 200": "--frames 20",
    "--max-rounds 20000 --trials 5": "--max-rounds 200 --trials 2",
}

# Rust fragments, by their start: the example whose names they use, and the code around them.
# They are only compiled, unless that code has a `run`.
_RUN = "pub fn run() -> Result<(), Box<dyn std::error::Error>> { %s; BLOCK Ok(()) }"
WHOLE = _RUN % ""
FRAGMENTS = {
    ".sometimes(": (
        "erosion",
        "fn f(it: Description<<coat_actors::Coating as Algorithm>::Memory>) { it BLOCK; }",
    ),
    ".invariant_over_run(": (
        "erosion",
        """fn makes_a_token(_: &coat_actors::Change<Role>) -> bool { true }
        fn f(it: Description<Role>) { it BLOCK; }""",
    ),
    "fn feel_fault(": (
        "erosion",
        """packed! { #[derive(Clone, Copy, Debug, Default)] struct Memory { is_alarmed: bool } }
        impl Algorithm for Memory {
            const NAME: &'static str = "alarm";
            const REVISION: u32 = 1;
            type Memory = Memory;
            fn activate(_: &mut Activation<Memory>) {}
            BLOCK
        }""",
    ),
    "let progress =": (
        "erosion",
        _RUN % "let options = coat_actors::experiment::SweepOptions::new()",
    ),
    "packed! {": ("erosion", "struct Erosion; BLOCK"),
    "use coat_actors::{Port, packed": ("erosion", "BLOCK"),
    "Self::description(": (
        "erosion",
        """trait Described: Algorithm<Memory = Role> {
            fn f() -> Description<Role> {
                let is = |role| move |it: &Particle<Role>| it.memory == role;
                let leads = is(Role::Leader);
                BLOCK
            }
        }""",
    ),
    "me.set_memory(": (
        "hexagon_formation",
        "fn f(me: &mut Me, ahead: Neighbour<Role>, head_to_tail: Port, parent: Port) { BLOCK }",
    ),
    "const LAMBDA": ("compression", "BLOCK"),
    'let options = Options::new(1).threads(16).parameter("lambda"': (
        "compression",
        "use coat_actors::{Instance, Options, Replay};"
        + _RUN
        % """use coat_actors::run;
        let instance = Instance::generate(&"none".parse()?, 5, Arrangement::Line, 1)?""",
    ),
}
