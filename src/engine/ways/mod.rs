//! Walking a header once for each way in which units see it.
//!
//! Two units see a header in the same way if they have the same flags, read the same library
//! headers and macros up to its end, and agree in the project's files that it depends on: those
//! that it includes, and those before it that declare a name that it spells, and so on from them.
//! A rule whose questions about the header went past these files stays open, and looks again with
//! each unit.

mod ambience;
mod influence;
mod ledger;
mod offers;

use std::collections::HashMap;

use anyhow::Result;

use self::influence::{Closure, Influence};
pub use self::ledger::{Ledger, Walked};
use super::protocol::Request;
use super::timeline::{Layout, Timeline};
use super::walk::Pass;
use super::worker;
use crate::clang::{File, Reach, TranslationUnit};

/// A digest of a header with all that gives it its meaning in a unit.
pub type Way = String;

/// How a unit sees its headers, and what other units found in them.
pub struct Ways<'tu> {
    unit: &'tu TranslationUnit,
    influence: Influence<'tu>,
    headers: HashMap<File<'tu>, (Closure, Option<Walked>)>,
}

impl<'tu> Ways<'tu> {
    /// `own` are the project's files that the parse read itself. `None` if nothing can be shared.
    pub fn recall(
        unit: &'tu TranslationUnit,
        request: &Request,
        layout: &'tu Layout,
        own: &[File<'tu>],
    ) -> Result<Option<Ways<'tu>>> {
        if !request.has_company {
            return Ok(None);
        }
        let main = unit.main_file();
        let headers: Vec<File> = own.iter().copied().filter(|&file| file != main).collect();
        // An error leaves holes in the tree, and a module has declarations from no file.
        if headers.is_empty() || unit.has_errors() || request.unit.imports_modules() {
            return Ok(None);
        }
        let flags = format!("{:?}", (&request.unit.flags, &request.unit.warning_flags));
        let timeline = Timeline::new(unit, layout);
        let Some(influence) = Influence::new(unit, timeline, own, flags) else { return Ok(None) };
        let closures: Vec<(File, Closure)> =
            headers.into_iter().filter_map(|file| Some((file, influence.closure(file)?))).collect();
        let known = worker::recall(closures.iter().map(|(_, it)| it.way.clone()).collect())?;
        let headers =
            std::iter::zip(closures, known).map(|((file, it), known)| (file, (it, known)));
        Ok(Some(Ways { unit, influence, headers: headers.collect() }))
    }

    pub fn known(&self, header: File<'tu>) -> Option<&Walked> {
        self.headers.get(&header)?.1.as_ref()
    }

    /// What other units can take from the passes of all rules over a header.
    pub fn lesson(&self, header: File<'tu>, passes: &[Pass]) -> Option<(Way, Walked)> {
        let (closure, _) = self.headers.get(&header)?;
        let is_open = |reach: &Reach| {
            reach.beyond
                || reach.varies
                || !self.unit.files_in(reach).all(|file| self.influence.vouches_for(closure, file))
        };
        Some((closure.way.clone(), Walked::of(passes, is_open)))
    }
}
