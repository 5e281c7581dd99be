//! Which functions run a function, as far as the unit shows.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::entity;
use crate::clang::Cursor;
use crate::cpp::Context;

struct Function {
    key: String,
    name: String,
    /// Those that call it, and those that it overrides.
    callers: Vec<u32>,
}

/// The functions that were asked about and all their callers, by their sites.
type CallGraph = HashMap<u32, Function>;

/// The name of a function with one of the keys that is `function`, or calls it, directly or not.
pub fn one_with_key<'tu>(
    cx: &Context<'tu>,
    function: Cursor<'tu>,
    keys: &BTreeSet<String>,
) -> Option<String> {
    // The answer depends on the unit's uses also if the graph has them already.
    cx.uses_of(function);
    let graph: Rc<RefCell<CallGraph>> = cx.memo("call graph", cx.unit.cursor(), Rc::default);
    let mut graph = graph.borrow_mut();
    add_with_callers(&mut graph, cx, function);
    let (mut pending, mut seen) = (vec![site_of(function)], HashSet::new());
    while let Some(site) = pending.pop() {
        let Function { key, name, callers } = &graph[&site];
        if keys.contains(key) {
            return Some(name.clone());
        }
        pending.extend(callers.iter().filter(|it| seen.insert(**it)));
    }
    None
}

fn site_of(function: Cursor<'_>) -> u32 {
    function.canonical().site()
}

fn add_with_callers<'tu>(graph: &mut CallGraph, cx: &Context<'tu>, function: Cursor<'tu>) {
    let mut pending = vec![function];
    while let Some(function) = pending.pop() {
        graph.entry(site_of(function)).or_insert_with(|| {
            let users = cx.uses_of(function).iter().filter_map(|used| used.enclosing_function());
            let class = function.semantic_parent().filter(|_| function.is_virtual_method());
            let bases = class.into_iter().flat_map(Cursor::with_bases);
            let namesakes = bases.flat_map(|base| base.members_named(&function.name()));
            let all = users.chain(namesakes.filter(|it| it.is_virtual_method()));
            let callers = all.inspect(|it| pending.push(*it)).map(site_of).collect();
            Function { key: entity::key(function), name: function.plain_name(), callers }
        });
    }
}
