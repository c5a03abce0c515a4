//! Keeps fragments in files, from one run to the next.
//!
//! A run appends what it iterates of an entry to a new file, and never changes another's. So runs can share a folder with
//! no locks, and an entry is all the files that have its key in their names. A file is a series of *records*, each a
//! [`Header`] and a fragment's words. Both have checksums, and a record that fails one is as if it were not there. That
//! covers a file that is cut, damaged, or still being written.
//!
//! The format is private to one build of frac, which is part of every key.

use std::{
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, BufReader, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, Weak},
    time::SystemTime,
};

use bytemuck::{bytes_of, bytes_of_mut, cast_slice, cast_slice_mut};
use rustc_hash::FxHashMap;

use super::{
    blocks::{Mask, SIDE},
    cache::IterationCache,
    fragment::Fragment,
    store::{Entry, Key, Place, Store, choose},
};
use crate::{ir::Digest, lock::lock};

const EXTENSION: &str = "frac-cache";
/// The least that a file counts for, since it takes a whole block of the disk.
const MIN_FILE_BYTES: u64 = 4096;
/// A run counts the folder again each time that it has written one part in so many of the limit. Runs that share the
/// folder can pass the limit by that part each.
const COUNTS_PER_LIMIT: u64 = 32;

/// A folder that holds an [`IterationCache`], and may hold other files too.
pub struct CacheFolder {
    path: PathBuf,
    max_bytes: u64,
    /// Tells this build of frac from all others.
    build: Digest,
    /// The bytes that may be written before the folder is counted again.
    allowance: Mutex<u64>,
    /// The entry that was opened last. The programs of one picture open the same, and so need list its records once.
    latest: Mutex<Weak<FolderEntry>>,
    /// The first failure to write that has not been reported.
    failure: Mutex<Option<io::Error>>,
}

/// A file that a run of frac has made.
struct OwnFile {
    path: PathBuf,
    key: Key,
    entry: fs::DirEntry,
}

impl CacheFolder {
    /// Creates the folder if need be. Its files of the cache will be kept to `max_bytes`.
    ///
    /// # Errors
    ///
    /// The folder cannot be created, or the running program cannot be found, by which its builds are told apart.
    pub fn new(path: &Path, max_bytes: u64) -> io::Result<Arc<Self>> {
        fs::create_dir_all(path)?;
        let program = std::env::current_exe()?;
        let metadata = program.metadata()?;
        let mut build = Digest::new(env!("CARGO_PKG_VERSION"));
        build.add((program, metadata.len(), metadata.modified()?));

        let folder = Self {
            path: path.into(),
            max_bytes,
            build,
            allowance: Mutex::new(0),
            latest: Mutex::default(),
            failure: Mutex::default(),
        };
        // The limit may be lower than it was, and this run may have nothing to write.
        folder.make_room(0, None)?;
        Ok(Arc::new(folder))
    }

    /// Returns a cache whose entries are in this folder, with counts of its own.
    pub fn cache(self: &Arc<Self>) -> IterationCache {
        IterationCache::of(self.clone())
    }

    /// Returns why something could not be kept, if that has happened since the last call. It fails no render.
    pub fn take_failure(&self) -> Option<io::Error> {
        lock(&self.failure).take()
    }

    fn own_files(&self) -> io::Result<Vec<OwnFile>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.path)?.flatten() {
            if let Some(key) = entry.file_name().to_str().and_then(key_in_name)
                && entry.file_type().is_ok_and(|kind| kind.is_file())
            {
                let path = entry.path();
                files.push(OwnFile { path, key, entry });
            }
        }
        Ok(files)
    }

    /// Deletes the files that were used longest ago, but none of the key `spared`, until `wanted` bytes are free or no
    /// more can be. Returns the bytes that are free.
    fn make_room(&self, wanted: u64, spared: Option<Key>) -> io::Result<u64> {
        let mut files = Vec::new();
        let mut total = 0;
        for file in self.own_files()? {
            // Another run may have deleted it just now.
            if let Ok(metadata) = file.entry.metadata() {
                let bytes = metadata.len().max(MIN_FILE_BYTES);
                total += bytes;
                files.push((metadata.modified()?, bytes, file));
            }
        }
        files.sort_by_key(|(used, ..)| *used);
        for (_, bytes, file) in files {
            if total + wanted <= self.max_bytes {
                break;
            }
            if Some(file.key) != spared
                && (fs::remove_file(&file.path).is_ok() || !file.path.exists())
            {
                total -= bytes;
            }
        }
        Ok(self.max_bytes.saturating_sub(total))
    }

    /// Returns whether there is room for more bytes of an entry, and if so counts them.
    fn reserve(&self, bytes: u64, key: Key) -> io::Result<bool> {
        let mut allowance = lock(&self.allowance);
        if *allowance < bytes {
            let wanted = bytes.max(self.max_bytes / COUNTS_PER_LIMIT);
            *allowance = self.make_room(wanted, Some(key))?.min(wanted);
        }
        let has_room = *allowance >= bytes;
        if has_room {
            *allowance -= bytes;
        }
        Ok(has_room)
    }
}

/// Returns the name of a file of an entry. It ends in a checksum of itself, so that no other file is taken for one.
fn file_name(key: Key, number: u64) -> String {
    let stem = format!("{key:032x}-{number:016x}");
    format!("{stem}-{:08x}.{EXTENSION}", checksum(key, stem.as_bytes()))
}

fn key_in_name(name: &str) -> Option<Key> {
    let mut parts = name.split('-');
    let key = Key::from_str_radix(parts.next()?, 16).ok()?;
    let number = u64::from_str_radix(parts.next()?, 16).ok()?;
    (name == file_name(key, number)).then_some(key)
}

/// The key is part of it, so that the records of one entry are no use in the file of another.
fn checksum(key: Key, bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(&key.to_ne_bytes());
    crc.update(bytes);
    crc.sum()
}

/// What comes before a fragment's words in a file.
#[derive(Clone, Copy)]
struct Header {
    place: Place,
    mask: Mask,
    words: u32,
    /// That of the words.
    checksum: u32,
}

/// A header's fields in turn, and then their own checksum.
type EncodedHeader = [u32; 2 + 4 + SIDE as usize + 2 + 1];

impl Header {
    fn encode(&self, key: Key) -> Vec<u8> {
        let mut bytes = [
            bytes_of(&self.place.block),
            bytes_of(&self.place.offset),
            bytes_of(&self.mask.0),
            bytes_of(&[self.words, self.checksum]),
        ]
        .concat();
        bytes.extend(checksum(key, &bytes).to_ne_bytes());
        debug_assert_eq!(bytes.len(), size_of::<EncodedHeader>());
        bytes
    }

    fn read(key: Key, file: &mut impl Read) -> Option<Self> {
        let mut encoded = [0; size_of::<EncodedHeader>()];
        file.read_exact(&mut encoded).ok()?;
        let mut header = Self {
            place: Place::new([0; 2], [0.0; 2]),
            mask: Mask::default(),
            words: 0,
            checksum: 0,
        };
        let mut bytes = &encoded[..];
        for field in [
            bytes_of_mut(&mut header.place.block),
            bytes_of_mut(&mut header.place.offset),
            bytes_of_mut(&mut header.mask.0),
            bytes_of_mut(&mut header.words),
            bytes_of_mut(&mut header.checksum),
        ] {
            bytes.read_exact(field).ok()?;
        }
        (header.encode(key) == encoded).then_some(header)
    }

    fn bytes_of_words(&self) -> u64 {
        u64::from(self.words) * size_of::<u64>() as u64
    }
}

/// A record whose header has been read.
#[derive(Clone)]
struct Record {
    header: Header,
    file: Arc<Path>,
    /// Where in the file the words start.
    start: u64,
}

impl Record {
    /// The file is opened each time, since a picture of many shards has more files than may be open at once.
    fn read(&self, key: Key) -> Option<Fragment> {
        let mut file = File::open(&self.file).ok()?;
        file.seek(SeekFrom::Start(self.start)).ok()?;
        let mut words = vec![0; self.header.words as usize];
        file.read_exact(cast_slice_mut(&mut words)).ok()?;
        let is_whole = checksum(key, cast_slice(&words)) == self.header.checksum;
        is_whole.then(|| Fragment::of_words(self.header.mask, words.into()))
    }
}

type Records = FxHashMap<Place, Vec<Record>>;

/// Adds the records of a file, up to the first that is cut or whose header is damaged.
fn list_records(path: Arc<Path>, key: Key, records: &mut Records) -> io::Result<()> {
    let file = File::open(&path)?;
    let length = file.metadata()?.len();
    // This marks the file as used. If it cannot be done, the file is only deleted sooner.
    let _ = file.set_modified(SystemTime::now());

    let mut file = BufReader::with_capacity(size_of::<EncodedHeader>(), file);
    let mut end = 0;
    while let Some(header) = Header::read(key, &mut file) {
        let start = end + size_of::<EncodedHeader>() as u64;
        end = start + header.bytes_of_words();
        if end > length {
            break;
        }
        records.entry(header.place).or_default().push(Record {
            header,
            file: path.clone(),
            start,
        });
        file.seek(SeekFrom::Start(end))?;
    }
    Ok(())
}

/// This run's own file of an entry.
enum Output {
    NotMade,
    Open {
        file: File,
        path: Arc<Path>,
        length: u64,
    },
    /// There was no room, or writing failed. The entry takes no more.
    Closed,
}

struct FolderEntry {
    folder: Arc<CacheFolder>,
    /// With the build in it.
    key: Key,
    /// Those that the files had when the entry was opened, and those that this run has added.
    records: Mutex<Records>,
    output: Mutex<Output>,
}

impl Store for CacheFolder {
    fn open(self: Arc<Self>, key: Key) -> Arc<dyn Entry> {
        let mut digest = self.build.clone();
        digest.add(key);
        let key = digest.value();
        let mut latest = lock(&self.latest);
        if let Some(entry) = latest.upgrade().filter(|entry| entry.key == key) {
            return entry;
        }

        // Whatever cannot be read is iterated again.
        let mut records = Records::default();
        for file in self.own_files().unwrap_or_default() {
            if file.key == key {
                let _ = list_records(file.path.into(), key, &mut records);
            }
        }
        let entry = Arc::new(FolderEntry {
            folder: self.clone(),
            key,
            records: Mutex::new(records),
            output: Mutex::new(Output::NotMade),
        });
        *latest = Arc::downgrade(&entry);
        entry
    }
}

impl FolderEntry {
    /// Appends a record to this run's file, and returns it unless there is no room.
    fn write(
        &self,
        output: &mut Output,
        header: Header,
        bytes: &[u8],
    ) -> io::Result<Option<Record>> {
        let is_first = matches!(output, Output::NotMade);
        let cost = (bytes.len() as u64).max(if is_first { MIN_FILE_BYTES } else { 0 });
        if matches!(output, Output::Closed) || !self.folder.reserve(cost, self.key)? {
            return Ok(None);
        }
        if is_first {
            let number = RandomState::new().hash_one(std::process::id());
            let path = self.folder.path.join(file_name(self.key, number));
            *output = Output::Open {
                file: File::create_new(&path)?,
                path: path.into(),
                length: 0,
            };
        }

        let Output::Open { file, path, length } = output else {
            unreachable!("the file has been made")
        };
        file.write_all(bytes)?;
        *length += bytes.len() as u64;
        Ok(Some(Record {
            header,
            file: path.clone(),
            start: *length - header.bytes_of_words(),
        }))
    }
}

impl Entry for FolderEntry {
    fn find(&self, place: Place, wanted: &Mask) -> Vec<Arc<Fragment>> {
        let mut records = lock(&self.records).get(&place).cloned().unwrap_or_default();
        // A record that turns out damaged is passed over, since a later run may have written its samples again.
        'choosing: loop {
            let mut fragments = Vec::new();
            for record in choose(&records, |record| &record.header.mask, wanted) {
                let Some(fragment) = record.read(self.key) else {
                    let damaged = record.clone();
                    records.retain(|other| {
                        (&other.file, other.start) != (&damaged.file, damaged.start)
                    });
                    continue 'choosing;
                };
                fragments.push(Arc::new(fragment));
            }
            return fragments;
        }
    }

    fn add(&self, place: Place, fragment: Fragment) {
        let words = cast_slice(fragment.words());
        let header = Header {
            place,
            mask: *fragment.mask(),
            words: fragment.words().len() as u32,
            checksum: checksum(self.key, words),
        };
        let bytes = [&header.encode(self.key), words].concat();

        let output = &mut *lock(&self.output);
        match self.write(output, header, &bytes) {
            Ok(Some(record)) => lock(&self.records).entry(place).or_default().push(record),
            Ok(None) => *output = Output::Closed,
            Err(cause) => {
                *output = Output::Closed;
                lock(&self.folder.failure).get_or_insert(cause);
            }
        }
    }
}
