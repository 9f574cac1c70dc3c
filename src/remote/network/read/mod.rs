//! Reading an object, wherever its requests go.
//!
//! | file | job |
//! | --- | --- |
//! | `open` | the first requests, which tell an archive from anything else |
//! | `storage`, `read_ahead` | an archive's ranges, fetched before they are read |
//! | `download` | a range of one version of an object, resumed where it breaks off |

mod download;
mod open;
mod read_ahead;
mod storage;

pub use download::{Origin, is_answer};
pub use open::open;
