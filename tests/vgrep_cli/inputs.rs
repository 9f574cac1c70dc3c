//! Which files are searched, and how their text is read.

use super::*;

#[test]
fn members_and_files_are_named_and_selected_alike() {
    Lab::new().check(
        "d",
        &[
            ("-c fish", "d/a.c:1\nd/b.txt:0\nd/sub/c.c:1\n", 0),
            ("--heading -n fish", "d/a.c\n1:int fish;\n\nd/sub/c.c\n1:fish()\n", 0),
            ("-h -A1 fish", "int fish;\nint x;\n--\nfish()\n", 0),
            ("--include=*.txt .", "d/b.txt:no\n", 0),
            ("-l --exclude a.* --exclude -* .", "d/b.txt\nd/sub/c.c\n", 0),
            ("-l --exclude-dir=sub .", "d/a.c\nd/b.txt\n", 0),
            ("-l -g *.c -g !a.c .", "d/sub/c.c\n", 0),
            ("-l -tc .", "d/a.c\nd/sub/c.c\n", 0),
        ],
    );
}

#[test]
fn greps_globs_apply_to_named_paths_and_ripgreps_do_not() {
    let lab = Lab::new();
    lab.write("list", "a.c \t\r\n\n");
    lab.write("café", "fish\n");
    for (args, out) in [
        ("--exclude-dir=sub d/sub poem", "poem\n"),
        ("--exclude=s*.c d/sub/c.c poem", "poem\n"),
        ("--exclude-from list d", "d/sub/c.c\n"),
        ("--include=caf? café poem", "café\n"),
        ("-tpy -g !poem poem", "poem\n"),
    ] {
        lab.run(&format!("-l fish {args}")).stdout(out).stderr("");
    }
}

#[test]
fn a_containers_name_selects_or_hides_its_members() {
    let lab = Lab::new();
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_path_with_name(lab.0.path().join("poem"), "inner").unwrap();
    lab.write("k/t.tgz", gzip(&tar.into_inner().unwrap()));
    lab.write("k/a.log.gz", gzip(POEM.as_bytes()));
    lab.write("k/d.vf", lab.read("d.vf"));
    for (args, out) in [
        ("--exclude=*.tgz -g !*.vf k", "k/a.log.gz\n"),
        ("--include=*.tgz k", "k/t.tgz/inner\n"),
        ("--include=*.log k", "k/a.log.gz\n"),
        ("-g *.vf -g !a.c k", "k/d.vf/d/sub/c.c\n"),
        ("--exclude=* --include=a.c k", "k/d.vf/d/a.c\n"),
        ("--exclude=*.tgz k/t.tgz", "k/t.tgz/inner\n"),
        ("--exclude=d* --exclude=a* d.vf", "d/sub/c.c\n"),
    ] {
        lab.run(&format!("-l fish {args}")).stdout(out).stderr("");
    }
}

#[test]
fn a_container_that_cannot_be_read_is_an_error_only_if_it_was_named() {
    let lab = Lab::new();
    lab.write("k/s.7z", [&b"7z\xbc\xaf\x27\x1c\0\x04"[..], &[0; 64]].concat());
    lab.write("k/text", "fish\n");
    lab.index("k");
    for path in ["k", "k.vf"] {
        says(lab.run(&format!("-h fish {path}")), "k/s.7z: is a 7z").stdout("fish\n").code(0);
    }
    lab.check("k", &[("-hI fish", "fish\n", 0), ("-s absent", "", 1)]);
    for flag in ["-n", "-I", "-s"] {
        says(lab.run(&format!("{flag} fish k/s.7z")), "k/s.7z: is a 7z").code(2);
    }
}

#[test]
fn an_excluded_name_above_the_given_path_hides_nothing() {
    let lab = Lab::new();
    std::fs::create_dir_all(lab.0.path().join("build/src/build")).unwrap();
    lab.write("build/src/kept", "hit\n");
    lab.write("build/src/build/left", "hit\n");
    lab.pipe("-l --exclude-dir=build hit build/src build/src/kept", "")
        .code(0)
        .stdout("build/src/kept\n".repeat(2));
}

#[test]
fn no_messages_hides_a_missing_file_but_not_a_cut_one() {
    let lab = Lab::new();
    lab.write("cut.gz", &gzip(POEM.as_bytes())[..20]);
    lab.pipe("-s nowhere missing cut.gz", "")
        .code(2)
        .stderr("vgrep: cut.gz: the gzip data is cut short\n");
    // A zstd frame that asks for a window of 2^41 bytes.
    lab.write("vast.zst", b"\x28\xb5\x2f\xfd\x00\xf8\x09\x00\x00a");
    says(lab.run("-s nowhere vast.zst"), "vast.zst").code(2);
}

#[test]
fn several_paths_of_any_kind_go_in_one_command() {
    let lab = Lab::new();
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_path_with_name(lab.0.path().join("poem"), "inner").unwrap();
    lab.write("t.tgz", gzip(&tar.into_inner().unwrap()));
    lab.write("old.gz", gzip(POEM.as_bytes()));
    lab.pipe("-c fish poem.vf old.gz t.tgz - --label in", "fish\n")
        .stdout("poem.vf/poem:4\nold.gz:4\nt.tgz/inner:4\nin:1\n");
    lab.run("-l --include=c.c fish").stdout("d/sub/c.c\nd.vf/d/sub/c.c\n");
}

#[test]
fn standard_input_is_known_by_its_content() {
    let lab = Lab::new();
    for name in ["poem", "poem.vf"] {
        lab.pipe("-n old", lab.read(name)).stdout("6:old\n");
        lab.pipe("-n old", gzip(&lab.read(name))).stdout("6:old\n");
        let file = File::open(lab.0.path().join(name)).unwrap();
        lab.command("-n old").stdin(file).assert().stdout("6:old\n");
    }
}

#[test]
fn ignore_files_count_only_when_asked() {
    let lab = Lab::new();
    lab.write("d/.ignore", "sub\n");
    lab.run("-l fish d").stdout("d/a.c\nd/sub/c.c\n");
    lab.run("-l --gitignore fish d").stdout("d/a.c\n");
}

#[test]
fn marks_utf16_and_crlf_hide_no_match() {
    let lab = Lab::new();
    lab.add("marked", "\u{feff}fish\r\n");
    lab.add(
        "wide",
        "\u{feff}é\nfish\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    lab.check(
        "marked",
        &[
            ("-x fish", "\u{feff}fish\r\n", 0),
            ("--vimgrep -o fish", "marked:1:1:fish\n", 0),
            ("-U ^fish|fish$", "", 1),
        ],
    );
    lab.check("wide", &[("-n é|fish", "1:é\n2:fish\n", 0), ("-U fish", "", 1)]);
}

#[test]
fn utf32_and_plain_text_after_utf16_are_found() {
    let lab = Lab::new();
    let utf32 = "\u{feff}\u{10a}\nfish\n".chars().map(u32::from);
    lab.add("le", utf32.clone().flat_map(u32::to_le_bytes).collect::<Vec<_>>());
    lab.add("be", utf32.flat_map(u32::to_be_bytes).collect::<Vec<_>>());
    let utf16 = "\u{feff}one\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    lab.add("mixed", utf16.chain(*b"fish\n").collect::<Vec<_>>());
    for path in ["le", "be", "mixed"] {
        lab.check(path, &[("-n fish", "2:fish\n", 0), ("--encoding utf16 -c fish", "1\n", 0)]);
    }
}

#[test]
fn one_notice_points_to_encoding() {
    let lab = Lab::new();
    lab.add("latin", b"caf\xe9\n");
    lab.write("bytes", b"f\xe9\n");
    says(lab.run("café latin.vf latin"), "--encoding").code(1);
    lab.check(
        "latin",
        &[
            ("--encoding latin1 café", "café\n", 0),
            ("--encoding utf-8 café", "", 1),
            ("-c caf", "1\n", 0),
            ("-c -f bytes", "1\n", 0),
        ],
    );
}

#[test]
fn binary_files_are_summarised_and_their_lines_end_at_nuls() {
    let lab = Lab::new();
    lab.add("bin", "x\0fish\0fish\n");
    says(lab.run("fish bin.vf"), "vgrep: bin: binary file matches\n").stdout("").code(0);
    lab.run("-h -C0 fish bin d/a.c").stdout("--\nint fish;\n");
    lab.check(
        "bin",
        &[
            ("-a fish", "x\0fish\0fish\n", 0),
            ("-I fish", "", 1),
            ("-c fish", "2\n", 0),
            ("-ac fish", "1\n", 0),
            ("-lx fish", "bin\n", 0),
            ("-l x.fish", "", 1),
        ],
    );
}
