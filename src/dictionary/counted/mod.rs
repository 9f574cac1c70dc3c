//! The parse trees that follow from byte counts alone: Tunstall and AIVF.
//!
//! These codes treat text as a memoryless source. They compress far less than a trained
//! dictionary, and are here to be compared with it. An archive stores only the [`ByteCounts`], from
//! which [`CountedCode::new`] rebuilds the same trees on every machine.
//!
//! With several trees, a codeword's meaning depends on the codeword before it.
//! [`CountedCode::resolve`] removes that dependence: it turns codewords into the numbers of phrases
//! in one sorted dictionary, which can be searched like any other.

mod grow;
mod phrases;
mod source;
#[cfg(test)]
mod tests;
mod tree;

use std::fmt;

use super::{MAX_PHRASES, Width};
use phrases::{PhraseTable, Spelling};
pub use source::ByteCounts;
use source::RankedBytes;
use tree::{TreeId, VmaId, VmaTree};

/// A way to grow parse trees from byte counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CountedMethod {
    /// One complete tree, with codewords on its leaves.
    Tunstall,
    /// One tree, whose incomplete inner nodes hold codewords too.
    Aivf,
    /// Yamamoto and Yokoo's AIVF trees. Each phrase rules out some values of the next byte, and
    /// selects the tree that omits them.
    AivfMulti,
}

impl CountedMethod {
    /// How many trees the code has for an alphabet of this size.
    fn trees(self, alphabet: usize) -> usize {
        match self {
            Self::Tunstall | Self::Aivf => 1,
            Self::AivfMulti => alphabet.saturating_sub(1).max(1),
        }
    }

    /// The narrowest width at which the tree has a phrase longer than one byte.
    fn narrowest(self, alphabet: usize) -> Width {
        Width::fitting(match self {
            Self::Tunstall => (2 * alphabet).saturating_sub(1),
            Self::Aivf | Self::AivfMulti => alphabet + 1,
        })
    }

    /// The widest width at which any counts give trees that are quick to rebuild.
    fn widest(self) -> Width {
        match self {
            Self::Tunstall | Self::Aivf => Width::MAX,
            Self::AivfMulti => Width::fitting(1 << 14),
        }
    }
}

impl fmt::Display for CountedMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Tunstall => "tunstall",
            Self::Aivf => "aivf",
            Self::AivfMulti => "aivf-multi",
        })
    }
}

/// Why a method cannot be used at a width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CountedError {
    #[error(
        "{width}-bit codewords are too few for {method} to compress text with {alphabet} \
         different bytes; use at least {narrowest} bits"
    )]
    TooNarrow { method: CountedMethod, width: Width, alphabet: usize, narrowest: Width },
    #[error("{method} trees are too large with {width}-bit codewords; use at most {widest} bits")]
    TooCostly { method: CountedMethod, width: Width, widest: Width },
}

/// Input to [`CountedCode::resolve`] that the encoder cannot have written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadCodeword {
    #[error("codeword {codeword} is past the {assigned} that the parse tree assigns")]
    Unassigned { codeword: u16, assigned: usize },
    #[error("the literal tail holds byte {0:#04x}, which is not in the alphabet")]
    TailByte(u8),
}

/// A Tunstall or AIVF code, ready to encode text and to resolve codewords into phrases.
#[derive(Debug)]
pub struct CountedCode {
    source: RankedBytes,
    tree: VmaTree,
    phrases: Vec<Vec<u8>>,
    /// The phrase that is each byte of the alphabet alone.
    singles: [u16; 256],
    /// Each tree uses the codewords below this, and has a row this long in the two tables.
    assigned: usize,
    /// What each codeword of each tree stands for.
    spellings: Vec<Spelling>,
    /// The tree that follows each codeword of each tree. Each look-up waits for the one before, so
    /// this is kept apart from `spellings`, small enough to stay in cache.
    successors: Vec<TreeId>,
}

impl CountedCode {
    /// Builds the code. Any counts are valid; if all are 0, the code encodes only the empty text.
    pub fn new(
        method: CountedMethod,
        width: Width,
        counts: &ByteCounts,
    ) -> Result<Self, CountedError> {
        let alphabet = counts.alphabet_len();
        let (narrowest, widest) = (method.narrowest(alphabet), method.widest());
        if width < narrowest {
            return Err(CountedError::TooNarrow { method, width, alphabet, narrowest });
        }
        if width > widest {
            return Err(CountedError::TooCostly { method, width, widest });
        }
        // Single bytes are phrases even where they hold no codeword, so they need room.
        let build = |width: Width| {
            Self::with_codewords(method, width.codewords().min(MAX_PHRASES - alphabet), counts)
        };
        build(width).ok_or_else(|| {
            let mut narrower = Width::all().rev().filter(|&w| narrowest < w && w < width);
            let widest = narrower.find(|&w| build(w).is_some()).unwrap_or(narrowest);
            CountedError::TooCostly { method, width, widest }
        })
    }

    /// A width for `text_len` bytes of text with these counts.
    ///
    /// Wider codewords compress slightly better, but every search rebuilds the trees. This allows
    /// about one node for each 256 bytes of text, and leaves a large alphabet room to grow.
    pub fn default_width(method: CountedMethod, counts: &ByteCounts, text_len: u64) -> Width {
        let nodes = usize::try_from(text_len / 256).unwrap_or(usize::MAX);
        let codewords = match method {
            CountedMethod::Tunstall | CountedMethod::Aivf => nodes,
            // The VMA tree of real text has about 16 nodes for each codeword.
            CountedMethod::AivfMulti => nodes.min(MAX_PHRASES) / 16,
        };
        Width::fitting(codewords.max(16 * counts.alphabet_len()))
    }

    /// Builds the code with at most `codewords` codewords, which is no fewer than the alphabet has
    /// bytes. `None` if its phrases do not fit a dictionary.
    fn with_codewords(
        method: CountedMethod,
        codewords: usize,
        counts: &ByteCounts,
    ) -> Option<Self> {
        let source = RankedBytes::new(counts);
        let tree = grow::grow(method, &source, codewords);
        let PhraseTable { sorted, spellings } = PhraseTable::new(&tree, &source)?;

        let mut singles = [0; 256];
        for (&byte, id) in source.bytes().iter().zip(tree.children(VmaId::ROOT)) {
            singles[usize::from(byte)] = spellings[id.index()].phrase;
        }
        let assigned = tree.nodes().map(|(_, node)| usize::from(node.codeword) + 1).max();
        let mut code = Self {
            source,
            tree,
            phrases: sorted,
            singles,
            assigned: assigned.unwrap_or(0),
            spellings: Vec::new(),
            successors: Vec::new(),
        };
        code.fill_tables(method.trees(code.source.len()), &spellings);
        Some(code)
    }

    /// Replays the growth. A tree's row is the row before it, changed by the nodes new to the tree.
    fn fill_tables(&mut self, trees: usize, spellings: &[Spelling]) {
        let mut row = vec![Spelling::default(); self.assigned];
        let mut degrees: Vec<TreeId> = vec![0; self.assigned];
        let mut nodes = self.tree.nodes().peekable();
        self.spellings.reserve_exact(trees * self.assigned);
        self.successors.reserve_exact(trees * self.assigned);
        for tree in (0..=TreeId::MAX).take(trees) {
            while let Some((id, node)) = nodes.next_if(|(_, node)| node.since == tree) {
                let parent = self.tree.node(node.parent);
                // The successor is the degree within this tree, not within the VMA tree.
                if trees > 1 && self.tree.holds_codeword(node.parent, tree) {
                    degrees[usize::from(parent.codeword)] = node.rank + 1;
                }
                row[usize::from(node.codeword)] = spellings[id.index()];
                degrees[usize::from(node.codeword)] = 0;
            }
            self.spellings.extend_from_slice(&row);
            self.successors.extend_from_slice(&degrees);
        }
    }

    /// The dictionary that [`resolve`](Self::resolve) refers to.
    ///
    /// It is strictly sorted, includes each byte of the alphabet alone, and keeps within
    /// [`MAX_PHRASES`] and [`MAX_PHRASE_LEN`](super::MAX_PHRASE_LEN).
    pub fn phrases(&self) -> &[Vec<u8>] {
        &self.phrases
    }

    /// Appends the codewords of `text`, starting in tree 0.
    ///
    /// The text may end on a node that has no codeword. That node's string is then left over as a
    /// literal tail, and its length, which is under 255, is returned.
    ///
    /// # Panics
    ///
    /// If `text` holds a byte whose count was 0.
    pub fn encode(&self, text: &[u8], codewords: &mut Vec<u16>) -> usize {
        let (mut tree, mut at) = (0, VmaId::ROOT);
        for &byte in text {
            let rank = self.source.rank(byte).expect("every byte of the text was counted");
            at = self.tree.child(at, rank, tree).unwrap_or_else(|| {
                let codeword = self.tree.node(at).codeword;
                codewords.push(codeword);
                tree = self.successors[self.cell(tree, codeword)];
                self.tree.children(VmaId::ROOT)[usize::from(rank)]
            });
        }
        if self.tree.holds_codeword(at, tree) {
            codewords.push(self.tree.node(at).codeword);
            return 0;
        }
        self.tree.node(at).depth.into()
    }

    /// Appends the numbers of the [`phrases`](Self::phrases) that spell what `codewords` and then
    /// `tail` stand for: one or two for each codeword, and one for each byte of the tail.
    ///
    /// On an error nothing is appended.
    pub fn resolve(
        &self,
        codewords: &[u16],
        tail: &[u8],
        phrases: &mut Vec<u16>,
    ) -> Result<(), BadCodeword> {
        let assigned = self.assigned;
        let highest = codewords.iter().copied().reduce(u16::max);
        if let Some(codeword) = highest.filter(|&codeword| usize::from(codeword) >= assigned) {
            return Err(BadCodeword::Unassigned { codeword, assigned });
        }
        if let Some(&byte) = tail.iter().find(|&&byte| self.source.rank(byte).is_none()) {
            return Err(BadCodeword::TailByte(byte));
        }

        phrases.reserve(codewords.len() + tail.len());
        if self.spellings.len() == assigned {
            // With a single tree, each codeword is exactly one phrase.
            phrases.extend(codewords.iter().map(|&word| self.spellings[usize::from(word)].phrase));
        } else {
            let mut tree = 0;
            for &codeword in codewords {
                let cell = self.cell(tree, codeword);
                let Spelling { lead, phrase } = self.spellings[cell];
                if let Some(byte) = lead {
                    phrases.push(self.singles[usize::from(byte)]);
                }
                phrases.push(phrase);
                tree = self.successors[cell];
            }
        }
        phrases.extend(tail.iter().map(|&byte| self.singles[usize::from(byte)]));
        Ok(())
    }

    /// Where the tables describe `codeword` of `tree`.
    fn cell(&self, tree: TreeId, codeword: u16) -> usize {
        usize::from(tree) * self.assigned + usize::from(codeword)
    }
}
