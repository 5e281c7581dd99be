//! What is known of a whole unit: its settings, its standard, and indexes of its declarations.

use std::any::Any;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

use crate::clang::{Cursor, Dependence, Kind, TranslationUnit};
use crate::config::Settings;
use crate::project::{Partition, Unit};

/// A question, and the cursor that it is about.
type Question<'tu> = (&'static str, Cursor<'tu>);

/// An answer that is worked out once, with what it depends on.
type Cached<T> = OnceCell<(T, Dependence)>;

type Uses<'tu> = HashMap<u32, Vec<Cursor<'tu>>>;

pub struct Context<'tu> {
    pub unit: &'tu TranslationUnit,
    pub settings: &'tu Settings,
    /// The year of the latest standard that advice and fixes may use, such as 2017.
    pub standard: u16,
    /// That of the unit, which `oldest-standard` does not lower.
    pub parsed_standard: u16,
    /// The interface partitions of the module, if the unit is its primary interface.
    pub partitions: &'tu [Partition],
    flags: &'tu [String],
    uses: Cached<Uses<'tu>>,
    /// The uses in the code that was not precompiled. Only those of locals are looked up here.
    parsed_uses: OnceCell<Uses<'tu>>,
    by_name: Cached<HashMap<String, Vec<Cursor<'tu>>>>,
    memos: RefCell<HashMap<Question<'tu>, Answer>>,
}

/// What a question yielded, and the parts of the unit that this depends on.
type Answer = (Box<dyn Any>, Dependence);

/// The same for all declarations of an entity, and for what is instantiated from them.
fn entity(declaration: Cursor<'_>) -> u32 {
    declaration.pattern().canonical().site()
}

fn index_uses<'tu>(cursors: impl Iterator<Item = Cursor<'tu>>) -> Uses<'tu> {
    let mut uses = Uses::new();
    for cursor in cursors {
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
            standard,
            parsed_standard: build.standard_year(),
            partitions: &build.partitions,
            flags: &build.flags,
            uses: OnceCell::new(),
            parsed_uses: OnceCell::new(),
            by_name: OnceCell::new(),
            memos: RefCell::default(),
        }
    }

    fn cached<'a, T>(&self, cell: &'a Cached<T>, compute: impl FnOnce() -> T) -> &'a T {
        let (value, dependence) = cell.get_or_init(|| self.unit.watch(compute));
        self.unit.depend_on(dependence);
        value
    }

    /// Where the project's code in this unit names a declaration, or calls it if it is a
    /// constructor. A member of a dependent type names nothing yet, and is not found.
    pub fn uses_of(&self, declaration: Cursor<'tu>) -> &[Cursor<'tu>] {
        let uses = match declaration.is_local() && !declaration.is_precompiled() {
            true => self.parsed_uses.get_or_init(|| {
                self.unit
                    .unwatched(|| index_uses(self.unit.parsed_tops().flat_map(Cursor::subtree)))
            }),
            false => self.cached(&self.uses, || index_uses(self.unit.walk())),
        };
        uses.get(&entity(declaration)).map_or(&[], Vec::as_slice)
    }

    /// The project's functions and partial specializations of the same name, in any scope.
    pub fn named_like(&self, declaration: Cursor<'tu>) -> &[Cursor<'tu>] {
        let all = self.cached(&self.by_name, || {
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
        let named_like = self.named_like(declaration).iter().copied();
        named_like.filter(|other| other.canonical() == first).collect()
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
        if let Some((known, dependence)) = self.memos.borrow().get(&key)
            && let Some(known) = known.downcast_ref::<T>()
        {
            self.unit.depend_on(dependence);
            return known.clone();
        }
        self.memos.borrow_mut().insert(key, (Box::new(T::default()), Dependence::default()));
        let (value, dependence) = self.unit.watch(compute);
        self.memos.borrow_mut().insert(key, (Box::new(value.clone()), dependence));
        value
    }

    /// A function, and if it is virtual, all virtual functions of its name in the unit.
    pub fn with_overriders(&self, function: Cursor<'tu>) -> Vec<Cursor<'tu>> {
        let named = if function.is_virtual_method() { self.named_like(function) } else { &[] };
        let others = named.iter().filter(|other| other.is_virtual_method() && **other != function);
        others.copied().chain([function]).collect()
    }

    /// The unit's compiler flags. What is concluded from them holds for this unit only.
    pub fn flags(&self) -> &'tu [String] {
        let mut dependence = Dependence::default();
        dependence.on_whole_unit = true;
        self.unit.depend_on(&dependence);
        self.flags
    }
}
