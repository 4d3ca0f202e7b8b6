//! Estimates are marked, repeatable, and as sure as they say they are.

use num_traits::ToPrimitive;
use pec_forward::{SampleSize, Sampling};
use pec_solve::{Engine, Options};

use crate::agreement::Case;

use crate::random::Kind;
use crate::scale::decay;
use crate::support::{COIN, Folder, Problem, finish, fixture, on, seeds};

fn covers(problem: &Problem, query: usize, seed: u64, exact: f64) -> bool {
    let sampling = Sampling { size: SampleSize::Fixed(3000), confidence: 0.95, seed };
    let answers = problem.solver(Options { sampling, ..on(Engine::Sample) }).solve(&problem.questions[query..=query]);
    answers.is_ok_and(|answers| {
        answers.each[0].estimate.as_ref().is_some_and(|own| (own.interval.0..=own.interval.1).contains(&exact))
    })
}

/// With some hundreds of trials, a true rate of 95% stays within these bounds by three standard deviations.
#[track_caller]
fn assert_honest(trials: &[bool]) {
    let rate = trials.iter().filter(|covered| **covered).count() as f64 / trials.len() as f64;
    println!("{rate} of {} intervals cover", trials.len());
    assert!(trials.len() >= 500 && (0.92..=0.985).contains(&rate), "{rate} of {} intervals cover", trials.len());
}

#[test]
fn intervals_cover_the_exact_value_as_often_as_they_claim() {
    let mut trials = [vec![], vec![]];
    for (seed, case) in
        seeds(1200).filter_map(|seed| Some((seed, Case::new(seed, [Kind::Plain, Kind::Sensing][seed as usize % 2])?)))
    {
        let Ok(traces) = &case.traces else { continue };
        let posterior = case.posterior(traces);
        for (trials, (query, traces)) in trials.iter_mut().zip([(0, traces), (2, &posterior)]) {
            let exact = case.probability(traces).to_f64().unwrap();
            // A certainty is always covered, and would flatter the rate.
            if 0.0 < exact && exact < 1.0 {
                trials.extend((0..3).map(|repeat| covers(&case.problem, query, 3 * seed + repeat, exact)));
            }
        }
    }
    trials.iter().for_each(|trials| assert_honest(trials));
}

#[test]
fn intervals_allow_for_resampling() {
    let domain = "W takes-values {a, b}  initially-one-of {({W=a}, 1/2), ({W=b}, 1/2)}  Look performed-at 0..24
        W=a causes-one-of {({W=b}, 0.1)}  W=b causes-one-of {({W=a}, 0.2)}
        Look senses W with-accuracies ((0.8, 0.2), (0.3, 0.7))";
    let readings: Vec<_> =
        (0..25).map(|instant| format!("[sensed W={}]@{instant}", ["a", "b", "b"][instant % 7 % 3])).collect();
    let problem = Problem::new(domain, &[format!("[W=a]@3 given {}", readings.join(" and "))]);
    let exact = problem.solver(on(Engine::Forward)).solve(&problem.questions).unwrap().each[0].value.to_f64();
    assert_honest(&seeds(500).map(|seed| covers(&problem, 0, seed, exact)).collect::<Vec<_>>());
}

#[test]
fn a_seed_gives_the_same_output_on_any_number_of_threads() {
    let folder = Folder::new(fixture("antibiotic.pec"));
    let with = |seed: u32, threads: &str| {
        let mut command = folder.command(&format!(
            "solve d.pec --engine sample --seed {seed} --precision 0.002 -g '[Rash=Present]@2'  -q '[Rash=Absent]@4'"
        ));
        command.env("RAYON_NUM_THREADS", threads);
        finish(command, b"").ok()
    };
    assert_eq!(with(7, "1"), with(7, "5"));
    assert_ne!(with(7, "1"), with(8, "1"));
}

#[test]
fn precision_is_reached_under_unlikely_evidence() {
    let line = "solve d.pec --engine sample --precision 0.003 --confidence 99.9% --format json";
    let json = Folder::new(decay(300)).run(&format!("{line} -q '[intact]@300 given always [intact]@0..299'")).json();
    let [low, high] = [0, 1].map(|end| json["results"][0]["interval"][end].as_f64().unwrap());
    assert!(low <= 0.9 && 0.9 <= high && high - low <= 0.006, "{json}");
    assert!(json["results"][0]["exact"].is_null());
}

#[test]
fn an_event_never_seen_is_a_bound() {
    let out = Folder::new(COIN).run("solve d.pec --engine sample --samples 1000 --digits 2 -q '[Coin=Tails]@0'").ok();
    // Wilson's bound for no sightings: z^2 / (n + z^2).
    assert_eq!(
        out,
        "[Coin=Tails]@0 holds-with-prob ?  // estimate: < 0.0038 at 95% confidence; never seen in 1,000 samples\n"
    );
}

#[test]
fn a_collapse_is_reported() {
    let domain = "F takes-values {a, b}  G takes-values {a, b}  initially-one-of {({F=a, G=a}, 1)}
        Rare causes-one-of {({F=b}, 0.0003)}  Flip causes-one-of {({G=b}, 1/2)}  Flip performed-at 0  Rare performed-at 1
        Wait and F=b and G=b causes-one-of {({G=a}, 1/2)}  Wait performed-at 2";
    let done = Folder::new(domain).run("solve d.pec --engine sample --samples 20000 -q '[G=a]@3 given [F=b]@3'");
    assert!(done.err.contains("particles collapsed"), "{done:?}");
}

#[test]
fn sampling_refuses_belief_and_clashes() {
    Folder::new(fixture("clinic.pec"))
        .run("solve d.pec --engine sample")
        .refused(1, &["if-believes", "--engine forward"]);
    let clash = format!("{COIN}Drop causes-one-of {{({{Coin=Tails}}, 1)}}  Drop performed-at 1 with-prob 1e-12");
    Folder::new(clash).run("solve d.pec --engine sample -q '[Coin=Heads]@2'").refused(1, &["two rules"]);
}
