//! Credentials that a program prints: a profile's `credential_process`, or the AWS CLI.
//!
//! No shell is involved. What the program prints on standard output is never shown.

use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::lease::Lease;
use crate::member::printable;
use crate::remote::network::http::Failure;

/// How much of a failing program's standard error is shown: its last lines, up to so many characters.
const COMPLAINT_LINES: usize = 3;
const COMPLAINT_LEN: usize = 400;
/// An access key's id has this many characters, and secrets and tokens have more.
const LEAST_SECRET_LEN: usize = 20;

pub enum KeyProgram {
    Process {
        path: PathBuf,
        arguments: Vec<String>,
    },
    /// `aws configure export-credentials`, for a profile that has `setting`.
    Cli {
        profile: String,
        setting: &'static str,
    },
}

impl KeyProgram {
    /// What running it is called in a message. A process's arguments may hold secrets.
    pub fn doing(&self) -> String {
        match self {
            Self::Process { path, .. } => {
                format!("running the credential_process {}", path.display())
            }
            Self::Cli { profile, setting } => format!(
                "running `aws configure export-credentials`, as profile '{profile}' has {setting}"
            ),
        }
    }

    pub fn ask(&self) -> Result<Lease, Failure> {
        // Standard input may be the text that is being searched. A prompt can use the terminal.
        let output = self.command().stdin(Stdio::null()).output().map_err(|cause| {
            Failure::lasting(match (self, cause.kind()) {
                (Self::Cli { .. }, ErrorKind::NotFound) => {
                    "aws is not on PATH; install version 2 of the AWS CLI, or set \
                     AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN"
                        .to_owned()
                }
                _ => cause.to_string(),
            })
        })?;
        if !output.status.success() {
            let complaint = self.complaint(&String::from_utf8_lossy(&output.stderr));
            return Err(Failure::lasting(format!("it failed ({}){complaint}", output.status)));
        }
        let reply: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
        if reply["Version"] != 1 {
            return Err(Failure::lasting(r#"it did not print JSON with "Version": 1"#));
        }
        Lease::of_json(&reply)
    }

    fn command(&self) -> Command {
        match self {
            Self::Process { path, arguments } => {
                let mut command = Command::new(path);
                command.args(arguments);
                command
            }
            Self::Cli { profile, .. } => {
                let mut command = Command::new("aws");
                command.args(["configure", "export-credentials", "--format", "process"]);
                command.arg(format!("--profile={profile}"));
                command
            }
        }
    }

    /// The end of `stderr`, which often says how to log in, without anything that could be a
    /// secret.
    fn complaint(&self, stderr: &str) -> String {
        let arguments = match self {
            Self::Process { arguments, .. } => &arguments[..],
            // Version 1 answers with a long list of its commands.
            Self::Cli { .. } if stderr.contains("nvalid choice") => {
                return "; this aws is too old, so install version 2.9 or later".to_owned();
            }
            Self::Cli { .. } => &[],
        };
        let lines: Vec<&str> = stderr.lines().filter(|line| !line.trim().is_empty()).collect();
        let last_lines = &lines[lines.len().saturating_sub(COMPLAINT_LINES)..];
        let words = last_lines.iter().flat_map(|line| line.split_whitespace());
        let words =
            words.map(|word| if may_be_secret(word, arguments) { "[hidden]" } else { word });
        let text: String =
            words.flat_map(|word| " ".chars().chain(word.chars())).take(COMPLAINT_LEN).collect();
        if text.is_empty() { text } else { format!(" and said:{}", printable(text.as_bytes())) }
    }
}

/// Whether `word` has a long run of the characters that keys are made of, or a value from `arguments`.
fn may_be_secret(word: &str, arguments: &[String]) -> bool {
    /// Shorter values are found inside too many ordinary words.
    const LEAST_VALUE_LEN: usize = 4;
    let is_key = |run: &str| {
        run.len() >= LEAST_SECRET_LEN
            && (run.contains(|it: char| it.is_ascii_digit())
                || run.matches(char::is_uppercase).count() > run.len() / 4)
    };
    let mut runs = word.split(|it: char| !it.is_ascii_alphanumeric() && !"+/".contains(it));
    let mut values =
        arguments.iter().flat_map(|it| it.split(['=', ' '])).filter(|it| !it.starts_with('-'));
    runs.any(is_key) || values.any(|value| value.len() >= LEAST_VALUE_LEN && word.contains(value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_complaint_keeps_its_advice_and_loses_keys_and_arguments() {
        let program =
            KeyProgram::Process { path: "helper".into(), arguments: vec!["--pin=hush".into()] };
        let stderr = "first\nbad --pin 'hush'\n\nkey=MadeUp0Secret/MadeUp0Secret\nUnauthorizedSessionException: log in\n";
        assert_eq!(
            program.complaint(stderr),
            " and said: bad --pin [hidden] [hidden] UnauthorizedSessionException: log in"
        );
    }
}
