//! Having the rules look at a parsed unit, except where they did so with another unit.

use anyhow::Result;

use super::preamble::Summary;
use super::protocol::{Request, Response};
use super::timeline::Layout;
use super::walk::{Walk, own_files};
use super::ways::{Walked, Ways};
use crate::clang::{File, TranslationUnit};
use crate::config::Settings;

/// The tree must hold the preamble's files that have open rules. Also tells whether the answer
/// could differ with more of the preamble in the tree.
pub fn examine(
    unit: &TranslationUnit,
    request: &Request,
    settings: &Settings,
    preamble: Option<&Summary>,
) -> Result<(Response, bool)> {
    let own = own_files(unit, request, settings);
    let shared = preamble.into_iter().flat_map(|summary| &summary.walked);
    let shared: Vec<(File, &Walked)> =
        shared.map(|(path, walked)| (unit.file_named(path), walked)).collect();
    let seen: Vec<File> = own.iter().copied().chain(shared.iter().map(|&(file, _)| file)).collect();
    let walk = Walk::new(unit, request, settings, &seen);
    let (report, mut reach) = unit.watch(|| walk.report(&own));
    let mut response = Response { report, ..Response::default() };

    let nothing = Layout::default();
    let layout = preamble.map_or(&nothing, |summary| &summary.layout);
    let ways = Ways::recall(unit, request, layout, &own)?;
    let known = |file| ways.as_ref()?.known(file);
    let recalled = own.iter().filter(|&&file| known(file).is_some());
    response.recalled = recalled.map(|file| file.path().to_owned()).collect();
    let own = own.iter().map(|&file| (file, known(file)));
    for (file, known) in shared.iter().map(|&(file, walked)| (file, Some(walked))).chain(own) {
        let passes = walk.file(file, known.map(|walked| &walked.open));
        match known {
            Some(walked) => response.report.findings.extend_from_slice(&walked.findings),
            None => response.lessons.extend(ways.as_ref().and_then(|it| it.lesson(file, &passes))),
        }
        for pass in passes {
            reach.beyond |= pass.reach.beyond;
            response.report.findings.extend(pass.findings);
        }
    }
    Ok((response, reach.beyond))
}
