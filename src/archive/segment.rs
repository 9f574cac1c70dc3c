//! A segment's frame: the method, the codeword width and the dictionary.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::error::Fault;
use super::frame::{CheckedFrame, Kind};
use super::storage::FrameBytes;
use super::wire::{ByteCursor, put};
use crate::byte_set::ByteSet;
use crate::dictionary::counted::{ByteCounts, CountedCode, CountedMethod};
use crate::dictionary::{
    Children, Dictionary, DictionaryLayout, NodeId, Parsed, PhraseSet, Width, store_for,
};
use crate::parallel::BuiltOnce;

/// How the parse tree is built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A pruned suffix tree of the text, usually trained.
    #[default]
    Stvf,
    /// Tunstall's tree for the byte counts.
    Tunstall,
    /// One almost instantaneous tree for the byte counts.
    Aivf,
    /// Yamamoto and Yokoo's several trees, held as one.
    AivfMulti,
}

impl Method {
    /// In the order of their stored numbers.
    pub(crate) const ALL: [Self; 4] = [Self::Stvf, Self::Tunstall, Self::Aivf, Self::AivfMulti];

    pub(crate) fn counted(self) -> Option<CountedMethod> {
        match self {
            Self::Stvf => None,
            Self::Tunstall => Some(CountedMethod::Tunstall),
            Self::Aivf => Some(CountedMethod::Aivf),
            Self::AivfMulti => Some(CountedMethod::AivfMulti),
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.counted() {
            Some(counted) => counted.fmt(f),
            None => f.write_str("stvf"),
        }
    }
}

/// The codings, in the order of their stored numbers. All are of fixed width, as in `packing`.
const CODINGS: [Parsed; 2] = [Parsed::Anyhow, Parsed::Greedily];

/// A segment's frame, ready to write.
pub struct SegmentSpec(pub(super) Vec<u8>);

impl SegmentSpec {
    /// `coded_len` is about how many bytes of codewords will follow.
    pub fn stvf(width: Width, phrases: &PhraseSet, parsed: Parsed, coded_len: f64) -> Self {
        Self::new(Method::Stvf, parsed, width, &store_for(phrases, coded_len))
    }

    pub fn counted(method: Method, width: Width, counts: &ByteCounts) -> Self {
        let mut body = Vec::new();
        counts.0.iter().for_each(|&count| put(&mut body, count.into()));
        Self::new(method, Parsed::Anyhow, width, &body)
    }

    pub fn stored_len(&self) -> usize {
        self.0.len()
    }

    fn new(method: Method, parsed: Parsed, width: Width, body: &[u8]) -> Self {
        let method = Method::ALL.iter().take_while(|&&listed| listed != method).count();
        let coding = CODINGS.iter().take_while(|&&listed| listed != parsed).count();
        Self([&[method as u8, coding as u8, width.bits() as u8], body].concat())
    }
}

/// An opened segment: all that is needed to turn its codewords into text.
pub struct SegmentCode {
    pub method: Method,
    pub width: Width,
    pub dictionary: Dictionary,
    /// Maps codewords to nodes. `None` for STVF, where a codeword is its node's number.
    counted: Option<CountedCode>,
    /// The one-byte phrase of each byte.
    singles: OnceLock<[Option<NodeId>; 256]>,
    /// Made only to check a greedy parse.
    children: OnceLock<Option<Children>>,
}

impl SegmentCode {
    pub(super) const BAD_CODEWORD: Fault = Fault::Malformed("a codeword is not in the dictionary");

    pub(super) fn read(payload: &[u8]) -> Result<Self, Fault> {
        const BAD_TREE: Fault = Fault::Malformed("a parse tree is malformed");
        let mut cursor = ByteCursor(payload);
        let [method, coding, bits] = cursor.array()?;
        let newer = |what: &str, number: u8| Fault::Newer(format!("{what} {number}"));
        let method =
            *Method::ALL.get(usize::from(method)).ok_or_else(|| newer("method", method))?;
        let parsed = match CODINGS.get(usize::from(coding)) {
            Some(&parsed) if parsed == Parsed::Anyhow || method == Method::Stvf => parsed,
            _ => return Err(newer("coding", coding)),
        };
        let width = Width::new(bits).ok_or_else(|| newer("codeword width", bits))?;
        let (mut dictionary, counted) = match method.counted() {
            None => match cursor.0.first() {
                Some(&layout) if layout > DictionaryLayout::Squeezed as u8 => {
                    return Err(newer("dictionary layout", layout));
                }
                _ => (Dictionary::open(cursor.0).ok_or(BAD_TREE)?, None),
            },
            Some(method) => {
                let mut counts = ByteCounts([0; 256]);
                for count in &mut counts.0 {
                    *count = cursor.number()?;
                }
                let code = CountedCode::new(method, width, &counts).map_err(|_| BAD_TREE)?;
                let phrases = code.phrases().iter().map(Vec::as_slice);
                (Dictionary::from_phrases(&PhraseSet::new(phrases, &ByteSet::EMPTY)), Some(code))
            }
        };
        dictionary.parsed = parsed;
        let (singles, children) = Default::default();
        Ok(Self { method, width, dictionary, counted, singles, children })
    }

    /// False if the segment says that its parse is greedy, and `nodes`, which spell the start of
    /// `text`, are not a greedy parse.
    pub(super) fn is_parsed_as_declared(&self, nodes: &[NodeId], text: &[u8]) -> bool {
        let dictionary = &self.dictionary;
        dictionary.parsed == Parsed::Anyhow
            || (self.children.get_or_init(|| Children::of(dictionary)).as_ref())
                .is_some_and(|children| children.are_longest(dictionary, nodes, text))
    }

    /// Whether each codeword is the number of its node.
    pub(super) fn is_direct(&self) -> bool {
        self.counted.is_none()
    }

    /// Appends the nodes that spell `codewords` and then `literals`.
    pub(super) fn resolve(
        &self,
        codewords: &[u16],
        literals: &[u8],
        nodes: &mut Vec<u16>,
    ) -> Result<(), Fault> {
        if let Some(counted) = &self.counted {
            return counted.resolve(codewords, literals, nodes).map_err(|_| Self::BAD_CODEWORD);
        }
        nodes.extend_from_slice(codewords);
        let singles = self.singles.get_or_init(|| {
            let mut singles = [None; 256];
            for (id, node) in NodeId::all().zip(self.dictionary.nodes()) {
                if node.phrase_len() == 1 {
                    singles[usize::from(self.dictionary.label(node)[0])] = Some(id);
                }
            }
            singles
        });
        for &byte in literals {
            nodes.push(singles[usize::from(byte)].ok_or(Self::BAD_CODEWORD)?.0);
        }
        Ok(())
    }
}

/// A segment, whose dictionary is opened by the first block to need it and freed after the last.
pub struct Segment {
    pub(super) frame: FrameBytes,
    code: BuiltOnce<Result<SegmentCode, Fault>>,
}

impl Segment {
    pub(super) fn new(frame: FrameBytes) -> Arc<Self> {
        Arc::new(Self { frame, code: BuiltOnce::new() })
    }

    /// Its code, if some block has needed that already.
    pub fn opened(&self) -> Option<&SegmentCode> {
        self.code.get()?.as_ref().ok()
    }

    pub(super) fn code(&self) -> Result<&SegmentCode, Fault> {
        let open = || {
            let mut buffer = Vec::new();
            let bytes = self.frame.read(&mut buffer)?;
            SegmentCode::read(
                CheckedFrame::read(bytes, self.frame.range.start, Kind::Segment)?.payload,
            )
        };
        self.code.get_or_init(open).as_ref().map_err(Fault::clone)
    }
}
