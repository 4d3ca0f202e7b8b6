//! Runs the program as a user would, and the solver as a library.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use pec_core::{Domain, Question, Report, Sources};
use pec_lang::{Input, read_domain, read_query};
use pec_solve::{Engine, Options, Solver, render};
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

    /// Asserts the exit code, that nothing was given as an answer, and that the message has all of `words`.
    #[track_caller]
    pub fn refused(self, code: i32, words: &[&str]) {
        assert_eq!((self.code, self.out.as_str()), (code, ""), "{}", self.err);
        words.iter().for_each(|word| assert!(self.err.contains(word), "no {word:?} in {}", self.err));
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

    /// The exact answer to a query about `d.pec`.
    #[track_caller]
    pub fn exact(&self, query: &str, options: &str) -> String {
        let json = self.run(&format!("solve d.pec --format json --query '{query}' {options}")).json();
        json["results"][0]["exact"].as_str().unwrap().to_owned()
    }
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

/// A domain and queries about it, read without a process.
pub struct Problem {
    sources: Sources,
    pub domain: Domain,
    pub questions: Vec<Question>,
}

impl Problem {
    pub fn new(text: &str, queries: &[String]) -> Self {
        let (mut sources, mut report) = (Sources::default(), Report::default());
        let input = Input { files: vec![sources.add("d.pec", text.to_owned()).unwrap()], ..Input::default() };
        let ids: Vec<_> = queries.iter().map(|query| sources.add("<query>", query.clone()).unwrap()).collect();
        let read = read_domain(&sources, &input, &mut report).and_then(|domain| {
            let questions =
                ids.iter().map(|&id| read_query(&domain, &sources, id, &mut report)).collect::<Option<_>>()?;
            Some((domain, questions))
        });
        let messages =
            || report.take().iter().map(|error| render(error, &sources, false)).collect::<Vec<_>>().join("\n");
        let (domain, questions) = read.ok_or_else(messages).unwrap_or_else(|messages| panic!("{messages}"));
        Self { sources, domain, questions }
    }

    pub fn solver(&self, options: Options) -> Solver<'_> {
        Solver::new(&self.domain, &self.sources, options)
    }

    /// The question whether `true` holds, given one of the queries.
    pub fn given(&self, query: usize) -> Question {
        Question::certain(self.domain.minimum).given(&self.questions[query])
    }
}

pub fn on(engine: Engine) -> Options {
    Options { engine: Some(engine), ..Options::DEFAULT }
}

#[track_caller]
pub fn assert_close(got: f64, expected: f64, context: &str) {
    assert!((got - expected).abs() <= 1e-10 * expected.abs(), "{got} is not {expected}\n{context}");
}

/// The seeds of a property test. `PEC_CASES` multiplies their number.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PEC_CASES").map_or(1, |factor| factor.parse().unwrap())
}
