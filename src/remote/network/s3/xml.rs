//! Reading S3's replies.

use roxmltree::Node;

/// The text of the child called `name`.
pub fn field<'a>(parent: Node<'a, '_>, name: &str) -> Option<&'a str> {
    parent.children().find(|child| child.has_tag_name(name))?.text()
}
