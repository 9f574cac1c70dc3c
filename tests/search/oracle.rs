//! What grep prints, worked out one line at a time with everything in memory.

use std::fmt::Write;

use regex_automata::meta::Regex;

use crate::case::Case;
use crate::case::Report;
use crate::corpus::File;

pub fn expected(case: &Case, files: &[File]) -> String {
    expected_among(case, files, |_, _| true)
}

/// `may_select` is asked with the indexes of a file and of a line in it.
pub fn expected_among(
    case: &Case,
    files: &[File],
    may_select: impl Fn(usize, usize) -> bool,
) -> String {
    let regex = Regex::new(&case.meaning).unwrap();
    let (mut out, mut follows_group) = (String::new(), false);
    for (number, File { name, bytes }) in files.iter().enumerate() {
        let mut text = as_utf8(bytes);
        let is_binary = text.contains(&0);
        text.iter_mut().filter(|byte| **byte == 0).for_each(|byte| *byte = b'\n');
        let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
        let selected: Vec<usize> = (0..lines.len())
            .filter(|&index| matches(&regex, lines[index], index) != case.invert)
            .filter(|&index| may_select(number, index))
            .take(case.max_count.map_or(usize::MAX, |most| most as usize))
            .collect();
        match case.report {
            Report::Lines if !is_binary => {
                print_lines(case, name, &lines, &selected, follows_group, &mut out);
            }
            Report::Count => writeln!(out, "{name}:{}", selected.len()).unwrap(),
            Report::FilesWithMatches if !selected.is_empty() => writeln!(out, "{name}").unwrap(),
            Report::FilesWithoutMatch if selected.is_empty() => writeln!(out, "{name}").unwrap(),
            _ => {}
        }
        follows_group |= !selected.is_empty();
    }
    out
}

fn as_utf8(bytes: &[u8]) -> Vec<u8> {
    let Some(utf16) = bytes.strip_prefix(b"\xff\xfe") else { return bytes.to_vec() };
    let units: Vec<u16> = utf16.as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
    String::from_utf16(&units).unwrap().into_bytes()
}

fn matches(regex: &Regex, line: &[u8], index: usize) -> bool {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    let line = line.strip_prefix("\u{feff}".as_bytes()).filter(|_| index == 0).unwrap_or(line);
    regex.is_match(line) || line.strip_suffix(b"\r").is_some_and(|bare| regex.is_match(bare))
}

fn print_lines(
    case: &Case,
    name: &str,
    lines: &[&[u8]],
    selected: &[usize],
    follows_group: bool,
    out: &mut String,
) {
    let context = case.context.unwrap_or_default();
    let (mut offset, mut latest) = (0, None);
    for (index, line) in lines.iter().enumerate() {
        let is_near = |&at: &usize| index + context.before >= at && index <= at + context.after;
        if selected.iter().any(is_near) {
            let is_apart = latest.replace(index).map_or(follows_group, |at| at + 1 < index);
            if is_apart && case.context.is_some() {
                out.push_str("--\n");
            }
            let mark = if selected.contains(&index) { ':' } else { '-' };
            write!(out, "{name}{mark}").unwrap();
            if case.positions.line_numbers {
                write!(out, "{}{mark}", index + 1).unwrap();
            }
            if case.positions.byte_offsets {
                write!(out, "{offset}{mark}").unwrap();
            }
            let text = line.strip_suffix(b"\n").unwrap_or(line);
            writeln!(out, "{}", String::from_utf8_lossy(text)).unwrap();
        }
        offset += line.len();
    }
}
