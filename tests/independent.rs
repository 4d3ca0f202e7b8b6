//! Independent rules at scale, against closed forms and plain loops; and how the commands show them.

use pec_core::DiagnosticKind;
use serde_json::json;

use crate::scale::{each, figure, wide};
use crate::support::{Folder, assert_close, fixture};

fn independent(fluents: usize, statements: impl Fn(usize) -> String) -> String {
    format!("rules: independent\n{}", wide(fluents, statements))
}

#[test]
fn a_thousand_machines_stay_apart() {
    let domain = independent(1000, |k| format!("not f{k} causes-one-of {{({{f{k}}}, 1e-5)}}"));
    let any = each(1000, " or ", |k| format!("f{k}"));
    let expected = 1.0 - (1.0f64 - 1e-5).powi(20_000);
    assert_close(figure(domain.clone(), &format!("sometime [{any}]@0..20"), "probability"), expected, "");
    let all = each(1000, " and ", |k| format!("sometime [f{k}]@0..20"));
    assert_close(figure(domain, &all, "log10"), 1000.0 * (1.0 - (1.0f64 - 1e-5).powi(20)).log10(), "");
}

#[test]
fn many_rules_on_one_fluent_are_a_chain() {
    let causes =
        each(200, "\n", |k| format!("a{k} causes-one-of {{({{f0}}, 0.01)}}  a{k} performed-at 0 with-prob 0.5"));
    let domain = independent(1, |_| format!("f0 prefers false  true causes-one-of {{({{not f0}}, 0.25)}}\n{causes}"));
    assert_close(figure(domain, "[f0]@1", "probability"), 0.75 * (1.0 - 0.995f64.powi(200)), "");
}

#[test]
fn an_action_that_many_rules_share_is_drawn_once() {
    let domain = independent(16, |k| format!("storm causes-one-of {{({{f{k}}}, 0.9)}}"))
        + "storm performed-at 0..1 with-prob 0.25";
    let expected = 2.0 * 0.25 * 0.75 * 0.9f64.powi(16) + 0.25 * 0.25 * 0.99f64.powi(16);
    assert_close(
        figure(domain, &format!("[{}]@2", each(16, " and ", |k| format!("f{k}"))), "probability"),
        expected,
        "",
    );
}

/// Herman's ring, against a loop over every pair of states.
#[test]
fn a_ring_moves_all_at_once() {
    const SITES: usize = 11;
    let token = |k: usize| format!("(f{k} and f{left} or not f{k} and not f{left})", left = (k + SITES - 1) % SITES);
    let domain = independent(SITES, |k| {
        format!(
            "{token} causes-one-of {{({{f{k}}}, 0.6), ({{not f{k}}}, 0.4)}}
            not {token} and f{k} causes-one-of {{({{not f{k}}}, 1)}}  not {token} and not f{k} causes-one-of {{({{f{k}}}, 1)}}",
            token = token(k)
        )
    });
    let one_token =
        each(SITES, " or ", |k| each(SITES, " and ", |j| format!("{}{}", if j == k { "" } else { "not " }, token(j))));
    let all = (1usize << SITES) - 1;
    let tokens = |state: usize| !(state ^ (state << 1 | state >> (SITES - 1))) & all;
    let mut weights = vec![0.0; all + 1];
    weights[0] = 1.0;
    for _ in 0..12 {
        let mut next = vec![0.0; all + 1];
        for (from, to) in (0..=all).flat_map(|from| (0..=all).map(move |to| (from, to))) {
            if (from ^ to) | tokens(from) == all {
                let heads = (to & tokens(from)).count_ones() as i32;
                next[to] += weights[from] * 0.6f64.powi(heads) * 0.4f64.powi(tokens(from).count_ones() as i32 - heads);
            }
        }
        weights = next;
    }
    // Once one token is left, one is left for ever.
    let share = |wanted: &dyn Fn(usize) -> bool| {
        (0..=all).filter(|&state| wanted(state)).map(|state| weights[state]).sum::<f64>()
    };
    let stable = share(&|state| tokens(state).count_ones() == 1);
    let query = format!("sometime [{one_token}]@0..12");
    assert_close(figure(domain.clone(), &query, "probability"), stable, "");
    let lit = share(&|state| tokens(state).count_ones() == 1 && state & 1 == 1);
    assert_close(
        figure(domain.clone(), &format!("{query} given [f0]@12"), "probability"),
        lit / share(&|state| state & 1 == 1),
        "",
    );
    let rows =
        &Folder::new(domain).run(&format!("timeline d.pec --at 12 --format json --given '{query}'")).json()["rows"];
    assert_close(rows[0]["probability"].as_f64().unwrap(), lit / stable, "");
}

/// The states in which many are still false fall far below the range of a double.
#[test]
fn an_array_outlives_the_underflow_of_its_rarest_states() {
    let domain = independent(10, |k| format!("not f{k} causes-one-of {{({{f{k}}}, 1/2)}}"))
        + "g takes-values {true, false}  initially-holds not g"
        + &format!("  {} causes-one-of {{({{g}}, 1e-3)}}", each(10, " and ", |k| format!("f{k}")));
    let survival: f64 = (0..1000)
        .map(|ready| {
            let by = |instant: i32| (1.0 - 0.5f64.powi(instant)).powi(10);
            (by(ready) - if ready == 0 { 0.0 } else { by(ready - 1) }) * 0.999f64.powi(1000 - ready)
        })
        .sum();
    assert_close(figure(domain.clone(), "[not g]@1000", "probability"), survival, "");
    assert_close(figure(domain, "[not f0 and not f1 and not g]@1000", "log10"), 2000.0 * 0.5f64.log10(), "");
}

#[test]
fn a_step_has_each_rules_outcome_and_what_they_come_to() {
    let json = Folder::new(fixture("alarm.pec")).run("traces d.pec --all --format json --given '[Alarm]@1'").json();
    let steps: Vec<_> = json["traces"].as_array().unwrap().iter().map(|trace| &trace["steps"][1]).collect();
    let contested =
        steps.iter().find(|step| step["outcomes"] == json!([{"Alarm": "true"}, {"Alarm": "false"}])).unwrap();
    assert_eq!(contested["outcome"], json!({"Alarm": "true"}));
}

#[test]
fn a_graph_has_an_arrow_for_each_combination_of_actions() {
    let dot = Folder::new(fixture("alarm.pec")).run("graph d.pec").ok();
    // Neither cause starts it with 0.5 * 0.6; and it stops only if smoke fails and the reset works.
    assert!(
        dot.contains("s0 -> s1 [label=\"{Smoke, Heat}, 7/10\"]")
            && dot.contains("s1 -> s0 [label=\"{Smoke, Reset}, 3/20\"]"),
        "{dot}"
    );
}

#[test]
fn the_new_forms_are_refused_only_when_strict() {
    Folder::new(fixture("alarm.pec")).refuses(
        "check d.pec --strict",
        DiagnosticKind::Strict,
        &["rules: independent", "prefers", "initially-holds"],
    );
    let names = "rules takes-values {independent, prefers}  initially-holds rules=prefers
        prefers and independent causes-one-of {({rules=independent}, 1/3)}  prefers performed-at 0  independent performed-at 0";
    assert_eq!(Folder::new(names).exact("[rules=independent]@1", ""), "1/3");
}

#[test]
fn a_query_in_asp_may_use_the_new_predicates_only_where_the_domain_does_not() {
    let file = "caused(x). :- not caused(x).";
    Folder::new(fixture("coin.pec")).with("q.lp", file).run("solve d.pec --query-lp q.lp").ok();
    Folder::new(fixture("alarm.pec")).with("q.lp", file).refuses(
        "solve d.pec --query-lp q.lp",
        DiagnosticKind::AspQuery,
        &["caused/1"],
    );
}
