use std::cmp::Ordering;

use fastrand::Rng;
use serde_json::{Map, Value as Json};

use super::*;

fn field(line: &str, key: &str) -> Option<String> {
    find(line.as_bytes(), key.as_bytes()).map(|value| String::from_utf8(value.into()).unwrap())
}

fn random_text(rng: &mut Rng, most_len: usize) -> String {
    let chars: Vec<char> = "ab1 \"\\/{}[],:=\n\t\u{1b}é€😀".chars().collect();
    (0..rng.usize(..=most_len)).map(|_| *rng.choice(&chars).unwrap()).collect()
}

fn random_object(rng: &mut Rng, depth: usize) -> Map<String, Json> {
    (0..rng.usize(1..5)).map(|_| (random_text(rng, 3), random_json(rng, depth + 1))).collect()
}

fn random_json(rng: &mut Rng, depth: usize) -> Json {
    match rng.usize(..if depth < 4 { 8 } else { 5 }) {
        0 => [Json::Null, true.into(), false.into()][rng.usize(..3)].clone(),
        1 => rng.i64(..).into(),
        2 => (f64::from(rng.i32(..)) / 8.0).into(),
        3 | 4 => random_text(rng, 40).into(),
        5 => (0..rng.usize(..4)).map(|_| random_json(rng, depth + 1)).collect(),
        _ => random_object(rng, depth).into(),
    }
}

/// Writes `json` with blanks and escapes in random places.
fn write(json: &Json, rng: &mut Rng) -> String {
    let blank = |rng: &mut Rng| ["", "", " ", "\t "][rng.usize(..4)];
    let spell = |c: char, rng: &mut Rng| match c {
        '/' if rng.bool() => r"\/".to_owned(),
        _ if rng.u8(..4) == 0 => {
            c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")).collect()
        }
        _ => {
            let quoted = Json::from(c.to_string()).to_string();
            quoted[1..quoted.len() - 1].to_owned()
        }
    };
    let inner = match json {
        Json::String(text) => {
            format!("\"{}\"", text.chars().map(|c| spell(c, rng)).collect::<String>())
        }
        Json::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(|it| write(it, rng))).join(","))
        }
        Json::Object(members) => {
            let member = |(key, value): (&String, _)| {
                format!("{}:{}", write(&key[..].into(), rng), write(value, rng))
            };
            format!("{{{}}}", Vec::from_iter(members.iter().map(member)).join(","))
        }
        bare => bare.to_string(),
    };
    format!("{}{inner}{}", blank(rng), blank(rng))
}

/// Every path through the objects of `json`, with the value that it leads to.
fn paths(json: &Json) -> Vec<(String, &Json)> {
    let mut found = Vec::new();
    for (key, value) in json.as_object().into_iter().flatten() {
        found.push((key.clone(), value));
        found.extend(paths(value).into_iter().map(|(path, it)| (format!("{key}.{path}"), it)));
    }
    found
}

#[test]
fn every_field_of_a_record_is_as_serde_json_reads_it() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..1500 {
        let record = write(&random_object(&mut rng, 0).into(), &mut rng);
        let parsed: Json = serde_json::from_str(&record).unwrap();
        let line = format!("{}{record}", ["", "Mar  2 10:00:00 app[7]: {x} "][rng.usize(..2)]);
        for (path, expected) in paths(&parsed) {
            let found = field(&line, &path).unwrap_or_else(|| panic!("{path:?} in {line}"));
            match expected {
                Json::String(text) => assert_eq!(&found, text, "{line}"),
                _ => assert_eq!(&serde_json::from_str::<Json>(&found).unwrap(), expected, "{line}"),
            }
            assert_eq!(field(&line, &format!("{path}z")), None, "{line}");
        }
    }
}

#[test]
fn a_cut_record_gives_a_whole_value_or_none() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..60 {
        let record = random_object(&mut rng, 1).into();
        let line = write(&record, &mut rng).into_bytes();
        for (path, _) in paths(&record) {
            let in_first = |len: usize| find_in_record(&line[..len], path.as_bytes());
            let needed = (0..=line.len()).find(|&len| in_first(len).is_some()).unwrap();
            assert!((needed..line.len()).all(|len| in_first(len) == in_first(line.len())));
        }
    }
    assert_eq!(field(r#"{"a":"x","b":12"#, "a").unwrap(), "x");
    assert_eq!(field(r#"{"a":"x","b":12"#, "b"), None);
}

#[test]
fn deep_nesting_is_passed_over() {
    let (open, close) = (r#"{"a":["#.repeat(200_000), "]}".repeat(200_000));
    assert_eq!(field(&format!(r#"{{"a":{open}{close},"b":1}}"#), "b").unwrap(), "1");
    assert_eq!(field(&open, "a.a"), None);
}

#[test]
fn a_record_outranks_a_pair_and_the_first_of_a_name_counts() {
    let line = r#"a=0 b=1 b=2 {"a":3,"a":4,"m":"c=5"} d=6"#;
    let found = ["a", "b", "c", "d"].map(|key| field(line, key).unwrap_or_default());
    assert_eq!(found, ["3", "1", "", "6"]);
}

#[test]
fn pairs_have_whole_keys_and_lose_their_quotes() {
    let line = r#"it's sublevel=a größe=b k8s.io/name=c m="x\t\"y\"" s='p \'q\'' raw=C:\new u='v"#;
    for (key, value) in [
        ("level", None),
        ("e", None),
        ("größe", Some("b")),
        ("k8s.io/name", Some("c")),
        ("io/name", None),
        ("m", Some("x\t\"y\"")),
        ("s", Some("p 'q'")),
        ("raw", Some(r"C:\new")),
        ("u", Some("'v")),
    ] {
        assert_eq!(field(line, key).as_deref(), value, "{key}");
    }
}

#[test]
fn broken_escapes_stay_as_they_are() {
    assert_eq!(field(r#"{"a":"\q\u12\ud83d!\ude00"}"#, "a").unwrap(), "\\q\\u12\u{fffd}!\u{fffd}");
}

fn order(a: &str, b: &str) -> Ordering {
    Number::parse(a.as_bytes()).unwrap().compare(&Number::parse(b.as_bytes()).unwrap())
}

#[test]
fn short_numbers_compare_as_floats_do() {
    let mut rng = Rng::with_seed(3);
    let mut text = || -> String {
        (0..rng.usize(..6))
            .map(|_| rng.choice("-+.e000119".chars().collect::<Vec<_>>()).unwrap())
            .collect()
    };
    let is_exact = |text: &str| text.split_once('e').is_none_or(|(_, power)| power.len() < 3);
    for _ in 0..100_000 {
        let (a, b) = (text(), text());
        assert_eq!(Number::parse(a.as_bytes()).is_some(), a.parse::<f64>().is_ok(), "{a}");
        if let (Ok(x), Ok(y), true) = (a.parse::<f64>(), b.parse(), is_exact(&a) && is_exact(&b)) {
            assert_eq!(Some(order(&a, &b)), x.partial_cmp(&y), "{a} {b}");
        }
    }
}

#[test]
fn long_numbers_are_not_rounded() {
    assert!(order("12345678901234567890123", "12345678901234567890124").is_lt());
    assert!(order("12345678901234567890123", "1.2345678901234567890123E+22").is_eq());
    assert!(order("-1e-999", "0").is_lt());
    assert!(Number::parse(b"12e345678901234").is_none());
}

#[test]
fn a_condition_is_split_at_its_first_operator() {
    let compares = Operator::Compares;
    for (text, key, operator, operand) in [
        ("q=a=b<c", "q", compares(Relation::Equal), "a=b<c"),
        ("Run Time >= 5", "Run Time", compares(Relation::AtLeast), "5"),
        ("ok!!= x", "ok!", compares(Relation::Unequal), " x"),
        (r#"a="=\t""#, "a", compares(Relation::Equal), "=\t"),
        (r#"a="x" "y""#, "a", compares(Relation::Equal), r#""x" "y""#),
        (r#"a~"x""#, "a", Operator::Matches, r#""x""#),
        ("a=", "a", compares(Relation::Equal), ""),
    ] {
        let expected = FieldCondition { key: key.into(), operator, operand: operand.into() };
        assert_eq!(FieldCondition::parse(text.as_bytes()).unwrap(), expected);
    }
}

#[test]
fn a_wrong_condition_is_refused_with_a_right_one() {
    for text in ["level", "", "=x", "a>", "a==b", "a!==b", "a=~b", "a!~b", "a<>b", "a=>1"] {
        let message = FieldCondition::parse(text.as_bytes()).unwrap_err().to_string();
        let example = message.rsplit(' ').next().unwrap().trim_matches('\'');
        assert!(FieldCondition::parse(example.as_bytes()).is_ok(), "{message}");
    }
}
