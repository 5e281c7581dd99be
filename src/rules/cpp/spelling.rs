//! Types as a person would write them at a given place.
//!
//! The structure always comes from the canonical type, so the result is that very type. Aliases
//! come from the type as written, and from *models*: other types that the code nearby spells.

mod library;
mod lookup;

use crate::clang::{Cursor, Kind, Type, TypeKind};
use crate::rules::Context;
use crate::rules::patch::Why;

/// Why a type cannot be written at a place. `?` turns it into the reason for having no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unspellable {
    Dependent,
    Unnameable,
    Inaccessible,
}

impl From<Unspellable> for Why {
    fn from(why: Unspellable) -> Why {
        Why::from(match why {
            Unspellable::Dependent => "the type depends on a template parameter",
            Unspellable::Unnameable => "the type has no portable name here",
            Unspellable::Inaccessible => "the name of the type is not accessible here",
        })
    }
}

pub type Spelled = Result<String, Unspellable>;

impl<'tu> Type<'tu> {
    /// The type as code that is valid at `place`.
    pub fn spelled_at(self, cx: &Context<'tu>, place: Cursor<'tu>) -> Spelled {
        self.declaring("", cx, place)
    }

    /// A declaration of `name` with this type, such as `int (*name)(char)`.
    pub fn declaring(self, name: &str, cx: &Context<'tu>, place: Cursor<'tu>) -> Spelled {
        if self.is_dependent() {
            return Err(Unspellable::Dependent);
        }
        Speller { cx, place }.declare(self, name, &[])
    }

    /// The template arguments of a class, less trailing defaults, with aliases from `models`.
    pub fn arguments_spelled_at(
        self,
        cx: &Context<'tu>,
        place: Cursor<'tu>,
        models: &[Type<'tu>],
    ) -> Spelled {
        if self.is_dependent() {
            return Err(Unspellable::Dependent);
        }
        Speller { cx, place }.arguments(self.class().ok_or(Unspellable::Unnameable)?, models)
    }

    /// The typedef or alias by which it is written.
    pub fn alias(self) -> Option<Cursor<'tu>> {
        self.declaration().filter(|d| matches!(d.kind(), Kind::TypedefDecl | Kind::TypeAliasDecl))
    }
}

#[derive(Clone, Copy)]
struct Speller<'a, 'tu> {
    cx: &'a Context<'tu>,
    place: Cursor<'tu>,
}

impl<'tu> Speller<'_, 'tu> {
    fn declare(self, ty: Type<'tu>, declarator: &str, models: &[Type<'tu>]) -> Spelled {
        let canonical = ty.canonical();
        let cv = qualifiers(ty);
        if let Some(alias) = self.by_alias(ty).or_else(|| self.by_model(ty, models)) {
            return Ok(self.joined(&format!("{cv}{alias}"), declarator));
        }
        let ty = written(ty);
        let inner = |inner: Option<Type<'tu>>| inner.ok_or(Unspellable::Unnameable);
        let indirect = |operator: &str| {
            let pointee = inner(ty.pointee())?;
            let declarator = match cv {
                "" => format!("{operator}{declarator}"),
                _ => format!("{operator} {cv}{declarator}").trim_end().to_owned(),
            };
            let binds_tighter = pointee.is_array() || pointee.result().is_some();
            match binds_tighter && self.by_alias(pointee).is_none() {
                true => self.declare(pointee, &format!("({declarator})"), models),
                false => self.declare(pointee, &declarator, models),
            }
        };
        let name = match canonical.kind() {
            TypeKind::Pointer => return indirect("*"),
            TypeKind::LValueReference => return indirect("&"),
            TypeKind::RValueReference => return indirect("&&"),
            TypeKind::MemberPointer => {
                let class = self.declare(inner(ty.member_class())?, "", models)?;
                return indirect(&format!("{class}::*"));
            }
            TypeKind::ConstantArray | TypeKind::IncompleteArray => {
                let size = ty.array_size().map(|size| size.to_string()).unwrap_or_default();
                let element = inner(ty.element())?;
                // A canonical array holds the qualifiers of its elements.
                let cv = if qualifiers(element).is_empty() { cv } else { "" };
                if !cv.is_empty() && element.pointee().is_some() {
                    return Err(Unspellable::Unnameable);
                }
                let array = self.declare(element, &format!("{declarator}[{size}]"), models)?;
                return Ok(format!("{cv}{array}"));
            }
            TypeKind::FunctionProto => return self.function(ty, declarator, models),
            TypeKind::Record | TypeKind::Enum => {
                let written = ty.template_arguments().into_iter().flatten();
                let models: Vec<Type> = written.chain(models.iter().copied()).collect();
                self.class(canonical.declaration().ok_or(Unspellable::Unnameable)?, &models)?
            }
            TypeKind::NullPtr => "std::nullptr_t".to_owned(),
            TypeKind::UInt => "unsigned".to_owned(),
            _ => Some(canonical.unqualified().spelling())
                .filter(|name| name == "void" || name == "char8_t" || canonical.is_arithmetic())
                .ok_or(Unspellable::Unnameable)?,
        };
        Ok(self.joined(&format!("{cv}{name}"), declarator))
    }

    fn function(self, ty: Type<'tu>, declarator: &str, models: &[Type<'tu>]) -> Spelled {
        let result = ty.result().ok_or(Unspellable::Unnameable)?;
        // libclang tells of `...`, qualifiers and `noexcept` together only in the spelling.
        let spelling = ty.canonical().spelling();
        let (head, tail) = spelling.rsplit_once(')').ok_or(Unspellable::Unnameable)?;
        if spelling.contains("__attribute__") || result.canonical().spelling().ends_with([')', ']'])
        {
            return Err(Unspellable::Unnameable);
        }
        let parameters = ty.parameters().into_iter().map(|ty| self.declare(ty, "", models));
        let mut parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        parameters.extend(head.ends_with("...").then(|| "...".to_owned()));
        self.declare(result, &format!("{declarator}({}){tail}", parameters.join(", ")), models)
    }

    /// The name of the alias by which the type is written, if a person would keep it.
    fn by_alias(self, ty: Type<'tu>) -> Option<String> {
        let Some(alias) = ty.alias() else { return library::scalar_alias(ty) };
        let aliased = alias.aliased_type();
        let named = || self.name(alias, &[]).ok().filter(|_| qualifiers(aliased).is_empty());
        if !alias.is_in_system_header() {
            return named().or_else(|| self.by_alias(aliased));
        }
        library::scalar_alias(ty)
            .or_else(|| library::is_worth_keeping(alias).then(named).flatten())
            .or_else(|| self.by_alias(aliased))
    }

    /// The alias by which the first model that holds this type writes it.
    fn by_model(self, ty: Type<'tu>, models: &[Type<'tu>]) -> Option<String> {
        let wanted = ty.canonical().unqualified();
        let mut pending: Vec<Type> = models.iter().rev().copied().collect();
        while let Some(model) = pending.pop() {
            if model.canonical().unqualified() == wanted {
                return self.by_alias(model);
            }
            let model = written(model);
            pending.extend(model.template_arguments().into_iter().flatten().rev());
            pending.extend(model.pointee().or_else(|| model.element()));
        }
        None
    }

    fn class(self, class: Cursor<'tu>, models: &[Type<'tu>]) -> Spelled {
        if let Some(name) = library::customary_name(class) {
            return Ok(name);
        }
        let name = library::customary_alias(class).unwrap_or(class);
        self.name(name, models)
    }

    /// A declaration's own name, with its template arguments.
    fn component(self, declaration: Cursor<'tu>, models: &[Type<'tu>]) -> Spelled {
        let name = declaration.name();
        match declaration.display_name().ends_with('>') {
            true => Ok(format!("{name}<{}>", self.arguments(declaration, models)?)),
            false => Ok(name),
        }
    }

    fn arguments(self, class: Cursor<'tu>, models: &[Type<'tu>]) -> Spelled {
        // The display name leaves out default arguments, and is the only source of values.
        let shown = class.display_name();
        let shown = split_arguments(&shown);
        let types = class.ty().canonical().template_arguments();
        let spell = |(index, (text, ty)): (usize, (&&str, Option<Type<'tu>>))| match ty {
            Some(ty) => {
                let own = models.get(index).copied().filter(|model| model.bare() == ty.bare());
                let models: Vec<Type> = own.into_iter().chain(models.iter().copied()).collect();
                self.declare(ty, "", &models)
            }
            None => self.value(class, index, text),
        };
        let spelled = shown.iter().zip(types).enumerate().map(spell);
        Ok(spelled.collect::<Result<Vec<_>, _>>()?.join(", "))
    }

    /// A template argument that is a literal or an enumerator.
    fn value(self, class: Cursor<'tu>, index: usize, text: &str) -> Spelled {
        let is_literal = text.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '\'');
        if is_literal || ["true", "false", "nullptr"].contains(&text) {
            return Ok(text.to_owned());
        }
        let enumerator = || {
            let parameter = *class.pattern().template_parameters().get(index)?;
            let name = text.rsplit("::").next()?;
            parameter
                .ty()
                .canonical()
                .declaration()?
                .children()
                .into_iter()
                .find(|child| child.kind() == Kind::EnumConstantDecl && child.name() == name)
        };
        self.name(enumerator().ok_or(Unspellable::Unnameable)?, &[])
    }

    /// Puts `*` and `&` on the side on which the file puts them.
    fn joined(self, specifiers: &str, declarator: &str) -> String {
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

    fn binds_operators_to_names(self) -> bool {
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

impl<'tu> Cursor<'tu> {
    /// The parameters of a template.
    pub fn template_parameters(self) -> Vec<Cursor<'tu>> {
        self.children().into_iter().filter(|child| child.is_template_parameter()).collect()
    }

    pub fn is_template_parameter(self) -> bool {
        use Kind::{NonTypeTemplateParameter, TemplateTemplateParameter, TemplateTypeParameter};
        matches!(
            self.kind(),
            TemplateTypeParameter | NonTypeTemplateParameter | TemplateTemplateParameter
        )
    }
}

/// The type behind all aliases at its top, with those within it intact.
fn written(ty: Type<'_>) -> Type<'_> {
    let behind = std::iter::successors(Some(ty), |ty| Some(ty.alias()?.aliased_type())).last();
    behind.unwrap_or(ty)
}

fn qualifiers(ty: Type<'_>) -> &'static str {
    match (ty.is_const(), ty.is_volatile()) {
        (true, true) => "const volatile ",
        (true, false) => "const ",
        (false, true) => "volatile ",
        (false, false) => "",
    }
}

/// The arguments in Clang's rendering of `name<arguments>`.
fn split_arguments(shown: &str) -> Vec<&str> {
    let list = shown.split_once('<').and_then(|(_, rest)| rest.strip_suffix('>')).unwrap_or("");
    let (mut depth, mut quoted, mut escaped) = (0, false, false);
    let separates = |c: char| {
        match c {
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '\'' => quoted = !quoted,
            '<' | '(' | '[' | '{' if !quoted => depth += 1,
            '>' | ')' | ']' | '}' if !quoted => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0 && !quoted
    };
    list.split(separates).map(str::trim).filter(|argument| !argument.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::split_arguments;

    #[test]
    fn arguments_split_at_the_top_level_only() {
        let shown = r"T<std::map<int, int>, void (int, char), ',', '\'', '<', 3>";
        let expected = ["std::map<int, int>", "void (int, char)", "','", r"'\''", "'<'", "3"];
        assert_eq!(split_arguments(shown), expected);
        assert!(split_arguments("less<>").is_empty());
    }
}
