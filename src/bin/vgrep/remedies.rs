//! Adds advice to the library's errors, in terms of `vgrep`'s flags.

use std::error::Error;

use vgrep::Remedy;

/// The error's message, followed by its remedy if it comes from the library and has one.
pub fn with_remedy(error: &(dyn Error + 'static)) -> String {
    let Some(remedy) = error.downcast_ref().and_then(vgrep::Error::remedy) else {
        return error.to_string();
    };
    let advice = match remedy {
        Remedy::UsePerlSyntax => "use -P",
        Remedy::UseFixedOrBasicSyntax => "use -F for a plain string, or -G for grep's basic syntax",
        Remedy::ShrinkPattern => {
            "lower the counts, use ASCII classes, or give plain strings with -F"
        }
        Remedy::AvoidBacktracking => {
            "simplify the pattern, or write it without -P and back-references"
        }
        Remedy::ChooseNoEngine => "use --engine auto",
        Remedy::EndSpanLater => {
            "the end is left out, so one day is written --since 2026-03-02 --until 2026-03-03"
        }
        Remedy::ListMembers => "`vf list` shows an archive's names",
        Remedy::IndexFolder => "`vf index` makes an archive of one",
        other => return format!("{error}; {other}"),
    };
    format!("{error}; {advice}")
}
