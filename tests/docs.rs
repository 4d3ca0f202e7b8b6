//! The docs stay true: their commands print what they show, and their links and picture are current.
#![cfg(unix)]

use crate::support::{Folder, files_in, root};

/// Each page's path in the project, and its text.
fn pages() -> impl Iterator<Item = (String, String)> {
    let in_folder =
        |folder| files_in(folder, ".md").into_iter().map(move |(name, bytes)| (format!("{folder}/{name}"), bytes));
    in_folder(".").chain(in_folder("docs")).map(|(path, bytes)| (path, String::from_utf8(bytes).unwrap()))
}

#[test]
fn commands_print_what_the_docs_show() {
    let copy = |folder: Folder, (name, bytes): (String, Vec<u8>)| folder.with(&format!("fixtures/{name}"), bytes);
    let folder = files_in("fixtures", "").into_iter().fold(Folder::new(""), copy);
    for (page, text) in pages() {
        let blocks = text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0);
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let script = format!("exec 2>&1; {}", command.replace("cargo run --release --", "pec-asp"));
            assert_eq!(folder.shell(&script).out.trim_end(), shown, "{page}: {command}");
        }
    }
    assert!(
        folder.read("drive.svg") == std::fs::read_to_string(root().join("docs/drive.svg")).unwrap(),
        "redraw docs/drive.svg"
    );
}

#[test]
fn links_lead_to_files() {
    for (page, text) in pages() {
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.starts_with("https:")) {
            assert!(root().join(&page).with_file_name(target).exists(), "{page}: {target}");
        }
    }
}
