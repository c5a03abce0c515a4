//! `frac render`.

use std::{
    ops::Range,
    path::{Path, PathBuf},
    sync::Mutex,
    time::Instant,
};

use frac::Stop;

use crate::{
    args::Render,
    input::{Input, is_standard_stream},
    interrupt,
    output::{self, Format, Shape},
    picture::{self, Picture, TILE_ROWS},
    printer::Printer,
    recipe::Depth,
    report::{self, Context, Failure, Outcome, Status},
    stored::{Part, Shard, Stored, Whole, job_name},
};

pub fn run(args: &Render) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    if args.output.is_some() && args.files.len() > 1 {
        return Err(Failure::Usage("-o names one picture; for several files, use --out-dir".into()));
    }
    let format = args.output.as_deref().map_or(Ok(args.format.unwrap_or(Format::Png)), Format::of)?;
    if args.run.shard.is_some() && format != Format::Png {
        return Err(Failure::Usage(
            "a shard is a .png; `frac join` writes any format from the shards".into(),
        ));
    }
    if let Some(folder) = &args.out_dir {
        std::fs::create_dir_all(folder).cannot("create", folder)?;
    }
    let mut written: Vec<PathBuf> = Vec::new();
    picture::with_threads(args.run.threads, || {
        report::each_file(&args.files, |file| {
            let path = args.output.clone().unwrap_or_else(|| default_output(file, format, args));
            if written.contains(&path) {
                return Err(format!("an earlier file has the same name, and made {}", path.display()))
                    .cannot("render", file);
            }
            render(file, &path, format, args, &stop)?;
            written.push(path);
            Ok(())
        })
    })
}

fn default_output(file: &Path, format: Format, args: &Render) -> PathBuf {
    let mut name =
        file.file_stem().filter(|_| !is_standard_stream(file)).unwrap_or("stdin".as_ref()).to_os_string();
    if let Some(Shard { index, count }) = args.run.shard {
        name.push(format!(".{index}-of-{count}"));
    }
    name.push(format!(".{}", format.extension()));
    args.out_dir.clone().unwrap_or_default().join(name)
}

pub fn takes_stdout(path: &Path) -> bool {
    is_standard_stream(path) || path == Path::new("/dev/stdout")
}

/// The rows of one shard of a poster.
pub fn stripes(shard: Shard, height: u32, stripe: u32) -> impl Iterator<Item = Range<u32>> {
    shard
        .share(height.div_ceil(stripe))
        .map(move |k| k * stripe..(k * stripe).saturating_add(stripe).min(height))
}

fn render(file: &Path, path: &Path, format: Format, args: &Render, stop: &Stop) -> Outcome {
    let (start, status) = (Instant::now(), Status { is_quiet: args.run.quiet });
    let mut input = Input::open(file, status)?;
    output::refuse_to_replace(path, &args.files)?;
    if !format.takes_16_bits() {
        input.recipe.depth = Depth::Eight;
    }
    input.recipe.apply_scene(&args.scene)?;
    let formula = input.compile(stop)?;
    let (view, mut recipe) = (args.scene.framing.apply(input.recipe.view(&formula)?)?, input.recipe);
    recipe.set_view(view, &formula);
    picture::warn_if_too_fine(view);

    let (shard, height) = (args.run.shard.unwrap_or(Shard::WHOLE), view.height());
    if shard.count > height {
        return Err(Failure::Usage(format!("a picture of {height} rows cannot have {} shards", shard.count)));
    }
    // Each shard gets many thin stripes from all over the picture.
    const LEAST_STRIPES: u32 = 32;
    let stripe =
        if shard.count == 1 { height } else { (height / shard.count / LEAST_STRIPES).clamp(1, TILE_ROWS) };
    let part = args.run.shard.map(|shard| Part {
        job: job_name(&recipe),
        shard,
        whole: Whole::Poster { height, stripe },
    });
    let whole = Shape::of(view, recipe.depth);
    let shape = Shape { height: stripes(shard, height, stripe).map(|rows| rows.len() as u32).sum(), ..whole };

    let printer = Mutex::new(Printer::new(args.run.allow_write.as_deref(), takes_stdout(path))?);
    let stored = (!args.run.no_metadata).then(|| Stored::new(recipe.clone(), part));
    let mut warnings = Vec::new();
    output::write(path, format, shape, stored.as_ref(), |write| {
        let bar = status.progress(shape.pixels());
        let picture = Picture::new(&recipe, &formula, stop, Some(&printer), &bar)?;
        picture.render(stripes(shard, height, stripe), &bar, write)?;
        warnings = picture.warnings();
        Ok(())
    })?;
    report::diagnostics(&warnings);
    status.wrote(
        path,
        &args.run.shard.map_or(whole.to_string(), |shard| format!("shard {shard} of {whole}")),
        start,
    );
    Ok(())
}
