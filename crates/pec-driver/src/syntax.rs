//! clingo's syntax tree, as nodes of one type. The `clingo` crate has a type for each node, and no way to walk them all.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_int, c_void};
use std::fmt;
use std::ptr::null_mut;

use clingo_sys as sys;

use crate::log::{Log, NO_MESSAGE_LIMIT, record};

/// The kinds of node that vetting tells apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Variable,
    Symbol,
    UnaryOperation,
    BinaryOperation,
    Interval,
    Function,
    Pool,
    Atom,
    Comparison,
    Literal,
    Aggregate,
    Rule,
    Const,
    Program,
    Script,
    External,
    Project,
    Theory,
    Other,
}

#[derive(Clone, Copy)]
#[repr(u32)]
pub(crate) enum Field {
    Argument = sys::clingo_ast_attribute_e_clingo_ast_attribute_argument,
    Arguments = sys::clingo_ast_attribute_e_clingo_ast_attribute_arguments,
    Atom = sys::clingo_ast_attribute_e_clingo_ast_attribute_atom,
    Body = sys::clingo_ast_attribute_e_clingo_ast_attribute_body,
    Comparison = sys::clingo_ast_attribute_e_clingo_ast_attribute_comparison,
    Condition = sys::clingo_ast_attribute_e_clingo_ast_attribute_condition,
    Elements = sys::clingo_ast_attribute_e_clingo_ast_attribute_elements,
    External = sys::clingo_ast_attribute_e_clingo_ast_attribute_external,
    Guards = sys::clingo_ast_attribute_e_clingo_ast_attribute_guards,
    Head = sys::clingo_ast_attribute_e_clingo_ast_attribute_head,
    Left = sys::clingo_ast_attribute_e_clingo_ast_attribute_left,
    LeftGuard = sys::clingo_ast_attribute_e_clingo_ast_attribute_left_guard,
    Literal = sys::clingo_ast_attribute_e_clingo_ast_attribute_literal,
    Location = sys::clingo_ast_attribute_e_clingo_ast_attribute_location,
    Name = sys::clingo_ast_attribute_e_clingo_ast_attribute_name,
    Operator = sys::clingo_ast_attribute_e_clingo_ast_attribute_operator_type,
    Parameters = sys::clingo_ast_attribute_e_clingo_ast_attribute_parameters,
    Right = sys::clingo_ast_attribute_e_clingo_ast_attribute_right,
    RightGuard = sys::clingo_ast_attribute_e_clingo_ast_attribute_right_guard,
    Sign = sys::clingo_ast_attribute_e_clingo_ast_attribute_sign,
    Symbol = sys::clingo_ast_attribute_e_clingo_ast_attribute_symbol,
    Term = sys::clingo_ast_attribute_e_clingo_ast_attribute_term,
}

/// What a field holds.
#[derive(PartialEq)]
enum Shape {
    Number,
    Location,
    Text,
    Node,
    OptionalNode,
    Nodes,
    Other,
}

/// Lines and columns, both from 1.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub line: usize,
    pub column: usize,
}

/// A counted reference to a node. Each accessor checks a field's shape first, so none of clingo's calls can fail.
pub(crate) struct Node(*mut sys::clingo_ast_t);

impl Clone for Node {
    fn clone(&self) -> Self {
        // SAFETY: the node is alive, and the new reference is released once, when the clone drops.
        unsafe { sys::clingo_ast_acquire(self.0) };
        Self(self.0)
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // SAFETY: this value owns one reference.
        unsafe { sys::clingo_ast_release(self.0) }
    }
}

unsafe extern "C" fn keep(statement: *mut sys::clingo_ast_t, statements: *mut c_void) -> bool {
    // SAFETY: clingo lends a live node, and `parse` passes its own list, which nothing else is using.
    unsafe {
        sys::clingo_ast_acquire(statement);
        (*statements.cast::<Vec<Node>>()).push(Node(statement));
    }
    true
}

/// The statements of a program, of which the first is an implicit `#program base.`; or clingo's errors.
pub(crate) fn parse(text: &str) -> Result<Vec<Node>, Vec<String>> {
    let text = CString::new(text).map_err(|_| vec!["error: the program holds a zero byte".to_owned()])?;
    let log = Log::default();
    let mut statements = Vec::new();
    let list = (&raw mut statements).cast();
    // SAFETY: the text, the list and the log outlive the call. The control may be null.
    let is_parsed = unsafe {
        sys::clingo_ast_parse_string(
            text.as_ptr(),
            Some(keep),
            list,
            null_mut(),
            Some(record),
            log.as_data(),
            NO_MESSAGE_LIMIT,
        )
    };
    if is_parsed {
        return Ok(statements);
    }
    log.add_failure();
    Err(log.into_messages())
}

impl Node {
    pub fn as_ptr(&self) -> *mut sys::clingo_ast_t {
        self.0
    }

    pub fn kind(&self) -> Kind {
        let mut kind = 0;
        // SAFETY: the node is alive.
        unsafe { sys::clingo_ast_get_type(self.0, &mut kind) };
        match kind as u32 {
            sys::clingo_ast_type_e_clingo_ast_type_variable => Kind::Variable,
            sys::clingo_ast_type_e_clingo_ast_type_symbolic_term => Kind::Symbol,
            sys::clingo_ast_type_e_clingo_ast_type_unary_operation => Kind::UnaryOperation,
            sys::clingo_ast_type_e_clingo_ast_type_binary_operation => Kind::BinaryOperation,
            sys::clingo_ast_type_e_clingo_ast_type_interval => Kind::Interval,
            sys::clingo_ast_type_e_clingo_ast_type_function => Kind::Function,
            sys::clingo_ast_type_e_clingo_ast_type_pool => Kind::Pool,
            sys::clingo_ast_type_e_clingo_ast_type_symbolic_atom => Kind::Atom,
            sys::clingo_ast_type_e_clingo_ast_type_comparison => Kind::Comparison,
            sys::clingo_ast_type_e_clingo_ast_type_literal => Kind::Literal,
            sys::clingo_ast_type_e_clingo_ast_type_aggregate
            | sys::clingo_ast_type_e_clingo_ast_type_body_aggregate => Kind::Aggregate,
            sys::clingo_ast_type_e_clingo_ast_type_rule => Kind::Rule,
            sys::clingo_ast_type_e_clingo_ast_type_definition => Kind::Const,
            sys::clingo_ast_type_e_clingo_ast_type_program => Kind::Program,
            sys::clingo_ast_type_e_clingo_ast_type_script => Kind::Script,
            sys::clingo_ast_type_e_clingo_ast_type_external => Kind::External,
            sys::clingo_ast_type_e_clingo_ast_type_project_atom
            | sys::clingo_ast_type_e_clingo_ast_type_project_signature => Kind::Project,
            sys::clingo_ast_type_e_clingo_ast_type_theory_atom
            | sys::clingo_ast_type_e_clingo_ast_type_theory_definition => Kind::Theory,
            _ => Kind::Other,
        }
    }

    fn shape(&self, field: c_int) -> Shape {
        let mut has_field = false;
        let mut shape = 0;
        // SAFETY: the node is alive, and a field's shape is asked for only if it has the field.
        let is_known = unsafe {
            sys::clingo_ast_has_attribute(self.0, field, &mut has_field)
                && has_field
                && sys::clingo_ast_attribute_type(self.0, field, &mut shape)
        };
        match shape as u32 {
            _ if !is_known => Shape::Other,
            sys::clingo_ast_attribute_type_e_clingo_ast_attribute_type_number => Shape::Number,
            sys::clingo_ast_attribute_type_e_clingo_ast_attribute_type_location => Shape::Location,
            sys::clingo_ast_attribute_type_e_clingo_ast_attribute_type_string => Shape::Text,
            sys::clingo_ast_attribute_type_e_clingo_ast_attribute_type_ast => Shape::Node,
            sys::clingo_ast_attribute_type_e_clingo_ast_attribute_type_optional_ast => Shape::OptionalNode,
            sys::clingo_ast_attribute_type_e_clingo_ast_attribute_type_ast_array => Shape::Nodes,
            _ => Shape::Other,
        }
    }

    pub fn number(&self, field: Field) -> Option<c_int> {
        let mut number = 0;
        let field = field as c_int;
        // SAFETY: the field holds a number.
        let is_read = self.shape(field) == Shape::Number
            && unsafe { sys::clingo_ast_attribute_get_number(self.0, field, &mut number) };
        is_read.then_some(number)
    }

    /// Empty if the node has none, as a tuple has not.
    pub fn name(&self) -> String {
        let mut name = c"".as_ptr();
        // SAFETY: the field holds a C string, which clingo never frees.
        unsafe {
            if self.shape(Field::Name as c_int) == Shape::Text {
                sys::clingo_ast_attribute_get_string(self.0, Field::Name as c_int, &mut name);
            }
            CStr::from_ptr(name).to_string_lossy().into_owned()
        }
    }

    pub fn location(&self) -> Option<std::ops::Range<Position>> {
        if self.shape(Field::Location as c_int) != Shape::Location {
            return None;
        }
        // SAFETY: the field holds a location, which is numbers and pointers, for which zero is valid.
        let location = unsafe {
            let mut location: sys::clingo_location_t = std::mem::zeroed();
            sys::clingo_ast_attribute_get_location(self.0, Field::Location as c_int, &mut location);
            location
        };
        let start = Position { line: location.begin_line, column: location.begin_column };
        Some(start..Position { line: location.end_line, column: location.end_column })
    }

    fn nodes_in(&self, field: c_int) -> Vec<Node> {
        let fetched = |fetch: &dyn Fn(&mut *mut sys::clingo_ast_t) -> bool| {
            let mut node = null_mut();
            (fetch(&mut node) && !node.is_null()).then(|| Node(node))
        };
        // SAFETY: each call suits the field's shape, with an index below its length, and gives a reference to own.
        unsafe {
            match self.shape(field) {
                Shape::Node => Vec::from_iter(fetched(&|node| sys::clingo_ast_attribute_get_ast(self.0, field, node))),
                Shape::OptionalNode => {
                    Vec::from_iter(fetched(&|node| sys::clingo_ast_attribute_get_optional_ast(self.0, field, node)))
                }
                Shape::Nodes => {
                    let mut length = 0;
                    sys::clingo_ast_attribute_size_ast_array(self.0, field, &mut length);
                    let at = |index| fetched(&|node| sys::clingo_ast_attribute_get_ast_at(self.0, field, index, node));
                    (0..length).filter_map(at).collect()
                }
                _ => vec![],
            }
        }
    }

    /// The nodes in a field, if the node has it.
    pub fn list(&self, field: Field) -> Vec<Node> {
        self.nodes_in(field as c_int)
    }

    pub fn child(&self, field: Field) -> Option<Node> {
        self.list(field).pop()
    }

    pub fn has_list(&self, field: Field) -> bool {
        self.shape(field as c_int) == Shape::Nodes
    }

    fn fields() -> impl Iterator<Item = c_int> {
        0..=sys::clingo_ast_attribute_e_clingo_ast_attribute_weight as c_int
    }

    pub fn children(&self) -> Vec<Node> {
        match self.kind() {
            Kind::Variable | Kind::Symbol => vec![],
            Kind::Function | Kind::Pool => self.list(Field::Arguments),
            _ => Self::fields().flat_map(|field| self.nodes_in(field)).collect(),
        }
    }

    /// This node and all below it.
    pub fn descendants(&self) -> impl Iterator<Item = Node> + use<> {
        let mut pending = vec![self.clone()];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            pending.extend(node.children().into_iter().rev());
            Some(node)
        })
    }

    /// Puts what `replacement` gives in the place of each child for which it gives anything.
    pub fn replace_children(&self, mut replacement: impl FnMut(&Node) -> Option<Node>) {
        for field in Self::fields() {
            for (index, child) in self.nodes_in(field).iter().enumerate() {
                let Some(new) = replacement(child) else { continue };
                // SAFETY: each call suits the field's shape, the index is that of a child, and clingo takes its own reference.
                unsafe {
                    match self.shape(field) {
                        Shape::Nodes => sys::clingo_ast_attribute_set_ast_at(self.0, field, index, new.0),
                        Shape::OptionalNode => sys::clingo_ast_attribute_set_optional_ast(self.0, field, new.0),
                        _ => sys::clingo_ast_attribute_set_ast(self.0, field, new.0),
                    };
                }
            }
        }
    }

    /// Adds `node` at the start of a list.
    pub fn prepend(&self, field: Field, node: &Node) {
        assert!(self.has_list(field));
        // SAFETY: the field holds a list, and clingo takes its own reference.
        unsafe { sys::clingo_ast_attribute_insert_ast_at(self.0, field as c_int, 0, node.0) };
    }

    /// A copy that shares no node with this one.
    pub fn deep_copy(&self) -> Node {
        let mut copy = null_mut();
        // SAFETY: the node is alive, and the copy is a reference to own.
        let is_copied = unsafe { sys::clingo_ast_deep_copy(self.0, &mut copy) };
        assert!(is_copied, "clingo ran out of memory");
        Node(copy)
    }
}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut size = 1;
        // SAFETY: the node is alive, and the buffer has the size that clingo asks for, with room for the final zero.
        let bytes = unsafe {
            sys::clingo_ast_to_string_size(self.0, &mut size);
            let mut bytes = vec![0u8; size];
            sys::clingo_ast_to_string(self.0, bytes.as_mut_ptr().cast(), size);
            bytes
        };
        formatter.write_str(&String::from_utf8_lossy(&bytes[..size - 1]))
    }
}
