//! Against `rclone serve s3`, which checks signatures. `.ci/run` installs it and runs these.

use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{env, thread};

use tempfile::TempDir;

use crate::{ARCHIVE, LARGE, LOG, Ran, Variables, gzip, noise_archive, run, write};

/// Each folder in `root` is a bucket.
struct RealS3 {
    server: Child,
    url: String,
    root: TempDir,
}

impl RealS3 {
    fn start(root: TempDir, flags: &[&str]) -> Self {
        let mut server = Command::new("rclone")
            .args([
                "serve",
                "s3",
                "--config",
                "",
                "--addr",
                "127.0.0.1:0",
                "--auth-key",
                "KEY,hush",
            ])
            .args(flags)
            .arg(root.path())
            .env_clear()
            .env("PATH", env::var_os("PATH").unwrap())
            .env("HOME", root.path())
            .stderr(Stdio::piped())
            .spawn()
            .expect("rclone is on PATH");
        let mut log = BufReader::new(server.stderr.take().unwrap());
        let url = (&mut log).lines().map_while(Result::ok).find_map(|line| {
            let url = line.split(['[', ']', ' ']).find(|word| word.contains("://127.0.0.1:"))?;
            Some(url.trim_end_matches('/').to_owned())
        });
        thread::spawn(move || io::copy(&mut log, &mut io::sink()));
        Self { server, url: url.expect("rclone says where it listens"), root }
    }

    fn variables(&self) -> [(&str, &str); 3] {
        [
            ("AWS_ENDPOINT_URL", &self.url),
            ("AWS_ACCESS_KEY_ID", "KEY"),
            ("AWS_SECRET_ACCESS_KEY", "hush"),
        ]
    }

    fn run(&self, more: Variables<'_>, words: &[&str]) -> Ran {
        run(&[&self.variables(), more].concat(), words)
    }

    /// What the same search of the served folder prints, under the bucket's names.
    fn locally(&self, flags: &[&str], path: &str) -> String {
        let root = format!("{}/", self.root.path().display());
        run(&[], &[&["vgrep"], flags, &[&format!("{root}{path}")]].concat())
            .ok()
            .replace(&root, "s3://")
    }
}

impl Drop for RealS3 {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

const AWKWARD_KEYS: [&str; 5] =
    ["a b+c.log", "100%25&=.log", "what?#.log", "café~(1)*.log", "<'\">.log"];

fn bucket() -> TempDir {
    let root = TempDir::new().unwrap();
    let put = |key: &str, bytes: &[u8]| write(&root.path().join("logs").join(key), bytes);
    put("2026/day.10.vf", &ARCHIVE);
    put("2026/day.9.gz", &gzip(LOG.as_bytes()));
    put("2026/day/empty", b"");
    put("2026/old/notes", b"line 7 again\n");
    put("2026-other", b"line 7 elsewhere\n");
    AWKWARD_KEYS.iter().for_each(|key| put(&format!("2026/{key}"), b"line 7 here\n"));
    root
}

#[test]
#[ignore = "needs rclone, which .ci/run installs"]
fn a_prefix_is_searched_as_its_folder_is() {
    let s3 = RealS3::start(bucket(), &[]);
    for flags in [
        &["-n", "line 7 "][..],
        &["-c", "id f"],
        &["-l", "--exclude-dir=old", "--exclude=*.gz", "line"],
    ] {
        for path in ["logs/2026", "logs/2026/", "logs"] {
            let printed =
                s3.run(&[], &[&["vgrep"], flags, &[&format!("s3://{path}")]].concat()).ok();
            assert_eq!(printed, s3.locally(flags, path), "{flags:?} {path}");
        }
    }
    let shard = |it| {
        s3.run(&[], &["vgrep", "--shard", &format!("{it}/3"), "-n", "id f", "s3://logs/"]).0.stdout
    };
    assert!((1..=3).flat_map(shard).eq(s3.locally(&["-n", "id f"], "logs").bytes()));
    for key in AWKWARD_KEYS {
        assert_eq!(
            s3.run(&[], &["vgrep", "7", &format!("s3://logs/2026/{key}")]).ok(),
            "line 7 here\n"
        );
    }
    assert_eq!(s3.run(&[], &["vf", "cat", "s3://logs/2026/day.10.vf/app/a.log"]).ok(), *LOG);
    s3.run(&[], &["vf", "list", "s3://logs/2026/"]).fails(&["is a prefix"]);
}

#[test]
#[ignore = "needs rclone, which .ci/run installs"]
fn a_prefix_of_over_a_thousand_objects_is_listed_to_its_end() {
    let root = TempDir::new().unwrap();
    (1..=1100).for_each(|number| {
        write(&root.path().join(format!("many/{number}")), format!("{number}\n"))
    });
    let printed = RealS3::start(root, &[]).run(&[], &["vgrep", "-h", ".", "s3://many/"]).ok();
    assert!(printed.lines().eq((1..=1100).map(|number| number.to_string())));
}

#[test]
#[ignore = "needs rclone, which .ci/run installs"]
fn missing_keys_and_wrong_credentials_are_told_apart() {
    let s3 = RealS3::start(bucket(), &[]);
    let search = |more, url| s3.run(more, &["vgrep", "line", url]);
    search(&[], "s3://logs/absent.vf").fails(&["s3://logs/absent.vf: ", "404", "NoSuchKey"]);
    search(&[], "s3://logs/absent/").fails(&["no object has this prefix"]);
    search(&[], "s3://absent/").fails(&["NoSuchBucket"]);
    let present = "s3://logs/2026-other";
    search(&[("AWS_SECRET_ACCESS_KEY", "wrong")], present)
        .fails(&["SignatureDoesNotMatch", "rejected"]);
    search(&[("AWS_ACCESS_KEY_ID", ""), ("AWS_SECRET_ACCESS_KEY", "")], present)
        .fails(&["are missing"]);
}

#[test]
#[ignore = "needs rclone, which .ci/run installs"]
fn archives_are_uploaded_whole_and_in_parts() {
    let s3 = RealS3::start(bucket(), &[]);
    let file = |key: &str| s3.root.path().join("logs").join(key).to_str().unwrap().to_owned();
    write(file("large").as_ref(), &*LARGE);
    for (source, key) in [("large", "a b+c/large.vf"), ("2026-other", "small.vf")] {
        let (input, output) = (format!("s3://logs/{source}"), format!("s3://logs/{key}"));
        let words = noise_archive(&input, &output);
        s3.run(&[("AWS_SECRET_ACCESS_KEY", "wrong")], &words).fails(&["rejected"]);
        s3.run(&[], &words).ok();
        s3.run(&[], &words).fails(&["already exists"]);
        s3.run(&[], &[&words[..], &["--force"]].concat()).ok();
        assert!(
            run(&[], &["vf", "cat", &file(key)]).0.stdout == std::fs::read(file(source)).unwrap()
        );
    }
}

#[test]
#[ignore = "needs rclone, which .ci/run installs"]
fn a_converted_glob_gives_the_lines_of_its_objects() {
    let s3 = RealS3::start(bucket(), &[]);
    s3.run(&[], &["vf", "index", "--fast", "s3://logs/202[0-9]/", "-o", "s3://logs/all.vf"]).ok();
    let printed = s3.run(&[], &["vgrep", "-hn", "line 7 ", "s3://logs/all.vf"]).ok();
    assert_eq!(printed, s3.locally(&["-hn", "line 7 "], "logs/2026"));
}

#[test]
#[ignore = "needs rclone and openssl, which .ci/run installs"]
fn a_certificate_must_be_trusted_and_be_for_the_host() {
    let folder = TempDir::new().unwrap();
    let file = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    for (name, host, is_authority) in [
        ("right", "IP:127.0.0.1", "TRUE"),
        ("plain", "IP:127.0.0.1", "FALSE"),
        ("other", "DNS:other.test", "TRUE"),
    ] {
        let made = Command::new("openssl")
            .args("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(' '))
            .args(["-subj", &format!("/CN={name}"), "-addext", &format!("subjectAltName={host}")])
            .args(["-addext", &format!("basicConstraints=critical,CA:{is_authority}")])
            .args(["-out", &file(name), "-keyout", &file(&format!("{name}.key"))])
            .output();
        assert!(made.unwrap().status.success());
    }
    let serve = |name: &str| {
        RealS3::start(bucket(), &["--cert", &file(name), "--key", &file(&format!("{name}.key"))])
    };
    let words = ["vgrep", "-h", r"^line \d+ id", "s3://logs/2026/day.10.vf"];
    let s3 = serve("right");
    assert!(s3.url.starts_with("https:"));
    assert_eq!(s3.run(&[("SSL_CERT_FILE", &file("right"))], &words).ok(), *LOG);
    assert_eq!(s3.run(&[("AWS_CA_BUNDLE", &file("right"))], &words).ok(), *LOG);
    s3.run(&[("SSL_CERT_FILE", &file("other"))], &words).fails(&["certificate", "SSL_CERT_FILE"]);
    assert_eq!(serve("plain").run(&[("AWS_CA_BUNDLE", &file("plain"))], &words).ok(), *LOG);
    serve("other").run(&[("SSL_CERT_FILE", &file("other"))], &words).fails(&["not valid for name"]);
}

#[test]
#[ignore = "needs rclone and GNU parallel, which .ci/run installs"]
fn the_recipe_for_gnu_parallel_takes_a_prefix() {
    let (root, odd_day) = (bucket(), "03/$(x) {}");
    for day in ["03/01", odd_day] {
        write(&root.path().join(format!("logs/raw/{day}/a.gz")), gzip(day.as_bytes()));
    }
    let s3 = RealS3::start(root, &[]);
    let programs = Path::new(env!("CARGO_BIN_EXE_vgrep")).parent().unwrap();
    let home = TempDir::new().unwrap();
    let recipe = |arguments: &[&str]| {
        let output = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/parallel.sh"))
            .args(arguments)
            .env_clear()
            .env("PATH", format!("{}:{}", programs.display(), env::var("PATH").unwrap()))
            .env("HOME", home.path())
            .envs(s3.variables())
            .output();
        Ran(output.unwrap())
    };
    let printed = recipe(&["search", "4", "-n", "id f", "s3://logs/2026/"]).ok();
    assert_eq!(printed, s3.locally(&["-n", "id f"], "logs/2026"));

    recipe(&["convert", "s3://logs/raw", "s3://logs/vf/", "03/01", "03/02", odd_day])
        .fails(&["s3://logs/raw/03/02/: no object has this prefix"]);
    assert_eq!(
        s3.run(&[], &["vgrep", "-h", "03", "s3://logs/vf/"]).ok(),
        format!("{odd_day}\n03/01\n")
    );
}
