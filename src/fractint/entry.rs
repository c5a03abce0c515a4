//! One entry, with all that decides its picture: its formula, keys, view and palette.

use super::{
    functions,
    read::{
        collection::{Collection, Heading},
        formula::{self, FractintFormula},
        keys::{ColorRule, Keys, MAXITER},
        palette::{self, Colormap},
        view::FractintView,
    },
    types::{self, FractalType},
};
use crate::{
    Decimal, Diagnostic, Error, Limits, Source, Viewport,
    diagnostic::{Failure, Problem, Sources, Span, did_you_mean, error},
};

/// The files that a picture may name. `()` has none.
pub trait Neighbours {
    fn formulas(&self, _name: &str) -> Result<Option<Collection>, Error> {
        Ok(None)
    }

    fn map(&self, _name: &str) -> Result<Option<Colormap>, Error> {
        Ok(None)
    }
}

impl Neighbours for () {}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    /// This is the name of the file that the entry is in.
    pub file: String,
    pub(super) keys: Keys,
    /// The formula comes with the text that it is from. A built-in type has none.
    pub(super) formula: Option<Located>,
    pub(super) view: FractintView,
    pub viewport: Viewport,
    pub colors: Colormap,
    /// The entry, and then any formula that it names, as a file of their own.
    #[cfg_attr(not(feature = "files"), expect(dead_code))]
    pub text: String,
}

/// A parsed formula, with the file that its spans are in.
type Located = (FractintFormula, Source);

pub(super) fn locate(source: &Source, problems: impl IntoIterator<Item = Problem>) -> Vec<Diagnostic> {
    let mut sources = Sources::default();
    sources.add(source.clone());
    problems.into_iter().map(|problem| sources.locate(problem)).collect()
}

impl Collection {
    fn fail(&self, failure: impl Into<Failure>) -> Error {
        match failure.into() {
            Failure::Problems(problems) => Error::Formula(locate(&self.source, problems)),
            Failure::Other(error) => error,
        }
    }

    fn check(&self, heading: &Heading, limits: &Limits) -> Result<(), Error> {
        match heading.is_closed {
            _ if heading.body.len() > limits.source_bytes => {
                Err(Error::Limit(format!("this entry passes the limit of {} bytes", limits.source_bytes)))
            }
            true => Ok(()),
            false => Err(self.fail(
                error(Span::new(heading.name.clone()), "this entry has no `}`")
                    .hint("it must come before any other `{`, and outside comments"),
            )),
        }
    }

    /// Returns an entry from its name to its closing brace.
    fn text_of(&self, heading: &Heading) -> &str {
        &self.source.text()[heading.name.start..=heading.body.end]
    }

    fn parse(&self, heading: &Heading, limits: &Limits) -> Result<Located, Error> {
        self.check(heading, limits)?;
        let parsed =
            formula::parse(self.body(heading), heading.body.start, Span::new(heading.name.clone()), limits);
        Ok((parsed.map_err(|problem| self.fail(problem))?, self.source.clone()))
    }

    /// Returns the formula of this name, and its text.
    fn formula(&self, name: &str, limits: &Limits) -> Result<Option<(Located, String)>, Error> {
        self.named(name)
            .find(|heading| !self.is_picture(heading))
            .map(|heading| Ok((self.parse(heading, limits)?, self.text_of(heading).into())))
            .transpose()
    }

    fn choose(&self, name: Option<&str>) -> Result<&Heading, Error> {
        const MAX_LISTED: usize = 24;
        if let Some(heading) = name.and_then(|name| self.named(name).next()) {
            return Ok(heading);
        }
        let (file, names) = (self.source.name(), self.names());
        let more =
            if names.len() > MAX_LISTED { format!(" ... (see `frac list {file}`)") } else { String::new() };
        let listed = format!("{}{more}", names[..names.len().min(MAX_LISTED)].join(" "));
        Err(Error::Usage(match (name, &names[..]) {
            (_, []) => format!("{file} has no entry of the form `NAME {{ ... }}`"),
            (None, [only]) => return self.choose(Some(only)),
            (None, _) => format!("{file} has {} entries; choose one with --entry: {listed}", names.len()),
            (Some(name), _) => format!(
                "{file} has no entry `{name}`; {}",
                did_you_mean(name, names.iter().copied()).unwrap_or(format!("it has {listed}"))
            ),
        }))
    }

    /// Returns the entry of this name, or with no name, the only one.
    pub fn entry(
        &self,
        name: Option<&str>,
        neighbours: &dyn Neighbours,
        limits: &Limits,
    ) -> Result<Entry, Error> {
        let heading = self.choose(name)?;
        let mut named_formula = String::new();
        let (keys, formula) = match self.is_picture(heading) {
            true => {
                self.check(heading, limits)?;
                let keys = Keys::parse(self.body(heading), heading.body.start)
                    .map_err(|problems| self.fail(Failure::Problems(problems)))?;
                let formula = keys
                    .kind
                    .is_none()
                    .then(|| self.formula_of(&keys, heading, neighbours, limits))
                    .transpose()?;
                let (formula, text) = formula.unzip();
                named_formula.extend(text.map(|text| format!("\nfrm:{text}")));
                (keys, formula)
            }
            false => (Keys::new(), Some(self.parse(heading, limits)?)),
        };
        if let (Some(kind), Some((params, span))) = (keys.kind, &keys.params)
            && kind.name.contains("phoenix")
            && params.get(4).is_some_and(|degree| *degree != Decimal::default())
        {
            return Err(self.fail(error(
                *span,
                format!("frac draws `{}` only with a degree, its fifth number, of 0", kind.name),
            )));
        }
        let corners = keys
            .kind
            .map_or(types::USUAL_CORNERS, |kind| kind.corners)
            .map(|edge| edge.try_into().unwrap_or_default());
        let (view, span) =
            keys.view.clone().unwrap_or_else(|| (FractintView::of_corners(&corners), Span::default()));
        let viewport = view.viewport().map_err(|cause| self.fail(error(span, cause.to_string())))?;
        let (name, file, colors) =
            (self.name(heading).into(), self.source.name().into(), self.colors_of(&keys, neighbours)?);
        let text = format!("{}{named_formula}", self.text_of(heading));
        Ok(Entry { name, file, keys, formula, view, viewport, colors, text })
    }

    fn formula_of(
        &self,
        keys: &Keys,
        heading: &Heading,
        neighbours: &dyn Neighbours,
        limits: &Limits,
    ) -> Result<(Located, String), Error> {
        let unnamed = || {
            self.fail(error(
                Span::new(heading.name.clone()),
                "this picture has `type=formula`, but no `formulaname`",
            ))
        };
        let (name, span) = keys.formula_name.as_ref().ok_or_else(unnamed)?;
        let file =
            keys.formula_file.as_ref().map(|(file, _)| neighbours.formulas(file)).transpose()?.flatten();
        for collection in file.iter().chain([self]) {
            if let Some(found) = collection.formula(name, limits)? {
                return Ok(found);
            }
        }
        let guess = file.as_ref().and_then(|file| did_you_mean(name, file.names()));
        let reason = match (&keys.formula_file, &file) {
            (Some((file, _)), None) => format!(
                "there is no `{file}` beside this file; put it there, or name its folder with --include"
            ),
            (Some((file, _)), Some(_)) => format!("it is not in `{file}`, and this file has no `frm:{name}`"),
            _ => format!("there is no `formulafile`, and this file has no `frm:{name}`"),
        };
        Err(self
            .fail(error(*span, format!("the formula `{name}` cannot be found")).hint(reason).hint_if(guess)))
    }

    fn colors_of(&self, keys: &Keys, neighbours: &dyn Neighbours) -> Result<Colormap, Error> {
        let Some((name, span)) = &keys.map else {
            return Ok(keys.colors.clone().unwrap_or_else(palette::vga));
        };
        match neighbours.map(name)? {
            Some(colors) => Ok(palette::of_map(colors, keys.has_reset)),
            None if name.to_ascii_lowercase().trim_end_matches(".map") == "default" => Ok(palette::vga()),
            None => Err(self.fail(
                error(*span, format!("the map `{name}` cannot be found"))
                    .hint("put it beside this file, or name its folder with --include"),
            )),
        }
    }
}

impl Entry {
    /// This entry with a setting that changes its translation, or None for any other.
    pub fn with(&self, name: &str, value: &str) -> Result<Option<Self>, Error> {
        let (mut this, name, value) = (self.clone(), name.trim().trim_start_matches('$'), value.trim());
        match (functions::CHOSEN.iter().position(|chosen| chosen.eq_ignore_ascii_case(name)), value.parse()) {
            (Some(k), _) => this.keys.functions[k] = functions::choice(value).map_err(Error::Invalid)?,
            (_, Ok(maxiter)) if name == "maxiter" && MAXITER.contains(&maxiter) => {
                this.keys.maxiter = maxiter
            }
            _ => return Ok(None),
        }
        Ok(Some(this))
    }

    /// Returns the settings that [`with`](Self::with) takes, as they are now.
    #[cfg(feature = "files")]
    pub fn settings(&self) -> Vec<(String, String)> {
        let functions = functions::CHOSEN.iter().zip(self.keys.functions);
        let mut settings: Vec<_> =
            functions.map(|(name, function)| (name.to_string(), function.name.into())).collect();
        settings.push(("maxiter".into(), self.keys.maxiter.to_string()));
        settings
    }

    #[cfg(feature = "files")]
    pub fn colored(self, colors: &[[u8; 3]]) -> Self {
        Self { colors: colors.into(), ..self }
    }

    /// Whether it is `mandel` or `julia` with nothing that takes Fractint off its fast path.
    pub(super) fn is_plain(&self) -> bool {
        let keys = &self.keys;
        keys.kind.is_some_and(|kind| matches!(kind.name, "mandel" | "julia"))
            && (keys.decomp, keys.biomorph, &keys.initorbit, keys.test) == (0, None, &None, 0)
            && keys.outside != ColorRule::Word("tdis")
            && !matches!(keys.inside, ColorRule::Word("zmag" | "bof60" | "bof61"))
    }

    /// Returns the start of a type that makes an iteration with the number 0 first.
    pub(super) fn early_start(&self) -> Option<&'static str> {
        match self.keys.kind?.name {
            "mandel" if matches!(self.keys.inside, ColorRule::Word("bof60" | "bof61")) => Some("z = p1"),
            "julia" if !self.is_plain() => Some("z = pixel"),
            _ => None,
        }
    }

    pub(super) fn bailout(&self) -> u32 {
        let keys = &self.keys;
        let default = match keys.kind {
            _ if keys.biomorph.is_some() => 100,
            Some(kind) if kind.tests_first() && keys.version < 1800 => 2500,
            kind => kind.map_or(4, |kind| kind.bailout),
        };
        keys.potential
            .map(|(_, bailout)| bailout)
            .filter(|&bailout| bailout > 0)
            .or(keys.bailout)
            .unwrap_or(default)
    }

    pub(super) fn formula_of_type(&self, kind: &FractalType) -> FractintFormula {
        let (keys, step) = (&self.keys, kind.step);
        let start = match (self.early_start(), &keys.initorbit) {
            (Some(start), _) => start.into(),
            (_, Some([x, y])) => kind.start.replace(types::PERTURBED, &format!("z = ({x}, {y}) + p1")),
            _ => kind.start.to_string(),
        };
        let body = match kind.tests_first() {
            true => format!(
                "{start} : if ({}), 0, else, {step}, 1, endif",
                kind.first_test(keys.functions[0].name, keys.version)
            ),
            false => format!("{start} : {step}, ({}) == 0", types::TESTS[keys.test].1),
        };
        let limits = Limits { tokens: usize::MAX, ..Limits::default() };
        let parsed =
            formula::parse(&body, 0, Span::default(), &limits).expect("the types are written correctly");
        FractintFormula { warnings: Vec::new(), ..parsed }
    }
}

/// A recipe holds an entry beside its translation, which says all that there is to compare.
impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
