//! Runs the program as a user would, and the session as a library.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pec_core::DiagnosticKind;
use pec_solve::{Answer, Engine, Error, Input, Options, Questions, Session, Setup};
use serde_json::Value;
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_pec-asp");

pub const COIN: &str = "Coin takes-values {Heads, Tails}
initially-one-of {({Coin=Heads}, 1)}
Toss causes-one-of {({Coin=Heads}, 0.49), ({Coin=Tails}, 0.49), ({}, 0.02)}
Toss performed-at 1
";

/// A domain with no narrative.
pub const LAMP: &str = "lamp takes-values {on, off}
initially-one-of {({lamp=off}, 1)}
press causes-one-of {({lamp=on}, 3/4)}
kick and not press causes-one-of {({lamp=off}, 1/2)}
";

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn fixture(name: &str) -> String {
    std::fs::read_to_string(root().join("fixtures").join(name)).unwrap()
}

/// The name and the bytes of each file in a folder of the project that ends in `extension`.
pub fn files_in(folder: &str, extension: &str) -> Vec<(String, Vec<u8>)> {
    let paths = root().join(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    let named = paths.map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), path));
    let wanted = named.filter(|(name, _)| name.ends_with(extension));
    let mut files: Vec<_> = wanted.map(|(name, path)| (name, std::fs::read(path).unwrap())).collect();
    assert!(!files.is_empty(), "no {extension} files in {folder}");
    files.sort();
    files
}

#[derive(Debug)]
pub struct Done {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Done {
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}", self.err);
        self.out
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Of a run with `--diagnostics json`.
    pub fn diagnostics(&self) -> Vec<Value> {
        self.err.lines().map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{}", self.err))).collect()
    }

    pub fn has(&self, kind: DiagnosticKind) -> bool {
        self.diagnostics().iter().any(|diagnostic| diagnostic["kind"] == format!("{kind:?}"))
    }
}

/// A scratch folder to run in.
pub struct Folder(TempDir);

impl Folder {
    /// With `domain` as `d.pec`.
    pub fn new(domain: impl AsRef<[u8]>) -> Self {
        Self(TempDir::new().unwrap()).with("d.pec", domain)
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split as a shell would split it.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a script in which `pec-asp` is the program.
    pub fn shell(&self, script: &str) -> Done {
        finish(self.shell_command(script), b"")
    }

    pub fn shell_command(&self, script: &str) -> Command {
        let search_path =
            format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.0.path()).env("PATH", search_path).env_remove("CLICOLOR_FORCE");
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        shell
    }

    pub fn run(&self, line: &str) -> Done {
        self.feed(line, "")
    }

    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Done {
        finish(self.command(line), input.as_ref())
    }

    /// Asserts that there is no answer, and that the first error is of this kind. `facts` are the places, names and
    /// numbers that the errors must give; their wording is left to the snapshots.
    #[track_caller]
    pub fn refuses(&self, line: &str, kind: DiagnosticKind, facts: &[&str]) {
        let done = self.run(&format!("{line} --diagnostics json"));
        let code = if kind == DiagnosticKind::Usage { 2 } else { 1 };
        assert_eq!((done.code, done.out.as_str()), (code, ""), "{}", done.err);
        let mut errors = done.diagnostics();
        errors.retain(|diagnostic| diagnostic["severity"] == "error");
        assert_eq!(errors[0]["kind"], format!("{kind:?}"), "{}", done.err);
        let told: String = errors.iter().map(|error| format!("{error} {}", places(error).join(" "))).collect();
        facts.iter().for_each(|fact| assert!(told.contains(fact), "no {fact:?} in {told}"));
    }

    /// The exact answer to a query about `d.pec`.
    #[track_caller]
    pub fn exact(&self, query: &str, options: &str) -> String {
        let json = self.run(&format!("solve d.pec --format json --query '{query}' {options}")).json();
        json["results"][0]["exact"].as_str().unwrap().to_owned()
    }
}

/// Each as `file:line:column`.
pub fn places(diagnostic: &Value) -> Vec<String> {
    let shown = |place: &Value| format!("{}:{}:{}", place["file"].as_str().unwrap(), place["line"], place["column"]);
    diagnostic["places"].as_array().unwrap().iter().map(shown).collect()
}

pub fn finish(mut command: Command, input: &[u8]) -> Done {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A program that refuses its domain need not read its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Done { code: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {err}")), out, err }
}

/// A domain, read without a process.
pub fn session(text: &str) -> Session {
    let setup = Setup { domains: vec![Input::text("d.pec", text)], ..Setup::default() };
    Session::open(setup).unwrap_or_else(|error| panic!("{error}\n{text}")).value
}

pub fn answers(session: &Session, queries: &[&str], options: &Options) -> Result<Vec<Answer>, Error> {
    let queries = queries.iter().map(|&query| query.to_owned()).collect();
    Ok(session.solve(Questions { queries, ..Questions::default() }, options)?.value.each)
}

pub fn on(engine: Engine) -> Options {
    Options { engine: Some(engine), ..Options::default() }
}

#[track_caller]
pub fn assert_close(got: f64, expected: f64, context: &str) {
    assert!((got - expected).abs() <= 1e-10 * expected.abs(), "{got} is not {expected}\n{context}");
}

/// How many cases a property test tries. `PEC_CASES` multiplies their number.
pub fn scaled(count: u32) -> u32 {
    count * std::env::var("PEC_CASES").map_or(1, |factor| factor.parse().unwrap())
}

pub fn seeds(count: u32) -> std::ops::Range<u64> {
    0..scaled(count).into()
}
