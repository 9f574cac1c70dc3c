//! Lists and opens the inputs that are URLs.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use crate::archive::Storage;
use crate::input::{Fetched, InputError, InputOrigin, ListedObject, WalkEntry};
use crate::remote::{Address, Content, Found, Need, Object, Remote, Unread, ahead};

/// What one URL names.
pub(super) struct UrlObjects {
    pub path: PathBuf,
    pub address: Address,
    pub objects: io::Result<Vec<Object>>,
}

/// Looks up those of `paths` that are URLs, many at once. No object is opened yet.
pub(super) fn look_up(paths: &[PathBuf], remote: &Remote) -> impl Iterator<Item = UrlObjects> {
    let urls: Vec<_> =
        paths.iter().filter_map(|path| Some((path.clone(), Address::of(path)?))).collect();
    let found = remote.find_all(urls.clone().into_iter().map(|(_, address)| address), Need::Size);
    urls.into_iter().zip(found).map(|((path, address), found)| {
        let objects = found.and_then(|found| match found {
            Found::Object(object) => Ok(vec![object]),
            Found::Prefix(objects) => Ok(objects),
            Found::Inside(_) => {
                Err(io::Error::other("is a path in an archive; name the archive alone"))
            }
        });
        UrlObjects { path, address, objects }
    })
}

/// The objects that are to be indexed.
#[derive(Default)]
pub(super) struct InputObjects {
    /// What each URL names, in the form that the walk takes.
    pub listed: HashMap<PathBuf, Vec<ListedObject>>,
    pub problems: Vec<InputError>,
    /// Whether an earlier version of the output was left out.
    pub has_left_out_output: bool,
    /// Indexed by [`ListedObject::number`].
    objects: Vec<Object>,
}

impl InputObjects {
    pub fn list(paths: &[PathBuf], output: &Path, remote: &Remote) -> Result<Self, InputError> {
        let (mut listing, mut unread) = (Self::default(), Unread::default());
        let mut numbers: HashMap<Vec<u8>, usize> = HashMap::new();
        let output = Address::of(output).map(|address| address.name());
        for UrlObjects { path, address, objects } in look_up(paths, remote) {
            let (objects, failures) = match objects {
                Ok(objects) => (objects, unread.take()),
                Err(cause) => (Vec::new(), unread.add(InputError::read(address.name(), cause))),
            };
            listing.problems.extend(failures);
            let mut listed = Vec::new();
            for object in objects {
                let name = object.name().to_vec();
                if output.as_ref() == Some(&name) {
                    // An earlier archive that turns up under a prefix is left out, as it is in a folder.
                    // Any other input would be lost when the output replaced it.
                    if object.root() == name || !name.ends_with(b".vf") {
                        return Err(InputError::IsOutput { name });
                    }
                    listing.has_left_out_output = true;
                    continue;
                }
                // On the web, one name may stand for several objects, which their queries tell apart.
                let identity =
                    if address.is_s3() { name } else { path.as_os_str().as_bytes().to_vec() };
                let number = *numbers.entry(identity).or_insert(listing.objects.len());
                listed.push(describe(&object, number, &address));
                if number == listing.objects.len() {
                    listing.objects.push(object);
                }
            }
            listing.listed.insert(path, listed);
        }
        listing.problems.extend(unread.take());
        Ok(listing)
    }

    /// Gets ready to open the objects that a walk has kept among its `entries`.
    pub fn into_opener<F>(self, entries: &[WalkEntry], on_failure: F) -> ObjectOpener<F> {
        let mut objects: Vec<Option<Object>> = self.objects.into_iter().map(Some).collect();
        let take = |entry: &WalkEntry| match entry.origin {
            InputOrigin::Object { number, .. } => objects[number].take(),
            InputOrigin::Stdin | InputOrigin::Path(_) => None,
        };
        let kept: Vec<Object> = entries.iter().filter_map(take).collect();
        let objects = Box::new(ahead(kept.into_iter(), Object::open_soon));
        ObjectOpener { objects, unread: Unread::default(), on_failure }
    }
}

fn describe(object: &Object, number: usize, address: &Address) -> ListedObject {
    let (name, key_start) = (object.name(), address.store().len() + 1);
    let (key, root_len) = match name.get(key_start..) {
        None | Some([]) => (&b"index"[..], usize::MAX),
        Some(key) => (key, object.root().len().saturating_sub(key_start)),
    };
    let url = OsStr::from_bytes(name).into();
    ListedObject { number, url, key: key.to_vec(), root_len, size: object.size() }
}

/// Opens the objects of a walk in turn, and passes each failure to `on_failure`.
pub(super) struct ObjectOpener<F> {
    objects: Box<dyn Iterator<Item = Object>>,
    unread: Unread,
    on_failure: F,
}

impl<F: FnMut(InputError)> ObjectOpener<F> {
    pub fn open_next(&mut self) -> Option<Fetched> {
        let object = self.objects.next()?;
        let name = object.name().to_vec();
        let (opened, failures) = match object.open() {
            Ok(opened) => (Some(opened), self.unread.take()),
            Err(cause) => (None, self.unread.add(InputError::read(name, cause))),
        };
        failures.into_iter().for_each(&mut self.on_failure);
        opened
            .map(|opened| Fetched { modified: opened.modified, content: in_order(opened.content) })
    }

    /// Reports the failures that were held back in case more like them followed.
    pub fn finish(mut self) {
        self.unread.take().into_iter().for_each(self.on_failure);
    }
}

fn in_order(content: Content) -> Box<dyn Read> {
    match content {
        Content::Stream(stream) => stream,
        Content::Archive(storage) => {
            storage.prefetch(std::slice::from_ref(&(0..storage.len())));
            Box::new(StorageReader { storage, position: 0, buffer: Vec::new() })
        }
    }
}

/// An archive's bytes, from its start to its end.
struct StorageReader {
    storage: Box<dyn Storage>,
    position: u64,
    buffer: Vec<u8>,
}

impl Read for StorageReader {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let end = self.storage.len().min(self.position + out.len() as u64);
        let bytes = self.storage.read(self.position..end, &mut self.buffer)?;
        out[..bytes.len()].copy_from_slice(bytes);
        self.position = end;
        Ok(bytes.len())
    }
}
