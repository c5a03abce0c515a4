//! `frac join`.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, BufRead, BufReader, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    time::Instant,
};

use super::render::stripes;
use crate::{
    args::Join,
    film::{Container, Film, Numbered},
    output::{self, Format, Shape},
    recipe::Depth,
    report::{Context, Failure, Outcome, Status},
    stored::{Part, Stored, Whole, damaged},
};

/// What a part's header says.
struct Found<'a> {
    path: &'a Path,
    part: Part,
    shape: Shape,
}

/// A file that is open only while it is being read, so that there may be more parts than descriptors.
struct Reopened {
    path: PathBuf,
    position: u64,
}

impl Read for Reopened {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.position))?;
        file.read(buffer).inspect(|&count| self.position += count as u64)
    }
}

impl Seek for Reopened {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

fn open(path: &Path) -> Outcome<png::Reader<impl BufRead + Seek + use<>>> {
    File::open(path).cannot("read", path)?;
    Stored::open(BufReader::with_capacity(1 << 16, Reopened { path: path.into(), position: 0 }))
        .cannot("join", path)
}

fn examine(path: &Path) -> Outcome<(Found<'_>, Stored)> {
    let reader = open(path)?;
    let info = reader.info();
    let mut stored = Stored::find(info).cannot("join", path)?;
    let part = stored.as_mut().and_then(|stored| stored.part.take());
    let (Some(stored), Some(part)) = (stored, part) else {
        return Err("it is not a shard: those are made with --shard").cannot("join", path);
    };
    let shape = Shape { width: info.width, height: info.height, depth: stored.recipe.depth };
    let has_its_share = part.shard.is_valid()
        && match part.whole {
            Whole::Poster { height, stripe } => {
                let is_sane =
                    stripe > 0 && height <= frac::Limits::default().image_side && part.shard.count <= height;
                is_sane
                    && stripes(part.shard, height, stripe).map(|rows| rows.len()).sum::<usize>()
                        == shape.height as usize
            }
            Whole::Film { frames, fps } => {
                let held = info.animation_control.map_or(1, |animation| animation.num_frames);
                fps > 0.0 && part.shard.share(frames).len() == held as usize
            }
        };
    let bits = if shape.depth == Depth::Eight { png::BitDepth::Eight } else { png::BitDepth::Sixteen };
    if !has_its_share || info.interlaced || (info.color_type, info.bit_depth) != (png::ColorType::Rgb, bits) {
        return Err("another program has changed it since it was rendered").cannot("join", path);
    }
    Ok((Found { path, part, shape }, stored))
}

/// Puts the parts in order, or names every one that is missing, doubled or from another job.
fn arrange(found: Vec<Found<'_>>) -> Outcome<Vec<Found<'_>>> {
    let identity = |each: &Found| {
        let height = matches!(each.part.whole, Whole::Film { .. }).then_some(each.shape.height);
        format!(
            "{:?}",
            (
                &each.part.job,
                each.part.shard.count,
                each.part.whole,
                each.shape.width,
                height,
                each.shape.depth
            )
        )
    };
    let mut votes = BTreeMap::new();
    found.iter().for_each(|each| *votes.entry(identity(each)).or_insert(0) += 1);
    let Some(typical) = found.iter().rev().max_by_key(|each| votes[&identity(each)]) else {
        return Ok(found);
    };
    let (job, count, example) = (identity(typical), typical.part.shard.count, typical.path.display());

    let (mut complaints, mut by_index) = (Vec::new(), BTreeMap::<u32, Found>::new());
    for each in found {
        let (name, shard) = (each.path.display(), each.part.shard);
        if identity(&each) != job {
            complaints.push(format!("{name} is from another job than {example}"));
        } else if let Some(earlier) = by_index.get(&shard.index) {
            complaints.push(format!(
                "shard {shard} is doubled: it is given twice, as {} and {name}",
                earlier.path.display()
            ));
        } else {
            by_index.insert(shard.index, each);
        }
    }
    const MOST_NAMED: usize = 100;
    let missing = (1..=count).filter(|index| !by_index.contains_key(index)).take(MOST_NAMED);
    complaints.extend(missing.map(|index| format!("shard {index}/{count} is missing")));
    let unnamed = (count as usize - by_index.len()).saturating_sub(MOST_NAMED);
    complaints.extend((unnamed > 0).then(|| format!("and {unnamed} more are missing")));
    match complaints.is_empty() {
        true => Ok(by_index.into_values().collect()),
        false => Err(Failure::Failed(format!("cannot join these parts:\n  {}", complaints.join("\n  ")))),
    }
}

pub fn run(args: &Join) -> Outcome {
    let start = Instant::now();
    output::refuse_to_replace(&args.output, &args.parts)?;
    let parts = arrange(args.parts.iter().map(|path| Ok(examine(path)?.0)).collect::<Outcome<_>>()?)?;
    let stored = Some(examine(parts[0].path)?.1).filter(|_| !args.no_metadata);
    let what = match parts[0].part.whole {
        Whole::Poster { height, stripe } => {
            let shape = Shape { height, ..parts[0].shape };
            poster(&parts, &args.output, shape, stripe, stored.as_ref())?;
            shape.to_string()
        }
        Whole::Film { frames, fps } => {
            film(&parts, Film { path: &args.output, shape: parts[0].shape, frames, fps }, stored.as_ref())?;
            parts[0].shape.frames(frames)
        }
    };
    Status { is_quiet: args.quiet }.wrote(&args.output, &what, start);
    Ok(())
}

fn poster(parts: &[Found], path: &Path, shape: Shape, stripe: u32, stored: Option<&Stored>) -> Outcome {
    output::write(path, Format::of(path)?, shape, stored, |write| {
        let mut readers =
            parts.iter().map(|part| Ok((open(part.path)?, part.path))).collect::<Outcome<Vec<_>>>()?;
        for row in 0..shape.height {
            let (reader, path) = &mut readers[(row / stripe) as usize % parts.len()];
            let row = reader.next_row().map_err(damaged).and_then(|row| row.ok_or("it ends early".into()));
            write(row.cannot("join", path)?.data())?;
        }
        readers
            .iter_mut()
            .try_for_each(|(reader, path)| reader.finish().map_err(damaged).cannot("join", path))
    })
}

fn film(parts: &[Found], film: Film, stored: Option<&Stored>) -> Outcome {
    if Numbered::parse(film.path).is_some() {
        return Err(Failure::Usage(
            "`frac join` writes one film; for numbered frames, give each shard that name with -o".into(),
        ));
    }
    Container::of(film.path)?.write(film, stored, |write| {
        let mut readers: Vec<_> = parts.iter().map(|_| None).collect();
        let mut pixels = vec![0; film.shape.pixels() as usize * film.shape.depth.bytes_per_pixel()];
        for frame in 0..film.frames as usize {
            let (path, slot) = (parts[frame % parts.len()].path, &mut readers[frame % parts.len()]);
            let mut reader = slot.take().map_or_else(|| open(path).map(Box::new), Ok)?;
            reader.next_frame(&mut pixels).map_err(damaged).cannot("join", path)?;
            write(&pixels)?;
            *slot = (frame + parts.len() < film.frames as usize).then_some(reader);
        }
        Ok(())
    })
}
