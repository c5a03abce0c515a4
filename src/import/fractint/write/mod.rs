//! Writes an entry as a formula in frac's own language. Only what the entry needs is written.
//!
//! | File | Writes |
//! |---|---|
//! | [`code`] | Expressions and indented lines, for all the others |
//! | [`pixel`] | Where a pixel is, after any symmetry and inversion |
//! | [`mod@statements`], [`variables`] | The formula's own statements |
//! | [`coloring`] | The palette index, with any [`inside`] rule, [`distance`] estimate, [`attractors`] and [`maps`] |
//! | [`lyapunov`] | The one type that has no orbit, and so needs only the pixel |

mod attractors;
mod code;
mod coloring;
mod distance;
mod inside;
mod lyapunov;
mod maps;
mod pixel;
mod statements;
mod variables;

use rustc_hash::FxHashMap;

use super::{
    entry::Entry,
    functions::{CHOSEN, HELPERS},
    read::{formula::FractintFormula, keys::MAXITER},
    types::Escape,
};
use crate::import::{
    messages::locate,
    text::{Lines, Precedence},
};
use crate::{
    diagnostic::{Diagnostic, Problem, Source, printable, warning},
    view::Decimal,
};
use code::{Fragment, FragmentKind, FragmentShape};
use coloring::ColoringCode;
use pixel::PixelCode;
use statements::{HALTED, StatementWriter};
use variables::{PARAMETERS, Predefined, RANDOM, Variables};

/// The size of a product at which Fractint's fixed point overflows, and halts the pixel.
const FIXED_POINT_OVERFLOW: u32 = 128;

/// The parts of a translation that depend on its formula or type.
#[derive(Default)]
struct Sections {
    /// The author's comments from before the first statement.
    comments: Vec<String>,
    parameters: Lines,
    functions: Lines,
    /// What the `formula` section holds.
    body: Lines,
    /// Where Fractint's picture may differ, as places in the formula's file.
    warnings: Vec<Problem>,
}

/// The translation of a formula's own statements.
struct Statements {
    /// Those before the loop.
    start: Lines,
    iteration: Lines,
}

fn pair([re, im]: &[Decimal; 2]) -> String {
    format!("[{re}, {im}]")
}

/// Returns the first values of Fractint's predefined variables, by their names.
fn predefined(entry: &Entry, pixel: &PixelCode) -> FxHashMap<&'static str, Predefined> {
    let PixelCode {
        point, column, row, ..
    } = pixel;
    let mut all = FxHashMap::default();
    for (name, text) in [
        ("pixel", point.clone()),
        ("ismand", u8::from(entry.keys.is_mandelbrot).to_string()),
        ("scrnmax", "[$mapping_x_pixels, $mapping_y_pixels]".into()),
        ("scrnpix", format!("[{column}, {row}]")),
        ("whitesq", format!("({column} + {row}) % 2")),
        ("center", pair(&entry.view.center)),
        ("magxmag", pair(&entry.view.magxmag())),
        ("rotskew", pair(&entry.view.rotskew())),
    ] {
        let value = Fragment::new(text, Precedence::Choice, FragmentKind::Complex);
        all.insert(
            name,
            Predefined {
                value,
                is_inline: false,
            },
        );
    }

    for (name, text) in [("pi", "$m_pi"), ("e", "$m_e"), ("maxit", "$maxiter")] {
        let value = Fragment::atom(text, FragmentKind::Real).matching(FragmentShape::Nonzero);
        all.insert(
            name,
            Predefined {
                value,
                is_inline: true,
            },
        );
    }

    // In a formula, `bailout` is a name like any other.
    if entry.keys.kind.is_some() {
        let value = Fragment::atom("$bailout", FragmentKind::Real);
        all.insert(
            "bailout",
            Predefined {
                value,
                is_inline: true,
            },
        );
    }
    all
}

/// Whether a picture has no test, and so relies on an overflow in fixed point to end its orbits.
fn relies_on_fixed_point(entry: &Entry, formula: &FractintFormula) -> bool {
    entry.is_picture && !entry.keys.is_float && !formula.has_comparison
}

/// Writes the formula's own statements, with the first values and the halts that they need.
fn statements(
    entry: &Entry,
    formula: &FractintFormula,
    writer: &mut StatementWriter,
) -> Statements {
    let keys = &entry.keys;
    let overflows = relies_on_fixed_point(entry, formula);

    // Translate both halves first, since that shows what has to come before them. What reads `z` later counts too.
    writer.block(&formula.start, false);
    if coloring::reads_first_z(keys) {
        writer.variables.read("z", None);
    }
    let own_start = std::mem::take(&mut writer.lines);
    let is_start_random = writer.random.is_some();
    writer.halt_flag = HALTED;
    writer.block(&formula.iteration, !coloring::ignores_test(keys));
    writer.write_comments(usize::MAX);
    if coloring::reads_z(keys) || overflows {
        writer.variables.read("z", None);
    }

    let first_values = writer.variables.first_values.iter();
    let mut start: Lines = first_values
        .map(|(name, value)| format!("{name} = {value};"))
        .collect();
    let random = writer.variables.spelling(RANDOM);
    if is_start_random {
        start.push(format!("{random} = [random(0), random(1)];"));
    }
    start.append(own_start);

    // An iteration draws its random number first, and acts on a halt last.
    let mut iteration = Lines::default();
    if writer.random.is_some() {
        iteration.push(format!(
            "{random} = [random(2 * $count + 2), random(2 * $count + 3)];"
        ));
    }
    if writer.halt_flags.contains(&HALTED) {
        iteration.push(format!("{HALTED} = 0;"));
    }
    iteration.append(std::mem::take(&mut writer.lines));
    if let Some(has_halted) = writer.has_halted() {
        iteration.push(format!("if ({has_halted}) {{ break; }}"));
        iteration.trailing_comment("A division by 0 makes the pixel escape.");
    }
    if overflows {
        iteration.push(format!(
            "if (ssq(z) >= {FIXED_POINT_OVERFLOW}) {{ break; }}"
        ));
        iteration.trailing_comment("About here, Fractint's fixed point overflows.");
    }
    Statements { start, iteration }
}

/// Writes the `formula` section: the entry's statements, in a loop, with those of its colouring.
fn body(entry: &Entry, own: Statements, coloring: ColoringCode) -> Lines {
    let mut iteration = coloring.ahead;
    iteration.append(own.iteration);
    iteration.append(coloring.during);

    let mut lines = own.start;
    lines.append(coloring.before);
    lines.block(
        &format!("while ($count < {})", coloring::iterations(entry)),
        iteration,
    );
    lines.append(coloring.after);
    lines
}

/// Writes the functions with which a built-in type finds its attractors, if it does.
fn attractor_search(entry: &Entry, formula: &FractintFormula, pixel: &PixelCode) -> Lines {
    if attractors::seeds(entry).is_empty() {
        return Lines::default();
    }
    let mut variables = Variables::new(formula);
    variables.predefined = predefined(entry, pixel);
    // There `pixel` is the function's argument, and needs no first value.
    variables.assign("pixel");
    let Statements { start, iteration } = statements(
        entry,
        formula,
        &mut StatementWriter::new(variables, entry.keys.functions, &[]),
    );
    attractors::functions(entry, start, iteration)
}

/// Writes a parameter as its author typed it. Fractint saves a double with 17 digits, so -1.1 becomes
/// -1.1000000000000001, and a deep zoom would take those digits at their word.
fn as_meant(number: &Decimal) -> String {
    let double = number.to_f64();
    let is_saved_double = format!("{double:.16e}")
        .parse::<Decimal>()
        .is_ok_and(|saved| saved == *number);
    match Decimal::try_from(double) {
        Ok(shortest) if is_saved_double => shortest.to_string(),
        _ => number.to_string(),
    }
}

/// Writes the parameter `$maxiter`.
fn maxiter(entry: &Entry) -> Lines {
    let mut lines = Lines::from_iter([format!(
        "$maxiter = {} in ({}, {});",
        entry.keys.maxiter,
        MAXITER.start(),
        MAXITER.end()
    )]);
    lines.trailing_comment("The count at which a point is inside.");
    lines
}

/// Writes the parameters that the formula or its colouring reads.
fn parameters(entry: &Entry, variables: &Variables, reads_bailout: bool) -> Lines {
    let keys = &entry.keys;
    // Fractint keeps more digits than a double's only for built-in types, so a formula's have no more.
    let write = if keys.kind.is_none() {
        as_meant
    } else {
        Decimal::to_string
    };
    let number = |k: usize| write(&keys.number(k));
    let used = PARAMETERS
        .iter()
        .enumerate()
        .filter(|(_, name)| variables.is_mentioned(name));
    let mut lines: Lines = used
        .map(|(k, name)| format!("{name} = [{}, {}];", number(2 * k), number(2 * k + 1)))
        .collect();
    lines.append(maxiter(entry));
    if reads_bailout || (keys.kind.is_some() && variables.is_mentioned("bailout")) {
        lines.push(format!("$bailout = {};", entry.bailout()));
        lines.trailing_comment("How far a point goes to escape.");
    }
    lines
}

/// Writes the `colors` section.
fn colors(entry: &Entry) -> Lines {
    let row = |colors: &[[u8; 3]]| {
        colors
            .iter()
            .map(|[red, green, blue]| format!("[{red} {green} {blue}]"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut define = Lines::default();
    let mut lines = Lines::default();
    define.block("define", entry.colors.chunks(8).map(row).collect());
    lines.block("colors", define);
    lines
}

/// Defines the helpers that have these names, and those that they call.
fn helpers(mut called: Vec<&str>) -> Lines {
    let mut lines = Lines::default();

    // A helper calls only later ones, so one pass finds them all.
    for helper in HELPERS {
        if called.contains(&helper.name) {
            if let Some(comment) = helper.comment {
                lines.comment(comment);
            }
            for line in format!("function {}", helper.definition).lines() {
                lines.push(line);
            }
            called.extend(helper.calls);
        }
    }
    lines
}

/// Defines those of `fn1` to `fn4` that are `called`.
fn chosen_functions(entry: &Entry, called: [bool; 4]) -> Lines {
    let mut lines = Lines::default();
    for (k, name) in CHOSEN.iter().enumerate().filter(|&(k, _)| called[k]) {
        let value = entry.keys.functions[k].written.replace('#', "z");
        lines.push(format!("function {name}(z) = {value};"));
    }
    lines
}

fn approximate(formula: &FractintFormula) -> Problem {
    let message =
        "this formula has no test, and its picture no `float=y`, so the picture is approximate";
    warning(formula.name, message).hint(format!(
        "Fractint drew it in fixed point, where an overflow ends an orbit; here one ends when `|z|` reaches {FIXED_POINT_OVERFLOW}"
    ))
}

/// Translates a formula, or a built-in type that has been written as one.
fn escape_time(entry: &Entry, formula: &FractintFormula) -> Sections {
    let mut variables = Variables::new(formula);
    let pixel = pixel::pixel(entry, Some(&variables));
    variables.predefined = predefined(entry, &pixel);
    let mut writer = StatementWriter::new(variables, entry.keys.functions, &formula.comments);

    // The comments before the first statement are about the whole formula, and go to the top of the file.
    let first_statement = formula
        .start
        .iter()
        .chain(&formula.iteration)
        .next()
        .map_or(0, |placed| placed.range.start);
    let comments = writer
        .take_comments(first_statement)
        .map(|comment| comment.text.clone())
        .collect();

    let statements = statements(entry, formula, &mut writer);
    let mut coloring = coloring::coloring(entry, &writer.variables, writer.has_halted());
    let parameters = parameters(entry, &writer.variables, coloring.reads_bailout);

    // Define just the functions that those call.
    let mut functions = chosen_functions(entry, writer.chosen);
    writer.helpers.append(&mut coloring.helpers);
    functions.append(helpers(writer.helpers));
    functions.append(attractor_search(entry, formula, &pixel));
    functions.append(pixel.functions);
    functions.append(
        maps::map(&entry.keys)
            .filter(|_| coloring.calls_map)
            .unwrap_or_default(),
    );

    let approximate = relies_on_fixed_point(entry, formula).then(|| approximate(formula));
    let own = formula.warnings.iter().cloned();
    let warnings = own
        .chain(writer.variables.warning)
        .chain(writer.random)
        .chain(approximate)
        .collect();
    Sections {
        comments,
        parameters,
        functions,
        body: body(entry, statements, coloring),
        warnings,
    }
}

/// Translates the type `lyapunov`.
fn exponent(entry: &Entry) -> Sections {
    let PixelCode {
        point, functions, ..
    } = pixel::pixel(entry, None);
    let mut parameters = maxiter(entry);
    parameters.append(lyapunov::parameters(&entry.keys));
    Sections {
        parameters,
        functions,
        body: lyapunov::body(&entry.keys, &point),
        ..Sections::default()
    }
}

/// Writes the comment that says what the translation is of.
fn title(entry: &Entry) -> String {
    let origin = match (entry.keys.kind, &entry.keys.formula_name) {
        (Some(kind), _) => format!("Fractint's type {}", kind.name),
        (None, Some(name)) => format!("the Fractint formula {}", name.text),
        (None, None) => "a Fractint formula".into(),
    };
    printable(&format!("{}, from {origin}.", entry.name))
}

/// Returns the entry as a whole file in frac's language, and warnings of where Fractint's own picture may differ.
pub fn translate(entry: &Entry) -> (Source, Vec<Diagnostic>) {
    let Sections {
        comments,
        parameters,
        functions,
        body,
        mut warnings,
    } = match (entry.keys.kind, &entry.formula) {
        (Some(kind), _) if kind.escape == Escape::Never => exponent(entry),
        (Some(kind), _) => escape_time(entry, &entry.formula_of_type(kind)),
        (None, Some(located)) => escape_time(entry, &located.formula),
        (None, None) => unreachable!("an entry has a formula or a type"),
    };

    let mut file = Lines::default();
    file.comment(&title(entry));
    for text in entry.keys.comments.iter().chain(&comments) {
        file.comment(text);
    }

    let mut sections = Lines::default();
    sections.block("params", parameters);
    sections.push(entry.viewport.to_mapping());
    sections.append(colors(entry));
    if !functions.is_empty() {
        sections.push("");
    }
    sections.append(functions);
    sections.push("");
    sections.block("formula", body);
    file.block("fractal", sections);

    // A built-in type has no text for a warning to point into.
    warnings.sort_by_key(|problem| problem.span);
    let mut diagnostics = entry.warnings.clone();
    if let Some(located) = &entry.formula {
        diagnostics.extend(locate(&located.source, warnings));
    }
    let name = format!("{} (from {})", entry.name, entry.file);
    (Source::new(&name, &file.text()), diagnostics)
}
