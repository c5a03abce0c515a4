//! Ways out of a problem that lie outside the formula's text.

/// Something that a user can do about an error or a warning, other than edit the formula.
///
/// Each program offers it in its own way: as a flag, a keyword argument or a button. So the library's messages say
/// only what to do, and a program adds how, by [`Diagnostic::advised`](crate::Diagnostic::advised) and
/// [`Error::advised`](crate::Error::advised).
///
/// ```
/// let text = "fractal { mapping { (0, 0, 1, 1) => (1, 1) } formula { while (true) { } } }";
/// let error = frac::Formula::compile(text)?.render().unwrap_err().advised(|remedy| match remedy {
///     frac::Remedy::ChangeBudget => Some("the budget is under Preferences".into()),
///     _ => None,
/// });
/// assert!(error.to_string().contains("help: the budget is under Preferences"));
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Let the formula read the files of another folder.
    AddFolder,
    /// Change the most iterations that a loop with no visible bound may take.
    ChangeBudget,
    /// Choose other random numbers.
    ChangeSeed,
    /// Give the place and the depth as the view, and not as numbers in the text.
    PlaceByView,
    /// Draw a deep zoom without perturbation.
    DrawInBigFloats,
    /// Give a parameter another value.
    SetParameter {
        /// The parameter's name, without its `$`.
        name: String,
        /// A value to try.
        value: String,
    },
    /// Give the palette to a named gradient, and not to the colour table.
    ReplaceGradient {
        /// One of the formula's gradients.
        name: String,
    },
    /// Follow one pixel through the formula.
    TracePixel {
        /// Counted from 0 at the left.
        column: u32,
        /// Counted from 0 at the top.
        row: u32,
    },
    /// Look up the predefined names.
    ListBuiltins,
    /// Look up the bundled formulas.
    ListFormulas,
    /// Name one of a file's entries.
    ChooseEntry,
    /// Name another output.
    RenameOutput,
    /// Save the picture with its settings.
    KeepSettings,
    /// Render the picture in shards.
    RenderShards,
    /// Write the shards as PNG, and join those.
    JoinShards,
}

/// The words by which the message of an [`Error`](super::Error) asks for a remedy.
///
/// Most variants of that type were released with a bare `String`, which leaves no room for a [`Remedy`] beside it. So
/// such a message is written with one of these phrases, and [`Remedy::asked_by`] finds it again.
pub mod phrase {
    pub const CHOOSE_ENTRY: &str = "choose one by its name";
    pub const NOT_BUNDLED: &str = "nor a bundled formula of that name";
    pub const RENAME_OUTPUT: &str = "give the output another name";
    pub const WITHOUT_SETTINGS: &str = "was saved without its settings";
    pub const WHOLE_PICTURE: &str = "it is not a shard, but a whole picture";
    pub const JOIN_SHARDS: &str = "joining the shards gives any format";
}

impl Remedy {
    /// Returns the remedy whose [`phrase`] is in a message.
    pub(super) fn asked_by(message: &str) -> Option<Self> {
        let phrases = [
            (phrase::CHOOSE_ENTRY, Self::ChooseEntry),
            (phrase::NOT_BUNDLED, Self::ListFormulas),
            (phrase::RENAME_OUTPUT, Self::RenameOutput),
            (phrase::WITHOUT_SETTINGS, Self::KeepSettings),
            (phrase::WHOLE_PICTURE, Self::RenderShards),
            (phrase::JOIN_SHARDS, Self::JoinShards),
        ];
        let found = phrases
            .into_iter()
            .find(|(phrase, _)| message.contains(phrase));
        found.map(|(_, remedy)| remedy)
    }
}
