//! The commands that write pictures: `render`, `animate` and `join`.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    time::Instant,
};

use frac::{
    Error, Stop,
    files::{Animation, Export, Format, Output, Recipe, Written},
    internal::{Context, Outcome},
};

use crate::{
    cli::{
        args::{Animate, Join, Render, RunArgs},
        console::Console,
        input::is_standard_stream,
        interrupt,
        printer::Printer,
        report::{self, Status},
    },
    client,
};

pub fn pictures(args: &Render) -> Outcome {
    let (stop, mut taken) = (
        interrupt::deadline(args.scene.formula.limits.timeout),
        Vec::new(),
    );
    prepare(args)?;
    client::with_threads(args.run.threads, || {
        report::each_file(&args.files, |file| {
            pictures_of(file, args, &stop, &mut taken)
        })
    })
}

/// Checks where the pictures are to go, and creates their folder.
pub fn prepare(args: &Render) -> Outcome {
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

/// Renders one of the files. `taken` has the pictures of those before it, and gets its own.
pub fn pictures_of(file: &Path, args: &Render, stop: &Stop, taken: &mut Vec<PathBuf>) -> Outcome {
    let status = Status {
        is_quiet: args.run.quiet,
    };
    args.scene
        .formula
        .choice
        .each(file, status, |recipe, entry, count| {
            let start = Instant::now();
            let path = match &args.output {
                Some(_) if count > 1 => {
                    return Err(Error::Usage(
                        "-o names one picture; for several entries, use --out-dir".into(),
                    ));
                }
                Some(path) => path.clone(),
                None => default_output(file, entry, taken, args),
            };
            if taken.contains(&path) {
                return Err(format!(
                    "an earlier file has the same name, and made {}",
                    path.display()
                ))
                .cannot("render", file);
            }
            let recipe = args.moment.apply(args.scene.apply(recipe)?);
            let variables: Vec<_> = args.value.iter().map(String::as_str).collect();
            let written = run(&args.run, stop, &args.files, &path, |export, output| {
                if variables.is_empty() {
                    export.picture(&recipe, output)
                } else {
                    export.records(&recipe, &variables, output)
                }
            })?;
            let part = args
                .run
                .shard
                .map(|shard| format!("shard {shard} of "))
                .unwrap_or_default();
            status.wrote(&path, &format!("{part}{written}"), start);
            taken.push(path);
            Ok(())
        })
}

pub fn animation(args: &Animate) -> Outcome {
    let (start, status) = (
        Instant::now(),
        Status {
            is_quiet: args.run.quiet,
        },
    );
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let recipe = args
        .scene
        .apply(args.scene.formula.choice.open(&args.file, status)?)?;
    let mut animation = Animation::new(args.frames)
        .fps(args.fps)
        .looped(args.is_loop)
        .caption(args.caption)
        .ease(args.ease)
        .resample(args.resample)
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
    let written = client::with_threads(args.run.threads, || {
        run(
            &args.run,
            &stop,
            std::slice::from_ref(&args.file),
            &args.output,
            |export, output| export.film(&recipe, &animation, output),
        )
    })?;
    status.wrote(&args.output, &written.to_string(), start);
    Ok(())
}

/// Renders one picture with no options for how that runs.
pub fn write_picture(
    recipe: &Recipe,
    input: &Path,
    path: &Path,
    status: Status,
    stop: &Stop,
) -> Outcome<Written> {
    let how = RunArgs {
        threads: None,
        shard: None,
        allow_write: None,
        no_metadata: false,
        quiet: status.is_quiet,
    };
    run(&how, stop, &[input.into()], path, |export, output| {
        export.picture(recipe, output)
    })
}

pub fn join(args: &Join) -> Outcome {
    let start = Instant::now();
    let how = RunArgs {
        threads: None,
        shard: None,
        allow_write: None,
        no_metadata: args.no_metadata,
        quiet: true,
    };
    let written = run(&how, &Stop::new(), &[], &args.output, |export, output| {
        export.join(&args.parts, output)
    })?;
    Status {
        is_quiet: args.quiet,
    }
    .wrote(&args.output, &written.to_string(), start);
    Ok(())
}

fn default_output(file: &Path, entry: Option<&str>, taken: &[PathBuf], args: &Render) -> PathBuf {
    let named = |mut name: std::ffi::OsString| {
        if let Some(shard) = args.run.shard {
            name.push(format!(".{}-of-{}", shard.index(), shard.count()));
        }
        name.push(if !args.value.is_empty() {
            ".npy".into()
        } else {
            format!(".{}", args.format.unwrap_or(Format::Png).extension())
        });
        args.out_dir.clone().unwrap_or_default().join(name)
    };
    let Some(entry) = entry else {
        return named(
            file.file_stem()
                .filter(|_| !is_standard_stream(file))
                .unwrap_or("stdin".as_ref())
                .into(),
        );
    };
    // An entry's name is a stranger's, and may hold anything.
    let plain = entry.replace(|c: char| !c.is_alphanumeric() && !"+-^".contains(c), "_");
    let plain = if plain.starts_with('-') {
        format!("_{plain}")
    } else {
        plain
    };
    let numbered = (1..).map(|number| {
        named(
            if number == 1 {
                plain.clone()
            } else {
                format!("{plain}-{number}")
            }
            .into(),
        )
    });
    numbered
        .into_iter()
        .find(|path| !taken.contains(path))
        .unwrap_or_default()
}

/// Gives `work` an export as the flags describe it, which replaces none of the `inputs`.
fn run(
    how: &RunArgs,
    stop: &Stop,
    inputs: &[PathBuf],
    path: &Path,
    work: impl FnOnce(&Export, Output) -> Outcome<Written>,
) -> Outcome<Written> {
    let output = match is_standard_stream(path) {
        true if io::stdout().is_terminal() => {
            return Err(Error::Usage(
                "-o - writes a picture to the standard output, which is a terminal".into(),
            ));
        }
        true => Output::stream("-", io::stdout()),
        false => path.into(),
    };
    let printer = Printer::new(
        how.allow_write.as_deref(),
        is_standard_stream(path) || path == Path::new("/dev/stdout"),
    )?;
    let console = Console::new(
        Status {
            is_quiet: how.quiet,
        },
        printer,
    );
    let mut export = client::export(stop, interrupt::cleanup())
        .observer(&console)
        .metadata(!how.no_metadata);
    for input in inputs {
        export = export.protect(if is_standard_stream(input) {
            Path::new("/dev/stdin")
        } else {
            input
        });
    }
    if let Some(shard) = how.shard {
        export = export.shard(shard);
    }
    work(&export, output)
}
