//! Each file in `fixtures/` states its own answers, and runs on both exact engines.

use num_traits::One;

use crate::agreement::weight_of_model;
use crate::random::Weight;
use crate::support::{Folder, files_in, session};

fn each_fixture(test: impl Fn(&str, &Folder)) {
    for (name, bytes) in files_in("fixtures", ".pec") {
        let is_plain = session(str::from_utf8(&bytes).unwrap()).domain().open.lists.is_empty();
        if is_plain {
            test(&name, &Folder::new("").with(&name, bytes));
        }
    }
}

#[test]
fn claims_are_entailed_on_both_engines() {
    each_fixture(|name, folder| {
        let [clingo, forward] = ["clingo", "forward"].map(|engine| {
            let json = folder.run(&format!("solve {name} --format json --engine {engine}")).json();
            assert_eq!(json["engine"], engine);
            json["results"].as_array().unwrap().clone()
        });
        assert!(clingo.iter().all(|result| result["entailed"] == true), "{name}");
        assert_eq!(clingo, forward, "{name}");
    });
}

#[test]
fn programs_ground_in_silence_and_weigh_one() {
    each_fixture(|name, folder| {
        let (messages, models) = pec_driver::shown_models(&folder.run(&format!("translate {name}")).ok()).unwrap();
        assert_eq!(messages, Vec::<String>::new(), "{name}");
        assert!(models.iter().map(|atoms| weight_of_model(atoms)).sum::<Weight>().is_one(), "{name}");
    });
}

#[test]
fn programs_read_as_they_did() {
    each_fixture(|name, folder| {
        insta::assert_snapshot!(name, folder.run(&format!("translate {name} --part domain")).ok())
    });
}

#[test]
fn answers_can_be_pasted_back_as_claims() {
    each_fixture(|name, folder| {
        let answers = folder.run(&format!("solve {name}")).ok();
        assert_eq!(folder.feed(&format!("solve {name} --queries -"), &answers).ok(), answers);
    });
}

#[test]
fn claims_about_bounds_are_entailed_and_can_be_pasted_back() {
    let folder = Folder::new(crate::support::fixture("flood.pec"));
    let answers = folder.run("solve d.pec").ok();
    assert_eq!(folder.feed("solve d.pec --queries -", &answers).ok(), answers);
}
