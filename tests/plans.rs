//! The best plan.

use std::collections::BTreeMap;

use num_traits::{ToPrimitive, Zero};
use pec_core::DiagnosticKind;
use pec_solve::{Aim, Arithmetic, Options, Sight};

use crate::cases::{cases, for_all};
use crate::oracle::{Trace, Unlisted, initial, through};
use crate::random::{Domain, Formula, Kind, Performance, Weight};
use crate::support::{Folder, answers, assert_close, fixture, root, session};
use crate::worth::{earned, with_worth};

/// The statement, and the actions of each of its options.
type Choices = (&'static str, &'static [&'static [usize]]);
const CHOICES: [Choices; 3] = [
    ("A0 chosen-at @", &[&[], &[0]]),
    ("{A0, A1} chosen-at @", &[&[0], &[1]]),
    ("A0 chosen-at @  A1 chosen-at @", &[&[], &[0], &[1], &[0, 1]]),
];

struct BruteForce<'a> {
    options: &'a [&'a [usize]],
    sight: Sight,
    goal: Option<&'a Formula>,
}

impl BruteForce<'_> {
    /// Over all plans that may use the whole of what the agent has seen. The agent cannot tell `traces` apart.
    fn best(&self, domain: &mut Domain, traces: Vec<Trace>, instant: usize) -> Result<Weight, Unlisted> {
        if instant > domain.maximum {
            let worth = |trace: &Trace| match self.goal {
                Some(goal) => Weight::from_integer(u8::from(trace.satisfies(goal, domain)).into()),
                None => earned(trace, domain),
            };
            return Ok(traces.iter().map(|trace| &trace.weight * worth(trace)).sum());
        }
        let mut worths = Vec::new();
        let idle: [&[usize]; 1] = [&[]];
        for actions in if instant < domain.maximum { self.options } else { &idle } {
            let chosen = |&action| Performance {
                action,
                instant,
                chance: Weight::from_integer(1.into()),
                holds: Formula::True,
                believes: None,
                seen: true,
            };
            domain.narrative.extend(actions.iter().map(chosen));
            let next = through(domain, traces.clone(), instant);
            domain.narrative.truncate(domain.narrative.len() - actions.len());
            worths.push(self.total(domain, next?, instant + 1)?);
        }
        Ok(worths.into_iter().max().unwrap())
    }

    fn total(&self, domain: &mut Domain, traces: Vec<Trace>, instant: usize) -> Result<Weight, Unlisted> {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for trace in traces {
            let states: Vec<_> = trace.world.iter().map(|then| then.state.clone()).collect();
            let seen = if self.sight == Sight::State { (states, vec![]) } else { (vec![], trace.history()) };
            alike.entry(seen).or_default().push(trace);
        }
        alike.into_values().map(|traces| self.best(domain, traces, instant)).sum()
    }
}

/// Tells whether the plan has a condition.
fn check_plan(domain: &mut Domain, (statement, options): Choices, sight: Sight, formula: Option<&Formula>) -> bool {
    let choices = statement.replace('@', &format!("{}..{}", domain.minimum, domain.maximum - 1));
    let text = format!("{}{choices}\n", with_worth(domain));
    let goal = formula.map(|formula| format!("{formula} and [true]@{}", domain.maximum));
    let plan = |arithmetic| {
        session(&text)
            .plan(&Aim { goal: goal.clone(), sight: Some(sight) }, &Options { arithmetic, ..Options::default() })
    };
    let brute = BruteForce { options, sight, goal: formula };
    let (found, best) = match (plan(Arithmetic::Exact), brute.total(domain, initial(domain), domain.minimum)) {
        (Ok(found), Ok(best)) => (found.value, best),
        (_, Err(Unlisted::TooMany)) => return false,
        (Err(error), Ok(_)) if goal.is_some() && error.kind() == DiagnosticKind::Unsupported => return false,
        (Err(error), Err(Unlisted::Clash)) if error.kind() == DiagnosticKind::Clash => return false,
        (found, best) => panic!("{:?} is not {best:?}", found.map(|own| own.value)),
    };
    assert_eq!(found.value.exact(), Some(&best), "{sight:?} {choices} {goal:?}");
    let float = plan(Arithmetic::Float).unwrap().value.value;
    assert!((float.to_f64() - best.to_f64().unwrap()).abs() <= float.error());
    let statements = found.statements.join("\n");
    let tried = session(&format!("{text}{statements}"));
    let exact = Options { arithmetic: Arithmetic::Exact, ..Options::default() };
    let worth = tried.worth(&[], &exact).unwrap();
    assert!(worth.warnings.iter().all(|own| own.diagnostic.kind != DiagnosticKind::UnmadeChoice), "{statements}");
    let earns = match &goal {
        Some(goal) => answers(&tried, &[goal], &exact).unwrap()[0].value.exact().unwrap().to_string(),
        None => worth.value[0].total.exact().unwrap().to_string(),
    };
    assert_eq!(earns, best.to_string(), "{statements}");
    !best.is_zero() && statements.contains(" if-")
}

/// That the last choice tells the value of a fluent, which rewards making use of all that was seen.
fn guess(domain: &Domain) -> Formula {
    let parts = [Formula::Fluent(0, 0), Formula::Action(0)];
    Formula::At(domain.maximum - 1, Box::new(Formula::Count(parts.into(), "=", 1)))
}

#[test]
fn a_plan_is_as_good_as_brute_force_finds_and_earns_what_it_claims() {
    let mut conditional = BTreeMap::<_, usize>::new();
    for kind in [Kind::Plain, Kind::Sensing, Kind::Independent] {
        for_all(120, (cases(kind), 0..CHOICES.len()), |(mut case, choices)| {
            case.domain.narrative.retain(|own| own.action == 2 && own.believes.is_none());
            if case.domain.maximum - case.domain.minimum > if choices == 2 { 2 } else { 3 } {
                return;
            }
            let guess = guess(&case.domain);
            for sight in [Sight::State, Sight::Readings] {
                for goal in [None, Some(&case.formula), Some(&guess)] {
                    let has_condition = check_plan(&mut case.domain, CHOICES[choices], sight, goal);
                    *conditional.entry((sight == Sight::State, goal.is_some())).or_default() +=
                        usize::from(has_condition);
                }
            }
        });
    }
    assert!(conditional.values().all(|&count| count >= 2), "{conditional:?}");
}

/// The plan, once it is seen to earn what it claims.
fn tried(domain: &str, options: &str) -> String {
    let folder = Folder::new(domain);
    let json = folder.run(&format!("plan d.pec --format json {options}")).json();
    let plan = json["plan"].as_str().unwrap();
    let done = folder.feed("worth d.pec - --format json", plan);
    assert_eq!(done.err, "");
    assert_close(done.json()["worth"].as_f64().unwrap(), json["value"].as_f64().unwrap(), plan);
    plan.to_owned()
}

#[test]
fn a_long_plan_is_still_short_to_read() {
    let plan = tried(&fixture("tiger.pec").replace("Steps: 3", "Steps: 100"), "");
    // Only the last five steps differ from the rest.
    assert!(plan.matches("performed-at").count() <= 15, "{plan}");
    assert_eq!(tried(&fixture("service.pec").replace("0..7", "0..999"), "").lines().count(), 3);
    let network = std::fs::read_to_string(root().join("benches/families/network.pec")).unwrap();
    tried(&network.replace("N: 10", "N: 6").replace("Steps: 40", "Steps: 12"), "");
}

#[test]
fn beliefs_that_differ_only_in_how_fluents_go_together_are_told_apart() {
    let plan = tried("A takes-values {true, false}  B takes-values {true, false}  Coin takes-values {x}
        initially-one-of {({A, B}, 1/4), ({A, not B}, 1/4), ({not A, B}, 1/4), ({not A, not B}, 1/4)}  initially-holds Coin=x
        Same defined-as A and B or not A and not B  Bell performed-at 0 if-holds Same  Bell is-worth 0
        Bet and Same is-worth 1  Bet and not Same is-worth -2  Bet chosen-at 1", "--sees readings");
    assert!(plan.contains("worth 0.5\n"), "{plan}");
}

#[test]
fn a_goal_may_need_a_record_of_the_past() {
    let domain = "At takes-values {hall, a, b}  initially-one-of {({At=a}, 1/2), ({At=b}, 1/2)}  rules: independent
        At!=hall causes-one-of {({At=hall}, 1)}  At=hall and ToA causes-one-of {({At=a}, 1)}  At=hall and ToB causes-one-of {({At=b}, 1)}
        {ToA, ToB} chosen-at 1\n";
    let command = "plan d.pec --format json --goal 'sometime [At=a]@0..2 and sometime [At=b]@0..2'";
    Folder::new(domain).refuses(command, DiagnosticKind::Unsupported, &["remember"]);
    let record = "WasAtA takes-values {true, false}  initially-holds not WasAtA  At=a causes-one-of {({WasAtA}, 1)}";
    assert_eq!(Folder::new(format!("{domain}{record}")).run(command).json()["exact"], "1");
}

#[test]
fn what_cannot_be_planned_is_refused() {
    let service = fixture("service.pec");
    Folder::new(format!("{service}Service performed-at 3")).refuses(
        "plan d.pec",
        DiagnosticKind::Request,
        &["already"],
    );
    Folder::new(&service).refuses(
        "plan d.pec --goal '[Service]@1 given [Service]@0'",
        DiagnosticKind::Request,
        &["evidence"],
    );
    Folder::new(crate::support::COIN).refuses("plan d.pec", DiagnosticKind::Request, &["chosen-at"]);
    let long = Folder::new(service.replace("0..7", "0..200"));
    long.refuses("plan d.pec --sees readings --memory-limit 10MB", DiagnosticKind::Memory, &["beliefs"]);
}
