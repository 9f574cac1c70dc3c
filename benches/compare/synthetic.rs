//! Synthetic corpora, from fixed seeds.

use fastrand::Rng;

/// Whole lines, up to the first that reaches `len` bytes. `line` is given each one's number.
fn lines(len: usize, mut line: impl FnMut(usize) -> String) -> Vec<u8> {
    let mut text = Vec::with_capacity(len);
    for number in 0.. {
        if text.len() >= len {
            break;
        }
        text.extend_from_slice(line(number).as_bytes());
        text.push(b'\n');
    }
    text
}

/// One of the words in `words`.
fn one_of<'a>(rng: &mut Rng, words: &'a str) -> &'a str {
    words.split(' ').nth(rng.usize(..words.split(' ').count())).expect("it is in range")
}

/// A pronounceable word of two to four syllables.
fn word(rng: &mut Rng) -> String {
    let syllable = |rng: &mut Rng| {
        [one_of(rng, "b c d f g h l m n p r s t v w st tr ch"), one_of(rng, "a e i o u ea er in")]
            .concat()
    };
    (0..rng.usize(2..=4)).map(|_| syllable(rng)).collect()
}

/// An item, with a chance that falls about as 1/rank (Zipf's law).
fn popular<'a>(rng: &mut Rng, items: &'a [String]) -> &'a str {
    let rank = (items.len() as f64 + 1.0).powf(rng.f64()) as usize;
    &items[rank.min(items.len()) - 1]
}

/// A web server's log in the combined format, with a random id for each request.
pub fn access_log(len: usize) -> Vec<u8> {
    const SYSTEMS: [&str; 3] =
        ["Windows NT 10.0; Win64; x64", "Macintosh; Intel Mac OS X 10_15_7", "X11; Linux x86_64"];
    let rng = &mut Rng::with_seed(1);
    let clients: Vec<_> =
        (0..20_000).map(|_| format!("10.{}.{}.{}", rng.u8(..), rng.u8(..), rng.u8(..))).collect();
    let pages: Vec<_> = (0..5_000)
        .map(|_| {
            let area = one_of(rng, "api/v1 api/v2 assets/img news store/products help");
            format!("/{area}/{}-{}", word(rng), word(rng))
        })
        .collect();
    let agents: Vec<_> = (0..200)
        .map(|rank| {
            format!(
                "Mozilla/5.0 ({}) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/{}.0.{}.0 Safari/537.36",
                SYSTEMS[rank % SYSTEMS.len()],
                rng.u32(100..130),
                rng.u32(..7000)
            )
        })
        .collect();
    lines(len, |number| {
        let clock = number / 12;
        let (day, hour) = (1 + clock / 86_400, clock / 3600 % 24);
        let time = format!("{day:02}/Mar/2024:{hour:02}:{:02}:{:02}", clock / 60 % 60, clock % 60);
        let method = if rng.u8(..10) == 0 { "POST" } else { "GET" };
        let status = match rng.u32(..10_000) {
            0 => 503,
            1..10 => 500,
            10..400 => 404,
            400..800 => 301,
            800..2000 => 304,
            _ => 200,
        };
        let size = (5.0 + 3.0 * (rng.f64() + rng.f64())).exp() as u32;
        let (client, agent) = (popular(rng, &clients), popular(rng, &agents));
        let (page, referrer) = (popular(rng, &pages), popular(rng, &pages));
        format!(
            "{client} - - [{time} +0000] \"{method} {page} HTTP/1.1\" {status} {size} \
             \"https://example.com{referrer}\" \"{agent}\" rid={:012x}",
            rng.u64(..1 << 48)
        )
    })
}

/// A service's log, with a JSON record for each request.
pub fn json_log(len: usize) -> Vec<u8> {
    let rng = &mut Rng::with_seed(5);
    let users: Vec<_> = (0..20_000).map(|_| word(rng)).collect();
    let paths: Vec<_> = (0..500).map(|_| format!("/api/{}/{}", word(rng), word(rng))).collect();
    let messages: Vec<_> = (0..300)
        .map(|_| Vec::from_iter((0..rng.usize(3..9)).map(|_| word(rng))).join(" "))
        .collect();
    lines(len, |number| {
        let time = jiff::Timestamp::from_millisecond(1_710_000_000_000 + 97 * number as i64);
        let (level, status) = match rng.u32(..100_000) {
            0..2 => ("fatal", 503),
            2..500 => ("error", 500),
            500..4000 => ("warn", 404),
            _ => ("info", 200),
        };
        let http = format!(
            r#"{{"method":"{}","path":"{}","status":{status},"took_ms":{}}}"#,
            one_of(rng, "GET GET GET POST"),
            popular(rng, &paths),
            (4.0 * (rng.f64() + rng.f64())).exp() as u32
        );
        format!(
            r#"{{"time":"{:.3}","level":"{level}","msg":"{}","user":"{}","http":{http},"trace":"{:016x}"}}"#,
            time.expect("it is in 2024"),
            popular(rng, &messages),
            popular(rng, &users),
            rng.u64(..)
        )
    })
}

/// Which counters change from one record to the next.
#[derive(Clone, Copy)]
pub enum Changing {
    Any,
    Same,
}

/// JSON records of about 5 KB. Each repeats the last, with a few counters changed.
pub fn status_lines(len: usize, changing: Changing) -> Vec<u8> {
    let rng = &mut Rng::with_seed(2);
    let mut services: Vec<_> = (0..36)
        .map(|_| {
            let fixed = format!(
                r#""name":"{}","host":"{}.example.com","state":"{}","pid":{}"#,
                word(rng),
                word(rng),
                one_of(rng, "running running idle draining"),
                rng.u16(..)
            );
            (fixed, [rng.u32(..1_000_000), rng.u32(..1000), rng.u32(..100_000_000)])
        })
        .collect();
    lines(len, |number| {
        match changing {
            Changing::Any => {
                for _ in 0..rng.usize(4..=12) {
                    let service = rng.usize(..services.len());
                    services[service].1[rng.usize(..3)] += rng.u32(1..500);
                }
            }
            Changing::Same => (0..8).for_each(|n| services[4 * n].1[n % 3] += rng.u32(1..500)),
        }
        let records = services.iter().map(|(fixed, [requests, errors, bytes])| {
            format!(r#"{{{fixed},"requests":{requests},"errors":{errors},"bytes_sent":{bytes}}}"#)
        });
        let records = records.collect::<Vec<_>>().join(",");
        format!(r#"{{"time":{},"services":[{records}]}}"#, 1_710_000_000 + 10 * number)
    })
}

/// FASTA records of independent bases, 40% of them G or C.
pub fn dna(len: usize) -> Vec<u8> {
    const LINES_PER_RECORD: usize = 10_000;
    let rng = &mut Rng::with_seed(3);
    lines(len, |number| match number % LINES_PER_RECORD {
        0 => format!(">synthetic_{}", 1 + number / LINES_PER_RECORD),
        _ => (0..70).map(|_| char::from(b"AAATTTGGCC"[rng.usize(..10)])).collect(),
    })
}
