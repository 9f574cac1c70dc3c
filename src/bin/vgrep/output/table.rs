//! Counts for a program to read: a row a line, with tabs between its columns or as a JSON object.

use std::io::{self, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use vgrep::{Counts, printable};

pub fn write_tabbed(counts: &Counts, out: &mut impl Write) -> io::Result<()> {
    for row in counts.rows() {
        if let Some(span) = row.span {
            write!(out, "{span}\t")?;
        }
        if let Some(value) = row.value {
            write!(out, "{}\t", escaped(value))?;
        }
        writeln!(out, "{}", row.count)?;
    }
    Ok(())
}

/// A value that is not UTF-8 has U+FFFD for its stray bytes, and is given again in base64.
pub fn write_json(counts: &Counts, out: &mut impl Write) -> io::Result<()> {
    for row in counts.rows() {
        write!(out, "{{")?;
        if let Some(span) = row.span {
            write!(out, r#""time":"{span}","#)?;
        }
        if let Some(value) = row.value {
            write!(out, r#""value":{},"#, json_string(&String::from_utf8_lossy(value)))?;
            if str::from_utf8(value).is_err() {
                write!(out, r#""bytes":"{}","#, BASE64_STANDARD.encode(value))?;
            }
        }
        writeln!(out, r#""count":{}}}"#, row.count)?;
    }
    Ok(())
}

/// `value` with nothing in it that a terminal acts on. No two values are shown alike.
pub(super) fn escaped(value: &[u8]) -> String {
    Vec::from_iter(value.split(|&byte| byte == b'\\').map(printable)).join(r"\\")
}

/// JSON must escape only ASCII's controls. This escapes all else that a terminal acts on too.
fn json_string(text: &str) -> String {
    let mut string = String::new();
    for c in serde_json::Value::from(text).to_string().chars() {
        if printable(c.encode_utf8(&mut [0; 4]).as_bytes()).len() == c.len_utf8() {
            string.push(c);
        } else {
            string += &format!("\\u{:04x}", u32::from(c));
        }
    }
    string
}
