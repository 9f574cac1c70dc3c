//! Lists what a URL names, and feeds each object as an archive or as a stream.

use std::collections::VecDeque;
use std::io;
use std::ops::ControlFlow;
use std::ops::Range;

use super::feeder::{Encounter, Feeder};
use super::inputs::{Item, Listed, Target};
use crate::archive::Archive;
use crate::input::{InputError, Selection};
use crate::member::printable;
use crate::remote::{Address, Content, Found, Object, Remote};

/// How many objects under a prefix are opened while an earlier one is searched.
const OPENED_AHEAD: usize = 16;

/// The items that `address` names.
pub(super) fn items(address: &Address, remote: &Remote, selection: &Selection) -> Vec<Item> {
    let name = address.name();
    match remote.find(address) {
        Ok(Found::Object(object)) => vec![Item::Named(Target::Object(object))],
        Ok(Found::Inside(object)) => {
            vec![Item::Inner { container: Target::Object(object), given: name }]
        }
        Ok(Found::Prefix(objects)) => {
            let scope = selection.walked();
            let is_wanted = |object: &Object| {
                selection.walks_to(&name, object.name()) && scope.may_want(object.name())
            };
            objects.into_iter().filter(is_wanted).map(Target::Object).map(Item::Walked).collect()
        }
        Err(cause) => vec![Item::Unreachable(InputError::read(name, cause))],
    }
}

/// `all`, with each object of a prefix opened a while before its turn. Nothing else is looked ahead
/// for, since listing it may have to wait.
pub(super) fn opening_ahead(mut all: impl Iterator<Item = Listed>) -> impl Iterator<Item = Listed> {
    let mut ahead: VecDeque<Listed> = VecDeque::new();
    let is_listed_object = |listed: &Listed| matches!(listed.item, Item::Walked(Target::Object(_)));
    std::iter::from_fn(move || {
        while ahead.len() < OPENED_AHEAD
            && ahead.back().is_none_or(is_listed_object)
            && let Some(mut listed) = all.next()
        {
            if let Item::Walked(Target::Object(object)) = &mut listed.item {
                object.open_soon();
            }
            ahead.push_back(listed);
        }
        ahead.pop_front()
    })
}

impl Feeder<'_> {
    pub(super) fn feed_object(
        &mut self,
        object: Object,
        mut met: Encounter<'_>,
        share: &Range<u64>,
    ) -> io::Result<ControlFlow<()>> {
        let size = object.size();
        let opened = object.open()?;
        if self.setup.options.shard.is_some() && opened.len.is_some_and(|len| len != size) {
            return Err(io::Error::other(
                "it changed after it was listed, so the shards may disagree",
            ));
        }
        met.modified = opened.modified;
        Ok(match opened.content {
            Content::Archive(storage) => {
                self.feed_opened(Archive::from_storage(&printable(met.name), storage), met, share)
            }
            Content::Stream(mut stream) => self.feed_from_start(&mut stream, met, share),
        })
    }
}
