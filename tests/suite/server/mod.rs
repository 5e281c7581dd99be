//! `uncute server`, with a scripted client and in Neovim.

mod editor;

use serde_json::{Value, json};

use self::editor::{Editor, capabilities};
use crate::support::{Outcome, Scratch};

const SPEC: &str = "dynamic-exception-spec";
const OLD: &str = "void f() throw();\n";

fn project() -> Scratch {
    let project = Scratch::new();
    project.write("a.cpp", "").database(&[("a.cpp", "-std=c++14")]);
    project
}

/// Findings of the one rule on these lines.
fn on(lines: &[usize]) -> Vec<String> {
    lines.iter().map(|line| format!("{line} {SPEC}")).collect()
}

#[test]
fn the_life_cycle_is_that_of_the_specification() {
    let project = project();
    let mut editor = Editor::launch(&project);
    let code = |answer: Value| answer["error"]["code"].as_i64();
    assert_eq!(code(editor.request("shutdown", Value::Null)), Some(-32002));
    editor.open("a.cpp", OLD);
    let answer = editor.request("initialize", json!({ "capabilities": {} }));
    let offered: lsp_types::InitializeResult =
        serde_json::from_value(answer["result"].clone()).unwrap();
    assert_eq!(
        offered.capabilities.position_encoding,
        Some(lsp_types::PositionEncodingKind::UTF16)
    );
    assert_eq!(code(editor.request("initialize", json!({ "capabilities": {} }))), Some(-32600));
    assert_eq!(code(editor.request("textDocument/hover", json!({}))), Some(-32601));
    assert_eq!(code(editor.request("textDocument/codeAction", json!([]))), Some(-32602));
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(code(editor.request("textDocument/codeAction", json!({}))), Some(-32600));
    editor.notify("exit", Value::Null);
    assert_eq!(editor.process.wait().unwrap().code(), Some(0));
    assert_eq!(editor.unread, [] as [Value; 0]);

    let mut editor = Editor::start(&project);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.process.wait().unwrap().code(), Some(1));
}

#[test]
fn malformed_messages_are_answered_and_the_server_goes_on() {
    let project = project();
    let mut editor = Editor::start(&project);
    for (body, id, code) in [
        ("{\"id\": 7, ", Value::Null, -32700),
        ("[1, \"shutdown\"]", Value::Null, -32600),
        ("{\"id\": 70, \"method\": 1}", json!(70), -32600),
    ] {
        editor.send(body);
        let answer = editor.wait_for(|it| it["error"].is_object());
        assert_eq!((&answer["id"], &answer["error"]["code"]), (&id, &json!(code)));
    }
    editor.write(b"\xFF noise\r\n\r\nContent-Length: many\r\n\r\n{}");
    editor.notify("textDocument/didOpen", json!({ "textDocument": 1 }));
    editor.notify("$/unknown", Value::Null);
    editor.open("a.cpp", OLD);
    assert_eq!(editor.findings("a.cpp"), on(&[0]));
}

#[test]
fn findings_follow_unsaved_text_in_the_encoding_that_was_agreed() {
    let project = project();
    project.write("uncute.toml", format!("levels.{SPEC} = 'error'"));
    for (offered, agreed, column) in [
        (json!(["x", "utf-8"]), "utf-8", 19),
        (json!([]), "utf-16", 16),
        (json!(["utf-32"]), "utf-32", 15),
    ] {
        let general = json!({ "general": { "positionEncodings": offered } });
        let (mut editor, server) = Editor::start_with(&project, general, Value::Null);
        assert_eq!(server["positionEncoding"], agreed);
        editor.open("a.cpp", "\r\n/*é😀*/void f() throw();\r\n");
        let found = editor.diagnostics("a.cpp").remove(0);
        let at = |character: usize| json!({ "line": 1, "character": character });
        assert_eq!(found["range"], json!({ "start": at(column), "end": at(column + 7) }));
        assert_eq!(
            json!([found["code"], found["severity"], found["source"]]),
            json!([SPEC, 1, "uncute"])
        );
        let (message, explanation) = found["message"].as_str().unwrap().split_once("\n\n").unwrap();
        assert!(message.starts_with("`throw()` was removed") && explanation.len() > 40);

        let inserted =
            json!({ "range": { "start": at(99), "end": at(99) }, "text": "\nvoid g() throw();" });
        editor
            .change_by("a.cpp", json!([{ "range": found["range"], "text": "noexcept" }, inserted]));
        assert_eq!(editor.findings("a.cpp"), on(&[2]));
        editor.notify(
            "textDocument/didClose",
            json!({ "textDocument": { "uri": editor.uri("a.cpp") } }),
        );
        editor.files.clear();
        assert_eq!(editor.findings("a.cpp"), on(&[]));
    }
    assert_eq!(project.read("a.cpp"), "");
}

#[test]
fn only_the_last_of_quick_edits_is_reported() {
    let project = project();
    let (mut editor, _) = Editor::start_with(&project, capabilities(), json!({ "delay": 1000 }));
    editor.open("a.cpp", &format!("#include <regex>\n{OLD}"));
    for lines in 0..20 {
        editor.change("a.cpp", &("\n".repeat(lines) + OLD));
    }
    assert_eq!(editor.findings("a.cpp"), on(&[19]));
    editor.request("shutdown", Value::Null);
    assert_eq!(editor.unread, [] as [Value; 0]);
}

#[test]
fn an_edit_to_an_open_header_reaches_the_files_that_include_it() {
    let project = project();
    let source = "#include \"a.h\"\n#if OLD\nvoid f() throw();\n#endif\n";
    project.write("a.cpp", source).write("a.h", "#define OLD 0\n");
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", source);
    assert_eq!(editor.findings("a.cpp"), on(&[]));
    editor.open("a.h", "#define OLD 0\n");
    editor.change("a.h", "#define OLD 1\nvoid h() throw();\n");
    assert_eq!(editor.findings("a.h"), on(&[1]));
    editor.comes_to("a.cpp", &[&on(&[2])[0]]);
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("a.h") } }));
    editor.comes_to("a.cpp", &[]);
    project.write("a.h", "#define OLD (1)\n");
    editor.comes_to("a.cpp", &[&on(&[2])[0]]);
}

#[test]
fn text_that_does_not_parse_keeps_its_findings_and_raises_no_pop_up() {
    let project = project();
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", "void f() throw();\nvoid g() throw();\n");
    assert_eq!(editor.findings("a.cpp"), on(&[0, 1]));
    editor.change("a.cpp", "#include \"not y\nint h( {\nvoid f() throw();\nvoid g() throw()\n");
    assert_eq!(editor.findings("a.cpp"), on(&[2, 3]));
    editor.change("a.cpp", "#include \"not y\nint h( {\nvoid g() throw()\n");
    assert_eq!(editor.findings("a.cpp"), on(&[2]));
    editor.change("a.cpp", "#if 0\nvoid g() throw();\n#endif\n");
    assert_eq!(editor.findings("a.cpp"), on(&[]));
    assert!(editor.pop_ups().is_empty());
}

#[test]
fn triage_holds_and_changes_to_its_files_are_noticed() {
    let project = project();
    let text =
        "void f() throw();\nvoid g() throw(); // NOLINT\n#ifdef MORE\nvoid h() throw();\n#endif\n";
    project.write("a.cpp", text).uncute("check -o base.sarif").exits(1);
    let (mut editor, _) =
        Editor::start_with(&project, capabilities(), json!({ "baseline": "base.sarif" }));
    editor.open("a.cpp", &format!("void e() throw();\n{text}"));
    assert_eq!(editor.findings("a.cpp"), on(&[0]));
    project.database(&[("a.cpp", "-std=c++14 -DMORE")]);
    assert_eq!(editor.findings("a.cpp"), on(&[0, 4]));
    std::fs::remove_file(project.path("base.sarif")).unwrap();
    assert_eq!(editor.findings("a.cpp"), on(&[0, 1, 4]));

    project.write("uncute.toml", "exclud = ['a.cpp']");
    assert_eq!(editor.findings("a.cpp"), on(&[0, 1, 4]));
    assert!(editor.pop_ups()[0]["params"]["message"].as_str().unwrap().contains("uncute.toml:1"));
    for (settings, lines) in [
        ("exclude = ['a.cpp']", &[][..]),
        ("", &[0, 1, 4]),
        ("[[policy]]\nwaive = true\nreason = 'r'", &[]),
    ] {
        project.write("next.toml", settings);
        std::fs::rename(project.path("next.toml"), project.path("uncute.toml")).unwrap();
        assert_eq!(editor.findings("a.cpp"), on(lines));
    }
}

#[test]
fn each_file_has_its_own_project_or_none() {
    let project = Scratch::new();
    project
        .write("one/uncute.toml", format!("ignore = ['{SPEC}']"))
        .write("one/compile_flags.txt", "-std=c++14");
    project.write("two x/uncute.toml", "").write("two x/compile_flags.txt", "-std=c++14\n-DTWO");
    project.write("two x/third_party/v.h", OLD).write("../alone/a.cpp", "");
    let mut editor = Editor::start(&project);
    let text = "void f() throw();\n#ifdef TWO\nvoid g() throw();\n#endif\n";
    let files = [
        ("one/a.cpp", &[][..]),
        ("two x/new.cpp", &[0, 2]),
        ("two x/third_party/v.h", &[]),
        ("../alone/a.cpp", &[0]),
        ("/usr/include/stdio.h", &[]),
    ];
    files.iter().for_each(|(name, _)| editor.open(name, text));
    let untitled = json!({ "uri": "untitled:1", "languageId": "cpp", "version": 1, "text": text });
    editor.notify("textDocument/didOpen", json!({ "textDocument": untitled }));
    for (name, lines) in files {
        assert_eq!(editor.findings(name), on(lines), "{name}");
    }
    assert!(editor.pop_ups().is_empty());
}

#[test]
fn a_crashed_worker_is_told_and_the_next_edit_is_checked() {
    let project = project();
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", OLD);
    assert_eq!(editor.findings("a.cpp"), on(&[0]));
    editor.change("a.cpp", &format!("#pragma clang __debug crash\n{OLD}"));
    assert_eq!(editor.findings("a.cpp"), [&*on(&[1])[0], "0 not-analysed"]);
    editor.change("a.cpp", &format!("\n\n{OLD}"));
    assert_eq!(editor.findings("a.cpp"), on(&[2]));
}

#[test]
fn a_finding_offers_its_fix_and_a_nolint() {
    let project = project();
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", "/*😀*/ void f() throw();\nvoid g() throw(int);\nint x;\n");
    editor.findings("a.cpp");
    let safe = editor.actions("a.cpp", 0, Some("quickfix"));
    assert_eq!(
        safe.iter().map(|it| it["isPreferred"].clone()).collect::<Value>(),
        json!([true, false])
    );
    let resolved = editor.request("codeAction/resolve", safe[0].clone());
    assert!(
        editor.applied("a.cpp", &resolved["result"]).starts_with("/*😀*/ void f() noexcept;\n")
    );
    assert_eq!(safe[0]["diagnostics"][0]["code"], SPEC);

    let risky = editor.actions("a.cpp", 1, Some("quickfix"));
    assert!(
        risky[0]["title"].as_str().unwrap().contains("(unsafe: ")
            && risky[0]["isPreferred"] == false
    );
    let resolved = editor.request("codeAction/resolve", risky[0].clone());
    assert!(editor.applied("a.cpp", &resolved["result"]).contains("void g();"));
    assert!(editor.actions("a.cpp", 2, Some("quickfix")).is_empty());
    assert!(editor.actions("a.cpp", 0, Some("refactor")).is_empty());

    editor.change("a.cpp", &editor.applied("a.cpp", &risky[1]));
    assert_eq!(editor.findings("a.cpp"), on(&[0]));
}

#[test]
fn fix_all_makes_the_safe_fixes_that_the_builds_compiler_accepts() {
    let project = project();
    // Only GCC sees the last line, and it objects to `noexcept` there as to a macro's name.
    let text = "void f() throw();\nvoid g() throw(int);\nvoid h() throw(); // NOLINT\n\
        #ifndef __clang__\n#pragma GCC poison noexcept\n#endif\nvoid i() throw();\n";
    let fixed = text.replacen("throw()", "noexcept", 1);
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", text);
    let on_save = editor.actions("a.cpp", 0, Some("source.fixAll"));
    assert_eq!((on_save.len(), &on_save[0]["kind"]), (1, &json!("source.fixAll.uncute")));
    assert_eq!(editor.applied("a.cpp", &on_save[0]), fixed);

    editor.findings("a.cpp");
    let listed = editor.actions("a.cpp", 3, None).remove(0);
    assert!(listed["edit"].is_null());
    let resolved = editor.request("codeAction/resolve", listed);
    assert_eq!(editor.applied("a.cpp", &resolved["result"]), fixed);
    assert!(editor.pop_ups()[0]["params"]["message"].as_str().unwrap().contains("dropped the fix"));

    let picked = editor.actions("a.cpp", 6, Some("quickfix")).remove(0);
    let refused = editor.request("codeAction/resolve", picked);
    assert!(refused["error"]["message"].as_str().unwrap().contains("poisoned"), "{refused}");
    // An editor that needs each edit at once is not offered that fix.
    let (mut editor, _) = Editor::start_with(&project, json!({}), Value::Null);
    editor.open("a.cpp", text);
    assert_eq!([0, 6].map(|line| editor.actions("a.cpp", line, Some("quickfix")).len()), [2, 1]);
    assert_eq!(project.read("a.cpp"), "");
}

#[test]
fn a_request_ends_when_it_is_cancelled_or_its_file_changes() {
    let project = project();
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", &format!("#include <regex>\n{OLD}"));
    let params = editor.action_params("a.cpp", 1, Some("source.fixAll.uncute"));
    let [cancelled, outdated] =
        [(); 2].map(|()| editor.ask("textDocument/codeAction", params.clone()));
    editor.notify("$/cancelRequest", json!({ "id": cancelled }));
    editor.change("a.cpp", OLD);
    assert_eq!(editor.answer(cancelled)["error"]["code"], -32800);
    assert_eq!(editor.answer(outdated)["error"]["code"], -32801);
    assert_eq!(editor.actions("a.cpp", 0, Some("quickfix")).len(), 2);
    assert!(editor.unread.iter().all(|message| message.get("id").is_none()));
}

#[test]
fn no_edit_is_offered_for_text_that_the_editor_may_count_otherwise() {
    let project = project();
    let mut editor = Editor::start(&project);
    editor.open("a.cpp", &format!("{OLD}// pasted\r\r\n{OLD}"));
    editor.findings("a.cpp");
    let offered = |editor: &mut Editor, line| editor.actions("a.cpp", line, Some("quickfix")).len();
    assert_eq!([0, 3].map(|line| offered(&mut editor, line)), [2, 0]);

    editor.send(r#"{"method": "textDocument/didChange", "params": "\udce9"}"#);
    editor.comes_to("a.cpp", &[&on(&[0])[0], &on(&[3])[0], "0 not-analysed"]);
    assert_eq!(offered(&mut editor, 0), 0);
    editor.change("a.cpp", OLD);
    assert_eq!(offered(&mut editor, 0), 2);
}

#[test]
fn a_header_that_appears_settings_that_come_later_and_an_error_that_returns_all_count() {
    let project = project();
    project.write("own.toml", "");
    let (mut editor, _) =
        Editor::start_with(&project, capabilities(), json!({ "config": "own.toml" }));
    editor.notify(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "uncute": { "delay": 1 } } }),
    );
    editor.open("a.cpp", "#include \"made.h\"\nMade f() throw();\n");
    assert_eq!(editor.findings("a.cpp"), on(&[]));
    project.write("made.h", "struct Made {};\n");
    editor.comes_to("a.cpp", &[&on(&[1])[0]]);
    for settings in ["slect = []", "", "slect = []"] {
        project.write("next.toml", settings);
        std::fs::rename(project.path("next.toml"), project.path("own.toml")).unwrap();
        editor.findings("a.cpp");
    }
    assert_eq!(editor.pop_ups().len(), 2);
}

/// The set-up is the one in the manual.
#[test]
fn neovim_shows_findings_and_applies_fixes() {
    let project = project();
    let manual = include_str!("../../../docs/editors.md");
    let set_up = manual.split("```lua\n").nth(2).unwrap().split_once("```").unwrap().0;
    project.write("../init.lua", set_up).write("../steps.lua", include_str!("neovim.lua"));
    project.write("a.cpp", "/* é😀 */ void f() throw();\n");
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_uncute")).parent().unwrap();
    let mut neovim = project.command("nvim");
    neovim.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
    neovim.envs(
        ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"]
            .map(|it| (it, project.path("../nvim"))),
    );
    neovim.args([
        "--headless",
        "-n",
        "-i",
        "NONE",
        "-u",
        "../init.lua",
        "a.cpp",
        "-c",
        "luafile ../steps.lua",
    ]);
    Outcome::of(&mut neovim).exits(0);
    let expected = "/* é😀 */ void f() noexcept;\nvoid g() throw();  // NOLINT(dynamic-exception-spec)\n\
        void h() noexcept;\nvoid i() noexcept;\n";
    assert_eq!(project.read("a.cpp"), expected);
}

#[test]
fn clang_tidy_follows_our_findings_when_a_file_is_opened_or_saved() {
    let project = project();
    let text = format!("{OLD}int *p = 0;\n");
    project.write(".clang-tidy", "Checks: '-*,modernize-use-nullptr,modernize-use-noexcept'");
    project.write("a.cpp", &text);
    let mut editor = Editor::launch_with(&project, &["--clang-tidy"]);
    editor.request("initialize", json!({ "capabilities": capabilities() }));
    editor.open("a.cpp", &text);
    let own = format!("0 {SPEC}");
    assert_eq!(editor.findings("a.cpp"), on(&[0]));
    assert_eq!(editor.findings("a.cpp"), [&own, "1 modernize-use-nullptr"]);
    let fix = editor.actions("a.cpp", 1, Some("quickfix")).remove(0);
    assert_eq!(editor.applied("a.cpp", &fix), format!("{OLD}int *p = nullptr;\n"));

    let edited = format!("{OLD}long *q = 0;\n\n\nint *p = 0;\n");
    editor.change("a.cpp", &edited);
    assert_eq!(editor.findings("a.cpp"), [&own, "4 modernize-use-nullptr"]);
    assert_eq!(editor.actions("a.cpp", 4, Some("quickfix")), [] as [Value; 0]);
    project.write("a.cpp", &edited);
    editor
        .notify("textDocument/didSave", json!({ "textDocument": { "uri": editor.uri("a.cpp") } }));
    editor.comes_to("a.cpp", &[&own, "1 modernize-use-nullptr", "4 modernize-use-nullptr"]);
}
