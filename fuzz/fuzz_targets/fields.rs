//! The scanners of JSON records and of pairs, and conditions on their fields.
//!
//! An input is a condition, such as `a.b>=5`, and then lines.

#![no_main]

use serde_json::Value as Json;
use vgrep::internal::fields::{self, FieldCondition, json};
use vgrep::internal::pattern::{Alphabet, Pattern, PatternOptions, Verdict};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut lines = input.split(|&byte| byte == b'\n');
    let Ok(condition) = FieldCondition::parse(lines.next().unwrap_or_default()) else { return };
    let key = condition.key.clone();
    for line in lines.clone() {
        agrees_with_serde_json(line, &key);
        let in_start = fields::find_in_record(&line[..line.len() * 2 / 3], &key);
        assert!(in_start.is_none() || in_start == fields::find(line, &key));
        json::Leaves::of(line).for_each(drop);
    }

    let any_line = Pattern::new(&[""], PatternOptions::default()).unwrap();
    let Ok(pattern) = any_line.with_field(condition) else { return };
    let passing = Vec::from_iter(lines.filter(|line| pattern.matcher().is_match(line).unwrap()));
    // Building an automaton takes far longer than all the rest.
    let dfa = (passing.len() > 1).then(|| pattern.line_dfa(Alphabet::Ascii)).flatten();
    for line in passing {
        assert_eq!(pattern.matcher().next_line(line, 0).unwrap(), Some(0..line.len()));
        if let Some(dfa) = &dfa {
            let state = line.iter().fold(0, |state, &byte| dfa.next(state, byte));
            assert_ne!(dfa.verdict(state), Verdict::No);
        }
    }
});

fn agrees_with_serde_json(line: &[u8], key: &[u8]) {
    let (Ok(record @ Json::Object(_)), Ok(key)) =
        (serde_json::from_slice(line), str::from_utf8(key))
    else {
        return;
    };
    // Of a repeated key, serde_json keeps the last.
    let is_unambiguous = line.iter().filter(|&&byte| byte == b':').count() == members(&record);
    let expected = values_at(&record, key);
    match fields::find_in_record(line, key.as_bytes()) {
        _ if !is_unambiguous => {}
        None => assert!(expected.is_empty()),
        Some(found) => assert!(expected.iter().any(|&value| match value {
            Json::String(text) => text.as_bytes() == &*found,
            _ => serde_json::from_slice::<Json>(&found).is_ok_and(|json| json == *value),
        })),
    }
}

/// How many members the objects in `json` have in all.
fn members(json: &Json) -> usize {
    match json {
        Json::Object(object) => object.values().map(|value| 1 + members(value)).sum(),
        Json::Array(items) => items.iter().map(members).sum(),
        _ => 0,
    }
}

/// The value for each way of reading the dots in `path`.
fn values_at<'a>(json: &'a Json, path: &str) -> Vec<&'a Json> {
    let nested = path.match_indices('.').flat_map(|(dot, _)| {
        json.get(&path[..dot]).map_or(Vec::new(), |inner| values_at(inner, &path[dot + 1..]))
    });
    nested.chain(json.get(path)).collect()
}
