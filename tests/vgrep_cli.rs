//! `vgrep` as its users run it. Expected output is GNU grep's, or ripgrep's for ripgrep's flags.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use assert_cmd::assert::{Assert, OutputAssertExt};
use serde_json::{Value, json};
use tempfile::TempDir;

const POEM: &str = "one fish\ntwo fish, Red Fish\n\nfishing\nblue\nold\nnew fish";

/// A folder to run in. It has `poem`, the folder `d`, and an archive of each.
struct Lab(TempDir);

impl Lab {
    fn new() -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.add("poem", POEM);
        lab.write("d/a.c", "int fish;\nint x;\n");
        lab.write("d/b.txt", "no\n");
        lab.write("d/sub/c.c", "fish()\n");
        lab.index("d");
        lab
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    fn index(&self, name: &str) {
        let mut vf = Command::new(env!("CARGO_BIN_EXE_vf"));
        vf.current_dir(&self.0).args(["index", "-q", "--fast", name]).assert().success();
    }

    /// Writes a file and makes `NAME.vf` of it.
    fn add(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.write(name, bytes);
        self.index(name);
    }

    /// `args` are split at each space, so two in a row give an empty one.
    fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vgrep"));
        command.current_dir(&self.0).args(args.split(' ')).stdin(Stdio::null());
        command.env_remove("GREP_COLORS").env_remove("GREP_COLOR");
        command
    }

    fn run(&self, args: &str) -> Assert {
        self.command(args).assert()
    }

    fn pipe(&self, args: &str, input: impl Into<Vec<u8>>) -> Assert {
        assert_cmd::Command::from_std(self.command(args)).write_stdin(input).assert()
    }

    fn spawn(&self, args: &str) -> Child {
        let mut command = self.command(args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Checks each row's output and status, and that nothing else is said, on `path` and its archive.
    #[track_caller]
    fn check(&self, path: &str, rows: &[(&str, &str, i32)]) {
        for &(args, out, status) in rows {
            for suffix in ["", ".vf"] {
                let run = self.run(&format!("{args} {path}{suffix}"));
                run.stdout(out.to_owned()).stderr("").code(status);
            }
        }
    }
}

/// Checks that standard error has `words` exactly once.
#[track_caller]
fn says(run: Assert, words: &str) -> Assert {
    let said = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    assert_eq!(said.matches(words).count(), 1, "{words:?} in {said:?}");
    run
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The messages of a run that succeeds, and says nothing else.
#[track_caller]
fn json_messages(run: Assert) -> Vec<Value> {
    let parse = |line: std::io::Result<String>| serde_json::from_str(&line.unwrap()).unwrap();
    run.success().stderr("").get_output().stdout.lines().map(parse).collect()
}

/// Waits for a child whose input stays open. The deadline only turns a hang into a failure.
fn finish(mut child: Child) -> Assert {
    let (_input, deadline) = (child.stdin.take(), Instant::now() + Duration::from_secs(60));
    while child.try_wait().unwrap().is_none() {
        assert!(Instant::now() < deadline, "still waiting for input");
        std::thread::sleep(Duration::from_millis(2));
    }
    child.wait_with_output().unwrap().assert()
}

#[test]
fn patterns_are_read_as_the_flags_say() {
    let lab = Lab::new();
    lab.write("list", "blue\nold\n");
    lab.check(
        "poem",
        &[
            (r"-o \bo\w+", "one\nold\n", 0),
            ("-F o.d", "", 1),
            (r"-G blue\|old", "blue\nold\n", 0),
            ("-E ^(b|o)l", "blue\nold\n", 0),
            ("-oP fish(?=ing)", "fish\n", 0),
            ("-F -E o.d", "old\n", 0),
            ("-o fish|fishing -m3", "fish\nfish\nfish\n", 0),
            ("-oE fish|fishing -m3", "fish\nfish\nfishing\n", 0),
            ("-e old -e blue", "blue\nold\n", 0),
            ("-f list -e -x", "blue\nold\n", 0),
            ("-ci RED", "1\n", 0),
            ("-ci --no-ignore-case RED", "0\n", 1),
            ("-cS red", "1\n", 0),
            ("-cS RED", "0\n", 1),
            ("-cw fish", "3\n", 0),
            ("-nx ", "3:\n", 0),
            ("-v fish", "\nblue\nold\n", 0),
        ],
    );
    lab.pipe("-f - poem.vf", "old\n").stdout("old\n");
}

#[test]
fn output_flags_print_what_grep_prints() {
    Lab::new().check(
        "poem",
        &[
            ("-nbH new", "poem:7:46:new fish\n", 0),
            ("-obi fish -m2", "4:fish\n13:fish\n23:Fish\n", 0),
            ("-H -h -n -n old", "6:old\n", 0),
            ("-HZ old", "poem\0old\n", 0),
            ("-c -l old", "poem\n", 0),
            ("-l -L old", "", 0),
            ("-LZ absent", "poem\0", 1),
            ("-q -c old", "", 0),
            ("-cv -m2 fish", "2\n", 0),
            ("-c -m -1 fish", "4\n", 0),
            ("-c -m 99999999999999999999 -j0 fish", "4\n", 0),
            (
                "-M7 -m3 fish",
                "[Omitted long matching line]\n[Omitted long matching line]\nfishing\n",
                0,
            ),
            (
                "--vimgrep -i fish,|red",
                "poem:2:5:two fish, Red Fish\npoem:2:11:two fish, Red Fish\n",
                0,
            ),
        ],
    );
}

#[test]
fn a_search_that_can_select_nothing_prints_no_count() {
    Lab::new().check(
        "poem",
        &[
            ("-c -m0 fish", "", 1),
            ("-c -f /dev/null", "", 1),
            ("-cv ", "", 1),
            ("-L -m0 fish", "poem\n", 1),
            ("-cv -f /dev/null", "7\n", 0),
            ("-cvx ", "6\n", 0),
        ],
    );
}

#[test]
fn context_is_grouped_as_grep_groups_it() {
    Lab::new().check(
        "poem",
        &[
            ("-n -1 blue", "4-fishing\n5:blue\n6-old\n", 0),
            ("-A0 -C1 blue", "fishing\nblue\n", 0),
            ("-A99999999999999999999 old", "old\nnew fish\n", 0),
            ("-C0 one|old", "one fish\n--\nold\n", 0),
            ("-C0 --group-separator == one|old", "one fish\n==\nold\n", 0),
            ("-C0 --no-group-separator one|old", "one fish\nold\n", 0),
            ("-n -m1 -A1 fish", "1:one fish\n2-two fish, Red Fish\n", 0),
            ("-c -C3 old", "1\n", 0),
        ],
    );
}

#[test]
fn colours_are_greps_byte_for_byte() {
    let lab = Lab::new();
    let paint = |codes: &str, text: &str| format!("\x1b[{codes}m\x1b[K{text}\x1b[m\x1b[K");
    let (name, colon) = (paint("35", "poem"), paint("36", ":"));
    let line = format!("{name}{colon}{}{colon}{}d\n", paint("32", "6"), paint("01;31", "ol"));
    lab.check("poem", &[("--color=always -Hn ol", &line, 0), ("--color ol", "old\n", 0)]);
    for (variable, value) in [("GREP_COLORS", "ms=4"), ("GREP_COLOR", "4")] {
        let run = lab.command("--color=always old poem.vf").env(variable, value).assert();
        run.stdout(paint("4", "old") + "\n");
    }
}

#[test]
fn and_and_not_narrow_the_main_patterns() {
    Lab::new().check(
        "poem",
        &[
            ("fish --and o --and Red", "two fish, Red Fish\n", 0),
            ("fish --not ing --not ^.w --not -x", "one fish\nnew fish\n", 0),
            ("-v fish --not ing", "\nfishing\nblue\nold\n", 0),
            ("-v  --not old", "old\n", 0),
            ("-io two --and RED --not one", "two\nRed\n", 0),
            ("-cw -e one -e fishing --and fish", "1\n", 0),
            ("-F fish --and .", "", 1),
            ("--a 1 blue", "blue\nold\n", 0),
        ],
    );
}

#[test]
fn json_has_ripgreps_messages() {
    let messages = json_messages(Lab::new().run("--json -B1 new poem.vf"));
    let kinds: Vec<_> = messages.iter().map(|message| &message["type"]).collect();
    assert_eq!(kinds, ["begin", "context", "match", "end", "summary"]);
    let found = json!({
        "path": { "text": "poem" },
        "lines": { "text": "new fish" },
        "line_number": 7,
        "absolute_offset": 46,
        "submatches": [{ "match": { "text": "new" }, "start": 0, "end": 3 }],
    });
    assert_eq!(messages[2]["data"], found);
    assert_eq!(messages[4]["data"]["stats"]["matched_lines"], 1);
}

#[test]
fn json_leaves_out_a_byte_order_mark() {
    let lab = Lab::new();
    lab.add("marked", "\u{feff}a hit\nhit\n");
    for path in ["marked", "marked.vf"] {
        let messages = json_messages(lab.run(&format!("--json hit {path}")));
        let [first, second, end] = [1, 2, 3].map(|index| &messages[index]["data"]);
        assert_eq!(first["lines"]["text"], "a hit\n");
        assert_eq!(first["submatches"][0]["start"], 2);
        assert_eq!([&first["absolute_offset"], &second["absolute_offset"]], [0, 6]);
        assert_eq!(end["stats"]["bytes_searched"], 10);
    }
}

#[test]
fn json_gives_the_lines_of_a_binary_file() {
    let lab = Lab::new();
    lab.add("bin", "no\na\0hit\n");
    for path in ["bin", "bin.vf"] {
        let messages = json_messages(lab.run(&format!("--json hit {path}")));
        assert_eq!(messages[1]["data"]["lines"]["text"], "a\0hit\n");
        assert_eq!(messages[2]["data"]["binary_offset"], 4);
        let as_text = json_messages(lab.run(&format!("--json -a hit {path}")));
        assert_eq!(as_text[2]["data"]["binary_offset"], Value::Null);
        lab.run(&format!("--json -I hit {path}")).code(1);
    }
}

#[test]
fn json_names_standard_input_as_ripgrep_does_and_is_only_a_summary_when_quiet() {
    let lab = Lab::new();
    for (args, name) in [("--json hit", "<stdin>"), ("--json --label in hit", "in")] {
        assert_eq!(json_messages(lab.pipe(args, "hit\n"))[0]["data"]["path"]["text"], name);
    }
    let messages = json_messages(lab.run("--json -q fish poem.vf"));
    let stats = &messages[0]["data"]["stats"];
    assert_eq!(messages.len(), 1);
    assert_eq!([&stats["matched_lines"], &stats["matches"], &stats["bytes_printed"]], [4, 4, 0]);
}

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

#[test]
fn a_bad_file_is_named_and_the_rest_are_searched() {
    let lab = Lab::new();
    lab.write("text.vf", POEM);
    let packed = gzip(format!("{POEM}\n").as_bytes());
    lab.write("cut.gz", &packed[..packed.len() - 4]);
    says(lab.run("-h old missing poem"), "vgrep: missing: ").stdout("old\n").code(2);
    says(lab.run("-h old text.vf poem"), "text.vf: not a vf archive").stdout("old\n").code(2);
    says(lab.run("old cut.gz"), "vgrep: cut.gz: ").stdout("old\n").code(2);
    lab.run("-L absent cut.gz").stdout("").code(2);
    lab.run("-s old missing").stderr("").code(2);
    lab.run("-q old missing poem").code(0);
}

#[test]
fn what_cannot_be_done_is_refused_with_its_reason() {
    let lab = Lab::new();
    for (args, words) in [
        ("-z old poem.vf", "compression is detected"),
        ("-E a{2,1} poem.vf", "vgrep: "),
        ("-f missing poem.vf", "missing"),
        ("-t nope old poem.vf", "unknown file type"),
        ("--encoding nope old poem.vf", "unknown encoding"),
        ("--engine collage o.d poem.vf", "one fixed string"),
        ("--shard 3/2 old poem.vf", "K from 1 to N"),
        ("--shard 1/2 -C1 old poem.vf", "with context"),
        ("--shard 1/2 -m1 old poem.vf", "with -m"),
        ("--shard 1/2 -L old poem.vf", "with -L"),
        ("--shard 1/2 --json old poem.vf", "with --json"),
        ("--shard 1/2 old -", "shared out"),
        ("--shard 2/2 old -", "shared out"),
        ("index missing", "`vf index`"),
    ] {
        says(lab.run(args), words).stdout("").code(2);
    }
}

#[test]
fn basic_syntax_that_matches_nothing_gets_a_notice() {
    says(Lab::new().run(r"old\|blue poem.vf"), "use -G").code(1);
}

#[test]
fn stats_go_to_standard_error() {
    let run = Lab::new().run("--stats --engine collage --no-mmap old poem.vf").stdout("old\n");
    [
        "collage",
        "blocks skipped",
        "dictionaries skipped",
        "bytes read",
        "codewords scanned",
        "bytes decoded",
        "time to prepare",
    ]
    .into_iter()
    .fold(run, says);
}

#[test]
fn shards_of_several_paths_join_up() {
    let lab = Lab::new();
    let out =
        |flags: &str| lab.run(&format!("{flags} . poem.vf d d.vf")).get_output().stdout.clone();
    for flags in ["-nb", "-c", "-l"] {
        let joined = [1, 2, 3].map(|k| out(&format!("{flags} --shard {k}/3"))).concat();
        assert!(!joined.is_empty() && joined == out(flags), "{flags}");
    }
}

#[test]
fn a_pipe_is_answered_before_it_ends() {
    let lab = Lab::new();
    for (args, out) in [("-q fish", ""), ("-m1 fish", "fish\n"), ("-l fish", "(standard input)\n")]
    {
        let mut child = lab.spawn(args);
        child.stdin.as_mut().unwrap().write_all(b"fish\n").unwrap();
        finish(child).stdout(out).success();
    }

    let (mut child, mut line) = (lab.spawn("fish"), String::new());
    child.stdin.as_mut().unwrap().write_all(b"fish\nfi").unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "fish\n");
    child.wait_with_output().unwrap().assert().success();
}

#[test]
fn an_idle_pipe_does_not_hold_up_the_files_before_it() {
    let lab = Lab::new();
    for pipe in ["-", "/dev/stdin"] {
        finish(lab.spawn(&format!("-j1 -q fish poem {pipe}"))).success();
    }
}

#[test]
fn a_closed_pipe_ends_the_search_in_silence() {
    let lab = Lab::new();
    let mut child = lab.spawn("fish poem.vf -");
    drop(child.stdout.take());
    // The search may be over already, or have written before the pipe was closed.
    while child.stdin.as_mut().unwrap().write_all(b"fish\n").is_ok() {}
    finish(child).stderr("").success();
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_an_error() {
    let (lab, full) = (Lab::new(), File::options().write(true).open("/dev/full").unwrap());
    says(lab.command("fish poem.vf").stdout(full).assert(), "write error").code(2);
}

#[test]
fn the_output_is_not_searched_as_it_grows() {
    let lab = Lab::new();
    let out = File::create(lab.0.path().join("d/out")).unwrap();
    says(lab.command("-h fish d").stdout(out).assert(), "d/out: input file is also").code(2);
    assert_eq!(lab.read("d/out"), b"int fish;\nfish()\n");
}
