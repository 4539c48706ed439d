//! What kind of file a replay has been given, by its first bytes.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use airfair_core::decode_text;
use flate2::bufread::MultiGzDecoder;

use super::capture::{self, Records};

/// Enough for several records of any capture.
const SAMPLE_BYTES: u64 = 1 << 20;
/// Enough to tell text from anything else.
const TEXT_SAMPLE_BYTES: usize = 4096;
const GZIP: &[u8] = b"\x1f\x8b";
/// It begins the colour codes of a terminal's text.
const ESCAPE: char = '\x1b';

const CONVERT: &str = "convert it with `editcap -F pcapng OLD NEW`";
const UNPACK: &str = "unpack it";
const SAVE: &str = "save the table as CSV";

/// Formats that are not read: where their mark is, the mark, their name, and what to do.
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (0, b"snoop\0\0\0", "a snoop capture", CONVERT),
    (0, b"btsnoop\0", "a btsnoop capture", CONVERT),
    (0, b"RTSS", "a NetMon capture", CONVERT),
    (0, b"GMBU", "a NetMon capture", CONVERT),
    (0, b"XCP\0", "a NetXray or Sniffer capture", CONVERT),
    (0, b"TRSNIFF data", "a Sniffer capture", CONVERT),
    (0, b"\x7fver", "an OmniPeek or AiroPeek capture", CONVERT),
    (0, b"ObserverPktBuffer", "an Observer capture", CONVERT),
    (0, b"\x05VNF", "a Visual Networks capture", CONVERT),
    (0, b"\xaa\xaa\xaa\xaa", "a 5View capture", CONVERT),
    (0, b"\x01\x10\x4c\0", "a LANalyzer capture", CONVERT),
    (0, b"TR\0\x64\0", "a nettl capture", CONVERT),
    (0, b"iptrace ", "an iptrace capture", CONVERT),
    (0, b"+---------+---------------+----------+", "a K12 text capture", CONVERT),
    (0, GZIP, "compressed with gzip twice", UNPACK),
    (0, b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (0, b"\x04\x22\x4d\x18", "compressed with lz4", UNPACK),
    (0, b"\x02\x21\x4c\x18", "compressed with lz4", UNPACK),
    (0, b"BZh", "compressed with bzip2", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (0, b"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
    (
        0,
        b"PK\x03\x04",
        "a zip archive, or a workbook such as xlsx or ods",
        "unpack it, or save the table as CSV",
    ),
    (0, b"\xd0\xcf\x11\xe0", "an Office file, such as an xls workbook", SAVE),
    (
        0,
        b"\x89HDF\r\n\x1a\n",
        "an HDF5 file",
        "save the table as CSV, or a traced run with `airfair export --pcap`",
    ),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file", SAVE),
    (0, b"MATLAB 7.3 MAT", "a MATLAB file", SAVE),
    (0, b"\x93NUMPY", "a NumPy array", SAVE),
    (0, b"PAR1\x15", "a Parquet file", SAVE),
    (0, b"ARROW1\0", "an Arrow or Feather file", SAVE),
    (0, b"SQLite format 3\0", "an SQLite database", SAVE),
    (0, b"%PDF-", "a PDF file", SAVE),
    (0, b"\xff\xfe\0\0", "text in UTF-32", "save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "text in UTF-32", "save it as UTF-8"),
];

/// A file that is ready to be read from its start.
pub(super) enum Format<'a> {
    Capture(Box<dyn Records + 'a>),
    Table(Box<dyn BufRead + 'a>),
}

/// A gzip stream that says what it is when it fails, and then keeps failing.
struct Unpacking<R> {
    decoder: MultiGzDecoder<R>,
    failure: Option<io::ErrorKind>,
}

impl<R: BufRead> Read for Unpacking<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.failure.map_or_else(|| self.decoder.read(buffer).map_err(|error| error.kind()), Err);
        self.failure = read.err();
        read.map_err(|kind| io::Error::new(kind, "its gzip data is cut short or damaged"))
    }
}

/// Text has hardly any control characters. Bytes that only happen to decode have hardly any ASCII.
fn is_binary(start: &[u8]) -> bool {
    let text = decode_text(&start[..start.len().min(TEXT_SAMPLE_BYTES)]);
    let count = |is: fn(&char) -> bool| text.chars().filter(is).count();
    let (all, controls) =
        (count(|_| true), count(|c| c.is_ascii_control() && !c.is_whitespace() && *c != ESCAPE));
    controls > 1 + all / 50 || (count(char::is_ascii) < all / 4 && count(char::is_ascii_digit) <= all / 50)
}

/// Unpacks a file if need be, and finds its format. The error says why it is none that can be played.
pub(super) fn open<'a>(file: &'a mut dyn BufRead) -> Result<Format<'a>, String> {
    let mut bytes: Box<dyn Read + 'a> = match file.fill_buf().is_ok_and(|start| start.starts_with(GZIP)) {
        true => Box::new(Unpacking { decoder: MultiGzDecoder::new(file), failure: None }),
        false => Box::new(file),
    };
    let mut start = Vec::new();
    let sampled = bytes.by_ref().take(SAMPLE_BYTES).read_to_end(&mut start);
    let whole = Box::new(BufReader::with_capacity(64 << 10, Cursor::new(start.clone()).chain(bytes)));
    // A capture that fails later on is good until there.
    if let Some(container) = capture::Container::of(&start) {
        return Ok(Format::Capture(container.records(whole)));
    }
    sampled.map_err(|error| error.to_string())?;
    let is_marked = |at: usize, mark| start.get(at..).is_some_and(|rest| rest.starts_with(mark));
    match FOREIGN.iter().find(|(at, mark, ..)| is_marked(*at, mark)) {
        Some((_, _, name, advice)) => Err(format!("it is {name}: {advice}")),
        None if is_binary(&start) => Err(format!(
            "it is a binary file, and neither pcap nor pcapng. If Wireshark reads it, {CONVERT}. Otherwise {SAVE}"
        )),
        None => Ok(Format::Table(whole)),
    }
}
