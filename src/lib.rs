//! Search compressed text without decompressing it.

pub mod codes;
pub mod dictionary;
pub mod files;
pub mod input;
pub mod member;
pub mod pattern;
