//! Tar and zip files, read once from start to end, so that a pipe serves as well as a file.

mod item;
pub(super) mod tar;
pub(super) mod zip;

pub(super) use item::ContainerItem;
