//! What a rule may know beyond the cursor in hand.

use std::any::Any;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

use crate::clang::{Cursor, Kind, Reach, TranslationUnit};
use crate::config::Settings;
use crate::project::{Partition, Unit};

/// A question, and the cursor that it is about.
type Fact<'tu> = (&'static str, Cursor<'tu>);

/// Its answer, and what that rests on.
type Answer = (Box<dyn Any>, Reach);

pub struct Context<'tu> {
    pub unit: &'tu TranslationUnit,
    pub settings: &'tu Settings,
    /// The year of the latest standard that advice and fixes may use, such as 2017.
    pub standard: u16,
    /// That of the unit, which `oldest-standard` does not lower.
    pub parsed_standard: u16,
    /// The `-W` flags of the build.
    pub warning_flags: &'tu [String],
    /// The interface partitions of the module, if the unit is its primary interface.
    pub partitions: &'tu [Partition],
    uses: OnceCell<HashMap<u32, Vec<Cursor<'tu>>>>,
    namesakes: OnceCell<HashMap<String, Vec<Cursor<'tu>>>>,
    memos: RefCell<HashMap<Fact<'tu>, Answer>>,
}

/// The same for all declarations of an entity, and for what is instantiated from them.
fn entity(declaration: Cursor<'_>) -> u32 {
    declaration.pattern().canonical().site()
}

fn index_uses(unit: &TranslationUnit) -> HashMap<u32, Vec<Cursor<'_>>> {
    let mut uses: HashMap<u32, Vec<Cursor>> = HashMap::new();
    for cursor in unit.walk() {
        let mut entities: Vec<u32> = match cursor.kind() {
            Kind::DeclRefExpr
            | Kind::MemberRefExpr
            | Kind::MemberRef
            | Kind::VariableRef
            | Kind::TypeRef
            | Kind::TemplateRef => cursor.targets().into_iter().map(entity).collect(),
            Kind::CallExpr => cursor.constructor().map(entity).into_iter().collect(),
            _ => continue,
        };
        entities.dedup();
        entities.into_iter().for_each(|entity| uses.entry(entity).or_default().push(cursor));
    }
    uses
}

impl<'tu> Context<'tu> {
    pub fn new(
        unit: &'tu TranslationUnit,
        settings: &'tu Settings,
        standard: u16,
        build: &'tu Unit,
    ) -> Context<'tu> {
        Context {
            unit,
            settings,
            standard: settings.usable_standard(standard),
            parsed_standard: standard,
            warning_flags: &build.warning_flags,
            partitions: &build.partitions,
            uses: OnceCell::new(),
            namesakes: OnceCell::new(),
            memos: RefCell::default(),
        }
    }

    /// Where the project's code in this unit names a declaration, or calls it if it is a
    /// constructor. A member of a dependent type names nothing yet, and is not found.
    pub fn uses_of(&self, declaration: Cursor<'tu>) -> &[Cursor<'tu>] {
        if !declaration.is_local() {
            self.unit.ask_beyond();
        }
        // The uses of a local rest on nothing else that the index holds.
        let uses = self.uses.get_or_init(|| self.unit.watch(|| index_uses(self.unit)).0);
        uses.get(&entity(declaration)).map_or(&[], Vec::as_slice)
    }

    /// The project's functions and partial specializations of the same name, in any scope.
    pub fn namesakes(&self, declaration: Cursor<'tu>) -> &[Cursor<'tu>] {
        self.unit.ask_beyond();
        let all = self.namesakes.get_or_init(|| {
            let mut all: HashMap<String, Vec<Cursor>> = HashMap::new();
            for cursor in self.unit.walk() {
                let kind = cursor.kind();
                if kind.is_function() || kind == Kind::ClassTemplatePartialSpecialization {
                    all.entry(cursor.plain_name()).or_default().push(cursor);
                }
            }
            all
        });
        all.get(&declaration.plain_name()).map_or(&[], Vec::as_slice)
    }

    /// Every declaration of a function or partial specialization in the project, in order.
    pub fn declarations_of(&self, declaration: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        let first = declaration.canonical();
        let namesakes = self.namesakes(declaration).iter().copied();
        namesakes.filter(|other| other.canonical() == first).collect()
    }

    /// Computes a fact about a cursor once, so that a function with many findings costs no more
    /// than its size. While it is being computed, asking again gives the default.
    pub fn memo<T: Any + Clone + Default>(
        &self,
        fact: &'static str,
        about: Cursor<'tu>,
        compute: impl FnOnce() -> T,
    ) -> T {
        let key = (fact, about);
        if let Some((known, reach)) = self.memos.borrow().get(&key)
            && let Some(known) = known.downcast_ref::<T>()
        {
            self.unit.rely_on(reach);
            return known.clone();
        }
        self.memos.borrow_mut().insert(key, (Box::new(T::default()), Reach::default()));
        let (value, reach) = self.unit.watch(compute);
        self.unit.rely_on(&reach);
        self.memos.borrow_mut().insert(key, (Box::new(value.clone()), reach));
        value
    }
}
