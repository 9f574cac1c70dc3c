//! Searches in-process, by every route, against a naive line-by-line grep. All text is synthetic.

mod case;
mod corpus;
mod economy;
mod entries;
mod oracle;
mod random;
mod route;
mod sorted;
mod summaries;
mod table;
mod times;
