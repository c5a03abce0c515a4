//! Writes an entry as a formula of frac's own, in [`code`]: its [`statements`] and [`variables`], and then its
//! [`coloring`] and [`maps`]. Only what the entry needs is written.

mod code;
mod coloring;
mod maps;
mod statements;
mod variables;

use rustc_hash::FxHashMap;

use super::{
    entry::{Entry, locate},
    functions::{CHOSEN, HELPERS},
    read::{formula::FractintFormula, keys::MAXITER},
};
use crate::{Decimal, Diagnostic, Source};
use code::{Fragment, FragmentKind, Lines, Pattern, Precedence};
use coloring::ColoringCode;
use statements::StatementWriter;
use variables::{PARAMETERS, RANDOM, Variables};

/// Below this version, a formula ignores `invert`.
const FIRST_INVERTING: u32 = 1824;

fn pair([re, im]: &[Decimal; 2]) -> String {
    format!("[{re}, {im}]")
}

fn predefined(entry: &Entry) -> FxHashMap<&'static str, (Fragment, bool)> {
    let (keys, [magnification, angles]) = (&entry.keys, entry.view.variables());
    let pixel = match keys.invert.as_ref().filter(|_| keys.kind.is_some() || keys.version >= FIRST_INVERTING)
    {
        Some([radius, re, im]) => {
            format!("[{re}, {im}] + (current - [{re}, {im}]) * ({radius} / ssq(current - [{re}, {im}]))")
        }
        None => "current".into(),
    };
    let named = [
        ("pixel", pixel),
        ("ismand", u8::from(keys.is_mandelbrot).to_string()),
        ("scrnmax", "[$mapping_x_pixels, $mapping_y_pixels]".into()),
        ("scrnpix", "[$current_column, $current_row]".into()),
        ("whitesq", "($current_column + $current_row) % 2".into()),
        ("center", pair(&entry.view.center)),
        ("magxmag", pair(&magnification)),
        ("rotskew", pair(&angles)),
    ];
    let constant = |text| Fragment::atom(text, FragmentKind::Real);
    let in_place = [("pi", "$m_pi"), ("e", "$m_e"), ("maxit", "$maxiter")]
        .map(|(name, text)| (name, constant(text).matching(Pattern::Nonzero)))
        .into_iter()
        .chain(keys.kind.map(|_| ("bailout", constant("$bailout"))));
    let named = named.into_iter().map(|(name, value)| {
        (name, (Fragment::new(value, Precedence::Choice, FragmentKind::Complex), false))
    });
    named.chain(in_place.map(|(name, value)| (name, (value, true)))).collect()
}

/// Writes the `formula` section: the entry's statements, in a loop, with those of its colouring.
fn body(
    formula: &FractintFormula,
    writer: &mut StatementWriter,
    coloring: ColoringCode,
    iterations: &str,
) -> Lines {
    writer.block(&formula.start, false);
    if coloring.reads_z_before {
        writer.variables.read("z", None);
    }
    let start = std::mem::take(&mut writer.lines);
    let is_start_random = writer.random.is_some();
    writer.block(&formula.iteration, true);
    writer.comment_to(usize::MAX);
    if coloring.reads_z_later {
        writer.variables.read("z", None);
    }

    let first_values = writer.variables.first_values.iter();
    let mut lines: Lines = first_values.map(|(name, value)| format!("{name} = {value};")).collect();
    let mut iteration = Lines::default();
    let random = writer.variables.spelling(RANDOM);
    if is_start_random {
        lines.push(format!("{random} = [random(0), random(1)];"));
    }
    if writer.random.is_some() {
        iteration.push(format!("{random} = [random(2 * $count + 2), random(2 * $count + 3)];"));
    }
    iteration.append(std::mem::take(&mut writer.lines));
    if writer.may_halt {
        iteration.push("if ($halted == 1) { break; }");
        iteration.comment("A division by 0 makes the pixel escape.", true);
    }
    iteration.append(coloring.during);
    lines.append(start);
    lines.append(coloring.before);
    lines.block(&format!("while ($count < {iterations})"), iteration);
    lines.append(coloring.after);
    lines
}

/// Writes a parameter as its author typed it. Fractint saves a double with 17 digits, so -1.1 becomes
/// -1.1000000000000001, and a deep zoom would take those digits at their word.
fn as_meant(number: &Decimal) -> String {
    let double = number.to_f64();
    let is_saved_double = format!("{double:.16e}").parse::<Decimal>().is_ok_and(|saved| saved == *number);
    Decimal::try_from(double).ok().filter(|_| is_saved_double).as_ref().unwrap_or(number).to_string()
}

fn parameters(entry: &Entry, variables: &Variables, reads_bailout: bool) -> Lines {
    let keys = &entry.keys;
    let defaults =
        || keys.kind.iter().flat_map(|kind| kind.params).map(|number| number.to_string()).collect();
    // Only some built-in types have more digits in Fractint.
    let write = if keys.kind.is_none() { as_meant } else { Decimal::to_string };
    let numbers: Vec<_> =
        keys.params.as_ref().map_or_else(defaults, |(numbers, _)| numbers.iter().map(write).collect());
    let number = |k: usize| numbers.get(k).map_or("0", String::as_str);
    let used = PARAMETERS.iter().enumerate().filter(|(_, name)| variables.is_mentioned(name));
    let mut lines: Lines =
        used.map(|(k, name)| format!("{name} = [{}, {}];", number(2 * k), number(2 * k + 1))).collect();
    lines.push(format!("$maxiter = {} in ({}, {});", keys.maxiter, MAXITER.start(), MAXITER.end()));
    lines.comment("The count at which a point is inside.", true);
    if reads_bailout || (keys.kind.is_some() && variables.is_mentioned("bailout")) {
        lines.push(format!("$bailout = {};", entry.bailout()));
        lines.comment("How far a point goes to escape.", true);
    }
    lines
}

fn colors(entry: &Entry) -> Lines {
    let row = |colors: &[[u8; 3]]| {
        colors
            .iter()
            .map(|[red, green, blue]| format!("[{red} {green} {blue}]"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let (mut define, mut lines) = (Lines::default(), Lines::default());
    define.block("define", entry.colors.chunks(8).map(row).collect());
    lines.block("colors", define);
    lines
}

/// Defines the helpers that have these names, and those that they call.
fn helpers(mut called: Vec<&str>) -> Lines {
    let mut lines = Lines::default();
    for helper in HELPERS {
        if called.contains(&helper.name) {
            if let Some(comment) = helper.comment {
                lines.comment(comment, false);
            }
            lines.push(format!("function {};", helper.definition));
            called.extend(helper.calls);
        }
    }
    lines
}

/// Returns the entry, and where Fractint's own picture may differ.
pub fn translate(entry: &Entry) -> (Source, Vec<Diagnostic>) {
    let of_type = entry.keys.kind.map(|kind| entry.formula_of_type(kind));
    let formula = entry
        .formula
        .as_ref()
        .map(|(formula, _)| formula)
        .or(of_type.as_ref())
        .expect("an entry has a formula or a type");
    let mut writer = StatementWriter::new(
        Variables::new(formula, predefined(entry)),
        entry.keys.functions,
        &formula.comments,
    );
    let origin = match (entry.keys.kind, &entry.keys.formula_name) {
        (Some(kind), _) => format!("Fractint's type {}", kind.name),
        (_, Some((name, _))) => format!("the Fractint formula {name}"),
        _ => "a Fractint formula".into(),
    };
    let mut file = Lines::default();
    file.comment(&crate::printable(&format!("{}, from {origin}.", entry.name)), false);
    let first_statement =
        formula.start.iter().chain(&formula.iteration).next().map_or(0, |([start, _], _)| *start);
    entry
        .keys
        .comments
        .iter()
        .chain(writer.comments_to(first_statement).map(|comment| &comment.text))
        .for_each(|text| file.comment(text, false));

    let map = maps::map(&entry.keys);
    let iterations = if entry.early_start().is_some() { "$maxiter" } else { "$maxiter - 1" };
    let mut coloring = coloring::coloring(entry, &writer.variables, iterations, map.is_some());
    let ColoringCode { calls_map, reads_bailout, .. } = coloring;
    writer.helpers.append(&mut coloring.helpers);
    let body = body(formula, &mut writer, coloring, iterations);
    let chosen = CHOSEN.iter().zip(entry.keys.functions).zip(writer.chosen).filter(|(_, is_used)| *is_used);
    let mut functions: Lines = chosen
        .map(|((name, function), _)| format!("function {name}(z) = {};", function.written.replace('#', "z")))
        .collect();
    functions.append(helpers(writer.helpers));
    functions.append(map.filter(|_| calls_map).unwrap_or_default());

    let mut sections = Lines::default();
    sections.block("params", parameters(entry, &writer.variables, reads_bailout));
    sections.push(entry.viewport.to_mapping());
    sections.append(colors(entry));
    if !functions.is_empty() {
        sections.push("");
    }
    sections.append(functions);
    sections.push("");
    sections.block("formula", body);
    file.block("fractal", sections);

    let mut problems: Vec<_> =
        formula.warnings.iter().cloned().chain(writer.variables.warning).chain(writer.random).collect();
    problems.sort_by_key(|problem| problem.span);
    let warnings = entry.formula.as_ref().map(|(_, source)| locate(source, problems)).unwrap_or_default();
    (Source::new(&format!("{} (from {})", entry.name, entry.file), &file.text()), warnings)
}
