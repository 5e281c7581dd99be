//! What a type tells of how it was written. libclang has no names for most of these cases.

use super::library::{is_worth_keeping, scalar_alias};
use crate::clang::{Kind, Type, TypeKind};

impl<'tu> Type<'tu> {
    /// The type behind all aliases at its top, with those within it intact.
    pub(super) fn unaliased(self) -> Type<'tu> {
        self.through_aliases().last().unwrap_or(self)
    }

    /// The type, and what each alias at its top stands for.
    pub(super) fn through_aliases(self) -> impl Iterator<Item = Type<'tu>> {
        std::iter::successors(Some(self), |ty| Some(ty.alias()?.aliased_type()))
    }

    /// Whether a template parameter, `auto`, `decltype` or a trait gave the type, and no alias on
    /// the way is worth keeping. The words by which the code knows it are then lost.
    pub(super) fn is_substituted(self) -> bool {
        let is_kept =
            |ty: Type| scalar_alias(ty).is_some() || ty.alias().is_some_and(is_worth_keeping);
        !self.through_aliases().any(is_kept) && self.unaliased().is_computed()
    }

    /// The same of a type that is no alias.
    pub(super) fn is_computed(self) -> bool {
        match self.without_elaboration().kind() {
            TypeKind::Auto => true,
            TypeKind::Unexposed => match self.template_name() {
                _ if self.declaration().is_none() => self.imported_name().is_none(),
                Some(name) => {
                    name.starts_with('_') || (name.ends_with("_t") && !self.has_name(&name))
                }
                None => false,
            },
            _ => false,
        }
    }

    /// Whether it is written as `name<arguments>`, so that its arguments are as written too.
    pub(super) fn is_template_id(self) -> bool {
        self.template_name().is_some_and(|name| self.has_name(&name))
    }

    pub(super) fn names_alias_template(self) -> bool {
        self.template_name().is_some_and(|name| !self.has_name(&name)) && !self.is_computed()
    }

    /// The name, if a using-declaration brought it to where the type is written.
    pub(super) fn imported_name(self) -> Option<String> {
        let spelling = self.unqualified().spelling();
        let is_imported = self.without_elaboration().kind() == TypeKind::Unexposed
            && self.declaration().is_none()
            && !spelling.contains(['<', '(', ' '])
            && spelling != self.canonical().unqualified().spelling();
        Some(spelling.rsplit("::").next()?.to_owned()).filter(|_| is_imported)
    }

    fn template_name(self) -> Option<String> {
        self.declaration().filter(|_| self.without_elaboration().kind() == TypeKind::Unexposed)?;
        Some(split_template_id(&self.unqualified().spelling())?.0.to_owned())
    }

    /// Whether the class or enumeration behind all aliases has this name.
    pub(super) fn has_name(self, name: &str) -> bool {
        self.canonical().declaration().is_some_and(|declaration| declaration.name() == name)
    }

    /// The types that are written within this one, behind its aliases.
    pub(super) fn written_parts(self) -> Vec<Type<'tu>> {
        let ty = self.unaliased();
        if ty.is_computed() {
            Vec::new()
        } else if ty.template_name().is_some() {
            ty.template_arguments().into_iter().flatten().collect()
        } else if let Some(result) = ty.result() {
            std::iter::once(result).chain(ty.parameters()).collect()
        } else {
            ty.pointee().or_else(|| ty.element()).into_iter().collect()
        }
    }

    /// Whether the type alone is enough to spell it, with nothing lost to a template.
    pub(super) fn is_written_in_full(self) -> bool {
        if scalar_alias(self).is_some() {
            return true;
        }
        let is_instantiated = |ty: Type| {
            let scopes =
                ty.declaration().into_iter().flat_map(|it| std::iter::once(it).chain(it.scopes()));
            let mut classes = scopes.skip(usize::from(ty.template_name().is_some()));
            classes.any(|it| it.kind() != Kind::Namespace && it.template().is_some())
        };
        !self.unaliased().is_computed()
            && !self.through_aliases().any(is_instantiated)
            && self.written_parts().into_iter().all(Type::is_written_in_full)
    }
}

/// The last name and its list of arguments in `scope::name<arguments>`.
pub fn split_template_id(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_suffix('>')?;
    let mut nesting = BracketDepth::default();
    let opens = text.char_indices().filter(|&(_, c)| nesting.is_outermost(c) && c == '<');
    let (open, _) = opens.last()?;
    Some((text[..open].rsplit([':', ' ']).next()?, &text[open + 1..]))
}

/// The arguments in Clang's rendering of such a list.
pub fn split_arguments(list: &str) -> Vec<&str> {
    let mut nesting = BracketDepth::default();
    let arguments = list.split(move |c| nesting.is_outermost(c) && c == ',');
    arguments.map(str::trim).filter(|argument| !argument.is_empty()).collect()
}

/// Follows brackets and character literals through the text of a type.
#[derive(Default)]
struct BracketDepth {
    depth: i32,
    is_quoted: bool,
    is_escaped: bool,
}

impl BracketDepth {
    /// Takes the next character, and tells whether it comes outside all brackets and quotes.
    fn is_outermost(&mut self, c: char) -> bool {
        let was_outside = self.depth == 0 && !self.is_quoted;
        match c {
            _ if self.is_escaped => self.is_escaped = false,
            '\\' if self.is_quoted => self.is_escaped = true,
            '\'' => self.is_quoted = !self.is_quoted,
            '<' | '(' | '[' | '{' if !self.is_quoted => self.depth += 1,
            '>' | ')' | ']' | '}' if !self.is_quoted => self.depth -= 1,
            _ => {}
        }
        was_outside
    }
}

#[cfg(test)]
mod tests {
    use super::{split_arguments, split_template_id};

    #[test]
    fn arguments_split_at_the_top_level_only() {
        let shown = r"A<int>::T<std::map<int, int>, void (int, char), ',', '\'', '<', 3>";
        let (name, list) = split_template_id(shown).unwrap();
        let expected = ["std::map<int, int>", "void (int, char)", "','", r"'\''", "'<'", "3"];
        assert_eq!((name, split_arguments(list)), ("T", expected.to_vec()));
        assert_eq!(split_template_id("std::less<>"), Some(("less", "")));
        assert_eq!(split_template_id("A<int>::type"), None);
    }
}
