//! The keys under a prefix, by `ListObjectsV2`.

use std::collections::HashSet;

use percent_encoding::percent_decode_str;
use roxmltree::{Document, Node};
use rusty_s3::Method;

use super::bucket::{Bucket, Call};
use super::xml::field;
use crate::remote::network::http::{Failure, text};

/// How far below a prefix to list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    All,
    /// As far as the next `/`.
    OneLevel,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct KeyListing {
    /// Keys and sizes, without the objects that only mark a folder.
    pub objects: Vec<(String, u64)>,
    /// In a listing of one level, the prefixes that lead deeper. Each ends in `/`.
    pub folders: Vec<String>,
}

pub fn list(bucket: &Bucket, prefix: &str, depth: Depth) -> Result<KeyListing, Failure> {
    let (mut all, mut token, mut seen) = (KeyListing::default(), None, HashSet::new());
    loop {
        let page =
            bucket.backoff().run(|| ListingPage::fetch(bucket, prefix, depth, token.as_deref()))?;
        let is_file = |(key, size): &(String, u64)| *size > 0 || !key.ends_with('/');
        all.objects.extend(page.listing.objects.into_iter().filter(is_file));
        all.folders.extend(page.listing.folders);
        token = page.token;
        match &token {
            None => return Ok(all),
            Some(token) if seen.insert(token.clone()) => {}
            Some(_) => return Err(Failure::lasting("the server's listing goes round in a circle")),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
struct ListingPage {
    listing: KeyListing,
    /// The token that requests the next page, if there is one.
    token: Option<String>,
}

impl ListingPage {
    fn fetch(
        bucket: &Bucket,
        prefix: &str,
        depth: Depth,
        token: Option<&str>,
    ) -> Result<Self, Failure> {
        // Keys may hold characters that XML cannot, so they are asked for escaped.
        let mut query = vec![("list-type", "2"), ("encoding-type", "url"), ("prefix", prefix)];
        query.extend((depth == Depth::OneLevel).then_some(("delimiter", "/")));
        query.extend(token.map(|token| ("continuation-token", token)));
        let reply = text(&mut bucket.send(&Call::new(Method::Get, "", &query))?)?;
        Self::parse(&reply).ok_or_else(|| Failure::lasting("the server's reply is not a listing"))
    }

    fn parse(text: &str) -> Option<Self> {
        let document = Document::parse(text).ok()?;
        let root =
            Some(document.root_element()).filter(|it| it.has_tag_name("ListBucketResult"))?;
        let is_escaped = field(root, "EncodingType") == Some("url");
        let key = |node: Node<'_, '_>, name: &str| match field(node, name)? {
            key if is_escaped => {
                Some(percent_decode_str(&key.replace('+', " ")).decode_utf8().ok()?.into_owned())
            }
            key => Some(key.to_owned()),
        };
        let object = |node| Some((key(node, "Key")?, field(node, "Size")?.parse().ok()?));
        let all = |name| root.children().filter(move |node| node.has_tag_name::<&str>(name));
        let listing = KeyListing {
            objects: all("Contents").map(object).collect::<Option<_>>()?,
            folders: all("CommonPrefixes")
                .map(|node| key(node, "Prefix"))
                .collect::<Option<_>>()?,
        };
        let token = match field(root, "IsTruncated") {
            Some("true") => Some(field(root, "NextContinuationToken")?.to_owned()),
            _ => None,
        };
        Some(Self { listing, token })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn page(fields: &str) -> Option<ListingPage> {
        let object = "<Contents><Key>a+b%2B&amp;.log</Key><Size>7</Size></Contents>";
        ListingPage::parse(&format!(
            "<ListBucketResult xmlns='urn:any'>{object}{fields}</ListBucketResult>"
        ))
    }

    #[test]
    fn keys_are_unescaped_only_if_the_server_says_that_it_escaped_them() {
        assert_eq!(page("").unwrap().listing.objects, [("a+b%2B&.log".to_owned(), 7)]);
        let escaped = page("<EncodingType>url</EncodingType>").unwrap();
        assert_eq!(escaped.listing.objects[0].0, "a b+&.log");
    }

    #[test]
    fn a_listing_that_is_cut_and_cannot_go_on_is_refused() {
        assert_eq!(page("<IsTruncated>true</IsTruncated>"), None);
        assert_eq!(ListingPage::parse("<html/>"), None);
    }
}
