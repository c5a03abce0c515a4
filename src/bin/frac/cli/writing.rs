//! Sets up the library's export as the command needs it, for every command that writes a picture.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
};

use frac::{
    Error, Stop,
    files::{Export, Output, Shard, Written},
    internal::Outcome,
};

use super::{
    args::RunArgs, cache::Cache, console::Console, input::is_standard_stream, interrupt,
    printer::Printer, report::Status,
};
use crate::client;

/// How a file is to be written, whatever goes into it.
pub struct Writing<'a> {
    /// Whether there is a progress bar.
    pub status: Status,
    pub stop: &'a Stop,
    /// The FILE arguments, which the output must not replace.
    pub inputs: &'a [PathBuf],
    pub shard: Option<Shard>,
    /// The folder that the formula may print into.
    pub allow_write: Option<&'a Path>,
    /// Whether a PNG gets the formula and settings.
    pub has_metadata: bool,
    pub cache: &'a Cache,
    pub dpi: Option<u16>,
    pub resumes: bool,
}

impl<'a> Writing<'a> {
    /// Makes the defaults: a whole picture with its settings, and no printing to files.
    pub fn new(status: Status, stop: &'a Stop, inputs: &'a [PathBuf]) -> Self {
        Self {
            status,
            stop,
            inputs,
            shard: None,
            allow_write: None,
            has_metadata: true,
            cache: &Cache::Unused,
            dpi: None,
            resumes: false,
        }
    }

    pub fn from_flags(
        args: &'a RunArgs,
        cache: &'a Cache,
        stop: &'a Stop,
        inputs: &'a [PathBuf],
    ) -> Self {
        Self {
            cache,
            shard: args.shard,
            allow_write: args.allow_write.as_deref(),
            has_metadata: !args.no_metadata,
            resumes: args.resume,
            ..Self::new(Status::new(args.quiet), stop, inputs)
        }
    }

    /// Has `work` write to `path`, which is `-` for the standard output.
    pub fn write(
        &self,
        path: &Path,
        work: impl FnOnce(&Export, Output) -> Outcome<Written>,
    ) -> Outcome<Written> {
        let output = output_at(path)?;
        let is_stdout_taken = is_standard_stream(path) || path == Path::new("/dev/stdout");
        let console = Console::new(
            self.status,
            Printer::new(self.allow_write, is_stdout_taken)?,
        );

        let mut export = client::export(self.stop, interrupt::cleanup())
            .observer(&console)
            .metadata(self.has_metadata)
            .resume(self.resumes);
        for input in self.inputs {
            // The standard input may be redirected from the very file that is to be written.
            let file = if is_standard_stream(input) {
                Path::new("/dev/stdin")
            } else {
                input
            };
            export = export.protect(file);
        }
        if let Some(shard) = self.shard {
            export = export.shard(shard);
        }
        if let Some(dpi) = self.dpi {
            export = export.dpi(dpi);
        }
        if let Some(cache) = self.cache.iterations() {
            export = export.iteration_cache(cache);
        }
        let written = work(&export, output)?;
        self.cache.warn_of_failure();
        Ok(written)
    }
}

fn output_at<'o>(path: &Path) -> Outcome<Output<'o>> {
    if !is_standard_stream(path) {
        return Ok(path.into());
    }
    if io::stdout().is_terminal() {
        return Err(Error::Usage(
            "-o - writes a picture to the standard output, which is a terminal".into(),
        ));
    }
    Ok(Output::stream("-", io::stdout()))
}
