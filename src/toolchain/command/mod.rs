//! A build's command for one file, reduced to what bears on parsing it.
//!
//! Flags are kept by a list of those that matter, never dropped by a list of those that harm. So
//! an output, a plugin or a flag that Clang does not know cannot get through.

mod cleaned;
mod compiler;
mod context;
mod gnu;
mod msvc;
mod nvcc;
mod split;
mod tables;

use std::path::Path;

use anyhow::Result;

pub use self::cleaned::{Command, SearchFolder};
pub use self::compiler::{Compiler, Family};
pub use self::context::{CommandContext, Relocation};
pub use self::split::Quoting;
use super::file_kind::FileKind;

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
        let mut cl_switches = Vec::new();
        if msvc {
            cl_switches = msvc::switches(&flags, context);
            flags = msvc::translate(&flags, file, context);
        } else if compiler.name() == "nvcc" {
            flags = nvcc::translate(&flags, context)?;
        }
        let implied = match FileKind::of(file) {
            FileKind::C if compiler.compiles_c_as_cpp() => Some(FileKind::Source),
            FileKind::Header if !compiler.compiles_c_as_cpp() => Some(FileKind::Unknown),
            _ => None,
        };
        let mut command = Command { compiler: Some(compiler), cl_switches, ..Command::default() };
        gnu::read(&mut command, &flags, context);
        command.language = command.language.or(implied).or(Some(FileKind::of(file)));
        Ok(command)
    }

    /// The compiler and its arguments as the command has them, but for launchers, response files,
    /// the flags that the user removes, and paths in another copy of the project.
    pub fn as_written(
        words: Vec<String>,
        quoting: Quoting,
        context: CommandContext,
    ) -> Result<Vec<String>> {
        let (compiler, flags) = Compiler::take_from(words, context.directory);
        let quoting = if compiler.family == Family::Msvc { Quoting::Windows } else { quoting };
        let mut flags = split::expand(flags, context, quoting)?.into_iter().peekable();
        let mut written = vec![compiler.program.display().to_string()];
        while let Some(flag) = flags.next() {
            let value = flags.next_if(|_| gnu::takes_next_word(&flag));
            if !context.removes(&flag, value.as_deref()) {
                written.extend([flag].into_iter().chain(value).map(|it| context.relocated(it)));
            }
        }
        Ok(written)
    }

    /// Adds flags in the style of GCC and Clang.
    pub fn extend(&mut self, flags: &[String], context: CommandContext) -> Result<()> {
        gnu::read(self, &split::expand(flags.to_vec(), context, Quoting::Posix)?, context);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::paths::Resolver;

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
        assert_eq!(command.cl_switches.join(" "), "-std:c++latest -GR- -J -W4 -WX -MDd -EHsc");
    }
}
