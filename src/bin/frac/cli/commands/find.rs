//! `frac find`, which searches a view for a minibrot, and prints the flags that frame it.

use std::time::Instant;

use frac::{
    Error, Minibrot, Stop,
    files::Recipe,
    internal::{Outcome, handlers::higher_limit},
};
use serde::Serialize;

use crate::{
    cli::{
        args::Find,
        input, interrupt, recipes,
        report::{self, Status},
        writing::Writing,
    },
    client,
};

/// What `--json` prints. The numbers that doubles may not hold are strings.
#[derive(Serialize)]
struct Answer {
    period: u64,
    center: [String; 2],
    size: String,
    flags: Vec<String>,
}

pub fn run(args: &Find) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    if args
        .output
        .as_deref()
        .is_some_and(input::is_standard_stream)
    {
        return Err(Error::Usage(
            "find prints its answer, so -o needs a file".into(),
        ));
    }
    let status = Status::new(args.quiet);
    let opened = args.scene.formula.entry.open(&args.file, status)?;
    let unframed = args.moment.apply(args.scene.apply_all_but_framing(opened)?);
    client::with_threads(args.threads, || find(args, unframed, status, &stop))
}

/// Searches, and answers. `unframed` has had all the flags but those that frame it.
fn find(args: &Find, unframed: Recipe, status: Status, stop: &Stop) -> Outcome {
    let search_framing = args.scene.framing.to_framing();
    let searched = unframed.clone().framing(search_framing.clone());
    let formula = recipes::compile(&searched, stop)?;
    let spinner = status.spinner();
    let options = client::options(&searched, &formula, stop)?.on_reference(|iterations| {
        spinner.set_message(format!("searching: {iterations} iterations"))
    });
    let layer = args.layer.as_deref();
    let minibrot = formula.renderer(options.layer(layer))?.find_minibrot()?;
    spinner.finish_and_clear();

    // The flags are for FILE itself. They take the place of all those that framed the search, but for its size.
    let size = search_framing.size_alone();
    let sized = unframed.framing(size.clone());
    let framing = minibrot.framing(&sized.viewport(&sized.compile(stop)?)?, args.toward)?;
    let mut flags = [size.flags(), framing.flags()].concat();
    let mut framed = sized.framing(framing);
    if let Some((name, limit)) = higher_limit(&formula, layer, &minibrot) {
        flags.extend(["--set".into(), format!("{name}={limit}")]);
        framed = framed.set(name, &limit.to_string());
    }
    report::print(&describe(&minibrot, flags, args.json))?;

    if let Some(path) = &args.output {
        let start = Instant::now();
        let writing = Writing::new(status, stop, std::slice::from_ref(&args.file));
        let written = writing.write(path, |export, output| export.picture(&framed, output))?;
        status.wrote(path, &written.to_string(), start);
    }
    Ok(())
}

fn describe(minibrot: &Minibrot, flags: Vec<String>, is_json: bool) -> String {
    let period = minibrot.period();
    let size = minibrot.size().to_string();
    if !is_json {
        return format!("period {period}, size {size}\n{}\n", flags.join(" "));
    }
    let center = minibrot.center().each_ref().map(ToString::to_string);
    let answer = Answer {
        period,
        center,
        size,
        flags,
    };
    serde_json::to_string(&answer).unwrap_or_default() + "\n"
}
