//! grep's `-NUM`, which clap cannot express.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use clap::{Arg, Command};

/// Rewrites `-3` as `-C3`, and `-n3i` as `-n -C3 -i`, except where they are an option's value.
pub fn spell_out_context(
    command: &Command,
    args: impl IntoIterator<Item = OsString>,
) -> Vec<OsString> {
    let takes_value = |arg: &&Arg| arg.get_action().takes_values() && !arg.is_require_equals_set();
    let with_value = || command.get_arguments().filter(takes_value);
    let (mut args, mut spelled) = (args.into_iter(), Vec::new());
    while let Some(arg) = args.next() {
        let value_follows = match arg.as_bytes() {
            b"--" => {
                spelled.extend([arg].into_iter().chain(args));
                break;
            }
            [b'-', b'-', name @ ..] => {
                let is_meant = |long: &str| long.as_bytes().starts_with(name);
                let is_flag = command.get_arguments().any(|a| {
                    !takes_value(&a) && a.get_long().is_some_and(|l| l.as_bytes() == name)
                });
                let value_follows =
                    !is_flag && with_value().filter_map(Arg::get_long).any(is_meant);
                spelled.push(arg);
                value_follows
            }
            [b'-', letters @ ..] if !letters.is_empty() => {
                let has_value =
                    |&letter: &u8| with_value().any(|arg| arg.get_short() == Some(letter.into()));
                let (flags, valued) =
                    letters.split_at(letters.iter().position(has_value).unwrap_or(letters.len()));
                for run in
                    flags.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).chain([valued])
                {
                    let dash: &[u8] =
                        if run.first().is_some_and(u8::is_ascii_digit) { b"-C" } else { b"-" };
                    match run {
                        [] => {}
                        // clap would drop the `=`, which to grep is part of the value.
                        [letter, value @ ..] if value.starts_with(b"=") => {
                            spelled.extend(
                                [vec![b'-', *letter], value.to_vec()].map(OsString::from_vec),
                            );
                        }
                        _ => spelled.push(OsString::from_vec([dash, run].concat())),
                    }
                }
                valued.len() == 1
            }
            _ => {
                spelled.push(arg);
                false
            }
        };
        if value_follows {
            spelled.extend(args.next());
        }
    }
    spelled
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn digits_are_context_unless_they_are_a_value() {
        for (given, want) in [
            ("-3 x", "-C3 x"),
            ("-n12i x", "-n -C12 -i x"),
            ("-2m5 -A1", "-C2 -m5 -A1"),
            ("-e -3 -ne -4 --regexp -5 --reg -6", "-e -3 -n -e -4 --regexp -5 --reg -6"),
            ("--color -1 --binary -2 -- -3", "--color -C1 --binary -C2 -- -3"),
            ("-e=1 -", "-e =1 -"),
        ] {
            let got = spell_out_context(
                &crate::args::Cli::command(),
                given.split(' ').map(OsString::from),
            );
            assert_eq!(got, want.split(' ').collect::<Vec<_>>());
        }
    }
}
