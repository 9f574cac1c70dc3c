//! Whole operations on archives: everything that `vf` does, less its arguments and its printing.
//!
//! | module | job |
//! | --- | --- |
//! | `index`, `repack` | make an archive from files, pipes and objects, or from other archives |
//! | `extract`, `text`, `list`, `times` | restore members, write out their text, list them, find their times |
//! | `storing`, `objects` | unpack each input into the indexer; list and open the inputs that are URLs |
//! | `output`, `source` | open the archive that is to be written, or the one that is to be read |
//! | `selection`, `progress`, `report`, `location`, `error` | what those share |
//!
//! Below `api`, a [`Location`] is a plain path in which `-` and URLs have their special meanings.
//!
//! An operation returns the error that stops it. Any other problem goes to a [`Reporter`].

mod error;
mod extract;
mod index;
mod list;
mod location;
mod objects;
mod output;
mod progress;
mod repack;
mod report;
mod selection;
mod source;
mod storing;
mod text;
mod times;

use crate::index::IndexOptions;
use crate::input::{Unpacking, WalkOptions};
use crate::remote::Remote;

pub use error::{ArchiverError, Reporter, Warning};
pub use extract::extract;
pub use index::index;
pub use list::list;
pub use location::Location;
pub use repack::repack;
pub use report::IndexReport;
pub use source::ArchiveSource;
pub use text::write_text;
pub use times::time_ranges;

/// How [`index`] and [`repack`] are to work.
#[derive(Clone, Default)]
pub struct ArchiverSettings {
    pub encoding: IndexOptions,
    pub walk: WalkOptions,
    pub unpacking: Unpacking,
    pub on_progress: Option<progress::OnProgress>,
    /// Shared by all that is read and written with these settings, so that credentials are fetched once.
    pub remote: Remote,
}
