//! Where jobs come from: the inputs are listed and opened, and cut into blocks or runs of lines.
//!
//! | file | takes | to |
//! | --- | --- | --- |
//! | `inputs` | paths | a list of files, or a shard's share of it |
//! | `file` | a file | `archive`, or else `packed` |
//! | `remote` | a URL | objects, and each of those as `file` does a file |
//! | `packed` | what may be compressed, a tar or a zip file | `text` or `archive`, for each member |
//! | `text` | plain bytes | jobs of whole lines |
//! | `archive` | an archive | jobs of the blocks that `select` leaves |

mod archive;
mod feeder;
mod file;
mod inputs;
mod packed;
mod remote;
mod select;
mod text;

pub(super) use feeder::Feeder;
pub use inputs::Input;
