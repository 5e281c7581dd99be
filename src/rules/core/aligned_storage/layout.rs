//! The size and alignment that the template's arguments ask for, in the words of the language.

use crate::clang::{Span, Type};
use crate::cpp::TemplateId;
use crate::rewrite::Why;
use crate::rules::core::alignment_of;
use crate::rules::prelude::*;

/// The alignment of `std::max_align_t` on 64-bit targets.
const FUNDAMENTAL: u64 = 16;

pub struct StorageLayout {
    /// One or more `alignas` specifiers.
    pub alignment: String,
    size: String,
    /// The size with the padding that the library adds, where that can be written.
    pub padded_size: Option<String>,
    header: Option<&'static str>,
    risk: Option<&'static str>,
}

impl StorageLayout {
    pub fn of<'tu>(
        cx: &Context<'tu>,
        name: Cursor<'tu>,
        id: &TemplateId<'tu>,
        storage: Type<'tu>,
    ) -> Result<StorageLayout, Why> {
        let is_expanded = |span: &Span| span.last_token().is_some_and(|last| last.is("..."));
        match id.arguments.as_slice() {
            [length, types @ ..] if name.name().contains("union") && !types.is_empty() => {
                StorageLayout::of_union(cx, *length, types)
            }
            arguments if arguments.iter().any(is_expanded) => {
                Err("the arguments are a pack".into())
            }
            &[length, alignment] => Ok(StorageLayout::of_storage(name, length, alignment)),
            &[length] if name.argument_at(length).is_some() && is_only_value(name) => {
                Ok(StorageLayout::by_default(name, length, storage))
            }
            _ => Err("a macro supplies the arguments".into()),
        }
    }

    fn new(alignment: String, size: String, padded_size: Option<String>) -> StorageLayout {
        StorageLayout { alignment, size, padded_size, header: None, risk: None }
    }

    fn of_storage<'tu>(
        name: Cursor<'tu>,
        length: Span<'tu>,
        alignment: Span<'tu>,
    ) -> StorageLayout {
        let by_trait = || {
            let (_, id, ty) = alignment_of::value(name.argument_at(alignment)?.stripped())?;
            (id.start == alignment.start && id.end >= alignment.end).then_some(ty)
        };
        let ty = alignment.operand_of("alignof").or_else(by_trait);
        let padded = match ty.is_some_and(|ty| is_multiple_of(length, ty)) {
            true => Some(length.text()),
            false => literal(alignment).and_then(|step| padded(length, step)),
        };
        StorageLayout::new(
            format!("alignas({})", ty.unwrap_or(alignment).text()),
            length.text(),
            padded,
        )
    }

    /// Each library has its own idea of the default alignment.
    fn by_default<'tu>(name: Cursor<'tu>, length: Span<'tu>, storage: Type<'tu>) -> StorageLayout {
        let contents = length.operand_of("sizeof");
        let fits = |mention: Cursor| mention.ty().alignment().is_some_and(|a| a <= FUNDAMENTAL);
        let mut mentions = name.argument_at(length).into_iter().flat_map(Cursor::descendants);
        let is_fundamental = storage.alignment() == Some(FUNDAMENTAL)
            && mentions.all(|mention| mention.kind() != Kind::TypeRef || fits(mention));
        let is_type = || {
            let size = name.argument_at(length).map(Cursor::stripped);
            size.is_some_and(|size| {
                !size.children().iter().any(|child| child.kind() == Kind::ParenExpr)
            })
        };
        let risk = Some("the alignment was the library's choice, so the layout may change");
        match contents {
            Some(ty) if !is_fundamental && is_type() => {
                let alignment = format!("alignas({})", ty.text());
                StorageLayout {
                    risk,
                    ..StorageLayout::new(alignment, length.text(), Some(length.text()))
                }
            }
            _ => {
                let (alignment, padded) =
                    ("alignas(std::max_align_t)", padded(length, FUNDAMENTAL));
                let layout = StorageLayout::new(alignment.to_owned(), length.text(), padded);
                StorageLayout {
                    header: Some("cstddef"),
                    risk: risk.filter(|_| !is_fundamental),
                    ..layout
                }
            }
        }
    }

    fn of_union(
        cx: &Context<'_>,
        length: Span<'_>,
        types: &[Span<'_>],
    ) -> Result<StorageLayout, Why> {
        let (mut alignments, mut sizes) = (Vec::new(), Vec::new());
        // Every type has at least one byte.
        if literal(length).is_none_or(|least| least > 1) {
            let is_size = length.operand_of("sizeof").is_some();
            sizes.push(if is_size {
                length.text()
            } else {
                format!("std::size_t({})", length.text())
            });
        }
        let mut is_single = types.len() == 1 && sizes.is_empty();
        for ty in types.iter().map(|ty| ty.text()) {
            alignments.push(format!("alignas({ty})"));
            is_single &= !ty.ends_with("...");
            sizes.push(match ty.strip_suffix("...") {
                Some(pack) => format!("sizeof({})...", pack.trim_end()),
                None => format!("sizeof({ty})"),
            });
        }
        let (alignment, sizes) = (alignments.join(" "), sizes.join(", "));
        if is_single {
            Ok(StorageLayout::new(alignment, sizes.clone(), Some(sizes)))
        } else if cx.standard < 2014 {
            Err("`std::max` cannot give the size of an array before C++14".into())
        } else {
            let layout = StorageLayout::new(alignment, format!("std::max({{{sizes}}})"), None);
            Ok(StorageLayout { header: Some("algorithm"), ..layout })
        }
    }

    /// The member of a struct, which pads it as the library's struct did.
    pub fn member(&self) -> String {
        let name = if self.size.contains("bytes") || self.alignment.contains("bytes") {
            "raw_storage"
        } else {
            "bytes"
        };
        format!("{} unsigned char {name}[{}];", self.alignment, self.size)
    }

    pub fn finish<'tu>(&self, patch: Patch<'tu>) -> Patch<'tu> {
        self.header.into_iter().fold(patch, Patch::include).unsafe_if(self.risk)
    }
}

/// Whether a length is `sizeof(ty)`, or a product with that factor.
fn is_multiple_of<'tu>(length: Span<'tu>, ty: Span<'tu>) -> bool {
    let (length, size) = (length.squeezed(), format!("sizeof({})", ty.squeezed()));
    let is_simple = |factor: &str| factor.chars().all(|c| c.is_alphanumeric() || "_:*".contains(c));
    length.split_once(&size).is_some_and(|(before, after)| is_simple(before) && is_simple(after))
}

/// The length, rounded up to a multiple of `step`. That takes a number, as the value of a name or
/// of `sizeof` may differ in another configuration.
fn padded(length: Span<'_>, step: u64) -> Option<String> {
    match literal(length) {
        _ if step == 1 => Some(length.text()),
        Some(size) => Some(size.checked_next_multiple_of(step)?.to_string()),
        None => None,
    }
}

fn literal(argument: Span<'_>) -> Option<u64> {
    let text = argument.text();
    text.parse().ok().filter(|_| text == "0" || !text.starts_with('0'))
}

/// A macro may stand for both arguments.
fn is_only_value(name: Cursor<'_>) -> bool {
    let siblings = name.parent().map(Cursor::children).unwrap_or_default();
    let starts: Vec<usize> =
        siblings.iter().filter(|c| c.is_expression()).map(|c| c.span().start).collect();
    starts.windows(2).all(|pair| pair[0] != pair[1])
}
