//! Makes every query on every cursor and type of real headers, as none may end the process.
//!
//! `UNCUTE_QUERY_SOURCE=file cargo test every_query` tries another file in place of the usual one.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use regex::Regex;

use super::{
    Cursor, Diagnostic, File, Library, Parse, ParsePurpose, Span, StoredDiagnostic, Token,
    TranslationUnit, Type,
};

const USUAL_SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/every_query.cpp");

/// Public functions that are not asked about a cursor, type, span, token or file.
const NOT_QUERIES: &[&str] =
    &["load", "save", "show_as", "set_view", "add", "watch", "unwatched", "depend_on", "files_in"];

/// Calls methods that take no argument, and drops what they give.
macro_rules! ask {
    ($of:expr; $($query:ident)*) => { $(let _ = $of.$query();)* };
}

fn ask_cursor<'tu>(it: Cursor<'tu>, other: Cursor<'tu>) -> (Vec<Cursor<'tu>>, [Type<'tu>; 3]) {
    ask!(it; kind is_declaration is_expression is_statement name position is_in_system_header
        included_file is_definition is_inline_namespace is_unnamed is_anonymous_record is_bit_field
        is_mutable_field is_variadic is_const_method is_static_method is_virtual_method is_defaulted
        is_deleted is_explicit is_copy_constructor is_move_constructor is_default_constructor
        is_virtual_base is_deprecated has_attributes attributes is_precompiled is_invalid display_name site templated_kind usr access
        is_scoped_enum has_external_linkage has_static_storage is_thread_local operator integer_value order file span name_span);
    ask!(it.kind(); is_function is_class);
    it.has_extent_of(other);
    it.encloses(other);
    it.template_argument(0);
    let related = [
        it.referenced(),
        it.semantic_parent(),
        it.lexical_parent(),
        Some(it.canonical()),
        it.definition(),
        it.template(),
        it.initializer(),
        it.parent(),
    ];
    let lists = [it.overloads(), it.parameters(), it.arguments(), it.children()];
    let cursors = related.into_iter().flatten().chain(lists.into_iter().flatten());
    (cursors.collect(), [it.ty(), it.aliased_type(), it.result_type()])
}

fn ask_type(it: Type<'_>) -> (Vec<Cursor<'_>>, Vec<Type<'_>>) {
    ask!(it; kind spelling is_const is_volatile is_reference is_pointer is_array is_arithmetic
        is_pod is_dependent is_member_pointer array_size size alignment without_elaboration);
    let types =
        [it.canonical(), it.unqualified(), it.without_reference(), it.bare(), it.innermost()];
    let parts = [it.pointee(), it.element(), it.member_class(), it.result()];
    let parts = parts.into_iter().chain(it.template_arguments()).flatten();
    let cursors = it.declaration().into_iter().chain(it.fields());
    (cursors.collect(), types.into_iter().chain(parts).chain(it.parameters()).collect())
}

fn ask_span<'tu>(it: Span<'tu>, other: Span<'tu>) {
    ask!(it; range place is_empty is_from_macro in_macro_body bytes text before after line
        branch_head macro_trail is_multiline indentation first_token last_token token_after token_before trimmed);
    let _ = (it.contains(other), it.to(other), it.between(other));
    let _ = (it.tokens().last(), it.comments().last(), it.tokens_and_comments().last());
    for argument in it.macro_arguments().into_iter().flatten() {
        ask!(argument; macro_name is_quoted takes_commas);
    }
    for used in it.macro_uses() {
        ask!(used; name definition defined_by arguments is_blank dropped_arguments);
    }
}

fn ask_token(it: Token<'_>) -> Cursor<'_> {
    ask!(it; kind is_comment span text next previous nesting partner following preceding);
    it.is("");
    it.cursor()
}

fn ask_file(it: File<'_>) {
    ask!(it; unit path name exists is_system_header text whole is_read is_hidden skipped include_guard);
    it.token_from(usize::MAX);
    it.size();
    for directive in it.directives() {
        ask!(directive; name operands is_conditional included);
    }
}

fn ask_unit(unit: &TranslationUnit) {
    ask!(unit; parsed_tops precompiled_tops parsed_directives);
    unit.has_error(str::is_empty);
    Diagnostic::error(unit.main_file().whole(), String::new());
    unit.diagnostics().iter().for_each(|it| _ = StoredDiagnostic::of(it).restore(unit));
    let main = unit.main_file();
    let strange = ["/no/such/file", "/etc/passwd", ""].map(|name| unit.file_named(Path::new(name)));
    unit.files_read().into_iter().take(20).chain(strange).for_each(ask_file);

    let mut cursors: Vec<Cursor> = main.whole().tokens().map(ask_token).collect();
    for cursor in unit.walk().chain(cursors.clone()).filter(|it| it.file() == main) {
        ask_span(cursor.span(), cursor.name_span());
        let _ = (cursor.ancestors().count(), cursor.descendants().count(), cursor.subtree());
    }
    cursors.extend(unit.preprocessed().chain(unit.parsed_system_macros()).chain(unit.walk()));
    cursors.push(unit.cursor());
    let (mut seen_cursors, mut seen_types) = (HashSet::new(), HashSet::new());
    let (mut types, mut previous) = (Vec::new(), unit.cursor());
    while let Some(cursor) = cursors.pop() {
        if seen_cursors.insert(cursor) {
            let (related, its_types) = ask_cursor(cursor, std::mem::replace(&mut previous, cursor));
            cursors.extend(related);
            types.extend(its_types);
        }
        while let Some(ty) = types.pop() {
            if seen_types.insert(ty.raw.data) {
                let (declarations, parts) = ask_type(ty);
                cursors.extend(declarations);
                types.extend(parts);
            }
        }
    }
    let counts = (seen_cursors.len(), seen_types.len());
    println!("asked about {counts:?} cursors and types");
    assert!(counts.0 > 10_000 && counts.1 > 1_000, "the headers were not read");
}

#[test]
#[ignore = "`every_query_survives` runs it with each libclang"]
fn in_this_process() {
    let file = PathBuf::from(env::var_os("UNCUTE_QUERY_SOURCE").unwrap_or(USUAL_SOURCE.into()));
    let flags = ["-std=c++23", "-ferror-limit=0"].map(String::from);
    let parse = Parse {
        file: &file,
        flags: &flags,
        unsaved: &[],
        purpose: ParsePurpose::Compile,
        preamble: None,
    };
    let mut unit = TranslationUnit::parse(Library::load().unwrap(), parse).unwrap();
    unit.grow_tree(|_| true);
    ask_unit(&unit);
}

#[test]
fn every_query_survives() {
    let libraries = (19..=22).map(|n| format!("/usr/lib/llvm-{n}/lib/libclang-{n}.so.1"));
    let libraries: Vec<String> = libraries.filter(|path| Path::new(path).exists()).collect();
    assert!(!libraries.is_empty(), "no libclang is installed; run `ci/setup test`");
    for library in libraries {
        let mut test = Command::new(env::current_exe().unwrap());
        test.args(["--ignored", "--nocapture", "every_query::in_this_process"]);
        let output = test.env("LIBCLANG_PATH", &library).output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && said.contains("asked about"), "{library}: {output:?}");
    }
}

#[test]
fn no_query_is_left_out() {
    let (queries, _) = include_str!("every_query.rs").split_once("#[test]\nfn every_").unwrap();
    let code = Regex::new(r#"//.*|"[^"]*""#).unwrap().replace_all(queries, "");
    let call = Regex::new(r"(\w+)\(|ask!\([^;]+;([\w\s]+)\)").unwrap();
    let calls = call.captures_iter(&code).map(|found| found.extract::<1>().1[0]);
    let mut asked: HashSet<&str> = calls.flat_map(str::split_whitespace).collect();
    asked.extend(NOT_QUERIES);
    let declaration = Regex::new(r"pub fn (\w+)|(?m)^ +(\w+) = clang_").unwrap();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/clang")).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        for (_, [name]) in declaration.captures_iter(&text).map(|found| found.extract()) {
            assert!(asked.contains(name), "call `{name}` in src/clang/every_query.rs");
        }
    }
}
