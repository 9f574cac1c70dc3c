//! Reading an object, wherever its requests go.
//!
//! | file | job |
//! | --- | --- |
//! | `open` | the first requests, which tell an archive from anything else |
//! | `coding` | undoing a `Content-Encoding` |
//! | `storage`, `read_ahead` | an archive's ranges, fetched before they are read |
//! | `download` | a range of one version of an object, resumed where it breaks off |
//! | `reply` | one request for a range |

mod coding;
mod download;
mod open;
mod read_ahead;
mod reply;
mod storage;

pub use open::{ends_with, len, open};
pub use reply::{ObjectOrigin, is_answer};
