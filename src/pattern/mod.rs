//! Patterns in every dialect, and what the engines need to know of them.
