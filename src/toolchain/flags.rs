//! Putting together the flags that libclang is given.

use std::path::PathBuf;

use super::command::{Command, Family, SearchFolder};
use super::libclang::Libclang;
use super::query::{Toolchain, is_builtin_folder};
use super::unit::has_modules;

/// The default of cl, which is never asked.
const MSVC_STANDARD: &str = "c++14";

/// The default of GCC and Clang, for when neither answers.
const USUAL_STANDARD: &str = "gnu++17";

/// GCC's default for `-fconstexpr-ops-limit`, which is 32 times Clang's.
const GCC_CONSTEXPR_STEPS: &str = "-fconstexpr-steps=33554432";

/// The pragmas stay unparsed, because libclang shows nothing of the code below one. GCC's
/// `omp.h` names a deallocator in `malloc` attributes, which older versions of Clang refuse.
const OPENMP: &[&str] = &["-D_OPENMP=201511", "-D__malloc__(...)=__malloc__"];

/// Equal commands give equal flags, wherever they run.
pub fn libclang_flags(
    command: &Command,
    header: bool,
    toolchain: Option<&Toolchain>,
    libclang: &Libclang,
) -> Vec<String> {
    let family = match command.family() {
        Some(Family::Msvc) => Family::Msvc,
        named => toolchain.map(|known| known.family).or(named).unwrap_or(Family::Gcc),
    };
    let mut flags = vec![
        if header { "-xc++-header" } else { "-xc++" }.to_owned(),
        format!("-std={}", standard_of(command, toolchain)),
        format!("-resource-dir={}", libclang.resource_dir.display()),
    ];
    let windows = (family == Family::Msvc).then(|| format!("{}-pc-windows-msvc", ARCH));
    let target = toolchain.map(|known| &known.target).or(command.target.as_ref());
    let target = target.or(windows.as_ref().filter(|_| command.has_windows_headers()));
    flags.extend(target.map(|target| format!("--target={target}")));
    if toolchain.is_none_or(|known| !known.other_machine) {
        flags.extend_from_slice(&command.machine);
    }
    match family {
        Family::Gcc => flags.push(GCC_CONSTEXPR_STEPS.into()),
        // Delayed parsing would hide the bodies of templates.
        Family::Msvc => {
            flags.extend(["-fms-extensions", "-fno-delayed-template-parsing"].map(String::from));
        }
        Family::Clang => {}
    }
    flags.extend(toolchain.iter().flat_map(|known| known.type_flags.clone()));
    flags.extend_from_slice(&command.dialect);
    // Macros only tell whether there is any optimisation, and whether it is for size.
    let level = |flag: &String| if flag.ends_with(['s', 'z']) { "-Os" } else { "-O2" }.to_owned();
    flags.extend(command.optimisation.iter().map(level));
    flags.extend(OPENMP.iter().filter(|_| command.openmp).map(|flag| (*flag).to_owned()));
    flags.extend_from_slice(&command.macros);
    flags.extend(search_flags(command, toolchain, libclang));
    // `-Xclang` bypasses the driver, which would look for the build's precompiled form of the file.
    for (flag, file) in &command.forced {
        flags.extend(["-Xclang", flag, "-Xclang", &file.to_string_lossy()].map(String::from));
    }
    flags
}

const ARCH: &str = if cfg!(target_arch = "aarch64") { "aarch64" } else { "x86_64" };

/// As in `gnu++17`.
pub fn standard_of(command: &Command, toolchain: Option<&Toolchain>) -> String {
    let default = match (command.family(), toolchain) {
        (Some(Family::Msvc), _) => MSVC_STANDARD,
        (_, Some(toolchain)) => &toolchain.standard,
        (_, None) => USUAL_STANDARD,
    };
    let standard = command.standard.as_deref().unwrap_or(default);
    match standard.split_once("++") {
        Some((dialect, _)) if command.modules && !has_modules(standard) => format!("{dialect}++20"),
        _ => standard.to_owned(),
    }
}

fn search_flags(
    command: &Command,
    toolchain: Option<&Toolchain>,
    libclang: &Libclang,
) -> Vec<String> {
    let joined = |flag: &str, path: &PathBuf| format!("{flag}{}", path.display());
    // A compiler's own headers are written for that compiler, so libclang's must come before them.
    let (builtin, named): (Vec<&SearchFolder>, Vec<_>) =
        command.search.iter().partition(|folder| is_builtin_folder(&folder.path));
    let own = |last: bool| {
        let folders = named.iter().filter(move |f| (f.flag == "-idirafter") == last);
        let demoted = builtin.iter().filter(move |_| last).map(|f| joined("-idirafter", &f.path));
        folders.map(|folder| joined(folder.flag, &folder.path)).chain(demoted)
    };
    let mut flags: Vec<_> = own(false).collect();
    if !builtin.is_empty() && command.system.iter().any(|flag| flag == "-nostdinc") {
        flags.push(joined("-isystem", &libclang.resource_dir.join("include")));
    }
    let given = command.system.iter().filter(|flag| !flag.starts_with("-specs"));
    let Some(toolchain) = toolchain else {
        return flags.into_iter().chain(given.cloned()).chain(own(true)).collect();
    };
    // The compiler's folders replace `-stdlib` and `--gcc-*`. `-I=` and Apple's SDK need the sysroot.
    let still_needed = |flag: &&String| !flag.starts_with("-stdlib") && !flag.starts_with("--gcc");
    flags.extend(given.filter(still_needed).cloned());
    flags.push("-nostdlibinc".into());
    flags.extend(toolchain.library.iter().map(|folder| joined("-isystem", folder)));
    flags.extend(toolchain.system.iter().map(|folder| joined("-idirafter", folder)));
    flags.extend(toolchain.frameworks.iter().map(|folder| joined("-iframework", folder)));
    flags.extend(own(true));
    // Last, for the headers of which libclang has no equal, such as `omp.h` and `quadmath.h`.
    if toolchain.family == Family::Gcc || command.openmp {
        flags.extend(toolchain.builtin.iter().map(|folder| joined("-idirafter", folder)));
    }
    flags
}
