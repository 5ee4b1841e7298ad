//! Timing commands, and printing Markdown tables.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use serde_json::Value;

/// What one command printed and cost.
pub struct Run {
    pub stdout: String,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_megabytes: f64,
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).expect("a JSON summary")
    }
}

/// Runs a command in `dir` under GNU time. It must succeed.
pub fn measure(dir: &Path, program: &str, args: &[&str]) -> Run {
    let usage = dir.join("usage.txt");
    let mut command = Command::new("time");
    command.current_dir(dir).args(["-f", "%U %S %M", "-o"]).arg(&usage).arg(program).args(args);
    command.env("TREEWELD_CACHE", dir.join("cache"));
    let start = Instant::now();
    let output = command.output().expect("the benchmarks need GNU time: apt-get install time");
    let seconds = start.elapsed().as_secs_f64();
    assert!(output.status.success(), "{program} {args:?}:\n{}", String::from_utf8_lossy(&output.stderr));
    let usage: Vec<f64> =
        fs::read_to_string(usage).unwrap().split_whitespace().flat_map(str::parse).collect();
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    Run { stdout, seconds, cpu_seconds: usage[0] + usage[1], peak_megabytes: usage[2] * 1024.0 / 1e6 }
}

/// Runs `treeweld --json` in `dir` on the words of `line`. A word `corpus/...` names a file of the corpus.
pub fn treeweld(dir: &Path, line: &str) -> Run {
    let expand = |word: &str| {
        word.strip_prefix("corpus/").map_or(word.into(), |name| corpus(name).display().to_string())
    };
    let words: Vec<String> = line.split_whitespace().chain(["--json"]).map(expand).collect();
    measure(dir, env!("CARGO_BIN_EXE_treeweld"), &words.iter().map(String::as_str).collect::<Vec<_>>())
}

pub fn corpus(name: &str) -> PathBuf {
    let folder = std::env::var_os("TREEWELD_CORPUS").expect("set TREEWELD_CORPUS to the corpus folder");
    std::path::absolute(folder).unwrap().join(name)
}

/// Starts a table.
pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}
