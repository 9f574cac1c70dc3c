//! The keys under a prefix, by `ListObjectsV2`.

use std::collections::HashSet;

use percent_encoding::percent_decode_str;
use roxmltree::{Document, Node};

use super::bucket::Bucket;
use super::xml::field;
use crate::remote::network::http::{Failure, Length};

/// A page has up to 1,000 keys of up to 1 KiB, which escaping may treble.
const MOST_PAGE_LEN: u64 = 16 << 20;

#[derive(Debug, PartialEq, Eq)]
struct Page {
    /// Keys and sizes.
    objects: Vec<(String, u64)>,
    /// What to ask for the next page by, if there is one.
    token: Option<String>,
}

impl Bucket {
    /// The key and the size of each object under `prefix`, less those that only mark a folder.
    pub fn list(&self, prefix: &str) -> Result<Vec<(String, u64)>, Failure> {
        let (mut objects, mut token, mut seen) = (Vec::new(), None, HashSet::new());
        loop {
            let page = self.s3.client.backoff().run(|| self.page(prefix, token.as_deref()))?;
            let is_file = |(key, size): &(String, u64)| *size > 0 || !key.ends_with('/');
            objects.extend(page.objects.into_iter().filter(is_file));
            token = page.token;
            match &token {
                None => return Ok(objects),
                Some(token) if seen.insert(token.clone()) => {}
                Some(_) => {
                    return Err(Failure::lasting("the server's listing goes round in a circle"));
                }
            }
        }
    }

    fn page(&self, prefix: &str, token: Option<&str>) -> Result<Page, Failure> {
        // Keys may hold characters that XML cannot, so they are asked for escaped.
        let mut query = vec![("list-type", "2"), ("encoding-type", "url"), ("prefix", prefix)];
        query.extend(token.map(|token| ("continuation-token", token)));
        let mut response = self.get("", &query, &[], Length::Bounded)?;
        let text = response.body_mut().with_config().limit(MOST_PAGE_LEN).read_to_string()?;
        Page::parse(&text).ok_or_else(|| Failure::lasting("the server's reply is not a listing"))
    }
}

impl Page {
    fn parse(text: &str) -> Option<Self> {
        let document = Document::parse(text).ok()?;
        let root =
            Some(document.root_element()).filter(|it| it.has_tag_name("ListBucketResult"))?;
        let is_escaped = field(root, "EncodingType") == Some("url");
        let object = |node: Node<'_, '_>| {
            let mut key = field(node, "Key")?.to_owned();
            if is_escaped {
                key = percent_decode_str(&key.replace('+', " ")).decode_utf8().ok()?.into_owned();
            }
            Some((key, field(node, "Size")?.parse().ok()?))
        };
        let contents = root.children().filter(|node| node.has_tag_name("Contents"));
        let token = match field(root, "IsTruncated") {
            Some("true") => Some(field(root, "NextContinuationToken")?.to_owned()),
            _ => None,
        };
        Some(Self { objects: contents.map(object).collect::<Option<_>>()?, token })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn page(fields: &str) -> Option<Page> {
        let object = "<Contents><Key>a+b%2B&amp;.log</Key><Size>7</Size></Contents>";
        Page::parse(&format!(
            "<ListBucketResult xmlns='urn:any'>{object}{fields}</ListBucketResult>"
        ))
    }

    #[test]
    fn keys_are_unescaped_only_if_the_server_says_that_it_escaped_them() {
        assert_eq!(page("").unwrap().objects, [("a+b%2B&.log".to_owned(), 7)]);
        assert_eq!(page("<EncodingType>url</EncodingType>").unwrap().objects[0].0, "a b+&.log");
    }

    #[test]
    fn a_listing_that_is_cut_and_cannot_go_on_is_refused() {
        assert_eq!(page("<IsTruncated>true</IsTruncated>"), None);
        assert_eq!(Page::parse("<html/>"), None);
    }
}
