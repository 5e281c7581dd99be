//! Files as people save them: a fix changes its own bytes and nothing else.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::support::Scratch;

const SOURCE: &str = "#include <ostream>\ninline void f(std::ostream &os) { os << std::endl; }\n";

fn replaced(bytes: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let at = bytes.windows(from.len()).position(|window| window == from).unwrap();
    [&bytes[..at], to, &bytes[at + from.len()..]].concat()
}

#[test]
fn encodings_and_line_ends_survive_and_columns_are_right() {
    let files: [(&str, &[u8]); 5] = [
        ("bom.cpp", b"\xEF\xBB\xBF#include <ostream>\r\ninline void f(std::ostream &o) {\to<< std::endl; }\r\n"),
        ("utf8.cpp", "#include <ostream>\ninline void f(std::ostream&é){é/*漢*/<<std::endl; }".as_bytes()),
        ("latin1.cpp", b"#include <ostream>\n/*\xE9*/inline void f(std::ostream&o){o<<std::endl<<\"\xFC\"; }\n"),
        ("sjis.cpp", b"#include <ostream> // \x93\xFA\x96\x7B\ninline void f(std::ostream &o) { o << std::endl<<\"\x93\xFA\"; }\n"),
        ("mixed.cpp", b"#include <ostream>\r\ninline void f(std::ostream &o) { o << std::endl; }\n\r\nint x;\r"),
    ];
    let scratch = Scratch::new().with_small_streams();
    for (name, bytes) in files {
        scratch.write(name, bytes);
    }
    let sarif = scratch.uncute("check --output-format sarif").exits(1).json();
    let column = |result: &serde_json::Value| {
        result["locations"][0]["physicalLocation"]["region"]["startColumn"].as_u64()
    };
    let columns: Vec<_> =
        sarif["runs"][0]["results"].as_array().unwrap().iter().filter_map(column).collect();
    assert_eq!(columns, [38, 39, 39, 39, 39]);
    scratch.uncute("check --fix").exits(0);
    for (name, bytes) in files {
        assert_eq!(
            fs::read(scratch.path(name)).unwrap(),
            replaced(bytes, b"std::endl", br"'\n'"),
            "{name}"
        );
    }
}

#[test]
fn quoted_text_keeps_its_bytes_and_new_lines_take_the_file_s_ends() {
    let source = b"#include <functional>\r\n#include <string>\r\nvoid g(const char *, int);\r\n\
        void f() {\r\n  std::bind(g, \"\xE9\", // caf\xE9\r\n    1)();\r\n}\r\n";
    let scratch = Scratch::new();
    scratch.write("a.cpp", source).uncute("check --fix a.cpp").exits(0);
    let fixed = fs::read(scratch.path("a.cpp")).unwrap();
    let count = |part: &[u8]| fixed.windows(part.len()).filter(|window| *window == part).count();
    assert_eq!((count(b"\"\xE9\""), count(b"// caf\xE9\r\n"), count(b"bind")), (1, 1, 0));
    assert_eq!(count(b"\n"), count(b"\r\n"));
}

#[test]
fn utf16_is_named_as_the_cause() {
    let wide: Vec<u8> = SOURCE.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for mark in [&b"\xFF\xFE"[..], b""] {
        let scratch = Scratch::new().with_small_streams();
        scratch
            .write("a.cpp", [mark, &wide].concat())
            .write("b.cpp", "#include \"b.h\"\n")
            .write("b.h", [mark, &wide].concat());
        scratch.uncute("check a.cpp").exits(2).notes("UTF-16").notes("save it as UTF-8");
        scratch.uncute("check b.cpp").exits(2).notes("UTF-16").notes("b.h");
    }
}

#[test]
fn odd_paths_are_checked_named_and_fixed() {
    let scratch = Scratch::new().with_small_streams();
    let name = "a b/100%#1/файл 漢.cpp";
    scratch.write(name, SOURCE);
    let sarif = scratch.uncute("check --output-format sarif").exits(1).json();
    let uri = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]
        ["uri"];
    assert_eq!(uri, "a%20b/100%25%231/%D1%84%D0%B0%D0%B9%D0%BB%20%E6%BC%A2.cpp");
    scratch.uncute(&format!("check --fix '{name}'")).exits(0);
    assert!(!scratch.read(name).contains("endl"));
}

#[test]
fn a_linked_header_is_edited_once_and_keeps_its_link_mode_and_owner() {
    let scratch = Scratch::new().with_small_streams();
    scratch
        .write("real/h.h", SOURCE)
        .write("a.cpp", "#include \"link.h\"\n")
        .write("b.cpp", "#include \"real/h.h\"\n");
    let real = scratch.path("real/h.h");
    symlink("real/h.h", scratch.path("link.h")).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o751)).unwrap();
    // Only root can give a file away.
    let _ = std::os::unix::fs::chown(&real, Some(1234), Some(4321));
    let about = || fs::metadata(&real).map(|it| (it.mode(), it.uid(), it.gid())).unwrap();
    let before = about();
    scratch.uncute("check --fix").exits(0).notes("Fixed 1 finding.");
    assert_eq!(scratch.read("link.h"), SOURCE.replace("std::endl", r"'\n'"));
    assert!(scratch.path("link.h").is_symlink());
    assert_eq!(about(), before);
}

#[test]
fn a_read_only_file_is_left_alone_and_the_others_are_fixed() {
    let scratch = Scratch::new().with_small_streams();
    scratch.write("locked.cpp", SOURCE).write("open.cpp", SOURCE);
    fs::set_permissions(scratch.path("locked.cpp"), fs::Permissions::from_mode(0o444)).unwrap();
    scratch.uncute("check --fix").exits(1).notes("`locked.cpp` cannot be written: it is read-only");
    assert_eq!(scratch.read("locked.cpp"), SOURCE);
    assert_ne!(scratch.read("open.cpp"), SOURCE);
}

#[test]
fn a_full_disk_leaves_every_file_as_it_was() {
    let scratch = Scratch::new().with_small_streams();
    let large = format!("{SOURCE}{}", "// padding\n".repeat(20_000));
    scratch.write("a.cpp", SOURCE).write("large.cpp", &large);
    // A limit on the size of files fails the write in the same way.
    let limited = format!(
        "sh -c 'ulimit -f 100; exec {} check --fix --no-cache'",
        env!("CARGO_BIN_EXE_uncute")
    );
    scratch.run(&limited).exits(2).notes("no file was changed: cannot write").notes("large.cpp");
    assert_eq!((scratch.read("a.cpp").as_str(), scratch.read("large.cpp")), (SOURCE, large));
    assert_eq!(fs::read_dir(scratch.root()).unwrap().count(), 2);
}
