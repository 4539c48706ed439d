//! The folders of this crate depend on each other one way.

use std::path::{Path, PathBuf};

/// Each may name only those before it.
const LAYERS: [&str; 18] = [
    "frames",
    "entities",
    "dcf",
    "cell",
    "plugins/errors",
    "plugins/rate_control",
    "plugins/lifetimes",
    "plugins/aggregation",
    "plugins/schedulers",
    "plugins/views",
    "plugins/edca",
    "plugins/space",
    "plugins/traces",
    "plugins/summaries",
    "plugins/hooks",
    "plugins/control",
    "view",
    "setup",
];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
fn no_folder_names_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folders = entries(&root).chain(entries(&root.join("plugins"))).filter(|path| path.is_dir());
    assert_eq!(folders.count(), LAYERS.len() + 1, "a folder has no place among the layers");
    for (position, layer) in LAYERS.iter().enumerate() {
        for file in entries(&root.join(layer)) {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let is_earlier = |earlier: &&str| path.starts_with(&earlier.replace('/', "::"));
                let names_plugins = path.starts_with("plugins::") && !layer.contains('/') && position > 4;
                assert!(names_plugins || LAYERS[..position].iter().any(is_earlier), "{file:?} names {path}");
            }
            let leaves_folder =
                text.contains("super::super") || (file.ends_with("mod.rs") && text.contains("\nuse super::"));
            assert!(!leaves_folder, "{file:?}");
        }
    }
}
