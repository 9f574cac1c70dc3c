//! The syntax of the profile files. Amazon's tools read them with Python's `configparser`, so its
//! rules are followed here.

use std::collections::HashMap;

/// Values by their keys in lower case. The lines of a continued value are joined by newlines.
pub type IniSection = HashMap<String, String>;

/// The sections with their headings, in order, or else the number of a line that cannot be read.
pub fn parse(text: &str) -> Result<Vec<(String, IniSection)>, usize> {
    let mut sections: Vec<(String, IniSection)> = Vec::new();
    // The latest key, and how far it was indented. A line that is indented further continues it.
    let mut latest: Option<(String, usize)> = None;
    for (number, whole_line) in (1usize..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let line = whole_line.trim();
        if line.is_empty() || line.starts_with(['#', ';']) {
            continue;
        }
        let indent = whole_line.len() - whole_line.trim_start().len();
        if let Some((key, _)) = latest.as_ref().filter(|(_, key_indent)| indent > *key_indent)
            && let Some(value) = sections.last_mut().and_then(|(_, section)| section.get_mut(key))
        {
            value.extend(["\n", line]);
        } else if let Some((heading, _)) = line.strip_prefix('[').and_then(|it| it.split_once(']'))
        {
            sections.push((heading.trim().to_owned(), IniSection::new()));
            latest = None;
        } else {
            let ((key, value), (_, section)) =
                line.split_once(['=', ':']).zip(sections.last_mut()).ok_or(number)?;
            let key = key.trim().to_ascii_lowercase();
            section.insert(key.clone(), value.trim().to_owned());
            latest = Some((key, indent));
        }
    }

    // What stands under `[DEFAULT]`, in capitals, holds in every section.
    let common = sections.iter().find(|(heading, _)| heading == "DEFAULT").cloned();
    for (key, value) in common.into_iter().flat_map(|(_, section)| section) {
        for (_, section) in &mut sections {
            section.entry(key.clone()).or_insert_with(|| value.clone());
        }
    }
    Ok(sections)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_those_that_configparser_gives() {
        let text = "[DEFAULT]\nall = 1\n[a] ; note\r\n  Key: x=y\n  url = http://h:9 # kept\n\
            \t\t\t[not a heading]\n\n   # a comment\n    more\ns3 =\n  style = path\nall=2\n[b]\n";
        let sections = parse(text).unwrap();
        let section = |pairs: &[(&str, &str)]| -> IniSection {
            pairs.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect()
        };
        let url = "http://h:9 # kept\n[not a heading]\nmore";
        let a = section(&[("key", "x=y"), ("url", url), ("s3", "\nstyle = path"), ("all", "2")]);
        assert_eq!(
            sections[1..],
            [("a".to_owned(), a), ("b".to_owned(), section(&[("all", "1")]))]
        );
    }

    #[test]
    fn a_line_that_is_no_setting_is_named_by_its_number() {
        assert_eq!(parse("[a]\n\nrole_arn\n"), Err(3));
        assert_eq!(parse("key = value\n"), Err(1));
    }
}
