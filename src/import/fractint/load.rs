//! Chooses an entry of a [`Collection`], parses it, and finds the formula and the map that it names.

use super::{
    entry::{Entry, Located},
    read::{
        collection::{Collection, Heading},
        formula,
        keys::Keys,
        mail,
        palette::{self, Colormap},
        rules::Inside,
        values::Word,
        view::FractintView,
    },
    types::{self, Escape},
};
use crate::{
    diagnostic::{Error, Problem, Remedy, Span, did_you_mean, error},
    import::messages::{locate, no_such_entry},
    limits::Limits,
};

/// The other files that a picture may name. `()` has none.
pub trait Neighbours {
    /// Returns the file that `formulafile=` names, if there is one.
    ///
    /// # Errors
    ///
    /// Fails if the file is there and cannot be read.
    fn formulas(&self, _name: &str) -> Result<Option<Collection>, Error> {
        Ok(None)
    }

    /// Returns the lines of the file that `map=` or `colors=@` names, if there is one.
    ///
    /// # Errors
    ///
    /// Fails if the file is there and cannot be read.
    fn map(&self, _name: &str) -> Result<Option<Colormap>, Error> {
        Ok(None)
    }
}

impl Neighbours for () {}

impl Collection {
    /// Returns the entry of this name, or with no name, the only one.
    ///
    /// # Errors
    ///
    /// Fails if there is no such entry, if it is malformed or passes the `limits`, if it asks for what frac does not draw,
    /// or if a formula or a map that it names cannot be found.
    pub fn entry(
        &self,
        name: Option<&str>,
        neighbours: &dyn Neighbours,
        limits: &Limits,
    ) -> Result<Entry, Error> {
        let heading = self.choose(name)?;
        let is_picture = self.is_picture(heading);
        let mut text = self.text_of(heading).to_string();

        // A bare formula gets the default keys. A picture is of a built-in type, or else names a formula.
        let keys = if is_picture {
            self.parse_keys(heading, limits)?
        } else {
            Keys::new()
        };
        let formula = if !is_picture {
            Some(self.parse_formula(heading, limits)?)
        } else if keys.kind.is_none() {
            let (formula, its_text) = self.formula_of(&keys, heading, neighbours, limits)?;
            text += &format!("\nfrm:{its_text}");
            Some(formula)
        } else {
            None
        };
        if let Some(refusal) = refusal(&keys, heading.span()) {
            return Err(self.fail(refusal));
        }

        let (view, span) = keys
            .view
            .clone()
            .unwrap_or_else(|| (default_view(&keys), Span::default()));
        let viewport = view
            .viewport()
            .map_err(|cause| self.fail(error(span, cause.to_string())))?;
        Ok(Entry {
            warnings: locate(&self.repaired, keys.warnings.iter().cloned()),
            name: self.name(heading).into(),
            file: self.source.name().into(),
            colors: self.colors_of(&keys, neighbours)?,
            is_picture,
            keys,
            formula,
            view,
            viewport,
            text,
        })
    }

    fn fail(&self, problem: Problem) -> Error {
        Error::Formula(locate(&self.repaired, [problem]))
    }

    /// Reports why an entry cannot be read. The first problem also says whether mail may be the cause.
    fn fail_to_read(&self, heading: &Heading, problems: Vec<Problem>) -> Error {
        let mut damage = mail::damage(self.text_of(heading)).map(String::from);
        let problems = problems
            .into_iter()
            .map(|problem| problem.hint_if(damage.take()));
        Error::Formula(locate(&self.repaired, problems))
    }

    fn choose(&self, name: Option<&str>) -> Result<&Heading, Error> {
        if let Some(heading) = name.and_then(|name| self.named(name).next()) {
            return Ok(heading);
        }
        match (name, &self.names()[..]) {
            (None, [only]) => self.choose(Some(only)),
            (_, names) => Err(no_such_entry(self.source.name(), name, names)),
        }
    }

    /// Refuses an entry that is too long, or has no end.
    fn check(&self, heading: &Heading, limits: &Limits) -> Result<(), Error> {
        if heading.body.len() > limits.source_bytes {
            return Err(Error::Limit(format!(
                "this entry passes the limit of {} bytes",
                limits.source_bytes
            )));
        }
        if !heading.is_closed {
            let problem = error(heading.span(), "this entry has no `}`");
            return Err(
                self.fail(problem.hint("it must come before any other `{`, and outside comments"))
            );
        }
        Ok(())
    }

    /// Returns an entry from its name to its closing brace.
    fn text_of(&self, heading: &Heading) -> &str {
        &self.repaired.text()[heading.name.start..=heading.body.end]
    }

    fn parse_keys(&self, heading: &Heading, limits: &Limits) -> Result<Keys, Error> {
        self.check(heading, limits)?;
        Keys::parse(self.body(heading), heading.body.start)
            .map_err(|problems| self.fail_to_read(heading, problems))
    }

    fn parse_formula(&self, heading: &Heading, limits: &Limits) -> Result<Located, Error> {
        self.check(heading, limits)?;
        let mut formula = formula::parse(
            self.body(heading),
            heading.body.start,
            heading.span(),
            limits,
        )
        .map_err(|problem| self.fail_to_read(heading, vec![problem]))?;
        let header = self.header(heading).unwrap_or_else(|warning| {
            formula.warnings.push(warning);
            None
        });
        Ok(Located {
            formula,
            header,
            source: self.repaired.clone(),
        })
    }

    /// Returns the formula that a picture names, and its text. It is sought in the `formulafile`, and then in this file.
    fn formula_of(
        &self,
        keys: &Keys,
        heading: &Heading,
        neighbours: &dyn Neighbours,
        limits: &Limits,
    ) -> Result<(Located, String), Error> {
        let Some(Word { text: name, span }) = &keys.formula_name else {
            return Err(self.fail(error(
                heading.span(),
                "this picture has `type=formula`, but no `formulaname`",
            )));
        };
        let file_name = keys.formula_file.as_ref().map(|word| &word.text);
        let file = match file_name {
            Some(file_name) => neighbours.formulas(file_name)?,
            None => None,
        };
        for collection in file.iter().chain([self]) {
            if let Some(found) = collection
                .named(name)
                .find(|found| !collection.is_picture(found))
            {
                let formula = collection.parse_formula(found, limits)?;
                return Ok((formula, collection.text_of(found).into()));
            }
        }

        let problem = error(*span, format!("the formula `{name}` cannot be found"));
        Err(self.fail(match (file_name, &file) {
            (Some(file_name), None) => problem
                .hint(format!(
                    "there is no `{file_name}` beside this file; put it there, or add its folder"
                ))
                .remedy(Remedy::AddFolder),
            (Some(file_name), Some(file)) => problem
                .hint(format!(
                    "it is not in `{file_name}`, and this file has no `frm:{name}`"
                ))
                .hint_if(did_you_mean(name, file.names())),
            (None, _) => problem.hint(format!(
                "there is no `formulafile`, and this file has no `frm:{name}`"
            )),
        }))
    }

    fn colors_of(&self, keys: &Keys, neighbours: &dyn Neighbours) -> Result<Colormap, Error> {
        let Some(Word { text: name, span }) = &keys.map else {
            return Ok(keys.colors.clone().unwrap_or_else(palette::vga));
        };
        match neighbours.map(name)? {
            Some(colors) => Ok(palette::of_map(colors, keys.has_reset)),
            // Fractint comes with this file, so pictures name it and do not bring it.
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

fn default_view(keys: &Keys) -> FractintView {
    let corners = keys.kind.map_or(types::USUAL_CORNERS, |kind| kind.corners);
    FractintView::of_corners(&corners.map(|edge| edge.try_into().unwrap_or_default()))
}

/// Returns why frac does not draw these keys together, although it reads each. `name` is where the entry's name is.
fn refusal(keys: &Keys, name: Span) -> Option<Problem> {
    if let Some(kind) = keys.kind {
        let params = keys.params.as_ref().map_or(name, |(_, span)| *span);
        let number = |k: usize| keys.number(k).to_f64();
        let is_lyapunov = kind.escape == Escape::Never;
        if let Some(k) = kind.degree
            && number(k) != 0.0
        {
            let message = format!(
                "frac draws `{}` only if its degree, number {} of the `params`, is 0",
                kind.name,
                k + 1
            );
            return Some(error(params, message));
        }
        if is_lyapunov && [0.0, 1.0].contains(&number(1)) {
            let message = format!(
                "frac does not draw `{}` with a population of 0 or 1, with which Fractint's picture depends on the order of its pixels",
                kind.name
            );
            return Some(error(params, message));
        }
        if is_lyapunov && let Some(word) = keys.inside.word() {
            let message = format!(
                "frac does not draw `{}` with `inside={word}`; it takes an index",
                kind.name
            );
            return Some(error(name, message));
        }
    }
    (keys.inside == Inside::EpsilonCross && keys.cross_width() < 0.0).then(|| {
        error(
            name,
            "frac does not draw `inside=epsiloncross` with a negative `proximity`",
        )
    })
}
