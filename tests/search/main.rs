//! Compares in-process searches with a naive line-by-line grep, the *oracle*. Each search is run by
//! every *route*: from archives, pipes, plain files and shards. All text is synthetic.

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
