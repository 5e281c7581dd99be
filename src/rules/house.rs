//! House rules: the functions, types and templates that a project bans.

use super::mention::{Mention, NAMES};
use crate::catalog::HOUSE;
use crate::clang::{Span, Token};
use crate::config::HouseRule;
use crate::rules::prelude::*;

pub const RULE: Rule = Rule {
    id: HOUSE,
    hooks: &[
        On::CursorMany(NAMES, named),
        On::CursorMany(&[Kind::OverloadedDeclRef], imported),
        On::CursorMany(&[Kind::CallExpr], constructed),
    ],
};

/// How a name meets a ban.
struct BannedUse {
    name: String,
    through_alias: bool,
}

fn named<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Vec<Report<'tu>> {
    let Some(mention) = Mention::of(cursor) else { return Vec::new() };
    let report_of = |house: &HouseRule| {
        let BannedUse { name, through_alias } = banned_use(house, &mention)?;
        let token = mention.token().filter(|_| !is_its_own(cursor, &mention))?;
        let report = report(house, mention.span, name)?;
        Some(match &house.ban.replacement {
            None => report,
            Some(_) if through_alias => report.fix(Err("it is named through an alias".into())),
            Some(replacement) => report.fix(replaced(cursor, &mention, token, replacement)),
        })
    };
    cx.settings.house_rules().iter().filter_map(report_of).collect()
}

/// `using std::rand;`
fn imported<'tu>(cx: &Context<'tu>, cursor: Cursor<'tu>) -> Vec<Report<'tu>> {
    let in_using = cursor.parent().is_some_and(|parent| parent.kind() == Kind::UsingDeclaration);
    if in_using { named(cx, cursor) } else { Vec::new() }
}

/// A ban of `Class::Class`. A pattern that also fits the class reports where that is named.
fn constructed<'tu>(cx: &Context<'tu>, call: Cursor<'tu>) -> Vec<Report<'tu>> {
    let Some(constructor) = call.constructor() else { return Vec::new() };
    let name = constructor.qualified_name();
    let class = name.rsplit_once("::").map_or("", |(class, _)| class);
    let bans = cx
        .settings
        .house_rules()
        .iter()
        .filter(|house| house.names.matches(&name) && !house.names.matches(class));
    bans.filter_map(|house| report(house, call.name_span(), name.clone())).collect()
}

fn report<'tu>(house: &HouseRule, span: Span<'tu>, name: String) -> Option<Report<'tu>> {
    let why = house.ban.message.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
    let report =
        Report::new(span, format!("`{name}` is banned{why}")).rule(&house.ban.id).symbol(name);
    let report = house.ban.level.into_iter().fold(report, Report::level);
    house.applies_in(report.span().file.path()).then_some(report)
}

fn banned_use(house: &HouseRule, mention: &Mention<'_>) -> Option<BannedUse> {
    let banned = |name: &String| house.names.matches(name);
    let target = mention.targets.first().copied();
    // `std::rand` is `::rand`. But `std::*` does not mean all that the system declares.
    let twin = || {
        let name =
            target.filter(|it| it.is_from_c_library()).map(|it| format!("std::{}", it.name()))?;
        (banned(&name) && !house.names.matches("std::no_such_name")).then_some(name)
    };
    if let Some(name) = mention.names.iter().find(|name| banned(name)).cloned().or_else(twin) {
        return Some(BannedUse { name, through_alias: false });
    }
    let behind = std::iter::successors(target, |&alias| aliased(alias)).skip(1);
    behind
        .map(Cursor::qualified_name)
        .find(banned)
        .map(|name| BannedUse { name, through_alias: true })
}

/// What an alias is another name for. A library's alias for something in another scope is that
/// library's own affair.
fn aliased(alias: Cursor<'_>) -> Option<Cursor<'_>> {
    let declaration = match alias.kind() {
        Kind::TypedefDecl | Kind::TypeAliasDecl => alias,
        Kind::TypeAliasTemplateDecl => {
            alias.children().into_iter().find(|it| it.kind() == Kind::TypeAliasDecl)?
        }
        _ => return None,
    };
    let ty = declaration.aliased_type();
    let target = ty.declaration().or_else(|| ty.class()).filter(|&target| target != alias)?;
    let scope =
        |it: Cursor| it.qualified_name().rsplit_once("::").map(|(scope, _)| scope.to_owned());
    (!alias.is_in_system_header() || scope(alias) == scope(target)).then_some(target)
}

/// Whether the name is in the definition of what it names, or of one of that class's members.
fn is_its_own<'tu>(cursor: Cursor<'tu>, mention: &Mention<'tu>) -> bool {
    let Some(target) = mention.targets.first().filter(|it| !it.is_in_system_header()) else {
        return false;
    };
    let entity = |it: Cursor<'tu>| it.pattern().canonical();
    let declarations = cursor.ancestors().filter(|it| it.is_declaration());
    declarations
        .flat_map(|it| std::iter::once(it).chain(it.scopes()))
        .any(|it| entity(it) == entity(*target))
}

fn replaced<'tu>(
    cursor: Cursor<'tu>,
    mention: &Mention<'tu>,
    name: Token<'tu>,
    replacement: &str,
) -> Planned<'tu> {
    if !name.is(mention.names[0].rsplit("::").next().unwrap_or_default()) {
        return Err("an operator has no name to replace".into());
    }
    let (scope, word) = replacement.rsplit_once("::").unwrap_or(("", replacement));
    let is_member = cursor.kind() == Kind::MemberRefExpr
        || mention
            .targets
            .iter()
            .any(|it| it.semantic_parent().is_some_and(|parent| parent.kind().is_class()));
    let is_sibling = scope.is_empty()
        || mention.names.iter().any(|name| {
            name.rsplit_once("::").is_some_and(|(own, _)| own == scope.trim_start_matches("::"))
        });
    let first = name.qualified_start();
    let patch = Patch::new(format!("write `{replacement}`"))
        .unsafe_because("the replacement need not behave the same");
    if is_member && is_sibling {
        Ok(patch.replace(name.span(), word))
    } else if cursor.kind() == Kind::MemberRefExpr
        || (is_member && first.previous().is_some_and(|it| it.is(">")))
    {
        Err("the replacement is not a member of the same class".into())
    } else {
        Ok(patch.replace(first.span().to(name.span()), replacement))
    }
}
