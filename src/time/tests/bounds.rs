use super::*;

#[test]
fn a_bound_is_read_in_the_readers_zone_unless_it_has_its_own() {
    for (text, expected) in [
        ("2026-03-02", "2026-03-02T05:00Z"),
        ("2026/03/02", "2026-03-02T05:00Z"),
        (" 2026-07-02 14:00 ", "2026-07-02T18:00Z"),
        ("2026-03-02T14", "2026-03-02T19:00Z"),
        ("2026-03-02T14:00:01.5", "2026-03-02T19:00:01.5Z"),
        ("2026-03-02T14:00Z", "2026-03-02T14:00Z"),
        ("2026-03-02 14:00 UTC", "2026-03-02T14:00Z"),
        ("2026-03-02 14:00:00 +0530", "2026-03-02T08:30Z"),
        ("2026-03-02T14:00+00:20", "2026-03-02T13:40Z"),
        ("02/Mar/2026:14:00:00 +0100", "2026-03-02T13:00Z"),
        ("Dec 31 23:00:00", "2026-01-01T04:00Z"),
        ("@1772478245", "2026-03-02T19:04:05Z"),
        ("@-0.25", "1969-12-31T23:59:59.75Z"),
        ("now", "2026-06-15T12:00Z"),
        ("Today", "2026-06-15T04:00Z"),
        ("yesterday", "2026-06-14T04:00Z"),
        ("2 hours ago", "2026-06-15T10:00Z"),
        ("1h30m ago", "2026-06-15T10:30Z"),
        ("90m", "2026-06-15T10:30Z"),
        ("-90m", "2026-06-15T10:30Z"),
        ("1d", "2026-06-14T12:00Z"),
        ("14:30", "2026-06-15T18:30Z"),
        ("2:30:05 PM", "2026-06-15T18:30:05Z"),
        ("Mon 2026-03-02", "2026-03-02T05:00Z"),
        ("Mon 2026-03-02 14:00:00 UTC", "2026-03-02T14:00Z"),
        ("Mon, 02 Mar 2026 14:00:00 +0100", "2026-03-02T13:00Z"),
        ("Monday, March 2, 2026", "2026-03-02T05:00Z"),
        ("4 months ago", "2026-02-15T13:00Z"),
    ] {
        assert_eq!(parse_bound(text, &calendar(EASTERN)).ok(), Some(instant(expected)), "{text}");
    }
}

#[test]
fn a_bound_that_cannot_be_read_is_answered_with_examples() {
    for text in [
        "",
        "soon",
        "+2h",
        "2",
        "ago",
        "03/02/2026",
        "03/02/26",
        "03/02/2026 14:00",
        "2026-02-30",
        "2026-03-02 25:00",
        "2026-03-02 14:00 Mars",
        "24:00",
        "@",
        "@1h 5",
        "@99999999999999",
        "19999 years ago",
    ] {
        let message = parse_bound(text, &calendar(EASTERN)).unwrap_err().to_string();
        assert!(message.contains(text) && message.contains("'2026-03-02 14:30'"), "{message}");
    }
}

#[test]
fn a_wrong_zone_year_or_pattern_is_refused_with_an_example() {
    let zone = |name| calendar(EASTERN).in_zone(name).map(|it| it.zone.to_offset(it.now).seconds());
    assert_eq!(
        ["UTC", "+09:00", "-0330"].map(|name| zone(name).ok()),
        [Some(0), Some(32_400), Some(-12_600)]
    );
    for name in ["", "Mars/Base", "+25:00", "9"] {
        assert!(zone(name).unwrap_err().to_string().contains("'Asia/Tokyo'"), "{name}");
    }
    assert!(Year::try_from(24).unwrap_err().to_string().contains("'2024'"));
    assert!("^Event[".parse::<EntryStart>().unwrap_err().to_string().contains(r"'^Event\['"));
}

#[test]
fn an_empty_span_is_refused_with_its_ends() {
    let noon = Some(instant("2026-03-02T17:00Z"));
    let message = Interval::new(noon, noon, &calendar(EASTERN)).unwrap_err().to_string();
    assert!(message.contains("2026-03-02T12:00:00-05:00") && !message.contains("--"));
}
