//! `frac find`.

use std::time::Instant;

use frac::{Error, Formula, Minibrot, internal::Outcome};
use serde::Serialize;

use super::render::write_picture;
use crate::{
    cli::{
        args::Find,
        input, interrupt,
        report::{self, Status},
    },
    client,
};

/// A minibrot's picture needs about this many times its period in iterations.
const PERIODS: u64 = 100;

#[derive(Serialize)]
struct Answer {
    period: u64,
    center: [String; 2],
    size: String,
    flags: Vec<String>,
}

pub fn run(args: &Find) -> Outcome {
    let (stop, status) = (
        interrupt::deadline(args.scene.formula.limits.timeout),
        Status {
            is_quiet: args.quiet,
        },
    );
    if args
        .output
        .as_deref()
        .is_some_and(input::is_standard_stream)
    {
        return Err(Error::Usage(
            "find prints its answer, so -o needs a file".into(),
        ));
    }
    let opened = args.scene.formula.choice.open(&args.file, status)?;
    let recipe = args.moment.apply(args.scene.apply(opened.clone())?);
    client::with_threads(args.threads, || {
        let (formula, spinner) = (input::compile(&recipe, &stop)?, status.spinner());
        let options = client::options(&recipe, &formula, &stop)?.on_reference(|iterations| {
            spinner.set_message(format!("searching: {iterations} iterations"))
        });
        let minibrot = formula.renderer(options)?.find_minibrot()?;
        spinner.finish_and_clear();

        // The flags are for FILE itself, and take the place of all those that framed the search but its size.
        let sized = args.scene.framing.to_library().size_alone();
        let unframed = args
            .moment
            .apply(args.scene.apply_all_but_framing(opened)?)
            .framing(sized.clone());
        let before = unframed.viewport(&unframed.compile(&stop)?)?;
        let framing = minibrot.framing(&before, args.toward)?;
        let limit = higher_limit(&formula, &minibrot);
        let mut flags = [sized.flags(), framing.flags()].concat();
        flags.extend(
            limit
                .iter()
                .flat_map(|(name, value)| ["--set".into(), format!("{name}={value}")]),
        );
        report::print(&describe(&minibrot, flags, args.json))?;

        let Some(path) = &args.output else {
            return Ok(());
        };
        let start = Instant::now();
        let mut framed = unframed.framing(framing);
        if let Some((name, value)) = &limit {
            framed = framed.set(name, value);
        }
        status.wrote(
            path,
            &write_picture(&framed, &args.file, path, status, &stop)?.to_string(),
            start,
        );
        Ok(())
    })
}

/// Returns a setting for the parameter that bounds the loop, if that is fixed, too low for the minibrot, and can be raised.
fn higher_limit(formula: &Formula, minibrot: &Minibrot) -> Option<(String, String)> {
    let (parameter, wanted) = (
        formula.limit_parameter()?,
        (PERIODS * minibrot.period()) as f64,
    );
    let most = parameter
        .range()
        .and_then(|[_, high]| high.as_real())
        .unwrap_or(f64::INFINITY);
    let is_low = !parameter.is_automatic() && parameter.value().as_real()? < wanted.min(most);
    is_low.then(|| (parameter.name().into(), wanted.min(most).to_string()))
}

fn describe(minibrot: &Minibrot, flags: Vec<String>, is_json: bool) -> String {
    let (period, size) = (minibrot.period(), minibrot.size().to_string());
    if !is_json {
        return format!("period {period}, size {size}\n{}\n", flags.join(" "));
    }
    let answer = Answer {
        period,
        center: minibrot.center().each_ref().map(ToString::to_string),
        size,
        flags,
    };
    serde_json::to_string(&answer).unwrap_or_default() + "\n"
}
