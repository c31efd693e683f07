//! Each entry of `src` imports only from those before it. Tests, comments and exported macros are free.

use std::fs;
use std::path::Path;

const LAYERS: [&str; 12] = [
    "base",
    "lattice",
    "instance",
    "model",
    "runtime",
    "trace",
    "run",
    "algorithms",
    "tools",
    "render",
    "serve",
    "cli",
];

/// What a file `depth` modules below its layer names at the crate's root and may not. The root's own
/// exports count too, since they hide where a name is from.
fn forbidden_imports(source: &str, layer: usize, depth: usize) -> Vec<String> {
    let product = source.split("mod tests {").next().unwrap();
    let code = product.lines().filter(|it| !it.trim().starts_with("//"));
    let code = Vec::from_iter(code).join("\n").replace("$crate", "");
    let code = code.replace(&"super::".repeat(depth + 1), "crate::");
    let names = code.split("crate::").skip(1).map(|rest| {
        let length = rest.find(|it: char| !it.is_alphanumeric() && it != '_');
        &rest[..length.unwrap_or(rest.len()).max(1)]
    });
    (names.filter(|name| !LAYERS[..=layer].contains(name)))
        .map(String::from)
        .collect()
}

fn check_folder(folder: &Path, layer: usize, depth: usize) -> Vec<String> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if name.contains("tests") || name == "planted_flaws.rs" {
            continue;
        } else if path.is_dir() {
            found.extend(check_folder(&path, layer, depth + 1));
        } else if name.ends_with(".rs") {
            let source = fs::read_to_string(&path).unwrap().replace('\r', "");
            let names = forbidden_imports(&source, layer, depth + usize::from(name != "mod.rs"));
            found.extend((names.iter()).map(|it| format!("{}: crate::{it}", path.display())));
        }
    }
    found
}

#[test]
fn each_layer_imports_only_from_those_before_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for entry in fs::read_dir(&source).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        match LAYERS.iter().position(|&layer| layer == name) {
            Some(layer) => assert_eq!(check_folder(&source.join(name), layer, 0), [""; 0]),
            None => assert!(
                name.starts_with('.')
                    || ["for_python.rs", "lib.rs", "main.rs", "test_support"].contains(&&*name),
                "src/{name} is in no layer"
            ),
        }
    }
}

#[test]
fn a_planted_import_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let model = LAYERS.iter().position(|&it| it == "model").unwrap();
    for (planted, count) in [
        ("use crate::lattice::Node; use super::Port;", 0),
        ("/// See [`crate::run`].", 0),
        ("use crate::runtime::Machine;", 1),
        ("use super::super::cli::grammar;", 1),
        ("use crate::{lattice::Node, run::Options};", 1),
        ("fn go() { crate::Options::new(1); }", 1),
    ] {
        fs::write(folder.path().join("planted.rs"), planted).unwrap();
        let found = check_folder(folder.path(), model, 0);
        assert_eq!(found.len(), count, "{planted}: {found:?}");
    }
}
