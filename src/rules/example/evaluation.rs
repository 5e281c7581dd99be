//! How often, whether and in which order a pattern evaluates its holes.

use super::form::{Head, Inner, Node};

/// One use of a hole: the nodes above it from the top, each with the number of the operand taken.
#[derive(Clone)]
pub struct HolePath<'a> {
    steps: Vec<(&'a Head, usize)>,
    /// The nodes of the steps.
    pub above: Vec<&'a Inner>,
    is_in_opaque_code: bool,
}

/// How two holes are ordered.
#[derive(PartialEq)]
pub enum Order {
    /// The language says which is first.
    Fixed { is_first: bool },
    /// The compiler chooses, but does so alike for the same places in the same construct.
    Open { construct: String, is_first: bool },
}

/// Every use of a hole in some statements.
pub fn paths_of<'a>(nodes: &'a [Node], hole: &str) -> Vec<HolePath<'a>> {
    fn visit<'a>(node: &'a Node, hole: &str, path: &HolePath<'a>, found: &mut Vec<HolePath<'a>>) {
        match node {
            Node::Hole(name) | Node::Pack(name) if name == hole => found.push(path.clone()),
            Node::Opaque(names) if names.iter().any(|name| name == hole) => {
                found.push(HolePath { is_in_opaque_code: true, ..path.clone() });
            }
            Node::Inner(inner) => {
                for (at, operand) in inner.operands.iter().enumerate() {
                    let mut path = path.clone();
                    path.steps.push((&inner.head, at));
                    path.above.push(inner);
                    visit(operand, hole, &path, found);
                }
            }
            _ => {}
        }
    }
    let mut found = Vec::new();
    for (at, node) in nodes.iter().enumerate() {
        let top = HolePath {
            steps: vec![(&Head::Block, at)],
            above: Vec::new(),
            is_in_opaque_code: false,
        };
        visit(node, hole, &top, &mut found);
    }
    found
}

impl HolePath<'_> {
    fn is_under(&self, operators: &[&str], first: usize) -> bool {
        let is_it = |head: &Head| operators.iter().any(|it| head.is_operator(it));
        self.steps.iter().any(|(head, at)| is_it(head) && *at >= first)
    }

    pub fn is_evaluated(&self) -> bool {
        !self.is_under(&["sizeof", "alignof", "noexcept"], 0)
    }

    /// Whether it may run never, or many times.
    pub fn is_conditional(&self) -> bool {
        let is_controlled = |(head, at): &(&Head, usize)| match head {
            Head::Statement(marks) if marks.starts_with("if") => *at > 0,
            Head::Statement(marks) => marks != "return",
            _ => false,
        };
        self.is_in_opaque_code
            || self.is_under(&["&&", "||", "?:"], 1)
            || self.steps.iter().any(is_controlled)
    }

    /// The operators and statements that decide whether it runs.
    pub fn conditions(&self) -> Vec<&(&Head, usize)> {
        let decides = |(head, _): &&(&Head, usize)| {
            matches!(head, Head::Statement(_))
                || ["&&", "||", "?:"].iter().any(|it| head.is_operator(it))
        };
        self.steps.iter().filter(decides).collect()
    }

    /// Whether it is passed to a function or used as an object, and so converted as that needs.
    pub fn is_passed_on(&self) -> bool {
        match self.steps.last() {
            Some((Head::Call | Head::Construct('(') | Head::New('(') | Head::Member(_), _)) => true,
            Some((head, _)) => {
                head.is_operator("*") && self.above.last().is_some_and(|it| it.operands.len() == 1)
            }
            None => false,
        }
    }

    pub fn order_with(&self, other: &HolePath<'_>) -> Order {
        let mut pairs = std::iter::zip(&self.steps, &other.steps);
        let Some((&(head, own), &(_, others))) = pairs.find(|(a, b)| a.1 != b.1) else {
            return Order::Fixed { is_first: true };
        };
        let is_first = own < others;
        let construct = match head {
            Head::Call if own.min(others) == 0 => return Order::Fixed { is_first },
            Head::Call | Head::Construct('(') | Head::New('(') => "arguments".to_owned(),
            Head::Macro(name) => name.clone(),
            Head::Operator(it) if !["&&", "||", ",", "?:", "<<", ">>", "[]"].contains(&&**it) => {
                it.clone()
            }
            _ => return Order::Fixed { is_first },
        };
        Order::Open { construct, is_first }
    }
}
