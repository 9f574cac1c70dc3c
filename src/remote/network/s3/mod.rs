//! Objects in S3, or in a store that speaks its protocol.
//!
//! Each request is a presigned URL, and goes only to the endpoint that the settings give. Each
//! module uses only those below it.
//!
//! | module | job |
//! | --- | --- |
//! | `find`, `glob`, `listing` | the objects that a key names |
//! | `upload`, `multipart` | writing an object |
//! | `bucket`, `refusal` | one signed request, and what its error means |
//! | `credentials` | who signs, and renewing keys that expire |
//! | `settings`, `profile`, `ini` | the variables and the profile files |

mod bucket;
mod credentials;
mod find;
mod glob;
mod ini;
mod listing;
mod multipart;
mod profile;
mod refusal;
mod settings;
mod upload;
mod xml;

pub use bucket::{Bucket, S3};
pub use find::find;
pub use upload::Upload;
