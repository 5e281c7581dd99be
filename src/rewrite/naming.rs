//! What a person would call a variable, and how the code around a place joins words.

use crate::clang::{Cursor, File, Span, Token, TokenKind, Type, TypeKind};
use crate::cpp::{SHARED_POINTERS, UNIQUE_POINTERS, undecorated};

/// How far, in bytes, the code on each side of a place is read for its style.
const STYLE_REACH: usize = 2000;

/// Last words that say how a thing is held, and not what it is.
const FILLERS: &[&str] = &["ptr", "sptr", "uptr", "pointer", "ref", "t", "type", "impl"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameStyle {
    Snake,
    Camel,
}

impl NameStyle {
    pub fn near(place: Span<'_>) -> NameStyle {
        let end = place.file.text().bytes().len().min(place.end + STYLE_REACH);
        let nearby = place.file.span(place.start.saturating_sub(STYLE_REACH)..end);
        let is_own = |token: &Token| {
            token.kind() == TokenKind::Identifier
                && !token.previous().is_some_and(|it| ["::", ".", "->"].contains(&it.text()))
        };
        let vote = |token: Token| {
            let name = undecorated(token.text());
            // `kLimit` is a constant in either style, and `size_t` is not the project's.
            let is_constant =
                name.strip_prefix('k').is_some_and(|it| it.starts_with(char::is_uppercase));
            match name.starts_with(char::is_lowercase) && !is_constant && !name.ends_with("_t") {
                true => {
                    i32::from(name.contains(char::is_uppercase)) - i32::from(name.contains('_'))
                }
                false => 0,
            }
        };
        match nearby.tokens().filter(is_own).map(vote).sum::<i32>() > 0 {
            true => NameStyle::Camel,
            false => NameStyle::Snake,
        }
    }

    /// One name from the words of all the `parts`: `max_size_copy` or `maxSizeCopy`.
    pub fn join<S: AsRef<str>>(self, parts: &[S]) -> String {
        let mut all: Vec<String> = parts.iter().flat_map(|part| words(part.as_ref())).collect();
        all.dedup();
        if self == NameStyle::Snake {
            return all.join("_");
        }
        for word in all.iter_mut().skip(1) {
            if let Some(first) = word.get_mut(..1) {
                first.make_ascii_uppercase();
            }
        }
        all.concat()
    }

    /// Names for a value of a type, the best first: `link` and `tcp_link` for a `TcpLinkPtr`.
    pub fn names_for(self, ty: Type<'_>) -> Vec<String> {
        let ty = ty.without_reference();
        let own_alias = ty.alias().filter(|alias| !alias.is_in_system_header());
        let mut words = own_alias.map(|alias| meaningful_words(&alias.name())).unwrap_or_default();
        if words.is_empty() {
            if let Some(word) = customary_word(ty) {
                return vec![word.to_owned()];
            }
            let is_smart = ty.is_any_class(UNIQUE_POINTERS)
                || ty.is_any_class(SHARED_POINTERS)
                || ty.is_any_class(&["std::weak_ptr", "std::optional", "std::reference_wrapper"]);
            let held = || ty.bare().template_arguments().first().copied().flatten();
            if let Some(inner) = ty.pointee().or_else(|| is_smart.then(held)?) {
                return self.names_for(inner);
            }
            let declaration = ty.bare().declaration().filter(|it| !it.is_unnamed());
            words = declaration.map(|it| meaningful_words(&it.name())).unwrap_or_default();
        }
        let last = words.last().filter(|last| last.len() > 1).cloned();
        last.into_iter().chain((words.len() > 1).then(|| self.join(&words))).collect()
    }
}

/// The word for a type whose own name would make a poor one for a variable.
fn customary_word(ty: Type<'_>) -> Option<&'static str> {
    use TypeKind::{Bool, Char16, Char32, CharS, CharU, FunctionProto, Void, WChar};
    let inner = ty.pointee().or_else(|| ty.element()).map(|inner| inner.canonical().kind());
    let class = ty.class().filter(|class| class.is_in_system_header()).map(Cursor::name);
    Some(match (ty.canonical().kind(), inner, class.as_deref()) {
        (Bool, ..) => "flag",
        (CharS | CharU | WChar | Char16 | Char32, ..) => "character",
        _ if ty.is_arithmetic() && ty.spelling().ends_with("size_t") => "size",
        _ if ty.is_arithmetic() => "number",
        (_, Some(CharS | CharU | WChar), _) | (.., Some("basic_string" | "basic_string_view")) => {
            "text"
        }
        (_, Some(Void), _) => "data",
        (_, Some(FunctionProto), _) | (.., Some("function")) => "function",
        (.., Some("error_code" | "exception_ptr")) => "error",
        (.., Some("vector" | "deque" | "list" | "array" | "span" | "set")) => "items",
        (.., Some("basic_ostream" | "basic_istream")) => "stream",
        _ => return None,
    })
}

fn meaningful_words(name: &str) -> Vec<String> {
    let mut words = words(name.strip_prefix("basic_").unwrap_or(name));
    while words.pop_if(|last| FILLERS.contains(&last.as_str())).is_some() {}
    words
}

/// The words of a name in lower case, in whichever style it is: `HTTPServer` has two.
fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let follows_lower = at > 0 && !letters[at - 1].is_uppercase();
        let precedes_lower = letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if letter.is_uppercase() && (follows_lower || precedes_lower) {
            spaced.push('_');
        }
        spaced.extend(letter.to_lowercase());
    }
    spaced.split('_').filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The name that a file most often gives to parameters of a class or alias: `conn`, where it
/// writes `const ConnectionPtr& conn`.
pub fn usual_parameter_name(ty: Type<'_>, file: File<'_>) -> Option<String> {
    let ty = ty.without_reference();
    let ty = ty.pointee().filter(|_| ty.alias().is_none()).unwrap_or(ty);
    let declaration = ty.alias().or_else(|| ty.class()).filter(|it| !it.is_in_system_header())?;
    let name_after = |word: Token<'_>| {
        let name = word.following().find(|it| !["&", "*", "const"].contains(&it.text()))?;
        let ends_parameter = name.next().is_some_and(|it| it.is(",") || it.is(")"));
        (name.kind() == TokenKind::Identifier && ends_parameter)
            .then(|| undecorated(name.text()).to_owned())
    };
    let type_name = declaration.name();
    let names: Vec<String> =
        file.whole().words(&type_name).filter_map(name_after).take(20).collect();
    names
        .iter()
        .rev()
        .max_by_key(|name| names.iter().filter(|other| other == name).count())
        .cloned()
}

#[cfg(test)]
mod tests {
    use super::NameStyle;

    #[test]
    fn words_are_joined_in_the_style_that_is_asked_for() {
        let parts = ["HTTPServer", "max_size", "copy"];
        assert_eq!(NameStyle::Snake.join(&parts), "http_server_max_size_copy");
        assert_eq!(NameStyle::Camel.join(&parts), "httpServerMaxSizeCopy");
        assert_eq!(NameStyle::Camel.join(&["größe", "über"]), "größeüber");
        assert_eq!(NameStyle::Snake.join(&["copy", "copy"]), "copy");
    }
}
