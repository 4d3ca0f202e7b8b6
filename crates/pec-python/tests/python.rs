//! Runs the tests in `python/tests` on the module that has just been built.
#![cfg(target_os = "linux")]

use std::path::Path;
use std::process::Command;

#[test]
fn the_python_tests_pass() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let scratch = tempfile::tempdir().unwrap();
    let package = scratch.path().join("pec_asp");
    std::fs::create_dir(&package).unwrap();
    for source in
        root.join("python/pec_asp").read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file())
    {
        std::fs::copy(&source, package.join(source.file_name().unwrap())).unwrap();
    }
    std::fs::copy(std::env::current_exe().unwrap().with_file_name("lib_native.so"), package.join("_native.abi3.so"))
        .unwrap();

    // The first run installs these from PyPI into `target/`.
    let script = "import measure; print(measure.python_with('pytest', 'pandas', 'polars'), end='')";
    let found = Command::new("python3").args(["-B", "-c", script]).current_dir(root.join("benches")).output().unwrap();
    assert!(found.status.success(), "{}", String::from_utf8_lossy(&found.stderr));
    let mut pytest = Command::new(String::from_utf8(found.stdout).unwrap());
    pytest.args(["-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", "--tb=short", "python/tests"]);
    let run = pytest.current_dir(&root).env("PYTHONPATH", scratch.path()).output().unwrap();
    assert!(run.status.success(), "{}{}", String::from_utf8_lossy(&run.stdout), String::from_utf8_lossy(&run.stderr));
}
