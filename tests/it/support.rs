//! Running the binary and outside tools in a scratch folder.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

/// A scratch folder that commands run in. Its name has a space, so every test covers such paths.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("tree weld").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Rewrites a file, and insists that this changes it.
    pub fn edit(&self, name: &str, change: impl FnOnce(&str) -> String) {
        let before = self.read(name);
        let after = change(&before);
        assert!(before != after, "the edit left {name} as it was");
        self.write(name, after);
    }

    /// `treeweld` with the words of `line` as its arguments. A word `corpus/...` names a file of the corpus.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_treeweld"));
        command.current_dir(self.0.path());
        command.env("TREEWELD_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command.args(
            line.split_whitespace().map(|word| word.strip_prefix("corpus/").map_or(word.into(), corpus)),
        );
        command
    }

    /// Runs a command that must succeed, and returns its standard output.
    pub fn run(&self, line: &str) -> String {
        succeed(&mut self.command(line))
    }

    /// Runs a command that must succeed, and returns its `--json` summary.
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&succeed(self.command(line).arg("--json"))).unwrap()
    }

    /// Runs a command that must succeed, and returns its standard error.
    pub fn messages(&self, line: &str) -> String {
        let Output { status, stderr, .. } = output(&mut self.command(line));
        let said = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{line}: {status}\n{said}");
        said
    }

    /// Runs a command that must exit with `status` and say each of `words`.
    pub fn refuses(&self, line: &str, status: i32, words: &[&str]) {
        fail(&mut self.command(line), status, words);
    }

    /// An outside tool, to run in this folder.
    pub fn tool(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// The figures that one of the independent checkers beside the corpus finds for `name`.
    pub fn outside_check(&self, script: &str, name: &str) -> Value {
        let script = corpus("..").join(script);
        serde_json::from_str(&succeed(self.tool("python3").arg("-B").arg(script).arg(name))).unwrap()
    }
}

/// A file of the corpus of real inputs. Tests that call this are marked `#[ignore = "needs the corpus"]`.
pub fn corpus(name: &str) -> PathBuf {
    let folder = std::env::var_os("TREEWELD_CORPUS").expect("set TREEWELD_CORPUS to the corpus folder");
    std::path::absolute(folder).unwrap().join(name)
}

pub fn output(command: &mut Command) -> Output {
    command.output().unwrap_or_else(|error| {
        panic!(
            "cannot run {:?}: {error}; install it (scripts/test installs every tool)",
            command.get_program()
        )
    })
}

/// The standard output of a command that must succeed.
pub fn succeed(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = output(command);
    let stdout = String::from_utf8_lossy(&stdout).into_owned();
    assert!(status.success(), "{command:?}: {status}\n{}\n{stdout}", String::from_utf8_lossy(&stderr));
    stdout
}

/// Runs a command that must exit with `status` and say each of `words` on standard error.
pub fn fail(command: &mut Command, status: i32, words: &[&str]) {
    let output = output(command);
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{said}");
    for word in words {
        assert!(said.contains(word), "{command:?} did not say {word:?}:\n{said}");
    }
}

/// A row of a table, by its headings.
pub type Row = HashMap<String, String>;

impl Desk {
    pub fn table(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// Every file under a folder, with its content.
    pub fn files(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let (mut found, mut folders) = (BTreeMap::new(), vec![self.path(name)]);
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_file() {
                    found.insert(
                        path.strip_prefix(self.path(name)).unwrap().to_owned(),
                        fs::read(&path).unwrap(),
                    );
                } else if !path.ends_with(".treeweld") {
                    folders.push(path);
                }
            }
        }
        found
    }

    /// A bash script to run in this folder, with `treeweld` on its PATH.
    pub fn shell(&self, script: &str) -> Command {
        let folder = Path::new(env!("CARGO_BIN_EXE_treeweld")).parent().unwrap();
        let mut command = self.tool("bash");
        command.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        command.env("TREEWELD_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command.args(["-euo", "pipefail", "-c", script]);
        command
    }
}

/// A file of the project.
pub fn project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}
