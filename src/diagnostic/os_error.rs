//! The path and the system's error in the message of an [`Error::File`](super::Error::File).
//!
//! That variant was released as `File(String)`, and callers both match and build it, so the message is all that it can
//! hold. It loses little: a failure is worded "cannot VERB PATH: CAUSE", and an `io::Error` from the system prints its
//! number, which is all that there is to it.

use std::{io, path::Path, sync::LazyLock};

/// The cause that a message gives for a missing file, if it goes on to suggest another.
pub const NO_SUCH_FILE: &str = "there is no such file";

/// How a message starts if the path that follows is the very file that failed.
const OPENINGS: [&str; 4] = [
    "cannot read ",
    "cannot write ",
    "cannot create ",
    "cannot join ",
];

/// One more than the highest number of an error. Those of Windows end at 15,999, and those of Unix below 200.
const NUMBERS: i32 = if cfg!(windows) { 16_000 } else { 256 };

/// The system's errors by number, since [`std::error::Error::source`] has to lend one.
static BY_NUMBER: LazyLock<Vec<io::Error>> =
    LazyLock::new(|| (0..NUMBERS).map(io::Error::from_raw_os_error).collect());
static NOT_FOUND: LazyLock<io::Error> = LazyLock::new(|| io::ErrorKind::NotFound.into());

/// A failure that the operating system reported.
pub struct OsError<'a> {
    /// `None` if the failure was not in the file that the message names, but in a temporary one or in a helper program.
    pub path: Option<&'a Path>,
    pub cause: &'static io::Error,
}

impl<'a> OsError<'a> {
    /// Returns the failure that a message ends with, if any.
    pub fn of(message: &'a str) -> Option<Self> {
        let (action, cause) = split_numbered(message).or_else(|| {
            let (action, _suggestion) = message.rsplit_once(&format!(": {NO_SUCH_FILE}"))?;
            Some((action, &*NOT_FOUND))
        })?;
        let path = OPENINGS
            .iter()
            .find_map(|opening| action.strip_prefix(opening));
        Some(Self {
            path: path.map(Path::new),
            cause,
        })
    }
}

/// Splits "cannot read a.frm: Permission denied (os error 13)" into what was tried and why that failed.
fn split_numbered(message: &str) -> Option<(&str, &'static io::Error)> {
    let (_, number) = message.strip_suffix(')')?.rsplit_once("(os error ")?;
    let cause = BY_NUMBER.get(number.parse::<usize>().ok()?)?;
    Some((message.strip_suffix(&format!(": {cause}"))?, cause))
}
