//! Nothing is lost: a folder holds the old results or the new ones, whole, beside the user's own files.

use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Desk, fail, output};

fn with_a_result() -> Desk {
    let desk = Desk::new();
    desk.run("build random:100 -o out");
    desk.write("out/rtl/notes.txt", "mine");
    desk
}

#[test]
fn a_full_disk_or_a_refusal_leaves_the_old_result() {
    let desk = with_a_result();
    let before = desk.files("out");
    fail(
        &mut desk.shell("trap '' XFSZ; ulimit -f 200; treeweld build random:20000 -o out"),
        2,
        &["free some space"],
    );
    assert!(!output(&mut desk.shell("ulimit -f 200; treeweld build random:20000 -o out")).status.success());
    desk.refuses("build random:100 --chip c -o out", 2, &[]);
    assert!(desk.files("out") == before);
}

#[test]
fn a_kill_at_any_moment_leaves_one_whole_result() {
    let desk = with_a_result();
    for wait in [0, 10, 20, 40, 60, 90, 130, 200] {
        let mut run = desk.command("build random:20000 -o out").stdout(Stdio::null()).spawn().unwrap();
        sleep(Duration::from_millis(wait));
        run.kill().and_then(|()| run.wait()).unwrap();
        assert!([100, 20_000].contains(&desk.json("verify out")["nodes"].as_u64().unwrap()));
        assert_eq!(desk.read("out/rtl/notes.txt"), "mine");
    }
}

#[test]
fn runs_into_one_folder_take_turns() {
    let desk = with_a_result();
    let start = |nodes| {
        desk.command(&format!("build random:{nodes} -o out"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    for mut run in [5000, 5001, 5002].map(start) {
        assert!(run.wait().unwrap().success());
    }
    let nodes = desk.json("verify out")["nodes"].clone();
    desk.run(&format!("build random:{nodes} -o alone"));
    desk.write("alone/rtl/notes.txt", "mine");
    assert!(desk.files("out") == desk.files("alone"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut build = desk.command("build ternary:3 -o out");
    assert!(build.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().success());
    desk.run("verify out");
}

#[test]
fn a_file_of_the_users_is_never_overwritten() {
    let desk = Desk::new();
    desk.write("out/welds.csv", "mine");
    desk.refuses("build random:9 -o out", 2, &["welds.csv", "did not write it"]);
    assert_eq!(desk.files("out").into_values().collect::<Vec<_>>(), [b"mine"]);
}
