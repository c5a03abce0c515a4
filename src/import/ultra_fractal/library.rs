//! Finds and parses the formulas that a parameter set names.

use std::{
    path::Path,
    sync::{Arc, LazyLock},
};

use rustc_hash::FxHashMap;

use super::{
    read::{
        collection::{Body, Collection},
        formula,
        tree::{Formula, Kind},
    },
    scene::Program,
};
use crate::{
    diagnostic::{Error, Problem, Remedy, Source, Span, did_you_mean, error, printable},
    limits::Limits,
};

static STAND_INS: LazyLock<Collection> = LazyLock::new(|| {
    Collection::new(Source::new(
        "frac's stand-ins",
        include_str!("stand-ins.upr"),
    ))
});

/// The other files that a parameter set may name. `()` has none.
pub trait Neighbours {
    /// Returns the `.ufm`, `.ucl` or `.uxf` of this name, if there is one.
    ///
    /// # Errors
    ///
    /// Fails if the file is there and cannot be read.
    fn formula_file(&self, _name: &str) -> Result<Option<Collection>, Error> {
        Ok(None)
    }
}

impl Neighbours for () {}

/// How a set names a formula.
pub struct Reference<'a> {
    pub file: &'a str,
    pub entry: &'a str,
    pub kind: Kind,
    /// Where in the set it does so.
    pub span: Span,
}

/// The places to look for one set's formulas. Each file is read, and each entry parsed, only once.
pub struct Library<'a> {
    /// The file that the set is in.
    own: &'a Collection,
    neighbours: &'a dyn Neighbours,
    limits: &'a Limits,
    /// By their names in lower case.
    files: FxHashMap<String, Option<Collection>>,
    /// By `file:entry` in lower case.
    programs: FxHashMap<(String, Kind), Arc<Program>>,
}

impl<'a> Library<'a> {
    pub fn new(own: &'a Collection, neighbours: &'a dyn Neighbours, limits: &'a Limits) -> Self {
        Self {
            own,
            neighbours,
            limits,
            files: FxHashMap::default(),
            programs: FxHashMap::default(),
        }
    }

    /// Makes an entry the one that is found under this file's name and entry's name.
    pub fn add(
        &mut self,
        file: &str,
        entry: &str,
        body: Body,
        kind: Kind,
    ) -> Result<Arc<Program>, Error> {
        let parsed = formula::parse(&body, kind, self.limits);
        let mut formula = parsed.map_err(|problem| body.fail(problem))?;
        if kind == Kind::Map
            && let Some(builtin) = formula.settings.get("type")
        {
            let number = builtin.clone();
            formula = self.builtin(formula, &number, &body)?;
        }
        let reference = format!("{file}:{entry}");
        let key = reference.to_lowercase();
        let program = Arc::new(Program {
            reference,
            kind,
            body,
            formula,
        });
        self.programs.insert((key, kind), program.clone());
        Ok(program)
    }

    /// Gives a map with `builtin: type = number` the code that this stands for, and any parameter that it leaves unsaid.
    fn builtin(&self, own: Formula, number: &str, body: &Body) -> Result<Formula, Error> {
        let name = match number {
            "1" => "Standard.ufm:FastMandel",
            "2" => "Standard.ufm:FastJulia",
            _ if !own.last.is_empty() => return Ok(own),
            _ => return Err(body.fail(error(body.span, "the builtin types are 1 and 2"))),
        };
        let stand_in = STAND_INS
            .find(name, self.limits)?
            .expect("it is in the file");
        let mut code = formula::parse(&stand_in, Kind::Map, self.limits)
            .map_err(|problem| stand_in.fail(problem))?;
        for parameter in &mut code.parameters {
            let mut described = own.parameters.iter();
            if let Some(own) = described.find(|own| own.name.key == parameter.name.key) {
                parameter.clone_from(own);
            }
        }
        code.settings = own.settings;
        Ok(code)
    }

    /// Returns a formula: one that the set's file carries, or else that of the file that it names, or else a stand-in.
    ///
    /// # Errors
    ///
    /// Fails if there is none, or if it cannot be read or parsed. `set` is the text that names it.
    pub fn find(&mut self, wanted: &Reference, set: &Body) -> Result<Arc<Program>, Error> {
        // Any drive and folders in the name are those of its author's disk.
        let file = wanted
            .file
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or(wanted.file);
        let carried = format!("{file}:{}", wanted.entry);
        if let Some(program) = self.programs.get(&(carried.to_lowercase(), wanted.kind)) {
            return Ok(program.clone());
        }

        let mut found = self.own.find(&carried, self.limits)?;
        let key = file.to_lowercase();
        if found.is_none() && !self.files.contains_key(&key) {
            self.files
                .insert(key.clone(), self.neighbours.formula_file(file)?);
        }
        let collection = self.files.get(&key).and_then(Option::as_ref);
        if let (None, Some(collection)) = (&found, collection) {
            found = collection.find(wanted.entry, self.limits)?;
        }
        if found.is_none() {
            found = STAND_INS.find(&carried, self.limits)?;
        }
        match found {
            Some(body) => self.add(file, wanted.entry, body, wanted.kind),
            None => Err(set.fail(match collection {
                Some(collection) => missing_entry(wanted, file, collection),
                None => missing_file(wanted, file, self.namesake_with(wanted)),
            })),
        }
    }

    /// Returns the file that is named like the set's own, if it has the entry. Authors rename their files to publish them,
    /// and their sets keep the old names.
    fn namesake_with(&self, wanted: &Reference) -> Option<String> {
        let stem = Path::new(self.own.source.name()).file_stem()?.to_str()?;
        let name = format!("{stem}.{}", wanted.kind.extension());
        let collection = self.neighbours.formula_file(&name).ok()??;
        collection.find(wanted.entry, self.limits).ok()??;
        Some(name)
    }
}

fn missing_entry(wanted: &Reference, file: &str, collection: &Collection) -> Problem {
    let entry = printable(wanted.entry);
    let message = format!("`{}` has no entry `{entry}`", printable(file));
    error(wanted.span, message).hint_if(did_you_mean(&entry, collection.names()))
}

/// Returns the error for a file that is nowhere. `other` is a file that has an entry of the wanted name.
fn missing_file(wanted: &Reference, file: &str, other: Option<String>) -> Problem {
    let entry = printable(wanted.entry);
    let file = printable(file);
    let lower = file.to_lowercase();
    let is_shipped = lower.starts_with("standard.") || lower.starts_with("fractint.");
    let shipped = "it comes with Ultra Fractal, and frac has no stand-in for this entry";
    let renamed = other.map(|other| {
        let other = printable(&other);
        format!("`{other}` has an entry of this name; if it is the same file, copy it to `{file}`")
    });
    let message = format!("the file `{file}`, which has `{entry}`, cannot be found");
    error(wanted.span, message)
        .hint_if(is_shipped.then_some(shipped))
        .hint_if(renamed)
        .hint("put it beside this file, or add its folder")
        .remedy(Remedy::AddFolder)
}
