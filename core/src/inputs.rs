//! Reading the files that an experiment names.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::locked;

/// The largest file that is read whole.
const MAX_INPUT_BYTES: u64 = 256 << 20;

/// A path in which a first step `~` has become the home folder.
pub fn with_home(path: &Path) -> PathBuf {
    match (path.strip_prefix("~"), std::env::home_dir()) {
        // The last slash says that a folder is meant.
        (Ok(rest), Some(home)) if path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            home.join(rest).join("")
        }
        (Ok(rest), Some(home)) => home.join(rest),
        _ => path.to_owned(),
    }
}

/// Reads a whole file, unless it is larger than `limit` bytes. The error names the file.
pub fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let cannot_read = |error: io::Error| format!("cannot read {}: {error}", path.display());
    let too_large = || format!("{} is larger than the limit of {} MiB", path.display(), limit >> 20);
    let file = File::open(path).map_err(cannot_read)?;
    if file.metadata().map_err(cannot_read)?.len() > limit {
        return Err(too_large());
    }
    // A pipe or a device has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(cannot_read)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The encoding of a text that starts with these bytes.
fn encoding_of(start: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(start), start) {
        (Some((marked, _)), _) => marked,
        (None, [first, 0, ..]) if *first != 0 => UTF_16LE,
        (None, [0, second, ..]) if *second != 0 => UTF_16BE,
        _ => encoding_rs::UTF_8,
    }
}

/// Text from UTF-8 or UTF-16, with any byte-order mark removed and every line ending made `\n`.
///
/// Bytes of a legacy code page become U+FFFD, since nothing says which page it is. They are harmless in
/// a comment, and [`options`](crate::options) refuses them in a value.
pub fn decode_text(bytes: &[u8]) -> String {
    let (text, _) = encoding_of(bytes).decode_with_bom_removal(bytes);
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// The same decoding for a stream, whose line endings stay as they are.
pub fn decode_stream(mut bytes: impl BufRead) -> io::Result<impl BufRead> {
    let encoding = encoding_of(bytes.fill_buf()?);
    Ok(BufReader::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes)))
}

/// The hash by which a file's contents are known.
pub fn digest_of(path: &Path) -> io::Result<u128> {
    let mut hasher = Xxh3::new();
    io::copy(&mut File::open(path)?, &mut hasher)?;
    Ok(hasher.digest128())
}

/// Hashes what is read through it.
struct Hashing(File, Xxh3);

impl Read for Hashing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.update(&buffer[..count]);
        Ok(count)
    }
}

struct Loaded {
    digest: u128,
    /// Each with the settings that it was read with.
    parsed: Vec<(String, Arc<dyn Any + Send + Sync>)>,
}

/// What a plugin has to say about a file that it has read.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    /// How it understood the file. `check` prints this.
    Reading(String),
    /// Something doubtful. Every command that loads the experiment prints this.
    Warning(String),
}

/// The files that an experiment's plugins read.
///
/// Each is parsed once for a whole sweep. A study resumes only while their contents are unchanged.
pub struct Inputs {
    folder: PathBuf,
    files: Mutex<BTreeMap<String, Loaded>>,
    findings: Mutex<BTreeSet<Finding>>,
}

impl Inputs {
    /// Files relative to `folder`.
    #[doc(hidden)]
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, files: Mutex::default(), findings: Mutex::default() }
    }

    #[doc(hidden)]
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Where the file `name` is.
    #[doc(hidden)]
    pub fn path_of(&self, name: &str) -> PathBuf {
        self.folder.join(with_home(Path::new(name)))
    }

    /// The text file `name`, relative to the experiment, as `parse` reads it.
    pub fn load<T: Any + Send + Sync>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Arc<T>, String> {
        self.cached(name, "", |path| {
            let bytes = read_limited(path, MAX_INPUT_BYTES)?;
            Ok((parse(&decode_text(&bytes))?, xxh3_128(&bytes)))
        })
    }

    /// The same for a file of any size and kind. It is parsed once for each value of `settings`.
    #[doc(hidden)]
    pub fn stream<T: Any + Send + Sync>(
        &self,
        name: &str,
        settings: &str,
        parse: impl FnOnce(&mut dyn BufRead) -> Result<T, String>,
    ) -> Result<Arc<T>, String> {
        self.cached(name, settings, |path| {
            let cannot_read = |error: io::Error| format!("cannot read {}: {error}", path.display());
            let file = Hashing(File::open(path).map_err(cannot_read)?, Xxh3::new());
            let mut reader = BufReader::with_capacity(64 << 10, file);
            reader.fill_buf().map_err(cannot_read)?;
            let parsed = parse(&mut reader)?;
            io::copy(&mut reader, &mut io::sink()).map_err(cannot_read)?;
            Ok((parsed, reader.get_ref().1.digest128()))
        })
    }

    fn cached<T: Any + Send + Sync>(
        &self,
        name: &str,
        settings: &str,
        read: impl FnOnce(&Path) -> Result<(T, u128), String>,
    ) -> Result<Arc<T>, String> {
        let mut files = locked(&self.files);
        let known = files.get(name).into_iter().flat_map(|file| &file.parsed);
        let mut known = known.filter(|(own, _)| own == settings);
        if let Some(parsed) = known.find_map(|(_, parsed)| parsed.clone().downcast().ok()) {
            return Ok(parsed);
        }
        let (parsed, digest) = read(&self.path_of(name))?;
        let parsed = Arc::new(parsed);
        let file = files.entry(name.to_owned()).or_insert(Loaded { digest, parsed: Vec::new() });
        file.parsed.push((settings.to_owned(), parsed.clone()));
        Ok(parsed)
    }

    /// Keeps a finding for the user.
    #[doc(hidden)]
    pub fn report(&self, finding: Finding) {
        locked(&self.findings).insert(finding);
    }

    /// The findings so far, each once.
    #[doc(hidden)]
    pub fn findings(&self) -> Vec<Finding> {
        locked(&self.findings).iter().cloned().collect()
    }

    /// The name and content hash of every file loaded so far, by name.
    #[doc(hidden)]
    pub fn digests(&self) -> Vec<(String, u128)> {
        let files = locked(&self.files);
        files.iter().map(|(name, file)| (name.clone(), file.digest)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_common_encoding_gives_the_same_text() {
        let utf16 =
            |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect();
        let forms: [Vec<u8>; 6] = [
            "a: 5 µs\r\n".into(),
            "\u{feff}a: 5 µs\r".into(),
            utf16("\u{feff}a: 5 µs\n", u16::to_le_bytes),
            utf16("\u{feff}a: 5 µs\n", u16::to_be_bytes),
            utf16("a: 5 µs\n", u16::to_le_bytes),
            utf16("a: 5 µs\n", u16::to_be_bytes),
        ];
        for bytes in forms {
            assert_eq!(decode_text(&bytes), "a: 5 µs\n");
        }
        assert_eq!(decode_text(b"# caf\xe9\n"), "# caf\u{fffd}\n");
    }

    #[test]
    fn a_file_is_parsed_once_and_hashed() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.txt"), "abc").unwrap();
        let inputs = Inputs::new(folder.path().into());
        assert_eq!(*inputs.load("a.txt", |text| Ok(text.len())).unwrap(), 3);
        assert_eq!(*inputs.load("a.txt", |_| Ok(0usize)).unwrap(), 3);
        assert_eq!(inputs.digests(), [("a.txt".to_owned(), xxh3_128(b"abc"))]);
        assert_eq!(digest_of(&folder.path().join("a.txt")).unwrap(), xxh3_128(b"abc"));
        assert!(inputs.load("b.txt", |_| Ok(())).unwrap_err().contains("b.txt"));
        assert!(read_limited(&folder.path().join("a.txt"), 2).unwrap_err().contains("limit"));
    }
}
