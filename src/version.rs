//! Versions of the stored formats, which `docs/formats.md` describes.

/// A version of the format in which a PNG stores its formula and settings.
///
/// A picture is stored with the oldest version whose readers would draw it right, so that an older release either
/// opens it or says that it is too new. Each builtin and each construct of the language therefore states the version
/// that it came with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FormatVersion(pub u8);

impl FormatVersion {
    pub const FIRST: Self = Self(1);
    /// The newest version that this release reads.
    pub const LATEST: Self = Self(4);

    /// # Panics
    ///
    /// If this release could not read the version, and so would write pictures that it refuses to open.
    pub const fn new(number: u8) -> Self {
        assert!(Self::FIRST.0 <= number && number <= Self::LATEST.0);
        Self(number)
    }
}
