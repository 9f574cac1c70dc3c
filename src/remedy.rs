//! Advice on how to avoid an error, as a value that each program can put in its own words.

use std::fmt;

/// What would avoid an [`Error`](crate::Error), where that depends on a choice that the caller made.
///
/// The library does not know what a program's flags or settings are called, so its messages leave such
/// advice out. A program can word it in its own terms, or display the remedy, which names no flag.
///
/// ```
/// use vgrep::{Query, Remedy};
///
/// let error = Query::regex(r"(\w+) \1").unwrap_err();
/// let advice = match error.remedy() {
///     Some(Remedy::UsePerlSyntax) => "; tick the box marked PCRE".to_owned(),
///     Some(other) => format!("; {other}"),
///     None => String::new(),
/// };
/// assert!(format!("{error}{advice}").ends_with("default syntax; tick the box marked PCRE"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// The pattern has look-around or a back-reference, which [`Syntax::Perl`](crate::Syntax::Perl)
    /// accepts.
    UsePerlSyntax,
    /// The pattern may have been meant as [`Syntax::Fixed`](crate::Syntax::Fixed) or
    /// [`Syntax::Basic`](crate::Syntax::Basic).
    UseFixedOrBasicSyntax,
    /// The pattern needs lower counts or ASCII classes. A list of plain strings may be far longer as
    /// [`Syntax::Fixed`](crate::Syntax::Fixed).
    ShrinkPattern,
    /// The pattern needs to be simpler, or to have neither [`Syntax::Perl`](crate::Syntax::Perl) nor
    /// back-references.
    AvoidBacktracking,
    /// Leave out the call to [`Search::engine`](crate::Search::engine).
    ChooseNoEngine,
    /// A [`TimeSpan`](crate::TimeSpan) does not include its end, so the end must be later than the start.
    EndSpanLater,
    /// [`Archive::members`](crate::Archive::members) gives the names that exist.
    ListMembers,
    /// A folder has to be indexed before it can be opened as an archive.
    IndexFolder,
    /// Leave the file out of the inputs, or write the archive elsewhere.
    ChangeOutput,
    /// Allow the file that exists to be replaced.
    Replace,
    /// Allow the archive that exists to be replaced, or append to it.
    ReplaceOrAppend,
    /// Ask for one thread, which is the calling one, so that none has to be started.
    UseOneThread,
    /// Write a second archive, and merge the two with [`Archiver::repack`](crate::Archiver::repack).
    MergeByRepacking,
    /// The member cannot be extracted, but [`ArchiveReader::write_text`](crate::ArchiveReader::write_text)
    /// can give its text.
    ReadMember,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UsePerlSyntax => "use Perl's syntax",
            Self::UseFixedOrBasicSyntax => "search for a plain string, or use grep's basic syntax",
            Self::ShrinkPattern => "lower the counts, use ASCII classes, or give plain strings",
            Self::AvoidBacktracking => {
                "simplify the pattern, or write it without Perl's syntax and back-references"
            }
            Self::ChooseNoEngine => "let the search choose its engine",
            Self::EndSpanLater => "the end is left out, so one day ends at the start of the next",
            Self::ListMembers => "list the archive's members to see their names",
            Self::IndexFolder => "index it to make an archive",
            Self::ChangeOutput => "leave it out, or write the archive elsewhere",
            Self::Replace => "allow it to be replaced",
            Self::ReplaceOrAppend => "allow it to be replaced, or append to it",
            Self::UseOneThread => "work on one thread, so that none has to be started",
            Self::MergeByRepacking => "make a second archive, and repack the two as one",
            Self::ReadMember => "its text can still be read",
        })
    }
}
