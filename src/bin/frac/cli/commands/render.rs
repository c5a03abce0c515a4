//! The commands that write pictures: `render`, `animate` and `join`.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    time::Instant,
};

use frac::{
    Error, Stop,
    files::{Animation, Format},
    internal::{Context, Outcome},
};

use crate::{
    cli::{
        args::{Animate, Join, Render},
        cache::Cache,
        input::{Chosen, is_standard_stream},
        interrupt,
        report::{self, Status},
        writing::Writing,
    },
    client,
};

pub fn pictures(args: &Render) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    prepare_outputs(args)?;
    let cache = Cache::from_flags(&args.run)?;
    let mut taken = Vec::new();
    client::with_threads(args.run.threads, || {
        report::each_file(&args.files, |file| {
            pictures_of(file, args, &cache, &stop, &mut taken)
        })
    })
}

/// Checks where the pictures are to go, and creates their folder.
pub fn prepare_outputs(args: &Render) -> Outcome {
    if args.output.is_some() && args.files.len() > 1 {
        return Err(Error::Usage(
            "-o names one picture; for several files, use --out-dir".into(),
        ));
    }
    if let Some(folder) = &args.out_dir {
        std::fs::create_dir_all(folder).cannot("create", folder)?;
    }
    Ok(())
}

/// Renders the chosen pictures of one file.
///
/// `taken` has the paths that this run has written so far, so that no picture replaces another. It gets these too.
pub fn pictures_of(
    file: &Path,
    args: &Render,
    cache: &Cache,
    stop: &Stop,
    taken: &mut Vec<PathBuf>,
) -> Outcome {
    let writing = Writing {
        dpi: args.print.dpi,
        ..Writing::from_flags(&args.run, cache, stop, &args.files)
    };
    let variables: Vec<_> = args.value.iter().map(String::as_str).collect();
    args.scene
        .formula
        .entry
        .each(file, writing.status, |chosen| {
            let start = Instant::now();
            let counts = cache.counts();
            let path = output_path(file, &chosen, args, taken)?;
            let recipe = args.moment.apply(args.scene.apply(chosen.recipe)?);
            let written = writing.write(&path, |export, output| {
                if variables.is_empty() {
                    export.picture(&recipe, output)
                } else {
                    export.records(&recipe, &variables, output)
                }
            })?;

            let what = match args.run.shard {
                Some(shard) => format!("shard {shard} of {written}"),
                None => written.to_string(),
            };
            writing
                .status
                .wrote(&path, &(what + cache.remark(counts)), start);
            taken.push(path);
            Ok(())
        })
}

/// Returns where one picture of `file` goes: to `-o`, or else to a path that is named after its entry or its file.
fn output_path(file: &Path, chosen: &Chosen, args: &Render, taken: &[PathBuf]) -> Outcome<PathBuf> {
    let path = match (&args.output, chosen.name) {
        (Some(_), _) if chosen.has_siblings => {
            return Err(Error::Usage(
                "-o names one picture; for several entries, use --out-dir".into(),
            ));
        }
        (Some(path), _) => path.clone(),
        (None, Some(entry)) => free_path_for_entry(entry, args, taken),
        (None, None) => {
            let stem = file.file_stem().filter(|_| !is_standard_stream(file));
            path_with_stem(stem.unwrap_or("stdin".as_ref()).into(), args)
        }
    };
    if taken.contains(&path) {
        let reason = format!(
            "an earlier file has the same name, and made {}",
            path.display()
        );
        return Err(reason).cannot("render", file);
    }
    Ok(path)
}

fn free_path_for_entry(entry: &str, args: &Render, taken: &[PathBuf]) -> PathBuf {
    // An entry's name is a stranger's, and may hold anything. The path must stay in its folder, and not look like a flag.
    let mut stem = entry.replace(|c: char| !c.is_alphanumeric() && !"+-^".contains(c), "_");
    if stem.starts_with('-') {
        stem.insert(0, '_');
    }

    // Two names may have become one by that.
    let mut path = path_with_stem(stem.clone().into(), args);
    let mut number = 1;
    while taken.contains(&path) {
        number += 1;
        path = path_with_stem(format!("{stem}-{number}").into(), args);
    }
    path
}

/// Adds the folder, any shard's number and the extension that the flags ask for.
fn path_with_stem(mut name: OsString, args: &Render) -> PathBuf {
    if let Some(shard) = args.run.shard {
        name.push(format!(".{}-of-{}", shard.index(), shard.count()));
    }
    let extension = if args.value.is_empty() {
        args.format.unwrap_or(Format::Png).extension()
    } else {
        "npy".into()
    };
    name.push(format!(".{extension}"));
    args.out_dir.clone().unwrap_or_default().join(name)
}

pub fn animation(args: &Animate) -> Outcome {
    let start = Instant::now();
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let cache = Cache::from_flags(&args.run)?;
    let counts = cache.counts();
    let writing = Writing::from_flags(&args.run, &cache, &stop, std::slice::from_ref(&args.file));
    let recipe = args.scene.open(&args.file, writing.status)?;
    let animation = animation_of(args);
    let written = client::with_threads(args.run.threads, || {
        writing.write(&args.output, |export, output| {
            export.film(&recipe, &animation, output)
        })
    })?;
    let what = format!("{written}{}", cache.remark(counts));
    writing.status.wrote(&args.output, &what, start);
    Ok(())
}

fn animation_of(args: &Animate) -> Animation {
    let mut animation = Animation::new(args.frames)
        .fps(args.fps)
        .looped(args.is_loop)
        .caption(args.caption)
        .ease(args.ease)
        .resample(args.resample)
        .from_top(args.from_top)
        .rotate_to(args.rotate_to);
    if let Some(center) = &args.pan_to {
        animation = animation.pan_to(center.clone());
    }
    if let Some(range) = &args.range {
        animation = animation.range(range.clone());
    }
    if let Some(zoom) = &args.zoom_to {
        animation = animation.zoom_to(zoom.clone());
    }
    animation
}

pub fn join(args: &Join) -> Outcome {
    let start = Instant::now();
    let stop = Stop::new();
    // Joining shows no progress, and the library itself protects the parts.
    let writing = Writing {
        has_metadata: !args.no_metadata,
        dpi: args.print.dpi,
        ..Writing::new(Status::QUIET, &stop, &[])
    };
    let written = writing.write(&args.output, |export, output| {
        export.join(&args.parts, output)
    })?;
    Status::new(args.quiet).wrote(&args.output, &written.to_string(), start);
    Ok(())
}
