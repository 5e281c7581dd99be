//! Puts the text of a type together from its parts.

use std::cell::{Cell, OnceCell};

use super::library::{
    customary_alias, customary_name, is_character, is_worth_keeping, scalar_alias,
};
use super::origins::Origins;
use super::sugar::{split_arguments, split_template_id};
use super::unspellable::{Spelled, Unspellable};
use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::cpp::Context;

const UNTRACED: &str = "the type may come from an alias that the fix would lose";
const UNTRACED_VALUE: &str =
    "a number in the type may come from a constant that the fix would lose";
const AMBIGUOUS: &str = "the code spells a part of the type in more than one way";

impl<'tu> Type<'tu> {
    /// The type as code that is valid at `place`, in every configuration. Give it as written, not
    /// canonical. If `place` is a call, its arguments supply what a template has lost.
    pub fn spelled_at(self, cx: &Context<'tu>, place: Cursor<'tu>) -> Spelled {
        self.declaring("", cx, place)
    }

    /// A declaration of `name` with this type, such as `int (*name)(char)`.
    pub fn declaring(self, name: &str, cx: &Context<'tu>, place: Cursor<'tu>) -> Spelled {
        if self.is_dependent() {
            return Err(Unspellable::Dependent);
        }
        let speller = Speller::new(cx, place, place.written_arguments(), false);
        let text = speller.declare(self, Some(self), name)?;
        speller.risk.get().map_or(Ok(text), |why| Err(Unspellable::Untraced(why)))
    }

    /// A type that was deduced from these values, and why its spelling may be wrong in another
    /// configuration, if it may.
    pub fn deduced_from(
        self,
        values: &[Cursor<'tu>],
        cx: &Context<'tu>,
        place: Cursor<'tu>,
    ) -> Result<(String, Option<&'static str>), Unspellable> {
        if self.is_dependent() {
            return Err(Unspellable::Dependent);
        }
        let speller = Speller::new(cx, place, values.to_vec(), true);
        let text = speller.declare(self, None, "")?;
        Ok((text, speller.risk.get()))
    }
}

/// A name of the standard library, with `std::` unless the code at `place` does without.
pub fn std_name<'tu>(name: &str, cx: &Context<'tu>, place: Cursor<'tu>) -> String {
    Speller::new(cx, place, Vec::new(), false).in_std(name)
}

/// A member of a namespace, qualified as far as the code at `place` needs and is used to.
pub fn name_in_namespace<'tu>(
    namespace: &str,
    name: &str,
    cx: &Context<'tu>,
    place: Cursor<'tu>,
) -> String {
    Speller::new(cx, place, Vec::new(), false).in_namespace(namespace, name)
}

/// Whether a using-declaration makes a bare name known at a place.
pub fn has_using_declaration<'tu>(name: &str, cx: &Context<'tu>, place: Cursor<'tu>) -> bool {
    Speller::new(cx, place, Vec::new(), false).has_using_declaration(name)
}

pub(super) struct Speller<'a, 'tu> {
    pub cx: &'a Context<'tu>,
    pub place: Cursor<'tu>,
    values: Vec<Cursor<'tu>>,
    origins: OnceCell<Origins<'a, 'tu>>,
    /// Nobody wrote the type, so that even a plain class in it needs an origin.
    is_deduced: bool,
    risk: Cell<Option<&'static str>>,
}

impl<'a, 'tu> Speller<'a, 'tu> {
    fn new(
        cx: &'a Context<'tu>,
        place: Cursor<'tu>,
        values: Vec<Cursor<'tu>>,
        is_deduced: bool,
    ) -> Self {
        Speller { cx, place, values, origins: OnceCell::new(), is_deduced, risk: Cell::new(None) }
    }

    fn mark_unsafe(&self, why: &'static str) {
        self.risk.set(self.risk.get().or(Some(why)));
    }

    fn origins(&self) -> &Origins<'a, 'tu> {
        let origins =
            self.origins.get_or_init(|| Origins::of(self.cx, &self.values, self.place.name_span()));
        origins.risk.inspect(|why| self.mark_unsafe(why));
        origins
    }

    /// The one spelling of all that the origins offer; none if they offer nothing.
    fn agreed(&self, mut spellings: impl Iterator<Item = Spelled>) -> Option<Spelled> {
        let first = spellings.next()?;
        if spellings.any(|other| other != first) {
            self.mark_unsafe(AMBIGUOUS);
        }
        Some(first)
    }

    /// Declares `ty`. `written` is the same type, qualifiers aside, as some code writes it.
    fn declare(&self, ty: Type<'tu>, written: Option<Type<'tu>>, declarator: &str) -> Spelled {
        if let Some(written) = written.filter(|written| !written.is_substituted()) {
            return self.declare_like(ty, Some(written), declarator);
        }
        let models = self.origins().spellings_of(ty).into_iter();
        self.agreed(models.map(|model| self.declare_like(ty, Some(model), declarator)))
            .unwrap_or_else(|| self.declare_like(ty, None, declarator))
    }

    fn declare_like(&self, ty: Type<'tu>, written: Option<Type<'tu>>, declarator: &str) -> Spelled {
        let (ty, cv) = (ty.canonical(), qualifiers(ty));
        if let Some(alias) = written.and_then(|written| self.by_alias(written, cv)) {
            return Ok(self.joined(&alias, declarator));
        }
        let written = written.map(Type::unaliased).filter(|written| !written.is_substituted());
        let inner = |inner: Option<Type<'tu>>| inner.ok_or(Unspellable::Unnameable);
        let indirect = |operator: &str| {
            let (pointee, written) = (inner(ty.pointee())?, written.and_then(Type::pointee));
            let declarator = match cv {
                "" => format!("{operator}{declarator}"),
                _ => format!("{operator} {cv}{declarator}").trim_end().to_owned(),
            };
            let binds_tighter = pointee.is_array() || pointee.result().is_some();
            match binds_tighter && written.and_then(Type::alias).is_none() {
                true => self.declare(pointee, written, &format!("({declarator})")),
                false => self.declare(pointee, written, &declarator),
            }
        };
        let name = match ty.kind() {
            TypeKind::Pointer => return indirect("*"),
            TypeKind::LValueReference => return indirect("&"),
            TypeKind::RValueReference => return indirect("&&"),
            TypeKind::MemberPointer => {
                let class =
                    self.scope(inner(ty.member_class())?.class().ok_or(Unspellable::Unnameable)?)?;
                return indirect(&format!("{class}::*"));
            }
            TypeKind::ConstantArray | TypeKind::IncompleteArray => {
                let size =
                    ty.array_size().map(|size| self.number(&size.to_string())).transpose()?;
                let element = inner(ty.element())?;
                // A canonical array holds the qualifiers of its elements.
                let cv = if qualifiers(element).is_empty() { cv } else { "" };
                if !cv.is_empty() && element.pointee().is_some() {
                    return Err(Unspellable::Unnameable);
                }
                let declarator = format!("{declarator}[{}]", size.unwrap_or_default());
                let array = self.declare(element, written.and_then(Type::element), &declarator)?;
                return Ok(format!("{cv}{array}"));
            }
            TypeKind::FunctionProto => return self.function(ty, written, declarator),
            TypeKind::Record | TypeKind::Enum => {
                self.class(ty.declaration().ok_or(Unspellable::Unnameable)?, written)?
            }
            TypeKind::NullPtr => self.in_std("nullptr_t"),
            TypeKind::Void => "void".to_owned(),
            TypeKind::Bool => "bool".to_owned(),
            kind => {
                let name = ty.unqualified().spelling();
                if name != "char8_t" && !ty.is_arithmetic() {
                    return Err(Unspellable::Unnameable);
                } else if written.is_none() {
                    self.mark_unsafe(UNTRACED);
                }
                if kind == TypeKind::UInt { "unsigned".to_owned() } else { name }
            }
        };
        Ok(self.joined(&format!("{cv}{name}"), declarator))
    }

    fn function(&self, ty: Type<'tu>, written: Option<Type<'tu>>, declarator: &str) -> Spelled {
        let result = ty.result().ok_or(Unspellable::Unnameable)?;
        // libclang tells of `...`, qualifiers and `noexcept` together only in the spelling.
        let spelling = ty.spelling();
        let (head, tail) = spelling.rsplit_once(')').ok_or(Unspellable::Unnameable)?;
        if spelling.contains("__attribute__") || result.spelling().ends_with([')', ']']) {
            return Err(Unspellable::Unnameable);
        }
        let as_written = written.map(Type::parameters).unwrap_or_default();
        let parameters = ty.parameters().into_iter().enumerate();
        let parameters =
            parameters.map(|(at, ty)| self.declare(ty, same(ty, as_written.get(at).copied()), ""));
        let mut parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        parameters.extend(head.ends_with("...").then(|| "...".to_owned()));
        let declarator = format!("{declarator}({}){tail}", parameters.join(", "));
        self.declare(result, written.and_then(Type::result), &declarator)
    }

    /// The alias by which the type is written, after the qualifiers `cv`, if a person would keep it.
    fn by_alias(&self, ty: Type<'tu>, cv: &str) -> Option<String> {
        if let Some(name) = scalar_alias(ty) {
            return Some(format!("{cv}{}", self.library_scalar(&name)));
        }
        let (name, own) = match ty.alias() {
            Some(alias) if !is_worth_keeping(alias) => {
                return self.by_alias(alias.aliased_type(), cv);
            }
            Some(alias) => (self.alias_name(alias, ty), qualifiers(alias.aliased_type())),
            None if ty.names_alias_template() => (self.by_alias_template(ty), ""),
            None => (self.by_using_declaration(ty)?, ""),
        };
        match name.ok().filter(|_| cv.contains(own)) {
            Some(name) => Some(format!("{}{name}", cv.replace(own, ""))),
            None => {
                if ty.alias().is_none_or(|alias| !alias.is_in_system_header()) {
                    self.mark_unsafe("an alias in the type cannot be named here");
                }
                self.by_alias(ty.alias()?.aliased_type(), cv)
            }
        }
    }

    fn alias_name(&self, alias: Cursor<'tu>, written: Type<'tu>) -> Spelled {
        let before = self.risk.get();
        let name = self.name(alias, None)?;
        // The arguments in `std::vector<int>::iterator` have no other origin than that text.
        if name == written.unqualified().spelling() {
            self.risk.set(before);
        }
        Ok(name)
    }

    fn by_alias_template(&self, written: Type<'tu>) -> Spelled {
        let spelling = written.unqualified().spelling();
        let (name, shown) = split_template_id(&spelling).ok_or(Unspellable::Unnameable)?;
        let template = self.origins().alias_template(name).ok_or(Unspellable::Unnameable)?;
        let arguments = split_arguments(shown).into_iter().zip(written.template_arguments());
        let arguments =
            arguments.map(|(_, ty)| self.declare(ty.ok_or(Unspellable::Unnameable)?, ty, ""));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?.join(", ");
        Ok(format!("{}<{arguments}>", self.name(template, None)?))
    }

    fn class(&self, class: Cursor<'tu>, written: Option<Type<'tu>>) -> Spelled {
        let is_specialization = class.display_name().ends_with('>');
        let written = written.filter(|ty| !is_specialization || ty.is_template_id());
        let is_whole_name = |ty: &Type| is_specialization && !ty.spelling().contains(">::");
        if let Some(template) = written.filter(is_whole_name).and_then(|ty| self.reexported(ty)) {
            return Ok(format!("{template}<{}>", self.arguments(class, written)?));
        }
        if let Some(name) = customary_name(class) {
            // A string of `TCHAR` is no `std::string`, though it is the same type here.
            let is_plain = || self.arguments(class, written).is_ok_and(|it| is_character(&it));
            match name.strip_prefix("std::") {
                None => return Ok(name),
                Some(name) if written.is_none() && !self.is_deduced || is_plain() => {
                    return Ok(self.in_std(name));
                }
                Some(_) => {}
            }
        }
        let alias = customary_alias(class);
        let is_leaf = alias.is_some() || !is_specialization;
        if is_leaf && written.is_none() && self.is_deduced && !self.origins().is_literal {
            self.mark_unsafe(UNTRACED);
        }
        self.name(alias.unwrap_or(class), written)
    }

    /// A class that qualifies a name.
    pub(super) fn scope(&self, class: Cursor<'tu>) -> Spelled {
        match class.display_name().ends_with('>') {
            true => self.declare(class.ty(), None, ""),
            false => self.name(class, None),
        }
    }

    /// A declaration's own name, with its template arguments.
    pub(super) fn component(
        &self,
        declaration: Cursor<'tu>,
        written: Option<Type<'tu>>,
    ) -> Spelled {
        let name = declaration.name();
        match declaration.kind().is_class() && declaration.display_name().ends_with('>') {
            true => Ok(format!("{name}<{}>", self.arguments(declaration, written)?)),
            false => Ok(name),
        }
    }

    fn arguments(&self, class: Cursor<'tu>, written: Option<Type<'tu>>) -> Spelled {
        // The display name leaves out default arguments, and is the only source of values.
        let shown = class.display_name();
        let shown = split_arguments(split_template_id(&shown).map_or("", |(_, list)| list));
        let types = class.ty().canonical().template_arguments();
        let written = written.map(Type::template_arguments).unwrap_or_default();
        let spell = |(index, (text, ty)): (usize, (&&str, Option<Type<'tu>>))| match ty {
            Some(ty) => self.declare(ty, same(ty, written.get(index).copied().flatten()), ""),
            None => self.value(class, index, text),
        };
        let spelled = shown.iter().zip(types).enumerate().map(spell);
        Ok(spelled.collect::<Result<Vec<_>, _>>()?.join(", "))
    }

    /// A template argument that is no type.
    fn value(&self, class: Cursor<'tu>, index: usize, text: &str) -> Spelled {
        if text.starts_with(|c: char| c.is_ascii_digit() || c == '-')
            || ["true", "false"].contains(&text)
        {
            return self.number(text);
        } else if text.starts_with('\'') || text == "nullptr" {
            return Ok(text.to_owned());
        }
        let parameter = class.pattern().template_parameters().get(index).copied();
        let enumeration = parameter.map(Cursor::ty).ok_or(Unspellable::Unnameable)?;
        let enumerator = || {
            let name = text.rsplit("::").next()?;
            let mut members = enumeration.canonical().declaration()?.children().into_iter();
            members.find(|child| child.kind() == Kind::EnumConstantDecl && child.name() == name)
        };
        let is_computed = |argument: &Cursor<'tu>| {
            argument.ty().bare() == enumeration
                && argument.referenced().is_none_or(|it| it.kind() != Kind::EnumConstantDecl)
        };
        if self.origins().arguments.iter().any(is_computed) {
            self.mark_unsafe(UNTRACED_VALUE);
        }
        self.name(enumerator().ok_or(Unspellable::Unnameable)?, None)
    }

    /// A number or truth value as the origins write it: as a literal, a constant or a macro.
    fn number(&self, text: &str) -> Spelled {
        let value = match text {
            "true" => Some(1),
            "false" => Some(0),
            _ => text.trim_end_matches(['U', 'L']).parse().ok(),
        };
        let origins = self.origins();
        let spell = |argument: &Cursor<'tu>| {
            let span = argument.span();
            let constant = argument.referenced().filter(|_| argument.kind() == Kind::DeclRefExpr);
            match constant.map(|constant| self.name(constant, None)) {
                _ if span.is_from_macro() && span.tokens().count() == 1 => Ok(span.text()),
                Some(Ok(name)) if !span.is_from_macro() => Ok(name),
                _ => {
                    if !argument.is_plain_literal() {
                        self.mark_unsafe(UNTRACED_VALUE);
                    }
                    Ok(text.to_owned())
                }
            }
        };
        let same =
            origins.arguments.iter().filter(|it| value.is_some() && it.integer_value() == value);
        self.agreed(same.map(spell)).unwrap_or_else(|| {
            if !origins.is_literal {
                self.mark_unsafe(UNTRACED_VALUE);
            }
            Ok(text.to_owned())
        })
    }

    /// Puts `*` and `&` on the side on which the file puts them.
    fn joined(&self, specifiers: &str, declarator: &str) -> String {
        let rest = declarator.trim_start_matches(['*', '&']);
        let operators = &declarator[..declarator.len() - rest.len()];
        let group = rest.split(')').next().unwrap_or("");
        let is_grouped =
            group.starts_with("(*") || group.starts_with("(&") || group.contains("::*");
        let is_abstract = rest.is_empty()
            || rest.starts_with(['[', ' '])
            || (rest.starts_with('(') && !is_grouped);
        if is_abstract {
            format!("{specifiers}{declarator}")
        } else if operators.is_empty() || self.binds_operators_to_names() {
            format!("{specifiers} {declarator}")
        } else {
            format!("{specifiers}{operators} {rest}")
        }
    }

    fn binds_operators_to_names(&self) -> bool {
        let file = self.place.file();
        let is_word = |byte: u8| byte.is_ascii_alphabetic() || byte == b'_' || byte == b'>';
        let vote = |window: &[u8]| match *window {
            [a, b' ', b'*' | b'&', b] if is_word(a) && is_word(b) => Some(1),
            [a, b'*' | b'&', b' ', b] if is_word(a) && is_word(b) => Some(-1),
            _ => None,
        };
        file.text().bytes().windows(4).take(50_000).filter_map(vote).take(25).sum::<i32>() > 0
    }
}

/// `written`, if it is the same type as `ty`.
fn same<'tu>(ty: Type<'tu>, written: Option<Type<'tu>>) -> Option<Type<'tu>> {
    written.filter(|written| written.canonical().unqualified() == ty.canonical().unqualified())
}

fn qualifiers(ty: Type<'_>) -> &'static str {
    match (ty.is_const(), ty.is_volatile()) {
        (true, true) => "const volatile ",
        (true, false) => "const ",
        (false, true) => "volatile ",
        (false, false) => "",
    }
}
