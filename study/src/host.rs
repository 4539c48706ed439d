//! The program that airfair runs in: an executable of its own, or an interpreter that has loaded it as a library.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use airfair_core::digest_of;
use airfair_trace::Staged;
use xxhash_rust::xxh3::xxh3_128;

struct Library {
    files: Vec<PathBuf>,
    command: Vec<String>,
}

static LIBRARY: OnceLock<Library> = OnceLock::new();

/// Says that this code lies in a package of these `files`, and that `command` starts its command line.
///
/// A study then knows its program by those files, and Slurm's jobs run that command. Call it first, and once.
pub fn set_library(files: Vec<PathBuf>, command: Vec<String>) {
    LIBRARY.set(Library { files, command }).ok();
}

/// Whether [`set_library`] has been called.
pub fn is_library() -> bool {
    LIBRARY.get().is_some()
}

/// The running executable, even if that has been replaced since.
fn executable() -> io::Result<PathBuf> {
    match Path::new("/proc/self/exe") {
        running if running.exists() => Ok(running.to_owned()),
        _ => std::env::current_exe(),
    }
}

/// A hash of this program: of the executable, or of all the files of the package.
pub(crate) fn digest_of_code() -> io::Result<u128> {
    let Some(library) = LIBRARY.get() else { return digest_of(&executable()?) };
    let digests = library.files.iter().map(|file| digest_of(file).map(u128::to_le_bytes));
    Ok(xxh3_128(digests.collect::<io::Result<Vec<_>>>()?.as_flattened()))
}

/// Makes an executable file that runs this program: a copy of it, or a script that starts its interpreter.
pub(crate) fn write_launcher(target: &Path) -> io::Result<()> {
    let staged = Staged::new(target)?;
    let like = match LIBRARY.get() {
        Some(Library { command, .. }) => {
            let words = shlex::try_join(command.iter().map(String::as_str)).map_err(io::Error::other)?;
            writeln!(staged.file(), "#!/bin/sh\nexec {words} \"$@\"")?;
            PathBuf::from("/bin/sh")
        }
        None => io::copy(&mut File::open(executable()?)?, &mut staged.file()).and(executable())?,
    };
    staged.file().set_permissions(fs::metadata(like)?.permissions())?;
    staged.commit()
}
