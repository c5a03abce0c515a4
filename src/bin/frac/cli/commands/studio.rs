//! `frac studio`.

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
    let status = Status { is_quiet: false };
    let first = First::of(args.file.as_deref(), args.choice.entry.is_some(), |path| {
        args.choice.open(path, status)
    })?;
    studio::serve(
        first,
        args.choice.include.clone(),
        args.port,
        interrupt::cleanup(),
        |url| {
            report::print(&format!("{url}\n"))?;
            status.note("The studio runs until you press Ctrl-C.");
            if !args.no_open && open::that_detached(url).is_err() {
                report::warn("no browser could be started; open the address above in one");
            }
            Ok(())
        },
    )
}
