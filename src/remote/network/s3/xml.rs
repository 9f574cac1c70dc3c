//! Reading the replies of S3 and STS.

use roxmltree::{Document, Node};

/// The text of the child called `name`.
pub fn field<'a>(parent: Node<'a, '_>, name: &str) -> Option<&'a str> {
    parent.children().find(|child| child.has_tag_name(name))?.text()
}

/// The text of the first element called `name` in `document`, however deep it lies.
pub fn find(document: &str, name: &str) -> Option<String> {
    // While it works on a reply, S3 sends blanks. XML allows none before its declaration.
    let document = Document::parse(document.trim_start()).ok()?;
    Some(document.descendants().find(|node| node.has_tag_name(name))?.text()?.to_owned())
}
