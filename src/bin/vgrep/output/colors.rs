//! grep's colours, and its `GREP_COLORS` for changing them.

/// The escape sequences around one kind of text. Both are empty for no colour.
#[derive(Clone, Debug, Default)]
pub(super) struct Paint {
    on: String,
    off: String,
}

impl Paint {
    #[inline]
    pub fn write(&self, text: &[u8], out: &mut Vec<u8>) {
        if self.on.is_empty() {
            out.extend_from_slice(text);
        } else {
            [self.on.as_bytes(), text, self.off.as_bytes()]
                .iter()
                .for_each(|part| out.extend_from_slice(part));
        }
    }
}

/// The default is no colour at all.
#[derive(Clone, Debug, Default)]
pub struct Colors {
    pub(super) selected_match: Paint,
    pub(super) context_match: Paint,
    pub(super) name: Paint,
    pub(super) line_number: Paint,
    pub(super) byte_offset: Paint,
    pub(super) separator: Paint,
}

impl Colors {
    /// grep's own colours, changed by the `mt`, `ms`, `mc`, `fn`, `ln`, `bn`, `se` and `ne` in `spec`.
    pub fn grep(spec: &str) -> Self {
        let erase = if spec.split(':').any(|item| item == "ne") { "" } else { "\x1b[K" };
        let paint = |keys: &[&str], default: &str| {
            let is_codes =
                |codes: &str| codes.bytes().all(|byte| byte.is_ascii_digit() || byte == b';');
            let mut given = spec.rsplit(':').filter_map(|item| item.split_once('='));
            match given
                .find(|(key, codes)| keys.contains(key) && is_codes(codes))
                .map_or(default, |item| item.1)
            {
                "" => Paint::default(),
                codes => {
                    Paint { on: format!("\x1b[{codes}m{erase}"), off: format!("\x1b[m{erase}") }
                }
            }
        };
        Self {
            selected_match: paint(&["mt", "ms"], "01;31"),
            context_match: paint(&["mt", "mc"], "01;31"),
            name: paint(&["fn"], "35"),
            line_number: paint(&["ln"], "32"),
            byte_offset: paint(&["bn"], "32"),
            separator: paint(&["se"], "36"),
        }
    }

    pub(super) fn marks_matches(&self) -> bool {
        !(self.selected_match.on.is_empty() && self.context_match.on.is_empty())
    }
}
