//! A build's command for one file, reduced to what bears on parsing it.
//!
//! Flags are kept by a list of those that matter, never dropped by a list of those that harm. So
//! an output, a plugin or a flag that Clang does not know cannot get through.

mod compiler;
mod gnu;
mod msvc;
mod nvcc;
mod split;
mod tables;

use std::path::{Path, PathBuf};

use anyhow::Result;

pub use self::compiler::{Compiler, Family};
pub use self::split::Quoting;
use super::kinds::FileKind;
use super::relocation::Relocation;
use crate::base::glob::glob_matches;
use crate::base::paths::Resolver;

/// A folder in which includes are looked up.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SearchFolder {
    /// `-I`, `-isystem` or their kin.
    pub flag: &'static str,
    pub path: PathBuf,
}

impl SearchFolder {
    pub fn is_system(&self) -> bool {
        !matches!(self.flag, "-I" | "-iquote" | "-F")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Command {
    /// Nothing, if the flags do not come from a build.
    pub compiler: Option<Compiler>,
    pub language: Option<FileKind>,
    /// As in `gnu++17`.
    pub standard: Option<String>,
    pub optimisation: Option<String>,
    pub target: Option<String>,
    /// Flags that choose the system headers.
    pub system: Vec<String>,
    /// Flags that choose the processor.
    pub machine: Vec<String>,
    /// Flags that change the language.
    pub dialect: Vec<String>,
    /// `-D` and `-U`, in order.
    pub macros: Vec<String>,
    pub search: Vec<SearchFolder>,
    /// Files read before the main one, each with `-include` or `-imacros`.
    pub forced: Vec<(&'static str, PathBuf)>,
    /// The values of `-include-pch`, until their headers have taken their place in `forced`.
    pub precompiled: Vec<PathBuf>,
    pub warnings: Vec<String>,
    /// Harmless flags that libclang is not given, and a compiler that verifies a fix is.
    pub native: Vec<String>,
    pub openmp: bool,
    /// GCC's modules are on, which it allows before C++20.
    pub modules: bool,
}

/// Where a list of flags comes from.
#[derive(Clone, Copy)]
pub struct CommandContext<'a> {
    pub directory: &'a Path,
    pub resolver: &'a Resolver,
    /// Set if the flags were written for another copy of the project.
    pub relocation: Option<&'a Relocation>,
    /// Patterns of flags to leave out.
    pub removed: &'a [String],
    /// The user wrote the flags for uncute, so `-Xclang` may switch on a language feature.
    pub by_user: bool,
}

impl<'a> CommandContext<'a> {
    /// For flags that the user wrote for uncute.
    pub fn of_user(directory: &'a Path, resolver: &'a Resolver) -> CommandContext<'a> {
        CommandContext { directory, resolver, relocation: None, removed: &[], by_user: true }
    }

    /// The real path of a folder that a flag names.
    fn folder(&self, name: &str) -> PathBuf {
        self.resolver.folder(&self.in_this_tree(self.resolver.folder(&self.directory.join(name))))
    }

    /// A file that a flag names, in its real folder.
    pub fn file(&self, name: &str) -> PathBuf {
        self.resolver.placed(&self.in_this_tree(self.resolver.placed(&self.directory.join(name))))
    }

    fn in_this_tree(&self, path: PathBuf) -> PathBuf {
        match self.relocation {
            Some(relocation) => relocation.for_reading(path),
            None => path,
        }
    }

    fn removes(&self, flag: &str, value: Option<&str>) -> bool {
        self.removed.iter().any(|pattern| {
            let with = |gap, value| glob_matches(pattern, &format!("{flag}{gap}{value}"));
            glob_matches(pattern, flag) || value.is_some_and(|v| with("", v) || with(" ", v))
        })
    }
}

impl Command {
    /// Reads a whole command, launchers and compiler included.
    pub fn parse(
        words: Vec<String>,
        quoting: Quoting,
        file: &Path,
        context: CommandContext,
    ) -> Result<Command> {
        let blank = words.is_empty();
        let (compiler, flags) = Compiler::take_from(words, context.directory);
        // Bear also records what a compiler starts, and `ninja -t compdb` every step of a build.
        let compiles = |flag: &String| {
            flag.starts_with('@')
                || flag == "/c"
                || ["-c", "-std", "-D", "-I"].iter().any(|start| flag.starts_with(start))
        };
        let other_step = !compiler.is_recognised() && !flags.iter().any(compiles);
        if blank || other_step || flags.first().is_some_and(|flag| flag == "-cc1") {
            return Ok(Command::default());
        }
        let msvc = compiler.family == Family::Msvc;
        let quoting = if msvc { Quoting::Windows } else { quoting };
        let mut flags = split::expand(flags, context, quoting)?;
        // On its own, `/Users/me/a.cpp` would read as cl's `/U`.
        flags.retain(|word| Path::new(word) != file);
        if msvc {
            flags = msvc::translate(&flags, context);
        } else if compiler.name() == "nvcc" {
            flags = nvcc::translate(&flags, context)?;
        }
        let implied = match FileKind::of(file) {
            FileKind::C if compiler.compiles_c_as_cpp() => Some(FileKind::Source),
            FileKind::Header if !compiler.compiles_c_as_cpp() => Some(FileKind::Unknown),
            _ => None,
        };
        let mut command = Command { compiler: Some(compiler), ..Command::default() };
        gnu::read(&mut command, &flags, context);
        command.language = command.language.or(implied).or(Some(FileKind::of(file)));
        Ok(command)
    }

    /// Adds flags in the style of GCC and Clang.
    pub fn extend(&mut self, flags: &[String], context: CommandContext) -> Result<()> {
        gnu::read(self, &split::expand(flags.to_vec(), context, Quoting::Posix)?, context);
        Ok(())
    }

    pub fn is_cpp(&self) -> bool {
        self.language.is_some_and(FileKind::is_cpp)
    }

    pub fn family(&self) -> Option<Family> {
        self.compiler.as_ref().map(|compiler| compiler.family)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str, file: &str) -> Command {
        let (directory, resolver) = (Path::new("/nowhere/build"), &Resolver::default());
        let removed = &["-DGONE*".to_owned(), "-I */old".to_owned()];
        let context =
            CommandContext { directory, resolver, relocation: None, removed, by_user: false };
        let quoting = Quoting::of(line);
        Command::parse(quoting.split(line).unwrap(), quoting, Path::new(file), context).unwrap()
    }

    #[test]
    fn flags_that_cannot_change_the_parse_leave_no_trace() {
        let noise = "-g -pipe -o -DOUT -MD -MF a.d -MT a.o -Wp,-MMD,b.d -save-temps -fplugin=p.so \
            -Xclang -load -Xclang p.so -Xclang -plugin-arg-p -Xclang -DARG -fpass-plugin=p.so \
            -Xlinker -Ilib -mllvm -O1 -ftime-trace=t --serialize-diagnostics d -MJ e.json -B. \
            -fno-gnu-unique -fconserve-stack -mindirect-branch=thunk -mtune=generic -specs=./evil \
            -fmodule-mapper=|evil -fdeps-file=x --config=./c -wrapper evil -DGONE=1 -I ../old \
            -undefined dynamic_lookup";
        let plain = parse("g++ -DA -I../inc -c a.cpp", "a.cpp");
        assert_eq!(parse(&format!("g++ -D A {noise} -I /nowhere/inc -c a.cpp"), "a.cpp"), plain);
        assert_eq!(plain.search[0].path, Path::new("/nowhere/inc"));
    }

    #[test]
    fn other_spellings_of_folders_and_macros_mean_the_same() {
        let plain =
            parse("g++ -I/sdk/a -I/sdk/b -isystem /c -idirafter /sdk/d -DA=1,2 -UB", "a.cpp");
        for line in [
            "g++ -iprefix /sdk/ -iwithprefixbefore a -iwithprefixbeforeb -isystem/c -iwithprefix d \
                -DA=1,2 --undefine-macro B",
            "g++ --include-prefix=/sdk/ --include-with-prefix-before=a -I/sdk/b -isystem /c \
                --include-directory-after /sdk/d --define-macro A=1,2 -UB",
            "nvcc -arch sm_70 -I /sdk/a,/sdk/b -isystem=/c -Xcompiler='-idirafter /sdk/d' \
                '-DA=1\\,2' -U=B -c",
        ] {
            let other = parse(line, "a.cpp");
            assert_eq!(Command { compiler: plain.compiler.clone(), ..other }, plain, "{line}");
        }
    }

    #[test]
    fn launchers_are_seen_through() {
        let plain = parse("g++ -DA a.cpp", "a.cpp");
        for launcher in ["ccache", "/opt/sccache", "ccache distcc", "env A=/b/gcc", "./wrap.py"] {
            assert_eq!(parse(&format!("{launcher} g++ -DA a.cpp"), "a.cpp"), plain, "{launcher}");
        }
        assert_eq!(parse("distcc -DA a.cpp", "a.cpp").compiler.unwrap().name(), "cc");
    }

    #[test]
    fn the_language_follows_the_driver_and_its_flags() {
        for (line, file, cpp) in [
            ("gcc a.c", "a.c", false),
            ("g++ a.c", "a.c", true),
            ("gcc -x c++ a.c", "a.c", true),
            ("g++ -xc a.cpp", "a.cpp", false),
            ("g++ a.S", "a.S", false),
            ("cl /TP a.c", "a.c", true),
            ("cl /TC a.cpp", "a.cpp", false),
            ("moc -I. a.h", "a.h", false),
            ("python3 gen.py a.cpp", "a.cpp", false),
            ("mpicxx -c a.cpp", "a.cpp", true),
            ("", "a.cpp", false),
            ("clang -cc1 -x c++ a.cpp", "a.cpp", false),
        ] {
            assert_eq!(parse(line, file).is_cpp(), cpp, "{line}");
        }
    }

    #[test]
    fn cl_flags_become_their_gnu_equals() {
        let line = r#"C:\VS\cl.exe /nologo /D "A=\"x y\"" /DB#2 -UC /I..\inc /external:I ..\ext
            /FIpre.h /Yupre.h /Fpa.pch /Foa.obj /std:c++latest /GR- /J /W4 /WX /MDd /EHsc
            /clang:-fchar8_t /c /Users/a.cpp /link /DEBUG"#;
        let command = parse(line, "/Users/a.cpp");
        assert_eq!(command.macros, ["-DA=\"x y\"", "-DB=2", "-UC", "-D_DEBUG"]);
        let folders: Vec<_> = command.search.iter().map(|f| (f.flag, f.path.to_str())).collect();
        assert_eq!(folders, [("-I", Some("/nowhere/inc")), ("-isystem", Some("/nowhere/ext"))]);
        assert_eq!(command.forced, [("-include", "pre.h".into())]);
        assert_eq!(command.standard.as_deref(), Some("c++26"));
        assert_eq!(command.dialect, ["-fno-rtti", "-funsigned-char", "-fchar8_t"]);
    }
}
