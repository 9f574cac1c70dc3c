use std::fs;
use std::os::unix::fs::symlink;

use super::*;
use crate::input::samples::{folder_with, make_pipe};

/// Rules written as `flag=value flag=value`.
fn compile(flags: &str) -> Result<Selection, InputError> {
    let rule = |(flag, value): (&str, &str)| match flag {
        "include" => Rule::Include(value.into()),
        "exclude" => Rule::Exclude(value.into()),
        "exclude-dir" => Rule::ExcludeDir(value.into()),
        "g" => Rule::Glob(value.into()),
        "t" => Rule::Type(value.into()),
        _ => Rule::TypeNot(value.into()),
    };
    Selection::new(
        &flags.split(' ').filter_map(|f| f.split_once('=')).map(rule).collect::<Vec<_>>(),
    )
}

fn assert_selects(cases: &[(&str, &str)]) {
    for (flags, expected) in cases {
        let selection = compile(flags).unwrap();
        let mut names = vec!["d/a.c", "d/b.py", "d/s/c.c", "d/{x}1"];
        names.retain(|name| selection.members().selects(name.as_bytes()));
        assert_eq!(names.join(" "), *expected, "{flags}");
    }
}

#[test]
fn greps_rules_select_what_grep_does() {
    assert_selects(&[
        ("", "d/a.c d/b.py d/s/c.c d/{x}1"),
        ("include=*.c", "d/a.c d/s/c.c"),
        ("include=d*", ""),
        ("include=d/*.c", "d/a.c d/s/c.c"),
        ("include=s/c.c", "d/s/c.c"),
        ("include=*.c exclude=a*", "d/s/c.c"),
        ("exclude=*.c include=a*", "d/a.c d/b.py d/{x}1"),
        ("include=[^a].c", "d/s/c.c"),
        ("include=*.{c,py}", ""),
        ("include={x}[[:digit:]]", "d/{x}1"),
        ("include=[[:punct:]]x[]}]?", "d/{x}1"),
        ("include=[ include=a\\.c include=\\", "d/a.c"),
        ("exclude-dir=s/", "d/a.c d/b.py d/{x}1"),
        ("exclude-dir=d", ""),
        ("exclude-dir=*.c", "d/a.c d/b.py d/s/c.c d/{x}1"),
    ]);
}

#[test]
fn ripgreps_rules_select_what_ripgrep_does() {
    assert_selects(&[
        ("g=*.{c,py} g=!a*", "d/b.py d/s/c.c"),
        ("g=d/*.c", "d/a.c"),
        ("g=*.c g=!s/", "d/a.c"),
        ("t=py", "d/b.py"),
        ("T=c", "d/b.py d/{x}1"),
        ("t=py g=a.c", "d/a.c"),
        ("t=c g=!a.c", "d/s/c.c"),
    ]);
}

#[test]
fn a_named_path_matches_by_each_trailing_part_and_a_walked_one_by_its_base_name() {
    for (flags, named, walked) in [
        ("exclude=d*", false, true),
        ("exclude=s/*.c", false, true),
        ("exclude=c.c", false, false),
        ("include=*.py", false, false),
        ("exclude-dir=d", true, true),
        ("g=!*.c", true, false),
        ("t=py", true, false),
    ] {
        let selection = compile(flags).unwrap();
        let found = [selection.named(), selection.walked()].map(|scope| scope.selects(b"d/s/c.c"));
        assert_eq!(found, [named, walked], "{flags}");
    }
}

#[test]
fn a_compressed_file_also_matches_without_its_suffix() {
    for (flags, named, walked) in [
        ("include=*.log", true, true),
        ("include=*.gz", true, true),
        ("exclude=*.log", true, false),
        ("exclude=*.gz", false, false),
        ("include=*.log exclude=*.gz", false, false),
        ("exclude=*.gz include=*.log", true, true),
        ("t=log", true, true),
        ("g=!*.log", true, false),
    ] {
        let selection = compile(flags).unwrap();
        let scopes = [selection.named(), selection.walked()];
        assert_eq!(
            scopes.map(|scope| scope.selects_compressed(b"k/a.log.gz")),
            [named, walked],
            "{flags}"
        );
    }
    assert!(!compile("include=*.log").unwrap().walked().selects(b"k/a.log.gz"));
}

/// The selected members of `k/o.tgz`, or `None` if it is hidden.
fn members_in(scope: &Scope) -> Option<String> {
    let inside = scope.inside(b"k/o.tgz")?;
    let mut names = vec!["a.log", "b.txt", "s/c.log"];
    names.retain(|name| inside.selects(name.as_bytes()));
    Some(names.join(" "))
}

#[test]
fn members_match_by_their_containers_name_and_then_by_later_rules() {
    let all = Some("a.log b.txt s/c.log");
    for (flags, expected) in [
        ("exclude=*.tgz", None),
        ("exclude=*.tar", None),
        ("g=!*.tgz", None),
        ("T=gzip", None),
        ("include=*.log exclude=*.tgz", None),
        ("exclude=*.tgz include=*.log", Some("a.log s/c.log")),
        ("g=!* g=b*", Some("b.txt")),
        ("include=*.tgz", all),
        ("g=*.tgz", all),
        ("exclude=*.txt include=*.tgz", all),
        ("include=*.tgz exclude=*.txt", Some("a.log s/c.log")),
        ("include=*.tgz exclude-dir=s", Some("a.log b.txt")),
        ("include=*.tgz t=txt", Some("b.txt")),
        ("include=*.txt", Some("b.txt")),
        ("g=s/*", Some("s/c.log")),
        ("g=k/**/*.txt", Some("b.txt")),
        ("g=!k/o.tgz/s", Some("a.log b.txt")),
    ] {
        assert_eq!(members_in(&compile(flags).unwrap().walked()).as_deref(), expected, "{flags}");
    }
}

#[test]
fn a_named_container_is_never_hidden() {
    for flags in ["exclude=*.tgz exclude=b*", "g=!o* g=!b*", "exclude-dir=k include=*.log"] {
        assert_eq!(
            members_in(&compile(flags).unwrap().named()).unwrap(),
            "a.log s/c.log",
            "{flags}"
        );
    }
}

#[test]
fn a_named_container_is_included_whole_only_by_a_glob_that_needs_its_suffix() {
    for (flags, expected) in [
        ("include=*.tgz", "a.log b.txt s/c.log"),
        ("g=o.tar g=o*", "a.log b.txt s/c.log"),
        ("include=[!a]*", "b.txt s/c.log"),
        ("g=[bo]*", "b.txt"),
    ] {
        assert_eq!(members_in(&compile(flags).unwrap().named()).unwrap(), expected, "{flags}");
    }
}

#[test]
fn scopes_nest() {
    let in_zip = |flags| compile(flags).unwrap().walked().inside(b"z.zip").unwrap();
    assert_eq!(members_in(&in_zip("include=*.zip")).unwrap(), "a.log b.txt s/c.log");
    assert_eq!(members_in(&in_zip("include=*.zip exclude=*.tgz")), None);
    assert_eq!(members_in(&in_zip("exclude-dir=k")), None);
    assert!(
        !in_zip("exclude=*.tgz").may_want(b"o.tgz") && in_zip("include=*.c").may_want(b"o.tgz")
    );
}

#[test]
fn odd_names_are_judged_like_others() {
    let selection = compile("exclude-dir=.* g=*.c").unwrap();
    for name in [&b"./a.c"[..], b"../a.c", b"/a.c", b"d//\xff.c"] {
        assert!(selection.members().selects(name));
    }
    assert!(!selection.members().selects(b"") && !selection.members().selects(b"./.git/a.c"));
}

#[test]
fn bad_rules_are_named() {
    for (flags, part) in [("t=cobble", "cobble"), ("g=a{", "a{"), ("include=[[:x:]]", "[:x:]")] {
        assert!(compile(flags).unwrap_err().to_string().contains(part));
    }
}

#[test]
fn a_search_walk_leaves_out_only_what_it_is_told_to() {
    let root = folder_with(&[".h", "a.10", "a.9", "s/b", "t/c"]);
    fs::write(root.path().join(".ignore"), "a.*\n").unwrap();
    make_pipe(&root.path().join("pipe"));
    symlink("s", root.path().join("u")).unwrap();
    symlink("..", root.path().join("t/up")).unwrap();
    let found = |flags, follow, gitignore| {
        let options = SearchWalk { follow, gitignore };
        let paths = search_walk(root.path(), &compile(flags).unwrap(), options).map(|path| {
            path.map_or("!".into(), |p| p.strip_prefix(root.path()).unwrap().display().to_string())
        });
        paths.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(found("include=x g=y t=c", false, false), ".h .ignore a.9 a.10 s/b t/c");
    assert_eq!(found("exclude-dir=s g=!t", false, false), ".h .ignore a.9 a.10");
    assert_eq!(found("exclude-dir=/*", false, false), "");
    assert_eq!(found("", true, true), ".h .ignore s/b t/c ! u/b");
}
