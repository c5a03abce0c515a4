//! One entry, with all that decides its picture: its formula, keys, view and palette.

use super::{
    functions,
    read::{
        formula::{self, FractintFormula},
        keys::{Keys, MAXITER},
        palette::Colormap,
        rules::{Inside, Outside},
        symmetry::Header,
        view::FractintView,
    },
    types::{self, Escape, FractalType},
};
use crate::{
    diagnostic::{Diagnostic, Error, Source, Span},
    limits::Limits,
    view::Viewport,
};

/// The least bailout with which Fractint estimates a distance.
pub(super) const DISTANCE_BAILOUT: f64 = 535.5;

/// A picture or a bare formula of Fractint's, parsed, with all that it names in other files.
///
/// [`Collection::entry`](super::Collection::entry) makes it, and has by then refused all that frac does not draw, so
/// translating it cannot fail. A compiled formula keeps it, to translate it again [with](Self::with) other settings.
/// It has either a `formula` or a built-in type in its `keys`, and never both.
#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    /// The name of the file that it is in.
    pub file: String,
    /// Whether it has keys of its own. A bare formula has the defaults.
    pub(super) is_picture: bool,
    pub(super) keys: Keys,
    /// The warnings about its keys, which may be in another file than its formula.
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) formula: Option<Located>,
    /// The entry's own view, which its symmetry and its lengths are measured by.
    pub(super) view: FractintView,
    /// The view that the translation shows. It starts as `view`, and a caller may move it.
    pub viewport: Viewport,
    pub colors: Colormap,
    /// The entry, and then any formula that it names, as a file of their own.
    #[cfg_attr(not(feature = "files"), expect(dead_code))]
    pub text: String,
}

/// A parsed formula, with the file that its spans are in.
#[derive(Clone, Debug)]
pub(super) struct Located {
    pub formula: FractintFormula,
    pub header: Option<Header>,
    pub source: Source,
}

impl Entry {
    /// Returns this entry with another `maxiter` or `fn1` to `fn4`, which change its translation. Any other setting, and
    /// a `maxiter` that is not a plain number, gives `None`, and is left to the translation's parameters.
    ///
    /// # Errors
    ///
    /// Fails if the value of `fn1` to `fn4` is none of Fractint's functions.
    pub fn with(&self, name: &str, value: &str) -> Result<Option<Self>, Error> {
        let name = name.trim().trim_start_matches('$');
        let value = value.trim();
        let chosen = functions::CHOSEN
            .iter()
            .position(|chosen| chosen.eq_ignore_ascii_case(name));

        let mut this = self.clone();
        if let Some(k) = chosen {
            this.keys.functions[k] = functions::choice(value).map_err(Error::Invalid)?;
        } else if name == "maxiter"
            && let Ok(maxiter) = value.parse()
            && MAXITER.contains(&maxiter)
        {
            this.keys.maxiter = maxiter;
        } else {
            return Ok(None);
        }
        Ok(Some(this))
    }

    /// Returns the settings that [`with`](Self::with) takes, as they are now.
    #[cfg(feature = "files")]
    pub fn settings(&self) -> Vec<(String, String)> {
        let functions = functions::CHOSEN.iter().zip(self.keys.functions);
        let mut settings: Vec<_> = functions
            .map(|(name, function)| (name.to_string(), function.name.into()))
            .collect();
        settings.push(("maxiter".into(), self.keys.maxiter.to_string()));
        settings
    }

    /// Returns this entry with another palette.
    #[cfg(feature = "files")]
    pub fn colored(self, colors: &[[u8; 3]]) -> Self {
        Self {
            colors: colors.into(),
            ..self
        }
    }

    /// Whether it is `mandel` or `julia` with nothing that takes Fractint off its fast path, whose counts differ a little.
    pub(super) fn is_plain(&self) -> bool {
        let keys = &self.keys;
        keys.kind
            .is_some_and(|kind| matches!(kind.name, "mandel" | "julia"))
            && keys.decomp == 0
            && keys.biomorph.is_none()
            && keys.initorbit.is_none()
            && *keys.test == types::TESTS[0]
            && keys.distest.is_none()
            && !keys.seeks_attractor
            && !matches!(keys.outside, Outside::Tdis | Outside::Fmod)
            && !keys.inside.reads_z()
    }

    /// Whether the orbit starts at `p1`, and not at the pixel, as those of some types do for `bof60` and `bof61`.
    fn has_bof_start(&self) -> bool {
        self.keys.kind.is_some_and(|kind| kind.has_bof_start)
            && matches!(self.keys.inside, Inside::Bof60 | Inside::Bof61)
    }

    fn is_julia(&self) -> bool {
        self.keys.kind.is_some_and(|kind| kind.name == "julia")
    }

    /// Whether its first iteration has the number 0, and not 1.
    pub(super) fn starts_early(&self) -> bool {
        self.has_bof_start() || (self.is_julia() && !self.is_plain())
    }

    /// Returns the x² + y² at which a built-in type's pixel escapes.
    pub(super) fn bailout(&self) -> f64 {
        let keys = &self.keys;
        let default = match keys.kind {
            _ if keys.biomorph.is_some() => 100,
            Some(kind) if kind.escape == Escape::BeforeStep && keys.version < 1800 => 2500,
            kind => kind.map_or(4, |kind| kind.bailout),
        };
        let of_potential = keys.potential.and_then(|potential| potential.bailout);
        let bailout = f64::from(of_potential.or(keys.bailout).unwrap_or(default));
        match keys.distance_estimate() {
            Some(estimate) if estimate.mode != 1 => bailout.max(DISTANCE_BAILOUT),
            _ => bailout,
        }
    }

    /// Writes a built-in type as a formula in Fractint's language, with this entry's start and test, and parses that.
    pub(super) fn formula_of_type(&self, kind: &FractalType) -> FractintFormula {
        let keys = &self.keys;
        let FractalType { step, setup, .. } = kind;
        let start = match &keys.initorbit {
            _ if self.has_bof_start() => types::BOF_START.into(),
            _ if self.is_julia() && self.is_plain() => "c = p1, z = pixel*pixel + c".into(),
            Some([x, y]) => kind
                .start
                .replace(types::PERTURBED, &format!("z = ({x}, {y}) + p1")),
            None => kind.start.to_string(),
        };

        // The last value of an iteration says whether the pixel goes on.
        let iteration = match kind.escape {
            Escape::AfterStep => format!("{step}, ({}) == 0", keys.test.escapes),
            Escape::BeforeStep => {
                let test = kind.first_test(keys.functions[0].name, keys.version);
                format!("if ({test}), 0, else, {step}, 1, endif")
            }
            Escape::WithinStep => step.replace(types::ESCAPES, keys.test.escapes),
            Escape::Never => unreachable!("`{}` has no orbit", kind.name),
        };

        let limits = Limits {
            tokens: usize::MAX,
            ..Limits::default()
        };
        let parsed = formula::parse(
            &format!("{start}, {setup} : {iteration}"),
            0,
            Span::default(),
            &limits,
        )
        .expect("the types are written correctly");

        // What Fractint's parser would misread in this text does not matter, since it never sees it.
        FractintFormula {
            warnings: Vec::new(),
            ..parsed
        }
    }
}

/// Compares only the names. A recipe holds an entry beside its translation, which says all that there is to compare.
impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
