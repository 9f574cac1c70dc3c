//! Lists the files that the inputs name, and picks out a shard's share of them.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::iter::once;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::archive::{Names, OpenArchive};
use crate::input::{InputError, Selection, search_walk};
use crate::remote::{Address, Found, Need, Object, Remote};
use crate::search::{SearchOptions, Shard};

type SharedReader = Arc<Mutex<dyn Read + Send>>;

pub enum SearchInput {
    /// A file of any kind, or a folder.
    Path(PathBuf),
    /// An object, or an S3 prefix or glob.
    Url(Address),
    /// Its files are named without a leading `./`.
    CurrentFolder,
    Stdin,
    /// A stream, with its name.
    Reader(Vec<u8>, SharedReader),
    Archive(OpenArchive),
}

/// A file or a remote object, which is opened by its name.
pub(super) enum Openable {
    File(LocalFile),
    Object(Object),
}

impl Openable {
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::File(LocalFile { path: path.into(), opened: None })
    }
}

pub(super) struct LocalFile {
    path: PathBuf,
    opened: Option<io::Result<(File, Metadata)>>,
}

impl LocalFile {
    pub fn open(&mut self) -> io::Result<(File, Metadata)> {
        self.opened.take().unwrap_or_else(|| File::open(&self.path).and_then(with_metadata))
    }

    pub fn name(&self) -> &[u8] {
        self.path.as_os_str().as_bytes()
    }
}

pub(super) fn with_metadata(file: File) -> io::Result<(File, Metadata)> {
    file.metadata().map(|metadata| (file, metadata))
}

/// An input, or a file in one that is a folder.
pub(super) enum InputItem {
    /// A regular file that was named, or is missing.
    Named(Openable),
    Walked(Openable),
    /// A path that goes on past a file, as `logs.vf/app/a.log` does.
    Inner {
        container: Openable,
        given: Vec<u8>,
    },
    /// A pipe or a device. Even opening it may block.
    Stream(PathBuf),
    Stdin,
    Reader(Vec<u8>, SharedReader),
    Archive(OpenArchive),
    /// An error from walking a folder.
    Unlisted(InputError),
    /// A URL that could not be looked up. Every shard reports it, since it may have worked for the
    /// others.
    Unreachable(InputError),
}

/// One item in the list of what is to be searched.
pub(in crate::search) struct Listed {
    pub(super) item: InputItem,
    /// `Shown` if it is one of several.
    pub names: Names,
    /// The range of its bytes that belongs to this shard.
    pub share: Range<u64>,
}

const EVERYTHING: Range<u64> = 0..u64::MAX;

type FileList<'a> = Box<dyn Iterator<Item = Listed> + 'a>;

/// What is to be searched, in order. Except for a shard, folders are walked as the search goes.
pub(in crate::search) fn list<'a>(
    inputs: &'a [SearchInput],
    options: &'a SearchOptions,
    remote: &'a Remote,
) -> FileList<'a> {
    let names = if inputs.len() > 1 { Names::Shown } else { Names::Hidden };
    let mut found = find_urls(inputs, options, remote.clone());
    let all = inputs.iter().flat_map(move |input| expand(input, names, options, &mut found));
    match options.shard {
        None => Box::new(all),
        Some(shard) => Box::new(share_out(all, shard)),
    }
}

/// What each URL among `inputs` names. Once the first is asked for, many are looked up at once.
fn find_urls(
    inputs: &[SearchInput],
    options: &SearchOptions,
    remote: Remote,
) -> impl Iterator<Item = io::Result<Found>> {
    let addresses = inputs.iter().filter_map(|input| match input {
        SearchInput::Url(address) => Some(address.clone()),
        _ => None,
    });
    // A shard lists everything before it reads its share.
    let need = if options.shard.is_some() { Need::Size } else { Need::Content };
    remote.find_all(addresses, need)
}

fn expand(
    input: &SearchInput,
    names: Names,
    options: &SearchOptions,
    found: &mut impl Iterator<Item = io::Result<Found>>,
) -> FileList<'static> {
    let item = match input {
        SearchInput::CurrentFolder => return walk(Path::new(""), options),
        SearchInput::Path(path) => match path.metadata() {
            Ok(metadata) if metadata.is_dir() => return walk(path, options),
            Ok(metadata) if !metadata.is_file() => InputItem::Stream(path.clone()),
            Err(error) if error.kind() == ErrorKind::NotADirectory => inner_item(path),
            Ok(_) | Err(_) => InputItem::Named(Openable::file(path)),
        },
        SearchInput::Url(address) => {
            let found = found.next().expect("each URL is looked up");
            let items = remote_items(address, found, &options.selection);
            return Box::new(items.into_iter().map(move |item| {
                let names = if matches!(item, InputItem::Walked(_)) { Names::Shown } else { names };
                Listed { item, names, share: EVERYTHING }
            }));
        }
        SearchInput::Stdin => InputItem::Stdin,
        SearchInput::Reader(name, reader) => InputItem::Reader(name.clone(), Arc::clone(reader)),
        SearchInput::Archive(archive) => InputItem::Archive(archive.clone()),
    };
    Box::new(once(Listed { item, names, share: EVERYTHING }))
}

/// The items that `address` names.
fn remote_items(
    address: &Address,
    found: io::Result<Found>,
    selection: &Selection,
) -> Vec<InputItem> {
    let name = address.name();
    match found {
        Ok(Found::Object(object)) => vec![InputItem::Named(Openable::Object(object))],
        Ok(Found::Inside(object)) => {
            vec![InputItem::Inner { container: Openable::Object(object), given: name }]
        }
        Ok(Found::Prefix(objects)) => {
            let scope = selection.walked();
            let is_wanted = |object: &Object| {
                let root = object.root();
                selection.walks_to(root.strip_suffix(b"/").unwrap_or(root), object.name())
                    && scope.may_want(object.name())
            };
            objects
                .into_iter()
                .filter(is_wanted)
                .map(Openable::Object)
                .map(InputItem::Walked)
                .collect()
        }
        Err(cause) => vec![InputItem::Unreachable(InputError::read(name, cause))],
    }
}

fn inner_item(path: &Path) -> InputItem {
    match path.ancestors().skip(1).find(|ancestor| ancestor.is_file()) {
        Some(container) => InputItem::Inner {
            container: Openable::file(container),
            given: path.as_os_str().as_bytes().to_vec(),
        },
        None => InputItem::Named(Openable::file(path)),
    }
}

fn walk(folder: &Path, options: &SearchOptions) -> FileList<'static> {
    let scope = options.selection.walked();
    let found = search_walk(folder, &options.selection, options.walk).filter(move |found| {
        found.as_ref().map_or(true, |path| scope.may_want(path.as_os_str().as_bytes()))
    });
    Box::new(found.map(|found| Listed {
        item: found.map(Openable::file).map_or_else(InputItem::Unlisted, InputItem::Walked),
        names: Names::Shown,
        share: EVERYTHING,
    }))
}

/// Lays the files end to end, and keeps those that reach into the shard's range.
fn share_out(all: impl Iterator<Item = Listed>, shard: Shard) -> impl Iterator<Item = Listed> {
    // Each file counts as one byte more than its size, so that empty and missing files fall in some
    // shard too.
    let weighed: Vec<(u64, Listed)> = all.map(|listed| (listed.item.size() + 1, listed)).collect();
    let mut ahead = shard.share_of(weighed.iter().map(|(weight, _)| weight).sum());
    weighed.into_iter().filter_map(move |(weight, listed)| {
        let share = ahead.start..ahead.end.min(weight);
        ahead = ahead.start.saturating_sub(weight)..ahead.end.saturating_sub(weight);
        // Every shard reports an input that none can search, so that none looks as if it had found
        // nothing.
        let is_refused = listed.item.is_live() || matches!(listed.item, InputItem::Unreachable(_));
        (!share.is_empty() || is_refused).then_some(Listed { share, ..listed })
    })
}

impl InputItem {
    /// Whether it can be read only once, and its reads may block.
    pub fn is_live(&self) -> bool {
        matches!(self, Self::Stream(_) | Self::Stdin | Self::Reader(..))
    }

    pub fn is_local_file(&self) -> bool {
        matches!(self, Self::Named(Openable::File(_)) | Self::Walked(Openable::File(_)))
    }

    /// Opens a local file ahead of need, and returns its length. For anything else that is zero.
    pub fn open_now(&mut self) -> u64 {
        let (Self::Named(Openable::File(file)) | Self::Walked(Openable::File(file))) = self else {
            return 0;
        };
        let opened = file.open();
        file.opened.insert(opened).as_ref().map_or(0, |(_, metadata)| metadata.len())
    }

    /// Starts an object's first requests, so that they are answered while earlier ones are searched.
    pub fn open_soon(&mut self) {
        if let Self::Named(target) | Self::Walked(target) | Self::Inner { container: target, .. } =
            self
            && let Openable::Object(object) = target
        {
            object.open_soon();
        }
    }

    fn size(&self) -> u64 {
        match self {
            Self::Named(target) | Self::Walked(target) | Self::Inner { container: target, .. } => {
                match target {
                    Openable::File(file) => {
                        file.path.metadata().map_or(0, |metadata| metadata.len())
                    }
                    Openable::Object(object) => object.size(),
                }
            }
            Self::Archive(archive) => archive.stored_len(),
            Self::Stream(_)
            | Self::Stdin
            | Self::Reader(..)
            | Self::Unlisted(_)
            | Self::Unreachable(_) => 0,
        }
    }
}
