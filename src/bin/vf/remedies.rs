//! Adds advice to the library's errors, in terms of `vf`'s commands and flags.

use std::error::Error;

use vgrep::Remedy;

/// The error's message, followed by its remedy if it comes from the library and has one.
pub fn with_remedy(error: &(dyn Error + 'static)) -> String {
    let Some(remedy) = error.downcast_ref().and_then(vgrep::Error::remedy) else {
        return error.to_string();
    };
    let advice = match remedy {
        Remedy::ListMembers => "`vf list` shows the names",
        Remedy::IndexFolder => "`vf index` makes an archive of one",
        Remedy::ChangeOutput => "leave it out, or change -o",
        Remedy::Replace => "use --force to replace it",
        Remedy::ReplaceOrAppend => "use --force to replace it or --append to add to it",
        Remedy::UseOneThread => "-j1 needs none",
        Remedy::MergeByRepacking => {
            "make a second archive, and merge the two with `vf repack OLD NEW -o MERGED`"
        }
        Remedy::ReadMember => "`vf cat` can print it",
        other => return format!("{error}; {other}"),
    };
    format!("{error}; {advice}")
}
