//! Long runs over few states, against plain loops and closed forms.

use std::fmt::Write;

use serde_json::Value;

use crate::scale::{decay, each, figure, ring};
use crate::support::{Folder, assert_close, fixture};

const LENGTH: usize = 3001;

/// A hidden Markov model of so many values, and its answers by plain loops.
struct Hidden<const SIZE: usize>;

impl<const SIZE: usize> Hidden<SIZE> {
    /// Whole numbers, heavy on the diagonal.
    fn counts(row: usize, salt: usize) -> [usize; SIZE] {
        std::array::from_fn(|column| 1 + (row * 7 + column * salt + row * column) % 5 + 11 * usize::from(row == column))
    }

    fn chances(row: usize, salt: usize) -> [f64; SIZE] {
        Self::counts(row, salt).map(|count| count as f64 / Self::counts(row, salt).iter().sum::<usize>() as f64)
    }

    /// In the first half, every seventh reading is missing, and so is a long span.
    fn reading(instant: usize) -> Option<usize> {
        let is_missing = instant % 7 == 3 && instant < LENGTH / 2 || (1000..1100).contains(&instant);
        (!is_missing).then_some((instant / 9 + instant * instant % 3) % SIZE)
    }

    fn hidden_markov_model() -> Folder {
        let list = |row, salt, item: fn(usize, String) -> String| {
            each(SIZE, ", ", |column| {
                item(
                    column,
                    format!("{}/{}", Self::counts(row, salt)[column], Self::counts(row, salt).iter().sum::<usize>()),
                )
            })
        };
        let outcome = |value, weight| format!("({{S=s{value}}}, {weight})");
        let domain = format!(
            "S takes-values {{{}}}  initially-one-of {{{}}}  {}  true senses S with-accuracies ({})",
            each(SIZE, ", ", |value| format!("s{value}")),
            list(0, 1, outcome),
            each(SIZE, "\n", |row| format!("S=s{row} causes-one-of {{{}}}", list(row, 2, outcome))),
            each(SIZE, ", ", |row| format!("({})", list(row, 3, |_, weight| weight))),
        );
        let mut table = "instant,sensed S\n".to_owned();
        (0..LENGTH)
            .filter_map(|at| Some((at, Self::reading(at)?)))
            .for_each(|(at, own)| writeln!(table, "{at},s{own}").unwrap());
        Folder::new(domain).with("o.csv", table)
    }

    fn likelihood(instant: usize, state: usize) -> f64 {
        Self::reading(instant).map_or(1.0, |own| Self::chances(state, 3)[own])
    }

    /// The normalised weights at each instant, and the logarithm of all the normalisers.
    fn forward(combine: fn(f64, f64) -> f64) -> (Vec<[f64; SIZE]>, f64) {
        let mut rows = Vec::<[f64; SIZE]>::new();
        let mut logarithm = 0.0;
        for instant in 0..LENGTH {
            let prior = |to: usize| {
                rows.last().map_or(Self::chances(0, 1)[to], |last| {
                    (0..SIZE).map(|from| last[from] * Self::chances(from, 2)[to]).fold(0.0, combine)
                })
            };
            let row: [f64; SIZE] = std::array::from_fn(|to| prior(to) * Self::likelihood(instant, to));
            let total = row.into_iter().fold(0.0, combine);
            logarithm += total.log10();
            rows.push(row.map(|weight| weight / total));
        }
        (rows, logarithm)
    }

    fn smoothed() -> Vec<[f64; SIZE]> {
        let (mut rows, _) = Self::forward(|a, b| a + b);
        let mut later = [1.0; SIZE];
        for (instant, row) in rows.iter_mut().enumerate().rev() {
            let total: f64 = (0..SIZE).map(|state| row[state] * later[state]).sum();
            *row = std::array::from_fn(|state| row[state] * later[state] / total);
            later = std::array::from_fn(|from| {
                (0..SIZE).map(|to| Self::chances(from, 2)[to] * Self::likelihood(instant, to) * later[to] / total).sum()
            });
        }
        rows
    }

    fn check() {
        let folder = Self::hidden_markov_model();
        let run = |line: &str| folder.run(&format!("{line} d.pec --observations o.csv --format json")).json();
        let (_, evidence) = Self::forward(|a, b| a + b);
        let posteriors = Self::smoothed();
        for instant in [0, 1050, LENGTH - 1] {
            let result = &run(&format!("solve -q '[S=s2]@{instant}'"))["results"][0];
            assert_close(number(&result["probability"]), posteriors[instant][2], "");
            assert_close(number(&result["log10_evidence"]), evidence, "");
        }
        let rows = &run("timeline")["rows"];
        posteriors
            .as_flattened()
            .iter()
            .enumerate()
            .for_each(|(cell, &expected)| assert_close(number(&rows[cell]["probability"]), expected, ""));
        assert_close(number(&run("timeline --at 17,2000")["rows"][SIZE + 1]["probability"]), posteriors[2000][1], "");

        let (_, best) = Self::forward(f64::max);
        let [one, several] =
            ["--top 1", "--top 3"].map(|top| run(&format!("traces --states {top}"))["traces"][0].take());
        for found in [one, several] {
            assert_close(number(&found["log10"]), best - evidence, "");
            let value = |values: &Value| values["S"].as_str().unwrap()[1..].parse::<usize>().unwrap();
            let mut path = vec![value(&found["initial"]); LENGTH];
            for step in found["steps"].as_array().unwrap() {
                path[number(&step["instant"]) as usize + 1..].fill(value(&step["outcome"]));
            }
            let factor = |at: usize| {
                Self::likelihood(at, path[at])
                    * if at == 0 { Self::chances(0, 1)[path[0]] } else { Self::chances(path[at - 1], 2)[path[at]] }
            };
            assert_close((0..LENGTH).map(|at| factor(at).log10()).sum(), best, "");
        }
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn hidden_states_agree_with_plain_loops() {
    // Up to four values have a loop of their own, and other numbers are padded.
    Hidden::<3>::check();
    Hidden::<4>::check();
    Hidden::<5>::check();
}

#[test]
fn two_hidden_fluents_are_smoothed_as_each_query_is_answered() {
    let domain = "rules: independent  A takes-values {true, false}  B takes-values {true, false}
        initially-holds {A, not B}  true senses A with-accuracies ((0.8, 0.2), (0.3, 0.7))
        true senses B with-accuracies ((0.6, 0.4), (0.1, 0.9))
        A and B causes-one-of {({not A}, 0.2), ({not B}, 0.1)}  not A causes-one-of {({A, B}, 0.3)}
        A and not B causes-one-of {({B}, 0.4)}";
    let rows = each(600, "\n", |at| format!("{at},{},{}", at % 5 < 3, at % 7 < 2));
    let folder = Folder::new(domain).with("o.csv", format!("instant,sensed A,sensed B\n{rows}"));
    let run = |line: &str| folder.run(&format!("{line} d.pec --observations o.csv --format json")).json();
    let rows = &run("timeline")["rows"];
    for instant in [0, 1, 300, 599] {
        for (cell, fluent) in [(0, "A"), (2, "B")] {
            let exact = &run(&format!("solve --arithmetic exact -q '[{fluent}]@{instant}'"))["results"][0];
            assert_close(number(&rows[4 * instant + cell]["probability"]), number(&exact["probability"]), fluent);
        }
    }
}

#[test]
fn many_queries_share_a_pass() {
    let results = |folder: Folder, queries: String, options: &str| {
        folder.with("q", queries).run(&format!("solve d.pec --queries q --format json {options}")).json()["results"]
            .take()
    };
    let answers = results(
        Hidden::<5>::hidden_markov_model(),
        each(LENGTH, "\n", |at| format!("[S!=s1]@{at}")),
        "--observations o.csv --arithmetic float",
    );
    Hidden::<5>::smoothed()
        .iter()
        .enumerate()
        .for_each(|(at, row)| assert_close(number(&answers[at]["probability"]), 1.0 - row[1], ""));
    let answers = results(
        Folder::new(decay(2000)),
        each(1999, "\n", |at| format!("[intact]@{at} and [not intact]@{}", at + 2)),
        "",
    );
    (0..1999).for_each(|at| assert_close(number(&answers[at]["probability"]), 0.9f64.powi(at as i32) * 0.19, ""));
    assert_eq!(answers[1]["exact"], "171/1000");
}

/// Once it is out of reach by 300 orders of magnitude, a state must still come back.
#[test]
fn a_state_far_below_the_range_of_a_double_is_not_lost() {
    let domain = "F takes-values {true, false}  initially-one-of {({F}, 1/2), ({not F}, 1/2)}
        true senses F with-accuracies ((0.9, 0.1), (0.1, 0.9))";
    let folder = Folder::new(domain)
        .with("o.csv", "t,sensed F\n".to_owned() + &each(2001, "\n", |at| format!("{at},{}", at >= 1000)));
    let json = folder.run("timeline d.pec --observations o.csv --at 999 --format json").json();
    assert_close(number(&json["rows"][0]["probability"]), 0.9, "");
    let json = folder.run("solve d.pec --observations o.csv -q '[F]@2000' --arithmetic float --format json").json();
    assert_close(number(&json["results"][0]["probability"]), 0.9, "");
}

#[test]
fn a_long_stretch_is_a_power() {
    let flicker = "F takes-values {true, false}  initially-holds not F
        not F causes-one-of {({F}, 1e-12)}  F causes-one-of {({not F}, 3e-12)}";
    let long = 1_000_000_000_000u64;
    let after = |instants: f64| (1.0 - (-4e-12 * instants).exp()) / 4.0;
    assert_close(figure(flicker.into(), &format!("[F]@{long}"), "probability"), after(1e12), "");
    assert_close(figure(flicker.into(), &format!("sometime [F]@0..{long}"), "probability"), 1.0 - (-1.0f64).exp(), "");
    let query = format!("[F]@{long} given always [F]@{long}..{}", 2 * long);
    assert_close(figure(flicker.into(), &query, "log10_evidence"), (after(1e12) * (-3.0f64).exp()).log10(), "");
    let rows =
        Folder::new(flicker).run(&format!("timeline d.pec --at {long},{} --format json", 3 * long)).json()["rows"]
            .take();
    assert_close(number(&rows[2]["probability"]), after(3e12), "");
    // Far fewer steps, and exactly, are a second method.
    let folder = Folder::new(fixture("umbrella.pec").replace("0.3)", "0.001)"));
    let query = "solve d.pec -q 'sometime [Rain]@5..700 and [not Rain]@1500' --format json --arithmetic";
    let [exact, float] = ["exact", "float"]
        .map(|way| number(&folder.run(&format!("{query} {way}")).json()["results"][0]["probability"]));
    assert_close(float, exact, "");
}

#[test]
fn a_clash_is_found_in_a_stretch_that_is_leapt_over() {
    let counter = each(6, "\n", |value| format!("N={value} causes-one-of {{({{N={}}}, 1/2)}}", value + 1));
    let domain =
        format!("N takes-values {{0, 1, 2, 3, 4, 5, 6}}  initially-holds N=0  {counter}  N=5 causes-one-of {{}}");
    Folder::new(domain).refuses("solve d.pec -q '[N=6]@99999999999'", pec_core::DiagnosticKind::Clash, &["instant 5"]);
}

#[test]
fn an_array_is_smoothed_as_it_is_conditioned() {
    let folder = Folder::new(ring(15));
    let rows = folder.run("timeline d.pec --given '[f3 and not f9]@60' --at 31 --format json").json()["rows"].take();
    for site in [0, 7] {
        let expected = figure(ring(15), &format!("[f{site}]@31 given [f3 and not f9]@60"), "probability");
        assert_close(number(&rows[2 * site]["probability"]), expected, "");
    }
}
