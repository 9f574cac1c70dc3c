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
        names.retain(|name| selection.selects(name.as_bytes()));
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
fn odd_names_are_judged_like_others() {
    let selection = compile("exclude-dir=.* g=*.c").unwrap();
    for name in [&b"./a.c"[..], b"../a.c", b"/a.c", b"d//\xff.c"] {
        assert!(selection.selects(name));
    }
    assert!(!selection.selects(b"") && !selection.selects(b"./.git/a.c"));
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
    assert_eq!(found("", true, true), ".h .ignore s/b t/c ! u/b");
}
