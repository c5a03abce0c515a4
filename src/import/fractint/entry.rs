//! One entry, with all that decides its picture: its formula, keys, view and palette.

use super::{
    functions,
    read::{
        collection::{Collection, Heading},
        formula::{self, FractintFormula},
        keys::{ColorRule, Keys, MAXITER},
        mail,
        palette::{self, Colormap},
        symmetry::Header,
        view::FractintView,
    },
    types::{self, Escape, FractalType},
};
use crate::{
    Diagnostic, Error, Limits, Source, Viewport,
    diagnostic::{
        Failure, Problem, Remedy, Sources, Span, did_you_mean, error, phrase::CHOOSE_ENTRY,
    },
};

/// A distance estimate needs at least this bailout.
pub(super) const DISTANCE_BAILOUT: f64 = 535.5;

/// `Neighbours` provides the files that a picture may name. `()` has none.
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
    /// The entry has keys, and is not a bare formula.
    pub(super) is_picture: bool,
    pub(super) keys: Keys,
    /// The formula comes with the text that it is from. A built-in type has none.
    pub(super) formula: Option<Located>,
    pub(super) view: FractintView,
    pub viewport: Viewport,
    pub colors: Colormap,
    /// `text` is the entry, and then any formula that it names, as a file of their own.
    #[cfg_attr(not(feature = "files"), expect(dead_code))]
    pub text: String,
}

/// `Located` is a parsed formula, with the file that its spans are in.
#[derive(Clone, Debug)]
pub(super) struct Located {
    pub formula: FractintFormula,
    pub header: Option<Header>,
    pub source: Source,
}

pub(super) fn locate(
    source: &Source,
    problems: impl IntoIterator<Item = Problem>,
) -> Vec<Diagnostic> {
    let mut sources = Sources::default();
    sources.add(source.clone());
    problems
        .into_iter()
        .map(|problem| sources.locate(problem))
        .collect()
}

impl Collection {
    fn fail(&self, failure: impl Into<Failure>) -> Error {
        match failure.into() {
            Failure::Problems(problems) => Error::Formula(locate(&self.repaired, problems)),
            Failure::Other(error) => error,
        }
    }

    /// Reports why an entry cannot be read, and whether mail may be the cause.
    fn fail_to_read(&self, heading: &Heading, problems: Vec<Problem>) -> Error {
        let mut damage = mail::damage(self.text_of(heading)).map(String::from);
        self.fail(Failure::Problems(
            problems
                .into_iter()
                .map(|problem| problem.hint_if(damage.take()))
                .collect(),
        ))
    }

    fn check(&self, heading: &Heading, limits: &Limits) -> Result<(), Error> {
        match heading.is_closed {
            _ if heading.body.len() > limits.source_bytes => Err(Error::Limit(format!(
                "this entry passes the limit of {} bytes",
                limits.source_bytes
            ))),
            true => Ok(()),
            false => Err(self.fail(
                error(Span::new(heading.name.clone()), "this entry has no `}`")
                    .hint("it must come before any other `{`, and outside comments"),
            )),
        }
    }

    /// Returns an entry from its name to its closing brace.
    fn text_of(&self, heading: &Heading) -> &str {
        &self.repaired.text()[heading.name.start..=heading.body.end]
    }

    fn parse(&self, heading: &Heading, limits: &Limits) -> Result<Located, Error> {
        self.check(heading, limits)?;
        let parsed = formula::parse(
            self.body(heading),
            heading.body.start,
            Span::new(heading.name.clone()),
            limits,
        );
        let formula = parsed.map_err(|problem| self.fail_to_read(heading, vec![problem]))?;
        Ok(Located {
            formula,
            header: self.header(heading),
            source: self.repaired.clone(),
        })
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
        let more = if names.len() > MAX_LISTED {
            format!(" and {} more", names.len() - MAX_LISTED)
        } else {
            String::new()
        };
        let listed = format!("{}{more}", names[..names.len().min(MAX_LISTED)].join(" "));
        Err(Error::Usage(match (name, &names[..]) {
            (_, []) => format!("{file} has no entry of the form `NAME {{ ... }}`"),
            (None, [only]) => return self.choose(Some(only)),
            (None, _) => format!(
                "{file} has {} entries; {CHOOSE_ENTRY}: {listed}",
                names.len()
            ),
            (Some(name), _) => format!(
                "{file} has no entry `{name}`; {}",
                did_you_mean(name, names.iter().copied())
                    .unwrap_or(format!("it has {listed}; {CHOOSE_ENTRY}"))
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
                    .map_err(|problems| self.fail_to_read(heading, problems))?;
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
        if let Some(reason) = keys.kind.and_then(|kind| refusal_of_params(kind, &keys)) {
            let span = keys
                .params
                .as_ref()
                .map_or(Span::new(heading.name.clone()), |(_, span)| *span);
            return Err(self.fail(error(span, reason)));
        }
        if let Some(reason) = refusal_of_inside(&keys) {
            return Err(self.fail(error(Span::new(heading.name.clone()), reason)));
        }
        let corners = keys
            .kind
            .map_or(types::USUAL_CORNERS, |kind| kind.corners)
            .map(|edge| edge.try_into().unwrap_or_default());
        let (view, span) = keys
            .view
            .clone()
            .unwrap_or_else(|| (FractintView::of_corners(&corners), Span::default()));
        let viewport = view
            .viewport()
            .map_err(|cause| self.fail(error(span, cause.to_string())))?;
        let (name, file, colors) = (
            self.name(heading).into(),
            self.source.name().into(),
            self.colors_of(&keys, neighbours)?,
        );
        let text = format!("{}{named_formula}", self.text_of(heading));
        let is_picture = self.is_picture(heading);
        Ok(Entry {
            name,
            file,
            is_picture,
            keys,
            formula,
            view,
            viewport,
            colors,
            text,
        })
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
        let file = keys
            .formula_file
            .as_ref()
            .map(|(file, _)| neighbours.formulas(file))
            .transpose()?
            .flatten();
        for collection in file.iter().chain([self]) {
            if let Some(found) = collection.formula(name, limits)? {
                return Ok(found);
            }
        }
        let guess = file
            .as_ref()
            .and_then(|file| did_you_mean(name, file.names()));
        let reason = match (&keys.formula_file, &file) {
            (Some((file, _)), None) => {
                format!("there is no `{file}` beside this file; put it there, or add its folder")
            }
            (Some((file, _)), Some(_)) => {
                format!("it is not in `{file}`, and this file has no `frm:{name}`")
            }
            _ => format!("there is no `formulafile`, and this file has no `frm:{name}`"),
        };
        Err(self.fail(
            error(*span, format!("the formula `{name}` cannot be found"))
                .hint(reason)
                .hint_if(guess)
                .remedy(
                    (keys.formula_file.is_some() && file.is_none()).then_some(Remedy::AddFolder),
                ),
        ))
    }

    fn colors_of(&self, keys: &Keys, neighbours: &dyn Neighbours) -> Result<Colormap, Error> {
        let Some((name, span)) = &keys.map else {
            return Ok(keys.colors.clone().unwrap_or_else(palette::vga));
        };
        match neighbours.map(name)? {
            Some(colors) => Ok(palette::of_map(colors, keys.has_reset)),
            None if name.to_ascii_lowercase().trim_end_matches(".map") == "default" => {
                Ok(palette::vga())
            }
            None => Err(self.fail(
                error(*span, format!("the map `{name}` cannot be found"))
                    .hint("put it beside this file, or add its folder")
                    .remedy(Remedy::AddFolder),
            )),
        }
    }
}

fn refusal_of_params(kind: &FractalType, keys: &Keys) -> Option<String> {
    let number = |k: usize| keys.number(k).to_f64();
    match kind.degree {
        Some(k) if number(k) != 0.0 => Some(format!(
            "frac draws `{}` only if its degree, number {} of the `params`, is 0",
            kind.name,
            k + 1
        )),
        _ if kind.escape == Escape::Never && [0.0, 1.0].contains(&number(1)) => Some(format!(
            "frac does not draw `{}` with a population of 0 or 1, with which Fractint's picture depends on the order of its pixels",
            kind.name
        )),
        _ => None,
    }
}

fn refusal_of_inside(keys: &Keys) -> Option<String> {
    match (keys.inside, keys.kind) {
        (ColorRule::Word(word), Some(kind)) if kind.escape == Escape::Never => Some(format!(
            "frac does not draw `{}` with `inside={word}`; it takes an index",
            kind.name
        )),
        (ColorRule::Word("epsiloncross"), _) if keys.cross_width() < 0.0 => {
            Some("frac does not draw `inside=epsiloncross` with a negative `proximity`".into())
        }
        _ => None,
    }
}

impl Entry {
    /// This entry with a setting that changes its translation, or None for any other.
    pub fn with(&self, name: &str, value: &str) -> Result<Option<Self>, Error> {
        let (mut this, name, value) = (
            self.clone(),
            name.trim().trim_start_matches('$'),
            value.trim(),
        );
        match (
            functions::CHOSEN
                .iter()
                .position(|chosen| chosen.eq_ignore_ascii_case(name)),
            value.parse(),
        ) {
            (Some(k), _) => {
                this.keys.functions[k] = functions::choice(value).map_err(Error::Invalid)?
            }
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
        let mut settings: Vec<_> = functions
            .map(|(name, function)| (name.to_string(), function.name.into()))
            .collect();
        settings.push(("maxiter".into(), self.keys.maxiter.to_string()));
        settings
    }

    #[cfg(feature = "files")]
    pub fn colored(self, colors: &[[u8; 3]]) -> Self {
        Self {
            colors: colors.into(),
            ..self
        }
    }

    /// Whether it is `mandel` or `julia` with nothing that takes Fractint off its fast path.
    pub(super) fn is_plain(&self) -> bool {
        let keys = &self.keys;
        keys.kind
            .is_some_and(|kind| matches!(kind.name, "mandel" | "julia"))
            && (keys.decomp, keys.biomorph, &keys.initorbit, keys.test)
                == (0, None, &None, &types::TESTS[0])
            && keys.distest.is_none()
            && !keys.seeks_attractor
            && !matches!(keys.outside, ColorRule::Word("tdis" | "fmod"))
            && matches!(
                keys.inside,
                ColorRule::Index(_) | ColorRule::Word("maxiter")
            )
    }

    fn has_bof_start(&self) -> bool {
        self.keys.kind.is_some_and(|kind| kind.has_bof_start)
            && matches!(self.keys.inside, ColorRule::Word("bof60" | "bof61"))
    }

    fn is_julia(&self) -> bool {
        self.keys.kind.is_some_and(|kind| kind.name == "julia")
    }

    /// Whether its first iteration has the number 0, and not 1.
    pub(super) fn starts_early(&self) -> bool {
        self.has_bof_start() || (self.is_julia() && !self.is_plain())
    }

    pub(super) fn bailout(&self) -> f64 {
        let keys = &self.keys;
        let default = match keys.kind {
            _ if keys.biomorph.is_some() => 100,
            Some(kind) if kind.escape == Escape::BeforeStep && keys.version < 1800 => 2500,
            kind => kind.map_or(4, |kind| kind.bailout),
        };
        let of_potential = keys
            .potential
            .map(|(_, bailout)| bailout)
            .filter(|&bailout| bailout > 0);
        let bailout = f64::from(of_potential.or(keys.bailout).unwrap_or(default));
        match keys.distance_estimate() {
            Some(estimate) if estimate.mode != 1 => bailout.max(DISTANCE_BAILOUT),
            _ => bailout,
        }
    }

    pub(super) fn formula_of_type(&self, kind: &FractalType) -> FractintFormula {
        let (keys, FractalType { step, setup, .. }) = (&self.keys, kind);
        let start = match &keys.initorbit {
            _ if self.has_bof_start() => types::BOF_START.into(),
            _ if self.is_julia() && self.is_plain() => "c = p1, z = pixel*pixel + c".into(),
            Some([x, y]) => kind
                .start
                .replace(types::PERTURBED, &format!("z = ({x}, {y}) + p1")),
            None => kind.start.to_string(),
        };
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
        FractintFormula {
            warnings: Vec::new(),
            ..parsed
        }
    }
}

/// A recipe holds an entry beside its translation, which says all that there is to compare.
impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
