//! Whether some code is an instance of a pattern, and what the pattern's holes then stand for.

use super::bindings::{Bindings, Value};
use super::entity::{self, References};
use super::form::{Constraint, Head, Hole, Inner, Node, Pattern, TypeForm};
use super::macros::MacroCall;
use super::operand::{Operand, class_around, core, default_argument, is_made_by_macro};
use super::problem::{Matched, Problem, problem, quoted};
use super::sameness::{are_same, is_same};
use super::shape::Shape;
use super::types::{Variables, has_base_of_form, holds, unify, with_bases};
use super::variables::initializer_at_only_use;
use super::word_matcher::WordMatcher;
use crate::clang::{Cursor, Kind, Span, Type};

pub struct Matcher<'a, 'tu> {
    pattern: &'a Pattern,
    pub bindings: Bindings<'tu>,
    /// The code was written from the pattern, and so `*&x` may have become `x`.
    pub is_verifying: bool,
    /// All of the site is in a macro's body.
    is_in_macro: bool,
    /// The constants `N` for whose `N - 1` the site has a number.
    lengths: Vec<String>,
}

impl<'a, 'tu> Matcher<'a, 'tu> {
    pub fn new(pattern: &'a Pattern) -> Matcher<'a, 'tu> {
        Matcher {
            pattern,
            bindings: Bindings::default(),
            is_verifying: false,
            is_in_macro: false,
            lengths: Vec::new(),
        }
    }

    /// Matches a whole expression. With `may_negate`, `==` and `!=` also match each other.
    pub fn expression(&mut self, node: &Node, site: Cursor<'tu>, may_negate: bool) -> Matched<'tu> {
        let operand = Operand::Written(site);
        match node.inner() {
            Some(inner @ Inner { head: Head::Macro(_), .. }) => {
                self.macro_call(inner, MacroCall::starting(site), site)?
            }
            Some(inner) if inner.head.is_equality() => {
                let shape = Shape::of(operand);
                self.is_in_macro = is_made_by_macro(site);
                self.bindings.is_negated = may_negate && shape.head != inner.head;
                if !shape.head.is_equality() || (shape.head != inner.head && !may_negate) {
                    return differs(&inner.head, &shape);
                }
                self.bindings.is_mirrored = self.either_way(inner, &shape)?;
            }
            _ => {
                self.is_in_macro = is_made_by_macro(site);
                self.node(node, operand)?
            }
        }
        self.finish(site.span())
    }

    /// Checks the constraints, once all holes are bound.
    pub fn finish(&self, site: Span<'tu>) -> Matched<'tu> {
        if let Some(name) = self.lengths.iter().find(|name| !self.is_size_of_literal(name)) {
            return problem(site, format!("`{name} - 1` is not the length of a string literal"));
        }
        let is_met = |it: &Constraint| holds(it, &self.bindings.variables) == Some(true);
        match self.pattern.constraints.iter().all(is_met) {
            true => Ok(()),
            false => problem(site, "the types here do not meet the rule's constraint"),
        }
    }

    pub fn node(&mut self, node: &Node, operand: Operand<'tu>) -> Matched<'tu> {
        let inner = match node {
            Node::Hole(name) => return self.hole(name, operand, None),
            Node::Opaque(_) | Node::Pack(_) => return Ok(()),
            Node::AnyBody => {
                self.bindings.body = Some(operand.cursor());
                return Ok(());
            }
            Node::Local(name) => {
                let named = Shape::of(operand).declarations;
                return match self.bindings.locals.get(name).is_some_and(|it| named == [*it]) {
                    true => Ok(()),
                    false => unlike(operand, &format!("the variable that stands for `{name}`")),
                };
            }
            Node::Inner(inner) => inner,
        };
        if let Head::Macro(_) = inner.head {
            return self.macro_call(inner, MacroCall::spanning(operand.cursor()), operand.cursor());
        }
        if let (true, Operand::Written(code)) = (inner.may_be_variable, operand)
            && let Some(initializer) = initializer_at_only_use(core(code))
        {
            self.bindings.inlined.push(core(code));
            // In `T name(x)`, the type is no part of the initializer. Its constructor tells it.
            let initializer = Operand::Written(initializer);
            let is_constructor = matches!(inner.head, Head::Construct(_)) && !inner.keys.is_empty();
            if is_constructor && Shape::of(initializer).types.is_empty() {
                return self.inner(&Inner { types: Vec::new(), ..(**inner).clone() }, initializer);
            }
            return self.inner(inner, initializer);
        }
        self.inner(inner, operand)
    }

    fn inner(&mut self, inner: &Inner, operand: Operand<'tu>) -> Matched<'tu> {
        let shape = Shape::of(operand);
        if let Some(name) = self.size_less_one(inner)
            && let Some(length) = shape.cursor.integer_value()
            && matches!(shape.head, Head::Literal(_))
            && !is_spelled_by_macro(&shape)
        {
            let (size, variables) = ((length + 1).to_string(), &mut self.bindings.variables);
            if *variables.entry(name.clone()).or_default().value.get_or_insert(size.clone()) != size
            {
                return unlike(operand, &format!("`{name} - 1`"));
            }
            self.lengths.push(name.clone());
            return Ok(());
        }
        let cancels = inner.head.is_operator("*") || inner.head.is_operator("&");
        if self.is_verifying && cancels && shape.head != inner.head && inner.operands.len() == 1 {
            return Ok(());
        }
        let is_same_constructor = matches!(shape.head, Head::Construct(_))
            && matches!(inner.head, Head::Construct(_))
            && !inner.keys.is_empty();
        if shape.head != inner.head && !is_same_constructor {
            return differs(&inner.head, &shape);
        }
        if let Operand::Written(_) = operand
            && !self.is_in_macro
            && is_spelled_by_macro(&shape)
        {
            return problem(
                shape.cursor.span(),
                format!("a macro makes {}", quoted(shape.cursor.span())),
            );
        }
        self.names(inner, &shape)?;
        match (&inner.head, &inner.operands[..]) {
            (head, _) if head.is_equality() => self.either_way(inner, &shape).map(drop),
            (Head::Member(_), [Node::Hole(name)]) => {
                self.hole(name, shape.operands[0], Some(&shape))
            }
            (Head::Declaration(_), _) => self.declaration(inner, &shape),
            _ => self.operands(&inner.operands, &shape),
        }
    }

    pub fn words<'s>(&'s mut self, references: &'s References<'tu>) -> WordMatcher<'s, 'tu> {
        WordMatcher { variables: &mut self.bindings.variables, references }
    }

    /// The constant `N`, if the node is `N - 1`.
    fn size_less_one<'n>(&self, inner: &'n Inner) -> Option<&'n String> {
        let [Node::Hole(name), Node::Inner(one)] = &inner.operands[..] else { return None };
        let is_it = inner.head.is_operator("-") && one.head == Head::Literal("1".to_owned());
        (is_it && self.pattern.holes.get(name)?.is_constant).then_some(name)
    }

    /// Whether the array with this constant as its size is a literal with no null character inside.
    fn is_size_of_literal(&self, constant: &str) -> bool {
        let size = TypeForm::Variable(constant.to_owned());
        let holes = self.pattern.holes.iter();
        let mut arrays =
            holes.filter(|(_, it)| matches!(&it.ty, TypeForm::Array(_, own) if **own == size));
        arrays.any(|(name, _)| {
            let code = self.bindings.values.get(name).map(|it| Shape::of(it.operands[0]).cursor);
            code.is_some_and(|it| it.kind() == Kind::StringLiteral && !it.name().contains("\\000"))
        })
    }

    /// Whether the site names what the pattern does, with the same template arguments.
    fn names(&mut self, inner: &Inner, shape: &Shape<'tu>) -> Matched<'tu> {
        let span = shape.cursor.span();
        let is_known = |it: &Cursor| inner.keys.contains(&entity::key(*it));
        if let Some(other) =
            shape.declarations.iter().find(|it| !inner.keys.is_empty() && !is_known(it))
        {
            let (name, ty) = (other.qualified_name(), other.ty().spelling());
            return problem(
                span,
                format!("this is another declaration than the rule's: `{name}`, of type `{ty}`"),
            );
        }
        if shape.declarations.is_empty() && matches!(shape.head, Head::Member(_) | Head::Name(_)) {
            let has_class =
                |it: &Operand| it.types().first().is_some_and(|ty| ty.class().is_some());
            let is_of_hole = matches!(inner.operands[..], [Node::Hole(_)]);
            if !inner.keys.is_empty() || (is_of_hole && !shape.operands.iter().all(has_class)) {
                return problem(
                    span,
                    format!("what {} names depends on a template parameter", quoted(span)),
                );
            }
        }
        let is_unresolved =
            shape.cursor.referenced().is_some_and(|it| it.kind() == Kind::OverloadedDeclRef);
        self.bindings.has_open_call |= is_unresolved
            && matches!(shape.head, Head::Name(_))
            && shape.scope.is_none()
            && shape.types.is_empty();
        if inner.scope.is_none()
            && inner.types.is_empty()
            && matches!(inner.head, Head::Construct(_))
        {
            // The constructor's key has said which class it is.
            return Ok(());
        }
        if inner.scope.is_none() && inner.types.is_empty() && shape.types.is_empty() {
            return Ok(());
        }
        let references = References::within(shape.cursor);
        if let Some(words) = &inner.scope {
            let Some(scope) = shape.scope else {
                return problem(span, "the name has no such qualifier");
            };
            let class = shape.cursor.children().into_iter().find(|it| it.kind() == Kind::TypeRef);
            let class = class.filter(|_| words.len() == 1).map(Cursor::ty);
            self.words(&references).words(words, scope, class)?;
        }
        self.words(&references).arguments(&inner.types, &shape.types, span)
    }

    /// Matches the operands of `==` or `!=`. Returns whether they stand the other way round.
    fn either_way(&mut self, inner: &Inner, shape: &Shape<'tu>) -> Result<bool, Problem<'tu>> {
        let before = self.bindings.clone();
        let Err(straight) = self.operands(&inner.operands, shape) else { return Ok(false) };
        self.bindings = Bindings { is_swapped: true, ..before };
        let mut pairs = inner.operands.iter().zip(shape.operands.iter().rev());
        pairs
            .try_for_each(|(node, operand)| self.node(node, *operand))
            .map(|()| true)
            .or(Err(straight))
    }

    fn operands(&mut self, nodes: &[Node], shape: &Shape<'tu>) -> Matched<'tu> {
        let mut rest = &shape.operands[..];
        for (at, node) in nodes.iter().enumerate() {
            if let Node::Pack(name) = node {
                let written = rest.iter().filter(|it| !matches!(it, Operand::Default(_))).count();
                let (taken, left) = rest.split_at(written.saturating_sub(nodes.len() - at - 1));
                let value = Value { operands: taken.to_vec(), is_pack: true, types: None };
                let known = self.bindings.values.entry(name.clone()).or_insert(value);
                if !are_same(&known.operands, taken) {
                    return problem(shape.cursor.span(), format!("`{name}` stands for two lists"));
                }
                rest = left;
                continue;
            }
            let Some((first, left)) = rest.split_first() else {
                return problem(
                    shape.cursor.span(),
                    "it has fewer arguments or statements than the rule",
                );
            };
            self.node(node, *first)?;
            rest = left;
        }
        // What the rule leaves to a default, the site may leave too, or spell out.
        let first = shape.operands.len()
            - rest.len()
            - usize::from(shape.head == Head::Call && !nodes.is_empty());
        let function = shape.cursor.referenced().filter(|it| it.kind().is_function());
        for (at, operand) in (first..).zip(rest) {
            let default = function
                .or(shape.declarations.first().copied())
                .and_then(|it| default_argument(it, at));
            if !matches!(operand, Operand::Default(_))
                && !default.is_some_and(|it| is_same(Operand::Default(it), *operand))
            {
                return problem(
                    shape.cursor.span(),
                    "it has more arguments or statements than the rule",
                );
            }
        }
        Ok(())
    }

    fn declaration(&mut self, inner: &Inner, shape: &Shape<'tu>) -> Matched<'tu> {
        let (Some((name, form)), variable) = (&inner.local, shape.cursor) else { return Ok(()) };
        self.operands(&inner.operands, shape)?;
        let fits = match form {
            Some(form) => unify(form, variable.ty(), &mut self.bindings.variables),
            None => shape.operands.iter().all(|initializer| {
                let is_own = |ty: &Type| ty.bare() == variable.ty().bare();
                variable.is_declared("auto") || initializer.types().first().is_some_and(is_own)
            }),
        };
        if !fits || variable.ty().is_volatile() {
            return problem(
                variable.name_span(),
                format!("this variable has another type than `{name}`"),
            );
        }
        self.bindings.locals.insert(name.clone(), variable);
        Ok(())
    }

    fn macro_call(
        &mut self,
        inner: &Inner,
        call: Option<MacroCall<'tu>>,
        code: Cursor<'tu>,
    ) -> Matched<'tu> {
        let is_it = |call: &MacroCall| {
            matches!(&inner.head, Head::Macro(name) if *name == call.name)
                && inner.keys.contains(&call.key)
        };
        let Some(call) = call.filter(is_it) else {
            return unlike(Operand::Written(code), "a use of the rule's macro");
        };
        let mut shape =
            Shape { operands: Vec::new(), types: Vec::new(), ..Shape::of(Operand::Body(code)) };
        for (span, expression) in call.arguments(code) {
            match expression {
                Some(expression) => shape.operands.push(Operand::Written(expression)),
                None => shape.types.push((span, None)),
            }
        }
        if !inner.types.is_empty() || !shape.types.is_empty() {
            self.words(&References::within(code)).arguments(
                &inner.types,
                &shape.types,
                call.span(),
            )?;
        }
        self.operands(&inner.operands, &shape)
    }

    /// `member` is the access whose object the hole is, if it is one.
    fn hole(
        &mut self,
        name: &str,
        operand: Operand<'tu>,
        member: Option<&Shape<'tu>>,
    ) -> Matched<'tu> {
        let Some(hole) = self.pattern.holes.get(name) else { return Ok(()) };
        let code = operand.code().map(core);
        if code.is_some_and(|it| !it.is_expression() || it.kind() == Kind::PackExpansionExpr) {
            return unlike(operand, "one expression");
        }
        let locals = &self.bindings.locals;
        let is_local =
            |it: Cursor| it.referenced().is_some_and(|it| locals.values().any(|own| *own == it));
        if !locals.is_empty() && code.is_some_and(|code| code.subtree().any(is_local)) {
            return unlike(operand, "free of the rule's own variables");
        }
        let is_constant = |it: Cursor| {
            it.ty().is_arithmetic() && (it.is_literal() || it.integer_value().is_some())
        };
        let is_negative = |it: Cursor| it.operand_of("-").is_some_and(|it| core(it).is_literal());
        if hole.is_writable
            && !self.is_verifying
            && code.is_some_and(|it| is_constant(it) || is_negative(it))
        {
            return unlike(operand, "a variable");
        }
        if hole.is_constant {
            if code.is_none_or(|it| it.integer_value().is_none() && !names_constant_parameter(it)) {
                return unlike(operand, "a constant");
            }
            self.bindings.variables.entry(name.to_owned()).or_default().written = operand.span();
        }
        if let Some(first) = self.bindings.values.get(name).map(|value| value.operands[0])
            && !is_same(first, operand)
        {
            return unlike(operand, &format!("the same expression as the first `{name}`"));
        }
        let Some(types) = self.fitting_type(hole, operand, member.is_some()) else {
            let ty = operand.types().first().map(|ty| format!(", as it is `{}`", ty.spelling()));
            return unlike(
                operand,
                &format!("what `{} {name}` takes{}", hole.spelling, ty.unwrap_or_default()),
            );
        };
        if let Some((member, (written, matched))) = member.zip(types)
            && member.declarations.iter().any(|it| is_added_by_derived(*it, written, matched))
        {
            return problem(member.cursor.span(), "a derived class declares this member anew");
        }
        let value = Value { operands: Vec::new(), is_pack: false, types };
        self.bindings.values.entry(name.to_owned()).or_insert(value).operands.push(operand);
        Ok(())
    }

    /// The operand's own type, and the first of its types that has the form and may meet the
    /// constraints. The inner `None` is for an operand that fits without a type.
    fn fitting_type(
        &mut self,
        hole: &Hole,
        operand: Operand<'tu>,
        is_object: bool,
    ) -> Option<Option<(Type<'tu>, Type<'tu>)>> {
        let (form, mut types) = (&hole.ty, operand.types());
        if let Operand::ImplicitObject(member) = operand {
            // A class template has no type of its own.
            let bases = class_around(member).into_iter().flat_map(Cursor::with_bases);
            types.extend(bases.map(Cursor::ty));
        }
        let Some(&written) = types.first() else {
            return matches!(form, TypeForm::Any | TypeForm::Variable(_)).then_some(None);
        };
        if is_object && has_base_of_form(written, form) {
            return Some(Some((written, written)));
        }
        let bases = with_bases(written.without_reference());
        if let TypeForm::Variable(_) = form {
            // What is deduced is not converted, though a copy of an array is a pointer.
            let decayed =
                types.get(1).filter(|it| hole.is_copy && written.is_array() && it.is_pointer());
            let own = decayed.unwrap_or(&written).bare();
            types.retain(|ty| ty.bare() == own || (is_object && ty.class().is_some()));
        }
        types.extend(bases.into_iter().filter(|_| is_object));
        types.into_iter().find_map(|ty| {
            let mut variables = self.bindings.variables.clone();
            let may_hold =
                |it: &Constraint, variables: &Variables| holds(it, variables) != Some(false);
            let fits = unify(form, ty, &mut variables)
                && self.pattern.constraints.iter().all(|it| may_hold(it, &variables));
            fits.then(|| {
                self.bindings.variables = variables;
                Some((written, ty))
            })
        })
    }
}

fn unlike<'tu>(operand: Operand<'tu>, wanted: &str) -> Matched<'tu> {
    let span = operand.span().unwrap_or(operand.cursor().span());
    problem(span, format!("{} is not {wanted}", quoted(span)))
}

fn differs<'tu>(wanted: &Head, shape: &Shape<'tu>) -> Matched<'tu> {
    let wanted = match wanted {
        Head::Literal(text) | Head::Name(text) | Head::Macro(text) => format!("`{text}`"),
        Head::Member(name) => format!("the member `{name}`"),
        Head::Operator(spelling) => format!("a use of `{spelling}`"),
        Head::Call => "a call".to_owned(),
        Head::Statement(_) | Head::Declaration(_) | Head::Block => {
            "the rule's statement".to_owned()
        }
        _ => "the rule's kind of expression".to_owned(),
    };
    unlike(Operand::Written(shape.cursor), &wanted)
}

/// Whether a macro supplies the node's own token, and not only an operand.
fn is_spelled_by_macro(shape: &Shape<'_>) -> bool {
    let spans = Vec::from_iter(shape.operands.iter().filter_map(|operand| operand.span()));
    is_made_by_macro(shape.cursor)
        || (matches!(shape.head, Head::Member(_))
            && shape.cursor.name_span().in_macro_body().is_some()
            && !shape.declarations.is_empty())
        || spans.windows(2).any(|pair| pair[0].is_from_macro() && pair[0].end > pair[1].start)
}

fn names_constant_parameter(expression: Cursor<'_>) -> bool {
    expression.referenced().is_some_and(|it| it.kind() == Kind::NonTypeTemplateParameter)
}

/// Whether the member belongs to a class that derives from the one that the hole asks for.
fn is_added_by_derived<'tu>(member: Cursor<'tu>, written: Type<'tu>, matched: Type<'tu>) -> bool {
    let keys = |ty: Type<'tu>| {
        Vec::from_iter(ty.class().into_iter().flat_map(Cursor::with_bases).map(entity::key))
    };
    let Some(owner) = member.semantic_parent().map(entity::key) else { return false };
    written.bare() != matched.bare()
        && keys(written).contains(&owner)
        && !keys(matched).contains(&owner)
}
