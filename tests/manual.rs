//! Checks the README and the pages under `docs/`: that their examples print what they show, and
//! that their links lead somewhere.
//!
//! An example is a `console` block. A line that starts with `$ ` is a command, which may continue
//! after a backslash, and the other lines are its output. A page's commands run in order in one
//! shell, on a terminal, in a folder that holds a copy of `fixtures/`. Output must match exactly,
//! except that `…` at the end of a line stands for the rest of that line.

use std::fs::{self, File};
use std::io::Read;
use std::os::fd::{FromRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::ptr::null_mut;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const COLUMNS: u16 = 80;
const ROWS: u16 = 24;
const WILDCARD: char = '…';

/// The shell prints this before each command, so that their outputs can be told apart.
const SEPARATOR: char = '\x1e';

#[test]
fn every_example_prints_what_its_page_shows() {
    let mut failures = Vec::new();
    for page in pages() {
        let examples = examples(&read(&page));
        if page.ends_with("README.md") || page.ends_with("guide.md") {
            assert!(!examples.is_empty(), "{} has no examples", page.display());
        }
        for (example, printed) in examples.iter().zip(run(&examples)) {
            if !shows(&example.output, &printed) {
                let (page, Example { command, output }) = (page.display(), example);
                failures.push(format!("{page}\n$ {command}shows:\n{output}but prints:\n{printed}"));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    let (mut checked, mut broken) = (0, Vec::new());
    for page in pages() {
        let text = read(&page);
        for link in links(&text).into_iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || anchors(&read(&target)).any(|heading| heading == anchor);
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{}: {link}", page.display()));
            }
            checked += 1;
        }
    }
    assert!(checked > 0, "no links were found");
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}

#[test]
fn only_a_wildcard_lets_output_differ() {
    assert!(shows("took …\ndone\n", "took 3 ms\ndone\n"));
    assert!(!shows("took …\ndone\n", "failed\ndone\n"));
    assert!(!shows("took …\n", "took 3 ms\ndone\n"));
    assert!(!shows("took 3\n", "took 3 ms\n"));
    assert!(!shows("", "\n"));
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let mut pages = Vec::from_iter(docs.map(|entry| entry.unwrap().path()));
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.push(Path::new(ROOT).join("README.md"));
    pages.sort();
    pages
}

fn read(page: &Path) -> String {
    fs::read_to_string(page).unwrap()
}

/// A command and the output that the page shows for it. Every line ends with a newline.
struct Example {
    command: String,
    output: String,
}

/// The examples of a page. Those that name a URL are left out, since they need a server.
fn examples(page: &str) -> Vec<Example> {
    let mut examples = Vec::<Example>::new();
    for block in page.split("```console\n").skip(1) {
        assert!(block.starts_with("$ "), "a console block must start with a command:\n{block}");
        for line in block.split_inclusive('\n').take_while(|line| !line.starts_with("```")) {
            if let Some(command) = line.strip_prefix("$ ") {
                examples.push(Example { command: command.into(), output: String::new() });
                continue;
            }
            let last = examples.last_mut().unwrap();
            if last.command.ends_with("\\\n") {
                last.command += line;
            } else {
                last.output += line;
            }
        }
    }
    examples.retain(|example| !example.command.contains("://"));
    examples
}

fn shows(shown: &str, printed: &str) -> bool {
    let same = |(shown, printed): (&str, &str)| match shown.strip_suffix(WILDCARD) {
        Some(start) => printed.starts_with(start),
        None => shown == printed,
    };
    let (shown, printed) = (shown.split('\n'), printed.split('\n'));
    shown.clone().count() == printed.clone().count() && shown.zip(printed).all(same)
}

/// Runs the commands in one shell, and returns what each printed.
fn run(examples: &[Example]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    copy_folder(&Path::new(ROOT).join("fixtures"), &folder.path().join("fixtures"));
    let announce = |example: &Example| format!("printf {SEPARATOR}\n{}", example.command);
    let script = String::from_iter(examples.iter().map(announce));
    let programs = Path::new(env!("CARGO_BIN_EXE_vgrep")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    let mut shell = Command::new("bash");
    shell.args(["-c", &script]).current_dir(&folder).env_clear();
    shell.env("PATH", path).env("HOME", folder.path());
    // A dumb terminal gets no progress bar, whose frames would depend on timing.
    shell.envs([("TZ", "UTC"), ("LC_ALL", "C"), ("NO_COLOR", "1"), ("TERM", "dumb")]);
    let screen = on_terminal(shell);

    let outputs = Vec::from_iter(screen.split(SEPARATOR).skip(1).map(String::from));
    assert_eq!(outputs.len(), examples.len(), "the shell stopped early:\n{screen}");
    outputs
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            fs::write(to, fs::read(from).unwrap()).unwrap();
        }
    }
}

/// What `command` writes when its standard output and standard error are one terminal.
fn on_terminal(mut command: Command) -> String {
    let mut size = libc::winsize { ws_row: ROWS, ws_col: COLUMNS, ws_xpixel: 0, ws_ypixel: 0 };
    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: The call writes two new descriptors, which nothing else owns. The nulls ask for defaults.
    let (mut ours, theirs) = unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), &raw mut size), 0);
        (File::from_raw_fd(ours), OwnedFd::from_raw_fd(theirs))
    };
    command.stdin(Stdio::null()).stderr(theirs.try_clone().unwrap()).stdout(theirs);
    let mut child = command.spawn().unwrap();
    // The output ends only when every copy of their descriptor is closed, and `command` holds two.
    drop(command);
    let mut screen = Vec::new();
    // Linux ends a terminal's output with an error.
    _ = ours.read_to_end(&mut screen);
    child.wait().unwrap();
    String::from_utf8(screen).unwrap().replace("\r\n", "\n")
}

/// The lines of a page that are outside its code blocks.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// The targets of a page's links and images.
fn links(page: &str) -> Vec<&str> {
    let outside_code = prose(page).flat_map(|line| line.split('`').step_by(2));
    let after_brackets = outside_code.flat_map(|text| text.split("](").skip(1));
    after_brackets.map(|rest| rest.split(')').next().unwrap()).collect()
}

/// The anchors that GitHub gives to a page's headings.
fn anchors(page: &str) -> impl Iterator<Item = String> {
    prose(page).filter(|line| line.starts_with('#')).map(|heading| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    })
}
