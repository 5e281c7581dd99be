//! The range of which two iterators are the ends.

use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::undecorated;

pub struct Range<'tu> {
    pub text: String,
    /// The tokens of its expression.
    pub words: Vec<&'tu str>,
    /// The iterators are `const` ones of a range that may not be.
    pub adds_const: bool,
    /// Those of the range itself may yield another type, and not just the same without `const`.
    pub may_yield_proxies: bool,
    /// What an iterator yields; not known in a template.
    pub element: Option<Element<'tu>>,
    pub risk: Option<&'static str>,
}

#[derive(Clone, Copy)]
pub struct Element<'tu> {
    pub ty: Type<'tu>,
    pub is_lvalue: bool,
}

/// One end: `range.begin()`, `std::cend(range)` and so on.
struct End<'tu> {
    range: String,
    object: Option<Cursor<'tu>>,
    ty: Option<Type<'tu>>,
    is_const: bool,
}

impl<'tu> End<'tu> {
    fn of(iterator: Cursor<'tu>, which: &str) -> Option<End<'tu>> {
        let (iterator, constant) = (iterator.stripped(), format!("c{which}"));
        if let Some(call) =
            iterator.member_call_of(&[which, &constant]).filter(|call| call.arguments.is_empty())
        {
            let (range, is_const) = (call.object_text().ok()?, call.name.is(&constant));
            return Some(End { range, object: call.object, ty: call.owner(), is_const });
        }
        let call =
            iterator.call_of_any(&[&format!("std::{which}"), &format!("std::{constant}")])?;
        let &[object] = call.arguments.as_slice() else { return None };
        let is_const = call.callee.refers_to(&format!("std::{constant}"));
        Some(End {
            range: object.span().text(),
            object: Some(object),
            ty: Some(object.stripped().ty()),
            is_const,
        })
    }

    /// The two ends of `array, array + size`.
    fn of_array(first: Cursor<'tu>, last: Cursor<'tu>) -> Option<[End<'tu>; 2]> {
        let (array, sum) =
            (first.stripped(), last.stripped().as_binary().filter(|sum| sum.operator == "+")?);
        let size = array
            .ty()
            .array_size()
            .filter(|_| array.referenced().is_some_and(|a| a.kind() != Kind::ParmDecl))?;
        let is_size =
            !sum.right.ty().is_dependent() && sum.right.integer_value()?.try_into() == Ok(size);
        let end = |array: Cursor<'tu>| End {
            range: array.span().text(),
            object: Some(array),
            ty: Some(array.ty()),
            is_const: false,
        };
        is_size.then(|| [end(array), end(sum.left.stripped())])
    }
}

impl<'tu> Range<'tu> {
    pub fn between(first: Cursor<'tu>, last: Cursor<'tu>, call: Cursor<'tu>) -> Option<Range<'tu>> {
        let named = || Some([End::of(first, "begin")?, End::of(last, "end")?]);
        let [begin, end] = named().or_else(|| End::of_array(first, last))?;
        let is_same = begin.range.split_whitespace().eq(end.range.split_whitespace())
            && begin.is_const == end.is_const;
        if !is_same || !begin.object.is_none_or(is_stable) {
            return None;
        }
        let class = begin.ty.and_then(Type::class);
        let is_custom = class.is_some_and(|class| !class.is_in_system_header());
        if begin.is_const
            && is_custom
            && class.is_some_and(|class| class.members_named("begin").is_empty())
        {
            return None;
        }
        let is_unknown = class.is_none() && !begin.ty.is_some_and(Type::is_array);
        let is_const_range = begin.ty.is_some_and(Type::is_const);
        let element = element(call);
        // `std::cbegin` leaves the elements of a `span` writable.
        let adds_const =
            begin.is_const && !element.is_some_and(|it| it.is_lvalue && !it.ty.is_const());
        Some(Range {
            text: begin.range,
            words: begin
                .object
                .map(|object| object.identifiers().into_iter().collect())
                .unwrap_or_default(),
            adds_const,
            may_yield_proxies: adds_const
                && !is_const_range
                && !element.is_some_and(|it| it.is_lvalue),
            element,
            risk: (begin.is_const && (is_custom || is_unknown))
                .then_some("the loop calls `begin`, which may differ from `cbegin`"),
        })
    }

    /// `row` for `rows`.
    pub fn singular(&self) -> Option<String> {
        let word = self
            .text
            .trim_end_matches("()")
            .rsplit(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            .unwrap_or_default();
        let word = undecorated(word);
        let is_plural = word.len() > 3
            && !["ss", "us", "is", "ses", "xes", "hes"].iter().any(|end| word.ends_with(end));
        let singular = word
            .strip_suffix("ies")
            .map(|stem| format!("{stem}y"))
            .or_else(|| word.strip_suffix('s').map(str::to_owned));
        singular.filter(|_| is_plural)
    }

    /// Why `-Wall` objects to this parameter as the variable of a loop.
    pub fn warning_for(&self, parameter: Cursor<'tu>) -> Option<&'static str> {
        let (ty, element) = (parameter.ty(), self.element.filter(|element| element.is_lvalue)?.ty);
        let bases = element.class().map(Cursor::with_bases).unwrap_or_default();
        let converts = !ty.is_dependent()
            && ty.bare() != element.bare()
            && !ty.class().is_some_and(|class| bases.contains(&class));
        let is_small = element.is_pod() && element.size() <= Some(64);
        let copies = match ty.is_reference() {
            true => converts,
            false => ty.is_const() && !converts && !is_small,
        };
        copies.then_some("compilers warn that the loop's variable is a needless copy")
    }
}

/// Whether evaluating the expression twice gives the same object, and does nothing else.
fn is_stable(range: Cursor<'_>) -> bool {
    range.subtree().all(|part| match part.kind() {
        Kind::CallExpr => part.referenced().is_some_and(|function| {
            let result = function.result_type();
            let is_accessor = function.kind() == Kind::Method
                && (function.is_const_method()
                    || function.is_in_system_header()
                    || is_getter(function));
            is_accessor
                && (result.is_reference() || result.is_pointer())
                && !["operator++", "operator--", "emplace_back"].contains(&function.name().as_str())
        }),
        Kind::FunctionalCastExpr => false,
        _ => !part.is_modification() && !part.ty().is_volatile(),
    })
}

/// Whether a function does nothing but return a member.
fn is_getter(function: Cursor<'_>) -> bool {
    let statements =
        function.definition().and_then(Cursor::body).map(Cursor::children).unwrap_or_default();
    let is_member = |part: Cursor| {
        matches!(part.kind(), Kind::MemberRefExpr | Kind::ThisExpr | Kind::UnexposedExpr)
    };
    matches!(statements[..], [only] if only.kind() == Kind::ReturnStmt && only.descendants().all(is_member))
}

/// What `*first` is in the instantiation of `for_each`.
fn element(call: Cursor<'_>) -> Option<Element<'_>> {
    let iterator = call.arguments().first()?.ty().bare();
    if let Some(ty) = iterator.pointee().or_else(|| iterator.element()) {
        return Some(Element { ty, is_lvalue: true });
    }
    let is_dereference =
        |part: &Cursor| part.kind() == Kind::CallExpr && part.name() == "operator*";
    let body = call.referenced()?.definition()?;
    let direct = body.descendants().find(is_dereference);
    // libc++ does the work one call further down.
    let helpers =
        || body.descendants().filter_map(Cursor::referenced).filter(|f| f.name() == "__for_each");
    let dereference = direct.or_else(|| {
        helpers().filter_map(Cursor::definition).flat_map(Cursor::descendants).find(is_dereference)
    });
    let result = dereference.and_then(Cursor::referenced).map(Cursor::result_type)?;
    Some(Element {
        ty: result.without_reference(),
        is_lvalue: result.canonical().kind() == TypeKind::LValueReference,
    })
}
