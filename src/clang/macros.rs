//! Where macros are used, and what they do with their arguments.

use std::cell::OnceCell;
use std::ops::Range;

use clang_sys::*;

use super::ffi::{query, resolve};
use super::handles::{Cursor, File, Span, Token};
use super::kind::{Kind, TokenKind};
use super::storage::{Expansion, Expansions};

/// How deep one macro may pass an argument to the next before the worst is assumed.
const DEPTH_LIMIT: usize = 32;

/// An argument of a macro, as the place of some code.
#[derive(Clone, Copy)]
pub struct MacroArgument<'tu> {
    pub span: Span<'tu>,
    used: Cursor<'tu>,
    index: usize,
}

impl<'tu> File<'tu> {
    fn expansions(self) -> &'tu [Expansion] {
        let unit = self.unit;
        let is_precompiled = self.reading().is_some_and(|it| it.is_precompiled_code);
        let precompiled = if is_precompiled { unit.precompiled_directives() } else { &[] };
        let all = unit.tree.expansions[usize::from(is_precompiled)].get_or_init(|| {
            let mut all = Expansions::new();
            let directives = precompiled.iter().map(|&raw| Cursor::new(unit, raw));
            for used in directives.chain(unit.parsed_directives()) {
                if used.kind() != Kind::MacroExpansion {
                    continue;
                }
                let extent = query!(clang_getCursorExtent, used);
                // SAFETY: the range belongs to a live unit, and these calls only take it apart.
                let ends = unsafe { [clang_getRangeStart(extent), clang_getRangeEnd(extent)] };
                let [(file, start), (_, end)] = ends.map(|end| resolve(clang_getFileLocation, end));
                let (end, arguments) = (end.max(start), OnceCell::new());
                let expansion = Expansion { start, end, raw: used.raw, outer: None, arguments };
                all.entry(unit.file(file).data.id).or_default().push(expansion);
            }
            all.values_mut().for_each(nest);
            all
        });
        all.get(&self.data.id).map_or(&[], Vec::as_slice)
    }

    pub(super) fn expansion_starting_at(self, offset: usize) -> Option<&'tu Expansion> {
        self.expansions_around(offset).next().filter(|used| used.start == offset)
    }

    /// The uses that hold the byte at `offset`, innermost first.
    pub(super) fn expansions_around(self, offset: usize) -> impl Iterator<Item = &'tu Expansion> {
        let all = self.expansions();
        let last = all.partition_point(|used| used.start <= offset).checked_sub(1);
        std::iter::successors(last, |&index| all[index].outer)
            .map(|index| &all[index])
            .filter(move |used| offset < used.end)
    }

    /// The one argument of a use that holds all of `range`.
    pub(super) fn argument_holding(
        self,
        used: &Expansion,
        range: Range<usize>,
    ) -> Option<MacroArgument<'tu>> {
        let split = || arguments_of(self.span(used.start..used.end)).map(Span::range).collect();
        let arguments = used.arguments.get_or_init(split);
        let index = arguments.partition_point(|argument| argument.end < range.start);
        let span = self.span(arguments.get(index)?.clone());
        let used = Cursor::new(self.unit, used.raw);
        span.contains(self.span(range)).then_some(MacroArgument { span, used, index })
    }
}

fn nest(uses: &mut Vec<Expansion>) {
    uses.sort_by_key(|used| used.start);
    uses.dedup_by_key(|used| used.start);
    for index in 1..uses.len() {
        let mut candidates = std::iter::successors(Some(index - 1), |&outer| uses[outer].outer);
        uses[index].outer = candidates.find(|&outer| uses[index].start < uses[outer].end);
    }
}

impl<'tu> Span<'tu> {
    /// The macro arguments that the span is written in, innermost first. `None` stands for a use
    /// of a macro that the span cuts into.
    pub fn macro_arguments(self) -> Vec<Option<MacroArgument<'tu>>> {
        let last = self.end.saturating_sub(1).max(self.start);
        let around_start = self.file.expansions_around(self.start);
        let only_around_end =
            self.file.expansions_around(last).filter(|used| used.start > self.start);
        around_start
            .chain(only_around_end)
            .filter(|used| {
                !(self.start <= used.start && used.end <= self.end) && self.end > used.start
            })
            .map(|used| self.file.argument_holding(used, self.range()))
            .collect()
    }
}

impl<'tu> Span<'tu> {
    /// The places that the span's first token passes as macros expand: where it is written, the
    /// names of the macros on its way, and the parameters that stand for it.
    pub fn macro_trail(self) -> Vec<Span<'tu>> {
        let mut trail = vec![self];
        let spelled = self.body_start.map(|(file, offset)| file.span(offset..offset));
        trail.extend(spelled);
        for used in self.file.expansions_around(self.start) {
            trail.push(self.file.span(used.start..used.end));
            // A list macro can make thousands of findings, all with one trail.
            let token = spelled.filter(|_| used.start == self.start).unwrap_or(self);
            let key =
                [(self.file.data.id, used.start..used.end), (token.file.data.id, token.range())];
            let unit = self.file.unit;
            let mut known = unit.tree.macro_trails.borrow_mut();
            let places = known.entry(key).or_insert_with(|| {
                let places = self.trail_within(used, spelled).into_iter();
                places.map(|it| (it.file.data.id, it.range())).collect()
            });
            trail.extend(
                places.iter().map(|(id, range)| unit.file_with_id(*id).span(range.clone())),
            );
        }
        trail.retain(|span| span.file.exists());
        trail
    }

    /// The part of the trail that lies in the definition of one macro, and of those that it uses.
    fn trail_within(self, used: &Expansion, spelled: Option<Span<'tu>>) -> Vec<Span<'tu>> {
        let (cursor, mut trail) = (Cursor::new(self.file.unit, used.raw), Vec::new());
        if let Some(spelled) = spelled.filter(|_| used.start == self.start) {
            leads_to(cursor, spelled, &mut Vec::new(), &mut trail);
        } else if let Some(argument) = self.file.argument_holding(used, self.range()) {
            substitutions(cursor, argument.index, 0, &mut trail);
        }
        trail
    }
}

/// Whether the macro of a use spells `target`, itself or through others. Adds their names in its
/// body to `trail`.
fn leads_to<'tu>(
    used: Cursor<'tu>,
    target: Span<'tu>,
    tried: &mut Vec<Span<'tu>>,
    trail: &mut Vec<Span<'tu>>,
) -> bool {
    let definition = used.referenced().filter(|_| used.kind() == Kind::MacroExpansion);
    let Some(definition) = definition.map(Cursor::span) else { return false };
    if definition.contains(target) {
        return true;
    }
    if !definition.file.exists() || tried.contains(&definition) {
        return false;
    }
    tried.push(definition);
    let mut names = definition.tokens().skip(1).filter(|it| it.kind() == TokenKind::Identifier);
    let next = names.find(|name| leads_to(name.cursor(), target, tried, trail));
    trail.extend(next.map(Token::span));
    next.is_some()
}

/// Adds to `trail` each parameter that argument `index` of a use replaces, also in the macros
/// that it is passed on to.
fn substitutions<'tu>(used: Cursor<'tu>, index: usize, depth: usize, trail: &mut Vec<Span<'tu>>) {
    let is_macro = used.kind() == Kind::MacroExpansion && depth < DEPTH_LIMIT;
    let Some(definition) = is_macro.then(|| Definition::of(used)).flatten() else { return };
    let name = definition.parameters.get(index).or(definition.parameters.last());
    for (at, token) in definition.body.iter().enumerate() {
        if Some(&token.text()) != name || trail.contains(&token.span()) {
            continue;
        }
        trail.push(token.span());
        for (callee, index) in definition.calls_around(at) {
            let callee = definition.body[callee];
            if callee.kind() == TokenKind::Identifier {
                substitutions(callee.cursor(), index, depth + 1, trail);
            }
        }
    }
}

/// A function-like macro's definition.
struct Definition<'tu> {
    parameters: Vec<&'tu str>,
    variadic: bool,
    body: Vec<Token<'tu>>,
}

impl<'tu> Definition<'tu> {
    fn of(used: Cursor<'tu>) -> Option<Definition<'tu>> {
        let definition = used.referenced().filter(|c| c.kind() == Kind::MacroDefinition)?;
        let mut tokens = definition.span().tokens();
        let (name, open) = (tokens.next()?, tokens.next()?);
        if !open.is("(") || name.span().end != open.span().start {
            return None;
        }
        let head: Vec<&str> =
            tokens.by_ref().map(Token::text).take_while(|text| *text != ")").collect();
        let name_of = |words: &[&'tu str]| {
            Some(*words.first().filter(|w| **w != "...").unwrap_or(&"__VA_ARGS__"))
        };
        let parameters = head.split(|text| *text == ",").filter_map(name_of).collect();
        Some(Definition {
            parameters,
            variadic: head.last() == Some(&"..."),
            body: tokens.collect(),
        })
    }

    fn is_variadic_at(&self, index: usize) -> bool {
        self.variadic && index + 1 >= self.parameters.len()
    }

    /// Whether argument `index`, or with `onwards` any from there, becomes a string or is pasted.
    fn quotes(&self, index: usize, onwards: bool, depth: usize) -> bool {
        let first = index.min(self.parameters.len().saturating_sub(1));
        let names =
            &self.parameters[first..if onwards { self.parameters.len() } else { first + 1 }];
        let text_at =
            |at: Option<usize>| at.and_then(|at| self.body.get(at)).map_or("", |t| t.text());
        (0..self.body.len()).filter(|&at| names.contains(&self.body[at].text())).any(|at| {
            let is_rest = self.variadic && self.parameters.last() == Some(&self.body[at].text());
            // `, ## __VA_ARGS__` only drops the comma.
            let pasted = text_at(at.checked_sub(1)) == "##" && text_at(at.checked_sub(2)) != ",";
            pasted
                || text_at(at.checked_sub(1)) == "#"
                || text_at(Some(at + 1)) == "##"
                || self.passes_to_quoting_macro(at, is_rest, depth)
        })
    }

    fn passes_to_quoting_macro(&self, at: usize, is_rest: bool, depth: usize) -> bool {
        let mut calls = self.calls_around(at).into_iter();
        calls.any(|(callee, index)| self.callee_quotes(callee, index, is_rest, depth))
    }

    /// For each parenthesis around token `at` of the body, innermost first: the token before it,
    /// and which of its arguments holds `at`.
    fn calls_around(&self, at: usize) -> Vec<(usize, usize)> {
        let (mut calls, mut nesting, mut commas) = (Vec::new(), 0, 0);
        for open in (1..at).rev() {
            match self.body[open].text() {
                ")" => nesting += 1,
                "," if nesting == 0 => commas += 1,
                "(" if nesting > 0 => nesting -= 1,
                "(" => calls.push((open - 1, std::mem::take(&mut commas))),
                _ => {}
            }
        }
        calls
    }

    /// Whether nothing of argument `index` is left once this macro and those in it are expanded.
    fn drops(&self, index: usize, depth: usize) -> bool {
        let position = index.min(self.parameters.len().saturating_sub(1));
        let Some(name) = self.parameters.get(position) else { return false };
        let is_passed_to_dropping_macro = |at: usize| {
            self.calls_around(at).into_iter().any(|(callee, first)| {
                let callee = self.body[callee];
                callee.kind() == TokenKind::Identifier
                    && Definition::of(callee.cursor())
                        .is_some_and(|callee| callee.drops(first + index - position, depth + 1))
            })
        };
        depth < DEPTH_LIMIT
            && (0..self.body.len())
                .filter(|&at| self.body[at].is(name))
                .all(is_passed_to_dropping_macro)
    }

    fn callee_quotes(&self, at: usize, index: usize, onwards: bool, depth: usize) -> bool {
        let callee = self.body[at];
        // A callee that is a parameter, is pasted or is the result of a macro could be any macro.
        let made_by_macro = |name: Token| name.cursor().kind() == Kind::MacroExpansion;
        let computed = self.parameters.contains(&callee.text())
            || callee.previous().is_some_and(|token| token.is("##"))
            || (callee.is(")")
                && callee.partner().and_then(Token::previous).is_some_and(made_by_macro));
        if computed
            || (callee.is("__VA_OPT__") && callee.previous().is_some_and(|token| token.is("#")))
        {
            return true;
        }
        callee.kind() == TokenKind::Identifier && quotes(callee.cursor(), index, onwards, depth + 1)
    }
}

fn quotes(used: Cursor<'_>, index: usize, onwards: bool, depth: usize) -> bool {
    if used.kind() != Kind::MacroExpansion {
        return false;
    }
    if depth > DEPTH_LIMIT {
        return true;
    }
    match Definition::of(used) {
        Some(definition) => definition.quotes(index, onwards, depth),
        // An object-like macro may end in the name of a function-like one.
        None => match used.referenced().map(Cursor::span).filter(|span| span.file.exists()) {
            Some(span) => span
                .tokens()
                .skip(1)
                .last()
                .is_some_and(|last| quotes(last.cursor(), index, onwards, depth + 1)),
            None => true,
        },
    }
}

impl<'tu> Token<'tu> {
    /// The most specific cursor here. A macro's name gives its use, also inside a `#define`.
    pub fn cursor(self) -> Cursor<'tu> {
        let Span { file, start, .. } = self.span();
        let location = file.location(start);
        Cursor::new(file.unit, query!(clang_getCursor, file.unit, location))
    }
}

impl MacroArgument<'_> {
    pub fn macro_name(self) -> String {
        self.used.name()
    }

    /// Whether the macro, or one that it passes the argument to, stringifies or pastes it.
    pub fn is_quoted(self) -> bool {
        quotes(self.used, self.index, false, 0)
    }

    /// Whether a further comma would leave the macro with the arguments that it expects.
    pub fn takes_commas(self) -> bool {
        Definition::of(self.used).is_some_and(|definition| definition.is_variadic_at(self.index))
    }
}

/// A use of a macro, from its name to its closing parenthesis.
#[derive(Clone, Copy)]
pub struct MacroUse<'tu> {
    pub span: Span<'tu>,
    used: Cursor<'tu>,
}

impl<'tu> Span<'tu> {
    /// The uses of macros in the code of the span, not those in its directives.
    pub fn macro_uses(self) -> impl Iterator<Item = MacroUse<'tu>> {
        let (file, all) = (self.file, self.file.expansions());
        let from_start = &all[all.partition_point(|used| used.start < self.start)..];
        from_start
            .iter()
            .take_while(move |used| used.start < self.end)
            .map(move |used| MacroUse {
                span: file.span(used.start..used.end),
                used: Cursor::new(file.unit, used.raw),
            })
            .filter(move |used| self.contains(used.span) && used.span.directives().next().is_none())
    }
}

impl<'tu> MacroUse<'tu> {
    pub fn name(self) -> String {
        self.used.name()
    }

    /// The text of the `#define` after that word; none if the compiler or a flag defines the macro.
    pub fn definition(self) -> Option<Span<'tu>> {
        defining_text(self.used)
    }

    pub fn defined_by(self) -> Option<Cursor<'tu>> {
        self.used.referenced().filter(|_| self.definition().is_some())
    }

    pub fn arguments(self) -> Vec<Span<'tu>> {
        arguments_of(self.span).map(Span::trimmed).filter(|span| !span.is_empty()).collect()
    }

    /// Whether it expands to nothing, or to a statement that does nothing.
    pub fn is_blank(self) -> bool {
        is_blank(self.used, 0)
    }

    /// The arguments that the compiler never sees.
    pub fn dropped_arguments(self) -> Vec<Span<'tu>> {
        let Some(definition) = Definition::of(self.used) else { return Vec::new() };
        let arguments = arguments_of(self.span).enumerate();
        let dropped = arguments.filter(|(index, _)| definition.drops(*index, 0));
        dropped.map(|(_, span)| span.trimmed()).filter(|span| !span.is_empty()).collect()
    }
}

fn defining_text(used: Cursor<'_>) -> Option<Span<'_>> {
    let definition = used.referenced().filter(|it| it.kind() == Kind::MacroDefinition)?;
    Some(definition.span()).filter(|span| span.file.exists())
}

fn is_blank(used: Cursor<'_>, depth: usize) -> bool {
    const IDLE: &[&str] = &[
        "(void)0",
        "((void)0)",
        "void()",
        "static_cast<void>(0)",
        "do{}while(0)",
        "do{}while(false)",
    ];
    let Some(text) = defining_text(used).filter(|_| depth < DEPTH_LIMIT) else { return false };
    let body = Definition::of(used).map_or_else(|| text.tokens().skip(1).collect(), |it| it.body);
    let mut nesting = 0;
    let is_nothing = |token: &Token| {
        let is_argument = nesting > 0 || (token.is("(") && *token != body[0]);
        nesting += token.nesting();
        is_argument
            || (token.kind() == TokenKind::Identifier && is_blank(token.cursor(), depth + 1))
    };
    body.iter().all(is_nothing)
        || IDLE.contains(&body.iter().map(|token| token.text()).collect::<String>().as_str())
}

/// The arguments in a use of a macro, each with the white space around it.
fn arguments_of(used: Span<'_>) -> impl Iterator<Item = Span<'_>> {
    let mut tokens = used.tokens().skip(1);
    let mut start = tokens.next().map_or(used.end, |open| open.span().end);
    let mut depth = 0;
    tokens.filter_map(move |token| {
        let ends_argument = depth == 0 && (token.is(",") || token.is(")"));
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        let Span { start: end, end: next, .. } = token.span();
        ends_argument.then(|| used.file.span(std::mem::replace(&mut start, next)..end))
    })
}
