//! `frac studio`, which starts the studio's server and a browser.

use frac::internal::Outcome;

use crate::{
    cli::{
        args::Studio,
        interrupt,
        report::{self, Status},
    },
    studio::{self, First},
};

pub fn run(args: &Studio) -> Outcome {
    let status = Status::NORMAL;
    let first = First::of(args.file.as_deref(), args.entry.entry.is_some(), |path| {
        args.entry.open(path, status)
    })?;
    let announce = |url: &str| {
        report::print(&format!("{url}\n"))?;
        status.note("The studio runs until you press Ctrl-C.");
        if !args.no_open && open::that_detached(url).is_err() {
            report::warn("no browser could be started; open the address above in one");
        }
        Ok(())
    };
    let include = args.entry.include.clone();
    studio::serve(first, include, args.port, interrupt::cleanup(), announce)
}
