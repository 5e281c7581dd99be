//! What is known of something that is handed over to be called.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::context::Context;
use super::name::undecorated;
use crate::clang::{Cursor, Kind, Type, TypeKind};

/// The wrappers whose first template argument is the signature with which they call.
const WRAPPERS: &[&str] = &[
    "std::function",
    "std::move_only_function",
    "std::copyable_function",
    "std::function_ref",
    "std::packaged_task",
    "boost::function",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A function, by name.
    Function,
    /// A pointer to a member function or a data member.
    Member,
    /// A function object, or a function pointer that is not constant.
    Object,
}

#[derive(Clone, Copy)]
pub struct Callable<'tu> {
    pub expression: Cursor<'tu>,
    pub form: Form,
    /// The function or member that is named, or an object's only `operator()`.
    pub declaration: Option<Cursor<'tu>>,
    /// The function type; none for a data member, or for a generic or overloaded object.
    pub signature: Option<Type<'tu>>,
    /// Whether a call may change the function object, or the object of the member.
    pub mutates: bool,
}

#[derive(Clone, Default)]
pub struct Parameter<'tu> {
    pub ty: Option<Type<'tu>>,
    /// As it is declared or as a comment gives it, less underscores around it; empty if there is none.
    pub name: String,
    /// Whether it may be a reference through which the argument is changed.
    pub may_change: bool,
    /// Whether it is known to be the only candidate, and no reference.
    pub is_copy: bool,
    /// In the first declaration of the callee, and in its definition, where those are known.
    pub declaration: Option<Cursor<'tu>>,
    definition: Option<Cursor<'tu>>,
}

impl<'tu> Parameter<'tu> {
    /// Whether a reference to an argument of this type may be in use after the call.
    pub fn may_keep(&self, cx: &Context<'tu>, argument: Type<'tu>) -> bool {
        let Some(ty) = self.ty else { return !self.is_copy && !self.is_only_loaded(cx) };
        let decays = argument.is_array() || argument.result().is_some();
        let binds = |to: Type<'tu>| {
            to.is_reference()
                && (to.is_dependent()
                    || to.bare() == argument.bare()
                    || (decays && to.bare().is_pointer()))
        };
        let own_class = ty.class().filter(|class| !class.is_in_std());
        let constructors = own_class.into_iter().flat_map(|it| it.declared(Kind::Constructor));
        let mut conversions =
            constructors.filter(|it| !it.is_copy_constructor() && !it.is_move_constructor());
        (binds(ty) && !self.is_only_loaded(cx))
            || conversions.any(|it| it.parameters().first().is_some_and(|first| binds(first.ty())))
    }

    /// Whether the callee's body is sure to have taken the value, and no more, when it returns.
    fn is_only_loaded(&self, cx: &Context<'tu>) -> bool {
        let Some(parameter) = self.definition else { return false };
        let Some(function) = parameter.parent() else { return false };
        let is_coroutine = function.body().is_some_and(|body| body.kind() == Kind::UnexposedStmt);
        let loads =
            |used: &Cursor<'tu>| used.is_load() && used.enclosing_callable() == Some(function);
        !is_coroutine && !function.is_virtual_method() && cx.uses_of(parameter).iter().all(loads)
    }
}

impl<'tu> Callable<'tu> {
    pub fn of(expression: Cursor<'tu>) -> Result<Callable<'tu>, &'static str> {
        let expression = expression.stripped();
        let declaration = named_entity(expression);
        let ty = declaration.map_or(expression.ty(), Cursor::ty).without_reference();
        let function = |ty: Type<'tu>| ty.canonical().kind() == TypeKind::FunctionProto;
        let signature = [Some(ty), ty.pointee()].into_iter().flatten().find(|ty| function(*ty));
        let form = match declaration {
            Some(named) if named.kind() == Kind::FunctionDecl || named.is_static_method() => {
                Form::Function
            }
            Some(_) => Form::Member,
            None if ty.is_member_pointer() => Form::Member,
            None if signature.is_some() => Form::Object,
            None => return Callable::object(expression),
        };
        let is_const = |signature: Type| {
            signature
                .canonical()
                .spelling()
                .rsplit(')')
                .next()
                .is_some_and(|tail| tail.contains("const"))
        };
        let mutates = form == Form::Member && signature.is_some_and(|ty| !is_const(ty));
        Ok(Callable { expression, form, declaration, signature, mutates })
    }

    fn object(expression: Cursor<'tu>) -> Result<Callable<'tu>, &'static str> {
        let mut ty = expression.ty().without_reference();
        let is_referred = ty.is_any_class(&["std::reference_wrapper", "boost::reference_wrapper"]);
        if is_referred {
            let referred = ty.bare().template_arguments().first().copied().flatten();
            ty = referred.filter(|referred| referred.class().is_some()).unwrap_or(ty);
        }
        let class = ty.class().ok_or("what is called depends on a template parameter")?;
        let operators = class.members_named("operator()");
        if operators.is_empty() {
            return Err("how the object is called is not known");
        }
        let only =
            Some(operators[0]).filter(|only| operators.len() == 1 && only.kind() == Kind::Method);
        let mutates = !is_referred
            && operators.iter().any(|each| !each.is_const_method() && !each.is_static_method());
        let (declaration, signature) = match ty.wrapped_signature() {
            Some(signature) => (None, Some(signature)),
            None => (only, only.map(Cursor::ty)),
        };
        Ok(Callable { expression, form: Form::Object, declaration, signature, mutates })
    }

    /// What a cast selects from, if arguments of the parameters' own types select the same.
    pub fn without_cast(self) -> Option<Callable<'tu>> {
        let is_cast = matches!(self.expression.kind(), Kind::StaticCastExpr | Kind::CStyleCastExpr);
        let (chosen, wanted) =
            (self.declaration.filter(|_| is_cast)?, self.signature?.parameters());
        let is_rvalue = |ty: &Type| ty.canonical().kind() == TypeKind::RValueReference;
        let loses = |overload: Cursor<'tu>| {
            let own = overload.ty().parameters();
            let differs = |(own, wanted): (&Type<'tu>, &Type<'tu>)| {
                !own.is_dependent()
                    && (own.bare() != wanted.bare() || (is_rvalue(own) && !is_rvalue(wanted)))
            };
            overload.canonical() == chosen.canonical()
                || (overload.kind() == Kind::Method
                    && (own.len() < wanted.len() || own.iter().zip(&wanted).any(differs)))
        };
        let is_clear = match chosen.semantic_parent().filter(|scope| scope.kind().is_class()) {
            Some(class) => class.members_named(&chosen.name()).into_iter().all(loses),
            None => chosen.template().is_none() && wanted.iter().all(|ty| ty.is_arithmetic()),
        };
        let expression = self.expression.children().last()?.stripped();
        is_clear.then_some(Callable { expression, ..self })
    }

    /// What a call may run: the function, or each `operator()` of a generic or overloaded object.
    fn candidates(self) -> Vec<Cursor<'tu>> {
        let class = self.expression.ty().class().filter(|_| self.signature.is_none());
        match self.declaration {
            Some(declaration) => vec![declaration],
            None => class.map(|class| class.members_named("operator()")).unwrap_or_default(),
        }
    }

    /// The type of the result, if all candidates agree on it.
    pub fn result(self) -> Option<Type<'tu>> {
        self.signature.and_then(Type::result).or_else(|| {
            let is_object = self.form == Form::Object;
            let results: Vec<Type> =
                self.candidates().into_iter().map(Cursor::result_type).collect();
            let first = *results.first().filter(|first| is_object && !first.is_dependent())?;
            results.iter().all(|other| *other == first).then_some(first)
        })
    }

    /// The parameter at `index`, not counting the object of a member.
    pub fn parameter(self, index: usize) -> Parameter<'tu> {
        let ty = self.signature.and_then(|ty| ty.parameters().get(index).copied());
        let candidates = self.candidates();
        let only = candidates.first().copied().filter(|_| candidates.len() == 1);
        let of = |function: Cursor<'tu>| function.parameters().get(index).copied();
        let definition = only.and_then(|it| it.pattern().definition()).and_then(of);
        let declaration = only.map(Cursor::canonical).and_then(of);
        let named = [definition, only.and_then(of), declaration].into_iter().flatten();
        let name = named.clone().map(Cursor::name).find(|name| !name.is_empty());
        let name = name.or_else(|| named.clone().find_map(commented_name)).unwrap_or_default();
        let name = undecorated(&name).to_owned();

        let is_plain = |ty: &Type| !ty.spelling().ends_with("...");
        let types: Option<Vec<Type>> = match (ty, self.signature) {
            (Some(ty), _) => Some(vec![ty]),
            // What a C-style `...` gets is a copy.
            (None, Some(_)) => Some(Vec::new()),
            _ if candidates.is_empty() => None,
            _ => candidates.iter().map(|it| Some(of(*it)?.ty()).filter(is_plain)).collect(),
        };
        let is_writable = |ty: &Type| ty.is_reference() && !ty.without_reference().is_const();
        let may_change = types.as_ref().is_none_or(|types| types.iter().any(is_writable))
            && !self.is_library_object();
        let is_copy =
            types.is_some_and(|all| all.len() < 2 && !all.iter().any(|ty| ty.is_reference()));

        Parameter { ty, name, may_change, is_copy, declaration, definition }
    }

    /// Whether it is one of `std::less` and its kin, which have no state and change nothing.
    pub fn is_library_object(self) -> bool {
        let ty = self.expression.ty().bare();
        self.form == Form::Object
            && ty.size() == Some(1)
            && ty.class().is_some_and(Cursor::is_in_std)
    }

    /// How many functions outside classes, and macros of the project, have this function's name.
    pub fn count_of_its_name(self, cx: &Context<'tu>) -> usize {
        self.sites_of_its_name(cx).len()
    }

    pub fn shares_name_with_macro(self, cx: &Context<'tu>) -> bool {
        self.sites_of_its_name(cx).contains(&MACRO)
    }

    fn sites_of_its_name(self, cx: &Context<'tu>) -> HashSet<u32> {
        let known = cx.memo("function names", cx.unit.cursor(), || Rc::new(function_names(cx)));
        self.declaration
            .and_then(|function| known.get(&function.name()).cloned())
            .unwrap_or_default()
    }

    pub fn wants_result_used(self) -> bool {
        let result = self.signature.and_then(Type::result).filter(|ty| !ty.is_reference());
        let marked = [self.declaration, result.and_then(|ty| ty.bare().declaration())];
        let marked = marked.into_iter().flatten().filter(|marked| marked.has_attributes());
        marked.flat_map(Cursor::attributes).any(|it| it.kind() == Kind::WarnUnusedResultAttr)
    }
}

/// The name of a parameter that is written `int /* name */`.
fn commented_name(parameter: Cursor<'_>) -> Option<String> {
    let span = parameter.span();
    let comment = span.between(span.token_after()?.span()).comments().next()?.text();
    let name = comment.strip_prefix("/*")?.strip_suffix("*/")?.trim();
    let is_word = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_word && !["unused", "ignored", ""].contains(&name)).then(|| name.to_owned())
}

/// The function or member that `f`, `&f`, `&T::m` or a cast of them names.
fn named_entity(expression: Cursor<'_>) -> Option<Cursor<'_>> {
    let mut name = expression;
    if matches!(name.kind(), Kind::StaticCastExpr | Kind::CStyleCastExpr) {
        name = name.children().last()?.stripped();
    }
    let address = name.operand_of("&");
    let name = Some(address.unwrap_or(name)).filter(|name| name.kind() == Kind::DeclRefExpr)?;
    let &[target] = name.targets().as_slice() else { return None };
    let is_field = target.kind() == Kind::FieldDecl && address.is_some();
    (is_field || matches!(target.kind(), Kind::FunctionDecl | Kind::Method)).then_some(target)
}

/// Stands among the sites of a name for a macro of the project.
const MACRO: u32 = 0;

/// The sites of all functions that are not members, by name.
fn function_names(cx: &Context<'_>) -> HashMap<String, HashSet<u32>> {
    let mut names: HashMap<String, HashSet<u32>> = HashMap::new();
    let mut pending = cx.unit.cursor().children();
    while let Some(cursor) = pending.pop() {
        let site = match cursor.kind() {
            Kind::MacroDefinition if !cursor.is_in_system_header() => MACRO,
            _ if cursor.templated_kind() == Kind::FunctionDecl => cursor.canonical().site(),
            Kind::Namespace | Kind::LinkageSpec | Kind::FriendDecl => {
                pending.extend(cursor.children());
                continue;
            }
            kind if kind.is_class() && !cursor.is_in_system_header() => {
                pending.extend(cursor.children());
                continue;
            }
            _ => continue,
        };
        names.entry(cursor.name()).or_default().insert(site);
    }
    names
}

impl<'tu> Type<'tu> {
    /// Whether it is the type of a lambda.
    pub fn is_closure(self) -> bool {
        self.bare().spelling().starts_with("(lambda")
    }

    /// The function type of a `std::function` or the like.
    pub fn wrapped_signature(self) -> Option<Type<'tu>> {
        let first = |ty: Type<'tu>| ty.template_arguments().first().copied().flatten();
        let signature = first(self.without_reference()).or_else(|| first(self.bare()));
        let signature = signature.filter(|ty| ty.result().is_some()).or_else(|| first(self.bare()));
        signature.filter(|_| self.is_any_class(WRAPPERS))
    }
}
