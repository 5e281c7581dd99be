//! Which file uses the items of which, and the cycles in that.

use std::collections::{BTreeMap, BTreeSet};

use super::modules::{Module, Path};

/// For each file, the files that it depends on, each with the items that it takes from there.
/// An item counts for the file that defines it, whichever module re-exports it.
pub struct Imports<'a>(BTreeMap<&'a str, BTreeMap<&'a str, BTreeSet<String>>>);

impl<'a> Imports<'a> {
    pub fn of(modules: &'a BTreeMap<Path, Module>) -> Imports<'a> {
        let mut files = BTreeMap::new();
        for (scope, module) in modules {
            let imported = module.uses.iter().filter(|it| !it.is_reexport).map(|it| &it.path);
            let used: &mut BTreeMap<&str, BTreeSet<String>> =
                files.entry(&*module.file).or_default();
            for path in imported.chain(&module.mentions) {
                let mut resolver = Resolver { modules, open: Vec::new() };
                if let Some(Target::Item { module: owner, name }) =
                    resolver.path(scope, path, false)
                    && modules[&owner].file != module.file
                {
                    used.entry(&modules[&owner].file).or_default().insert(name);
                }
            }
        }
        Imports(files)
    }

    pub fn count(&self) -> usize {
        self.0.values().map(BTreeMap::len).sum()
    }

    fn reached_from(&self, file: &'a str) -> BTreeSet<&'a str> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![file]);
        while let Some(next) = pending.pop() {
            pending.extend(self.0[next].keys().filter(|used| reached.insert(**used)));
        }
        reached
    }

    /// Each group of files that all depend on one another, as one line for each import within it.
    pub fn cycles(&self) -> Vec<Vec<String>> {
        let reached: BTreeMap<_, _> =
            self.0.keys().map(|&file| (file, self.reached_from(file))).collect();
        let group_of = |(file, others): (&&str, &BTreeSet<&'a str>)| -> Vec<&'a str> {
            others.iter().copied().filter(|other| reached[other].contains(*file)).collect()
        };
        let groups: BTreeSet<Vec<&str>> = reached.iter().map(group_of).collect();
        groups.iter().filter(|group| !group.is_empty()).map(|group| self.within(group)).collect()
    }

    fn within(&self, group: &[&str]) -> Vec<String> {
        let mut lines = Vec::new();
        for &file in group {
            for (used, items) in self.0[file].iter().filter(|(used, _)| group.contains(used)) {
                let items = Vec::from_iter(items.iter().cloned()).join(", ");
                lines.push(format!("{file} -> {used} ({items})"));
            }
        }
        lines
    }
}

enum Target {
    Module(Path),
    Item { module: Path, name: String },
}

struct Resolver<'a> {
    modules: &'a BTreeMap<Path, Module>,
    /// The lookups under way, as globs and re-exports can lead back to one.
    open: Vec<(Path, String, bool)>,
}

impl Resolver<'_> {
    /// What a path means in the module `scope`; nothing if it is from another crate.
    fn path(&mut self, scope: &Path, path: &[String], prefers_module: bool) -> Option<Target> {
        let mut module = scope.clone();
        for (at, segment) in path.iter().enumerate() {
            match segment.as_str() {
                "crate" => module.truncate(1),
                "super" => drop(module.pop()),
                "self" => {}
                name => match self.name(&module, name, prefers_module || at + 1 < path.len())? {
                    Target::Module(inner) => module = inner,
                    item => return Some(item),
                },
            }
        }
        Some(Target::Module(module))
    }

    fn name(&mut self, scope: &Path, name: &str, prefers_module: bool) -> Option<Target> {
        let lookup = (scope.clone(), name.to_owned(), prefers_module);
        if self.open.contains(&lookup) {
            return None;
        }
        self.open.push(lookup);
        let target = self.look_up(scope, name, prefers_module);
        self.open.pop();
        target
    }

    /// A module and a function may have the same name, as after `pub use plan::plan`.
    fn look_up(&mut self, scope: &Path, name: &str, prefers_module: bool) -> Option<Target> {
        let module = &self.modules[scope];
        let child = [&scope[..], &[name.to_owned()]].concat();
        let child = self.modules.contains_key(&child).then_some(Target::Module(child));
        if prefers_module && child.is_some() {
            return child;
        }
        let imported = module.uses.iter().find(|it| it.name == name);
        if module.defines.contains(name) && !(prefers_module && imported.is_some()) {
            return Some(Target::Item { module: scope.clone(), name: name.to_owned() });
        }
        if let Some(imported) = imported {
            return self.path(scope, &imported.path, prefers_module);
        }
        child.or_else(|| {
            let mut globs = module.uses.iter().filter(|it| it.name == "*");
            globs.find_map(|glob| match self.path(scope, &glob.path, true)? {
                Target::Module(source) => self.name(&source, name, prefers_module),
                Target::Item { .. } => None,
            })
        })
    }
}
