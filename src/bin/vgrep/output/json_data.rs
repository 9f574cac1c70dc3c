//! Bytes in JSON, as ripgrep writes them. `vf` shares this file.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

/// Shows bytes as `{"text": ...}` if they are UTF-8, and otherwise as `{"bytes": ...}` in base64.
pub struct JsonData<'a>(pub &'a [u8]);

impl JsonData<'_> {
    pub fn to_value(&self) -> Value {
        match std::str::from_utf8(self.0) {
            Ok(text) => json!({ "text": text }),
            Err(_) => json!({ "bytes": BASE64_STANDARD.encode(self.0) }),
        }
    }
}
