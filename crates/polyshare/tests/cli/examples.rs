//! Runs the commands in `static/examples/README.md`, and compares what they print with the page.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use crate::support::Folder;

#[test]
fn the_examples_print_what_their_page_says() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../static/examples");
    let page = std::fs::read_to_string(examples.join("README.md")).unwrap();
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let (commands, printed): (Vec<_>, Vec<_>) =
        blocks.flat_map(str::lines).partition(|line| line.starts_with("$ "));
    assert!(commands.len() > 10);

    let folder = Folder::with(&[]);
    for name in ["hospitals", "trial", "columns", "neumann"] {
        std::os::unix::fs::symlink(examples.join(name), folder.path(name)).unwrap();
    }
    let commands: Vec<&str> = commands.iter().map(|line| &line[2..]).collect();
    let script = format!("polyshare() {{ \"$0\" \"$@\"; }}\n{}", commands.join("\n"));
    let mut shell = Command::new("sh");
    shell.args(["-ec", &script, env!("CARGO_BIN_EXE_polyshare")]).current_dir(folder.path(""));
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8(output.stdout).unwrap().lines().collect::<Vec<_>>(), printed);
}
