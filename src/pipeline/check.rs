//! A check: open the project, parse it, fix it if asked, and judge what is left.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::fixing::{self, Fixing};
use super::judging::Judging;
use super::open::OpenProject;
use super::options::{FixOptions, InputOptions, JudgeOptions, RunOptions};
use super::parse;
use super::shard::Shard;
use super::status::Status;
use crate::base::paths::RealPath;
use crate::base::source::{Sources, Text};
use crate::config::{self, Choices};
use crate::engine::UnitReports;
use crate::finding::Finding;
use crate::fix::{FirstPass, FixQueue};
use crate::report::summary::FixSummary;
use crate::tidy::{self, Checker, Requested, TidyOptions};
use crate::triage::external_fixes::{self, ExternalFixes};

#[derive(Clone)]
pub struct CheckRequest<'a> {
    pub inputs: &'a InputOptions,
    pub choices: Choices,
    pub running: &'a RunOptions,
    /// Apply the fixes. `fixing.diff` prints them instead.
    pub fix: bool,
    /// Fix only what the baseline lacks.
    pub only_new: bool,
    pub fixing: &'a FixOptions,
    pub judging: &'a JudgeOptions,
    pub clang_tidy: &'a TidyOptions,
    pub shard: Shard,
    /// Check standard input as if it were this file.
    pub stdin_filename: Option<&'a PathBuf>,
}

/// Named paths may belong to several projects, each with its own settings, as in a commit to a
/// repository that holds them all. Those are checked one after the other.
pub fn check(request: CheckRequest) -> Result<Status> {
    let inputs = request.inputs;
    let projects = config::by_settings_file(&inputs.paths);
    if projects.len() < 2 || inputs.config.is_some() || request.stdin_filename.is_some() {
        return check_project(request);
    }
    if request.judging.output.writes_document() {
        let files = projects.keys().flatten().map(|file| file.display().to_string());
        bail!(
            "the paths belong to projects with different settings ({}), and such a report holds \
             one project; check each by itself and merge with `uncute gate`, or pass --config",
            Vec::from_iter(files).join(", ")
        );
    }
    let mut status = Status::Clean;
    for paths in projects.into_values() {
        let inputs = &InputOptions { paths, ..inputs.clone() };
        status = status.max(check_project(CheckRequest { inputs, ..request.clone() })?);
    }
    Ok(status)
}

fn check_project(request: CheckRequest) -> Result<Status> {
    let CheckRequest { inputs, fixing: options, shard, stdin_filename, .. } = request;

    // Open. Whatever is wrong with the request shows here, before any time is spent on parsing.
    let mut opened =
        OpenProject::without_targets(inputs, request.choices, request.running, stdin_filename)?;
    let paths = stdin_filename.map_or(&inputs.paths[..], std::slice::from_ref);
    let mut judging = Judging::new(request.judging, &opened.settings, &opened.project.root)?
        .limited_to(paths, shard.numbers())?
        .fixing_only_new(request.only_new)
        .quiet_if_clean(inputs.is_build_step());
    judging.is_part_of_whole = inputs.force_exclude && !paths.is_empty();
    judging.select_files(&mut opened.project)?;
    let (engine, settings, project) = (opened.engine(), &opened.settings, &opened.project);
    let stdin = stdin_filename.map(RealPath::of);
    let stdin = stdin.as_ref().map(|path| path.as_path());
    let for_disk = request.fix && !options.diff && stdin.is_none();
    if options.test.is_some() && !for_disk {
        bail!("--test needs --fix, and files on disk");
    }
    let mut fixing = Fixing::new(options, for_disk, stdin)?;
    let clang_tidy = request.clang_tidy.program()?;
    let _lock = fixing::lock_and_restore(project, for_disk)?;
    fixing.start_test(options)?;

    // Parse.
    let mut sources = stdin.map(read_stdin).transpose()?.unwrap_or_default();
    let parsed = parse::parse_project(&engine, shard, stdin, &sources)?;
    let analysis = parse::merge(&parsed, &engine, &sources);
    let (is_fixing, exports) =
        (request.fix || options.diff, request.judging.output.exports_fixes());
    let run_clang_tidy = |parsed: &UnitReports, for_fixing: bool| {
        let Some(program) = &clang_tidy else { return Ok(None) };
        let paths = Vec::from_iter(paths.iter().map(|path| RealPath::of(path).into()));
        let insists_on_files = !inputs.force_exclude && !inputs.is_build_step();
        let requested = Requested { paths: &paths, insists_on_files, shard: shard.numbers() };
        let jobs = tidy::for_check(&parsed.units, &requested, &engine);
        Checker { program, engine: &engine, for_fixing }.check(jobs).map(Some)
    };
    let mut tidied = run_clang_tidy(&parsed, is_fixing || exports)?;
    if !is_fixing && !exports {
        return judging.conclude(&analysis, tidied.as_ref(), &sources, None);
    }

    // Fix.
    let mut queue = FixQueue::default();
    if let Some(tidied) = &tidied {
        let owns = |file: &Path| project.owns(file, settings);
        let external = ExternalFixes { settings, sources: &sources, owns: &owns };
        let mut fixes = judging.fixes_of_clang_tidy(tidied, &analysis, &external)?;
        let is_trusted =
            |it: &Finding| it.remedy.is_safe() || external_fixes::is_trusted(&it.rule, settings);
        fixes.retain(|it| options.unsafe_fixes || is_trusted(it));
        queue.add(fixes);
    }
    if exports && (options.diff || !request.fix) {
        let FirstPass { fixed, dropped, .. } =
            fixing.verify(&engine, &judging.triage, parsed.clone(), queue.clone(), &mut sources)?;
        judging.verified_fixes = Some(fixed);
        if !is_fixing {
            let summary =
                (!dropped.is_empty()).then(|| FixSummary { dropped, ..FixSummary::default() });
            return judging.conclude(&analysis, tidied.as_ref(), &sources, summary.as_ref());
        }
    }
    let mut unfixed = Sources::default();
    unfixed.set_edited(sources.edited().clone());
    let fixed = fixing.run(&engine, &judging.triage, parsed, queue, &mut sources)?;
    engine.note_old_names(&fixed.parsed, &analysis, &fixed.analysis, &sources);
    if for_disk && fixed.count > 0 {
        tidied = run_clang_tidy(&fixed.parsed, true)?;
    }

    // Judge: the code as it was if the fixes are only shown, and else the fixed code.
    let (summary, tidied) = (fixing::summary(&fixed, options), tidied.as_ref());
    if options.diff {
        fixing::print_patch(&unfixed, &sources, settings, project)?;
        return judging.without_stdout().conclude(&analysis, tidied, &unfixed, Some(&summary));
    }
    if let Some(path) = stdin {
        fixing::print_bytes(sources.text(path)?.bytes())?;
        let judging = judging.without_stdout();
        return judging.conclude(&fixed.analysis, tidied, &sources, Some(&summary));
    }
    judging.conclude(&fixed.analysis, tidied, &sources, Some(&summary))
}

fn read_stdin(path: &Path) -> Result<Sources> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
    let mut sources = Sources::default();
    sources.set_edited([(path.to_owned(), Arc::new(Text::new(bytes)))].into());
    Ok(sources)
}
