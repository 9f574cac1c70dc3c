//! Real text from Debian's packages, installed or downloaded. Neither needs root.

use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use liblzma::bufread::XzDecoder;
use tempfile::TempDir;

use crate::Result;
use crate::process::Cmd;

/// The parts of Linux that make about 240 MB in 25,000 files.
const LINUX_FOLDERS: &str =
    "Documentation arch/x86 block crypto fs include kernel lib mm net security sound";

/// Some of a package's regular files: at least one, in order.
struct Files {
    paths: Vec<PathBuf>,
    _download: Option<TempDir>,
}

impl Files {
    fn of(package: &str, is_wanted: impl Fn(&str) -> bool) -> Result<Self> {
        let select = |mut paths: Vec<PathBuf>| {
            paths.retain(|path| {
                path.to_str().is_some_and(&is_wanted) && !path.is_dir() && !path.is_symlink()
            });
            paths.sort();
            // Slim systems list manual pages that they do not keep.
            (!paths.is_empty() && paths.iter().all(|path| path.exists())).then_some(paths)
        };
        let listing = Cmd::new("dpkg").args(["-L", package]).output().unwrap_or_default();
        if let Some(paths) = select(String::from_utf8(listing)?.lines().map(Into::into).collect()) {
            return Ok(Self { paths, _download: None });
        }
        let folder = tempfile::tempdir_in(".")?;
        let fetch = r#"cd "$0" && apt-get download -qq "$1" && dpkg-deb -x ./*.deb root"#;
        Cmd::new("sh").args(["-c", fetch]).arg(folder.path()).arg(package).output()?;
        let paths = select(files_under(&folder.path().join("root"))?);
        let paths = paths.ok_or(format!("{package} does not hold the expected files"))?;
        Ok(Self { paths, _download: Some(folder) })
    }

    fn gunzipped(&self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        for path in &self.paths {
            MultiGzDecoder::new(File::open(path)?).read_to_end(&mut text)?;
        }
        Ok(text)
    }
}

/// The regular files in `folder` and below, in order.
pub fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut walk = ignore::WalkBuilder::new(folder);
    let mut files = Vec::new();
    for entry in walk.standard_filters(false).sort_by_file_name(Ord::cmp).build() {
        let entry = entry?;
        if entry.file_type().is_some_and(|kind| kind.is_file()) {
            files.push(entry.into_path());
        }
    }
    Ok(files)
}

pub fn bible() -> Result<Vec<u8>> {
    let program = Files::of("bible-kjv", |path| path.ends_with("/bin/bible"))?;
    let data = Files::of("bible-kjv-text", |path| path.ends_with("/bible.data"))?;
    let folder = data.paths[0].with_file_name("");
    Cmd::new(&program.paths[0]).arg("-p").arg(folder).args(["-f", "Gen1:1-Rev22:21"]).output()
}

pub fn gcide() -> Result<Vec<u8>> {
    Files::of("dict-gcide", |path| path.ends_with(".dict.dz"))?.gunzipped()
}

pub fn japanese_manual() -> Result<Vec<u8>> {
    Files::of("manpages-ja", |path| path.contains("/man/ja/") && path.ends_with(".gz"))?.gunzipped()
}

pub fn fortunes(package: &str) -> Result<Vec<u8>> {
    let files = Files::of(package, |path| path.contains("/fortunes/") && !path.ends_with(".dat"))?;
    Ok(files.paths.iter().map(fs::read).collect::<std::io::Result<Vec<_>>>()?.concat())
}

/// Unpacks Linux sources as `folder`. Hidden files, binary files, links and files with a byte-order
/// mark are left out, since the programs compared treat them differently.
pub fn linux_tree(folder: &Path) -> Result {
    let tarball = Files::of("linux-source-6.1", |path| path.ends_with("-6.1.tar.xz"))?;
    let xz = XzDecoder::new_multi_decoder(BufReader::new(File::open(&tarball.paths[0])?));
    let scratch = tempfile::tempdir_in(".")?;
    let partial = scratch.path().join("tree");
    for entry in tar::Archive::new(xz).entries()? {
        let mut entry = entry?;
        let path: PathBuf = entry.path()?.components().skip(1).collect();
        let is_wanted = entry.header().entry_type().is_file()
            && LINUX_FOLDERS.split(' ').any(|folder| path.starts_with(folder))
            && !path.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
        if !is_wanted {
            continue;
        }
        let mut text = Vec::new();
        entry.read_to_end(&mut text)?;
        if !text.contains(&0) && !text.starts_with("\u{feff}".as_bytes()) {
            let path = partial.join(path);
            fs::create_dir_all(path.with_file_name(""))?;
            fs::write(path, text)?;
        }
    }
    Ok(fs::rename(partial, folder)?)
}
