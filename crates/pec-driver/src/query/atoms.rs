//! Finds atoms and variables in a syntax tree.

use crate::syntax::{Field, Kind, Node};

pub(super) const ANONYMOUS: &str = "_";
/// The sign of a literal with no `not`.
const UNSIGNED: i32 = 0;

pub(super) fn is_positive(literal: &Node) -> bool {
    literal.number(Field::Sign) == Some(UNSIGNED)
}

/// The atoms that a literal stands for, of which a pool has several. Classical negations are other predicates.
pub(super) fn atoms_of(literal: &Node) -> Vec<Node> {
    let atom = literal.child(Field::Atom).filter(|atom| atom.kind() == Kind::Atom);
    let mut pending = Vec::from_iter(atom.and_then(|atom| atom.child(Field::Symbol)));
    let mut atoms = Vec::new();
    while let Some(term) = pending.pop() {
        match term.kind() {
            Kind::Pool => pending.extend(term.list(Field::Arguments)),
            Kind::Function => atoms.push(term),
            _ => {}
        }
    }
    atoms
}

/// Such as `holds/1`.
pub(super) fn signature(atom: &Node) -> String {
    format!("{}/{}", atom.name(), atom.list(Field::Arguments).len())
}

/// The literals that a head can make true: those of a disjunction, a choice or an aggregate, but not their conditions.
pub(super) fn head_literals(head: &Node) -> Vec<Node> {
    if head.kind() == Kind::Literal {
        return vec![head.clone()];
    }
    let literal = |element: &Node| {
        element.child(Field::Literal).or_else(|| element.child(Field::Condition)?.child(Field::Literal))
    };
    head.list(Field::Elements).iter().filter_map(literal).collect()
}

/// Every occurrence of a variable that has a name.
pub(super) fn variables(node: &Node) -> impl Iterator<Item = Node> + use<> {
    node.descendants().filter(|node| node.kind() == Kind::Variable && node.name() != ANONYMOUS)
}

/// Whether a member of a body is an atom or a comparison, and so has no variables of its own.
pub(super) fn is_plain(literal: &Node) -> bool {
    literal.kind() == Kind::Literal && literal.child(Field::Atom).is_some_and(|atom| atom.kind() != Kind::Aggregate)
}

/// Defining one of these would change the domain or its weights, rather than select traces.
const RESERVED: &str = "fluent/1 action/1 instant/1 possVal/2 belongsTo/2 initialCondition/1 causesOutcome/2 performed/3 \
    fluentOrAction/1 literal/1 iLiteral/1 definitelyPerformed/2 possiblyPerformed/2 inOcc/1 effectChoice/2 initialChoice/1 \
    eval/3 complement/2 senses/3 accuracy/4 readingChoice/4 sensed/1 mind/2 seen/2 subformula/1 subformula/2 \
    pec_query/1 pec_evidence/1 pec_mention/2";

pub(super) fn is_reserved(signature: &str) -> bool {
    RESERVED.split_whitespace().any(|reserved| reserved == signature)
}

/// These belong to the domain only where its program has them. Elsewhere a file may use the names for its own ends.
const SOMETIMES_RESERVED: &str =
    "activeRule/2 caused/1 overridden/1 beats/3 prefers/3 reports/2 definition/1 defined/2";

pub(super) fn reserved_by(program: &str) -> Vec<&'static str> {
    let is_in_program = |signature: &&str| {
        let name = signature.split('/').next().unwrap_or_default();
        program.contains(&format!("\n{name}(")) || program.contains(&format!("\n#defined {signature}"))
    };
    SOMETIMES_RESERVED.split_whitespace().filter(is_in_program).collect()
}
