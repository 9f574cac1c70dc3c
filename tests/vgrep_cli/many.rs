//! Many files at once, each on whichever thread is free.

use super::*;

/// It stores each file as it is, even a container.
fn archive_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = vgrep::ArchiveBuilder::new(Vec::new(), Default::default()).unwrap();
    for &(name, bytes) in files {
        builder.add(&vgrep::Member::file(name), bytes).unwrap();
    }
    builder.finish().unwrap()
}

/// Runs `vgrep` with only so many descriptors.
fn run_within(lab: &Lab, descriptors: u32, args: &str) -> Assert {
    let script = format!("ulimit -n {descriptors} && exec \"$0\" {args}");
    let mut shell = Command::new("sh");
    shell.current_dir(&lab.0).args(["-c", &script, env!("CARGO_BIN_EXE_vgrep")]).assert()
}

#[test]
fn files_of_every_kind_and_size_come_in_order_with_few_descriptors() {
    let (lab, mut want) = (Lab::new(), String::new());
    for file in 0..300 {
        let lines = if file % 50 == 17 { 100_000 } else { 1 + file % 7 };
        let text: String = (1..=lines).map(|line| format!("file {file} line {line}\n")).collect();
        want.extend(
            (1..=lines).step_by(10).map(|line| format!("{line}:file {file} line {line}\n")),
        );
        match file % 3 {
            0 => lab.write(&format!("logs/{file}.log"), text),
            1 => lab.write(&format!("logs/{file}.log.gz"), gzip(text.as_bytes())),
            _ => lab.write(&format!("logs/{file}.log.vf"), archive_of(&[("log", text.as_bytes())])),
        }
    }
    for (descriptors, flags) in [(32, "-j1"), (32, "-j40 --no-mmap"), (32, "-j40"), (256, "-j3")] {
        let run =
            run_within(&lab, descriptors, &format!("{flags} -hn '1$' logs")).stderr("").success();
        assert!(run.get_output().stdout == want.as_bytes(), "{flags}");
    }
}

#[test]
fn a_container_that_spans_blocks_is_read_from_them_with_no_temporary_file() {
    let (lab, mut rng) = (Lab::new(), fastrand::Rng::with_seed(1));
    let text: String = (0..150_000).map(|line| format!("{line} {:x}\n", rng.u64(..))).collect();
    let packed = gzip(text.as_bytes());
    lab.write(
        "box.vf",
        archive_of(&[("a.log", b"0 first\n"), ("b.log.gz", &packed), ("c.log", b"0 last\n")]),
    );
    let want = "a.log:1\nb.log.gz:150000\nc.log:1\n";
    for args in ["-j1 -c . box.vf", "-j4 -c . box.vf"] {
        lab.command(args).env("TMPDIR", "/missing").assert().stdout(want).stderr("");
    }
    lab.pipe("-j4 -c .", lab.read("box.vf")).stdout(want).stderr("");
    lab.pipe("-j4 -l 0", lab.read("box.vf")).stdout("a.log\nb.log.gz\nc.log\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_claims_to_be_empty_is_read_to_its_end() {
    Lab::new().run("-c ^Pid: /proc/self/status").stdout("1\n");
}
