//! Expected worth, and several conditions on belief.

use num_traits::{Pow, ToPrimitive, Zero};
use pec_core::DiagnosticKind;
use pec_solve::{Arithmetic, Options};

use crate::cases::{cases, for_all};
use crate::oracle::Trace;
use crate::random::{Domain, Formula, Kind, Weight};
use crate::support::{Folder, answers, assert_close, session};

pub const DISCOUNT: &str = "9/10";
const AMOUNTS: [i32; 3] = [3, -2, 5];

/// The bodies of its first rules stand for the formulas that are worth something.
fn worths(domain: &Domain) -> impl Iterator<Item = (&Formula, i32)> {
    domain.rules.iter().map(|(body, _)| body).zip(AMOUNTS)
}

pub fn with_worth(domain: &Domain) -> String {
    let statements: String = worths(domain).map(|(formula, amount)| format!("{formula} is-worth {amount}\n")).collect();
    format!("{domain}{statements}discount: {DISCOUNT}\n")
}

fn discount(position: usize) -> Weight {
    Pow::pow(DISCOUNT.parse::<Weight>().unwrap(), position)
}

pub fn earned(trace: &Trace, domain: &Domain) -> Weight {
    let at = |position: usize| {
        let holds = |formula: &Formula| {
            trace.satisfies(&Formula::At(domain.minimum + position, Box::new(formula.clone())), domain)
        };
        let amount: i32 = worths(domain).filter(|(formula, _)| holds(formula)).map(|(_, amount)| amount).sum();
        discount(position) * Weight::from_integer(amount.into())
    };
    (0..trace.world.len()).map(at).sum()
}

#[test]
fn worth_is_the_mean_over_the_oracles_traces() {
    let mut checked = 0;
    for kind in [Kind::Plain, Kind::Believing, Kind::Independent, Kind::Busy] {
        for_all(50, cases(kind), |case| {
            let Ok(traces) = &case.traces else { return };
            let domain = session(&with_worth(&case.domain));
            for (given, traces) in [(vec![], traces.clone()), (vec![case.evidence.to_string()], case.posterior(traces))]
            {
                let total = |arithmetic| {
                    domain
                        .worth(&given, &Options { arithmetic, ..Options::default() })
                        .map(|mut all| all.value.remove(0).total)
                };
                if traces.is_empty() {
                    return assert_eq!(total(Arithmetic::Auto).unwrap_err().kind(), DiagnosticKind::ImpossibleEvidence);
                }
                let expected: Weight = traces.iter().map(|trace| &trace.weight * earned(trace, &case.domain)).sum();
                assert_eq!(total(Arithmetic::Exact).unwrap().exact(), Some(&expected));
                let float = total(Arithmetic::Float).unwrap();
                assert!((float.to_f64() - expected.to_f64().unwrap()).abs() <= float.error() && float.error() < 1e-9);
                checked += usize::from(!expected.is_zero());
            }
        });
    }
    assert!(checked >= 60, "{checked}");
}

#[test]
fn on_dense_tables_worth_is_the_sum_of_probabilities() {
    for_all(8, cases(Kind::WideIndependent), |case| {
        let options = Options { arithmetic: Arithmetic::Float, ..Options::default() };
        let domain = &case.domain;
        let Ok(found) = session(&with_worth(domain)).worth(&[], &options) else {
            return assert!(answers(&case.session, &[&case.to_the_end()], &options).is_err());
        };
        for ((formula, amount), share) in worths(domain).zip(&found.value[0].shares) {
            let at = |instant: usize| {
                answers(&case.session, &[&format!("[{formula}]@{instant}")], &options).unwrap()[0].value.to_f64()
            };
            let count: f64 = (domain.minimum..=domain.maximum)
                .zip(0..)
                .map(|(instant, past)| at(instant) * discount(past).to_f64().unwrap())
                .sum();
            assert_close(share.worth.to_f64(), count * f64::from(amount), "");
        }
    });
}

const ALIVE: &str =
    "Alive takes-values {true, false}  initially-holds Alive  Alive causes-one-of {({not Alive}, 0.001)}
Alive is-worth 2  true senses Alive as Pulse {yes, no} with-accuracies ((1, 0), (0, 1))\n";

#[test]
fn a_long_life_is_leapt_over() {
    let json = Folder::new(format!("{ALIVE}maximum instant: 1000000000000")).run("worth d.pec --format json").json();
    assert_close(json["worth"].as_f64().unwrap(), 2000.0, "");
}

#[test]
fn each_case_is_worth_its_own_up_to_its_last_observation() {
    let folder = Folder::new(ALIVE).with("o.csv", "who,t,Pulse\na,3,yes\nb,1,no\n");
    let json = folder.run("worth d.pec --observations o.csv --cases who --format json").json();
    assert_eq!([0, 1].map(|case| json["results"][case]["exact"].as_str().unwrap()), ["8", "2"]);
    assert_eq!(json["results"][1]["case"], "b");
}

#[test]
fn several_beliefs_must_all_be_met() {
    let domain = |interval| {
        format!(
            "S takes-values {{a, b, c}}  initially-one-of {{({{S=a}}, 0.5), ({{S=b}}, 0.3), ({{S=c}}, 0.2)}}
        Go performed-at 0 if-believes (S=a, [0.5, 1]) and (S=b, {interval})"
        )
    };
    for engine in ["--engine clingo", "--engine forward"] {
        assert_eq!(
            ["[0, 0.3]", "[0, 0.3)"].map(|interval| Folder::new(domain(interval)).exact("[Go]@0", engine)),
            ["1", "0"]
        );
    }
}

#[test]
fn a_choice_left_unmade_gets_a_warning() {
    let is_warned = |text: &str| {
        Folder::new(format!("{ALIVE}{text}")).run("worth d.pec --diagnostics json").has(DiagnosticKind::UnmadeChoice)
    };
    let unmade = [
        "A chosen-at 0",
        "{A, B} chosen-at 0..1  A performed-at 0",
        "{A, B} chosen-at 1  A performed-at 1 if-holds Alive",
    ];
    assert_eq!(unmade.map(is_warned), [true; 3]);
    let made = ["A chosen-at 0..1  A performed-at 0", "{A, B} chosen-at 0..1  A performed-at 0  B performed-at 1"];
    assert_eq!(made.map(is_warned), [false; 2]);
}

#[test]
fn faulty_statements_are_refused() {
    let faults = [
        ("Alive chosen-at 0", DiagnosticKind::Name),
        ("A and B chosen-at 0", DiagnosticKind::Name),
        ("{} chosen-at 0", DiagnosticKind::Name),
        ("A chosen-at 0..2  {A, B} chosen-at 2", DiagnosticKind::Declaration),
        ("discount: 0.9  discount: 0.8", DiagnosticKind::Declaration),
        ("discount: 2", DiagnosticKind::Weight),
        ("Alive is-worth", DiagnosticKind::Syntax),
        ("Alive is-wroth 1", DiagnosticKind::Syntax),
    ];
    faults
        .iter()
        .for_each(|(text, kind)| Folder::new(format!("{ALIVE}{text}")).refuses("worth d.pec", *kind, &["d.pec:3"]));
    Folder::new(crate::support::COIN).refuses("worth d.pec", DiagnosticKind::Request, &["is-worth"]);
}

#[test]
fn a_discount_that_looks_like_a_rate_gets_a_warning() {
    let warns = |discount: &str| {
        let folder =
            Folder::new(format!("F takes-values {{a, b}}  initially-holds F=a  F=a is-worth 1  discount: {discount}"));
        folder.run("check d.pec --diagnostics json").has(DiagnosticKind::Weight)
    };
    assert_eq!(["3.5%", "0.035", "95%", "1/1.05"].map(warns), [true, false, false, false]);
}
