//! The programs add their own flags to the library's messages. Scripts read these words.

use std::fs;

use assert_cmd::Command;

#[test]
fn each_remedy_is_printed_once_with_the_programs_flags() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), "a".repeat(40) + "!\n").unwrap();
    fs::write(folder.path().join("latin"), b"\xe9\n").unwrap();
    let stderr_of = |command: &str| {
        let (program, args) = match command.split_once(' ').unwrap() {
            ("vf", args) => (env!("CARGO_BIN_EXE_vf"), args),
            (_, args) => (env!("CARGO_BIN_EXE_vgrep"), args),
        };
        let output = Command::new(program).args(args.split(' ')).current_dir(&folder).output();
        String::from_utf8(output.unwrap().stderr).unwrap()
    };
    stderr_of("vf index log -o log.vf");
    for (command, remedy) in [
        (r"vgrep (a)\1 log", "use -P"),
        ("vgrep ( log", "use -F for a plain string, or -G for grep's basic syntax"),
        (
            "vgrep ((a{999}){999}){999} log",
            "lower the counts, use ASCII classes, or give plain strings with -F",
        ),
        (
            "vgrep -P (*LIMIT_MATCH=10)^(a+)+$ log",
            "simplify the pattern, or write it without -P and back-references",
        ),
        ("vgrep --engine collage a.a log.vf", "use --engine auto"),
        (
            "vgrep --since 2026-03-02 --until 2026-03-02 a log",
            "the end is left out, so one day is written --since 2026-03-02 --until 2026-03-03",
        ),
        ("vgrep a log.vf/absent", "`vf list` shows an archive's names"),
        ("vgrep é latin", "name its encoding with --encoding"),
        ("vf list .", "`vf index` makes an archive of one"),
        ("vf index log.vf -o log.vf --force", "leave it out, or change -o"),
        ("vf index log -o log.vf", "use --force to replace it or --append to add to it"),
    ] {
        let stderr = stderr_of(command);
        assert!(stderr.ends_with(&format!("; {remedy}\n")), "{command}: {stderr}");
        assert_eq!(stderr.matches(remedy).count(), 1, "{command}: {stderr}");
    }
}
