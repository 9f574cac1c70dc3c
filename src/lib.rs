//! Search compressed text without decompressing it.

pub mod archive;
pub mod codes;
pub mod dictionary;
pub mod files;
pub mod index;
pub mod input;
pub mod member;
pub mod parallel;
pub mod pattern;
pub mod search;
