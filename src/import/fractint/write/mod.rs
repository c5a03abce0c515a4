//! Writes an entry as a formula of frac's own, in [`code`]: its [`pixel`], its [`mod@statements`] and [`variables`], and
//! then its [`coloring`], with any [`inside`] word, [`distance`] estimate, [`attractors`] and [`maps`]. The type
//! [`lyapunov`] has none of those but the pixel. Only what the entry needs is written.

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
    entry::{Entry, locate},
    functions::{CHOSEN, HELPERS},
    read::{formula::FractintFormula, keys::MAXITER},
    types::Escape,
};
use crate::{
    Decimal, Diagnostic, Source,
    diagnostic::{Problem, warning},
};
use code::{Fragment, FragmentKind, FragmentShape, Lines, Precedence};
use coloring::ColoringCode;
use pixel::PixelCode;
use statements::{HALTED, StatementWriter};
use variables::{PARAMETERS, RANDOM, Variables};

/// In Fractint's fixed point, a product of this size halts the pixel.
const FIXED_POINT_OVERFLOW: u32 = 128;

/// `Sections` holds the parts of a translation that depend on its formula or type.
#[derive(Default)]
struct Sections {
    comments: Vec<String>,
    parameters: Lines,
    functions: Lines,
    body: Lines,
    warnings: Vec<Problem>,
}

fn pair([re, im]: &[Decimal; 2]) -> String {
    format!("[{re}, {im}]")
}

fn predefined(entry: &Entry, pixel: &PixelCode) -> FxHashMap<&'static str, (Fragment, bool)> {
    let (keys, [magnification, angles]) = (&entry.keys, entry.view.variables());
    let PixelCode {
        point, column, row, ..
    } = pixel;
    let named = [
        ("pixel", point.clone()),
        ("ismand", u8::from(keys.is_mandelbrot).to_string()),
        ("scrnmax", "[$mapping_x_pixels, $mapping_y_pixels]".into()),
        ("scrnpix", format!("[{column}, {row}]")),
        ("whitesq", format!("({column} + {row}) % 2")),
        ("center", pair(&entry.view.center)),
        ("magxmag", pair(&magnification)),
        ("rotskew", pair(&angles)),
    ];
    let constant = |text| Fragment::atom(text, FragmentKind::Real);
    let in_place = [("pi", "$m_pi"), ("e", "$m_e"), ("maxit", "$maxiter")]
        .map(|(name, text)| (name, constant(text).matching(FragmentShape::Nonzero)))
        .into_iter()
        .chain(keys.kind.map(|_| ("bailout", constant("$bailout"))));
    let named = named.into_iter().map(|(name, value)| {
        (
            name,
            (
                Fragment::new(value, Precedence::Choice, FragmentKind::Complex),
                false,
            ),
        )
    });
    named
        .chain(in_place.map(|(name, value)| (name, (value, true))))
        .collect()
}

/// Whether a picture has no test, and so relies on an overflow in fixed point to end its orbits.
fn relies_on_fixed_point(entry: &Entry, formula: &FractintFormula) -> bool {
    entry.is_picture && !entry.keys.is_float && !formula.has_comparison
}

/// Writes the entry's own statements: those before its loop, and those of an iteration.
fn statements(
    entry: &Entry,
    formula: &FractintFormula,
    writer: &mut StatementWriter,
) -> [Lines; 2] {
    let (keys, overflows) = (&entry.keys, relies_on_fixed_point(entry, formula));
    writer.block(&formula.start, false);
    if coloring::reads_first_z(keys) {
        writer.variables.read("z", None);
    }
    let own_start = std::mem::take(&mut writer.lines);
    let is_start_random = writer.random.is_some();
    writer.halt_flag = HALTED;
    writer.block(&formula.iteration, !coloring::ignores_test(keys));
    writer.comment_to(usize::MAX);
    if coloring::reads_z(keys) || overflows {
        writer.variables.read("z", None);
    }

    let first_values = writer.variables.first_values.iter();
    let mut start: Lines = first_values
        .map(|(name, value)| format!("{name} = {value};"))
        .collect();
    let mut iteration = Lines::default();
    let random = writer.variables.spelling(RANDOM);
    if is_start_random {
        start.push(format!("{random} = [random(0), random(1)];"));
    }
    start.append(own_start);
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
        iteration.comment("A division by 0 makes the pixel escape.", true);
    }
    if overflows {
        iteration.push(format!(
            "if (ssq(z) >= {FIXED_POINT_OVERFLOW}) {{ break; }}"
        ));
        iteration.comment("About here, Fractint's fixed point overflows.", true);
    }
    [start, iteration]
}

/// Writes the `formula` section: the entry's statements, in a loop, with those of its colouring.
fn body(entry: &Entry, [mut lines, own_iteration]: [Lines; 2], coloring: ColoringCode) -> Lines {
    let mut iteration = coloring.ahead;
    iteration.append(own_iteration);
    iteration.append(coloring.during);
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
    // It is the function's argument.
    variables.assign("pixel");
    let [start, iteration] = statements(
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
    Decimal::try_from(double)
        .ok()
        .filter(|_| is_saved_double)
        .as_ref()
        .unwrap_or(number)
        .to_string()
}

fn maxiter(entry: &Entry) -> Lines {
    let mut lines = Lines::from_iter([format!(
        "$maxiter = {} in ({}, {});",
        entry.keys.maxiter,
        MAXITER.start(),
        MAXITER.end()
    )]);
    lines.comment("The count at which a point is inside.", true);
    lines
}

fn parameters(entry: &Entry, variables: &Variables, reads_bailout: bool) -> Lines {
    let keys = &entry.keys;
    // Only some built-in types have more digits in Fractint.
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
            format!("function {}", helper.definition)
                .lines()
                .for_each(|line| lines.push(line));
            called.extend(helper.calls);
        }
    }
    lines
}

fn escape_time(entry: &Entry, formula: &FractintFormula) -> Sections {
    let mut variables = Variables::new(formula);
    let pixel = pixel::pixel(entry, Some(&variables));
    variables.predefined = predefined(entry, &pixel);
    let mut writer = StatementWriter::new(variables, entry.keys.functions, &formula.comments);
    let first_statement = formula
        .start
        .iter()
        .chain(&formula.iteration)
        .next()
        .map_or(0, |([start, _], _)| *start);
    let comments = writer
        .comments_to(first_statement)
        .map(|comment| comment.text.clone())
        .collect();

    let statements = statements(entry, formula, &mut writer);
    let mut coloring = coloring::coloring(entry, &writer.variables, writer.has_halted());
    let parameters = parameters(entry, &writer.variables, coloring.reads_bailout);
    let chosen = CHOSEN
        .iter()
        .zip(entry.keys.functions)
        .zip(writer.chosen)
        .filter(|(_, is_used)| *is_used);
    let mut functions: Lines = chosen
        .map(|((name, function), _)| {
            format!(
                "function {name}(z) = {};",
                function.written.replace('#', "z")
            )
        })
        .collect();
    writer.helpers.append(&mut coloring.helpers);
    functions.append(helpers(writer.helpers));
    functions.append(attractor_search(entry, formula, &pixel));
    functions.append(pixel.functions);
    functions.append(
        maps::map(&entry.keys)
            .filter(|_| coloring.calls_map)
            .unwrap_or_default(),
    );

    let approximate = relies_on_fixed_point(entry, formula).then(|| {
        warning(formula.name, "this formula has no test, and its picture no `float=y`, so the picture is approximate").hint(format!(
            "Fractint drew it in fixed point, where an overflow ends an orbit; here one ends when `|z|` reaches {FIXED_POINT_OVERFLOW}"
        ))
    });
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

fn exponent(entry: &Entry) -> Sections {
    let (
        PixelCode {
            point, functions, ..
        },
        mut parameters,
    ) = (pixel::pixel(entry, None), maxiter(entry));
    parameters.append(lyapunov::parameters(&entry.keys));
    Sections {
        parameters,
        functions,
        body: lyapunov::body(&entry.keys, &point),
        ..Sections::default()
    }
}

/// Returns the entry, and where Fractint's own picture may differ.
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
        (None, located) => escape_time(
            entry,
            &located
                .as_ref()
                .expect("an entry has a formula or a type")
                .formula,
        ),
    };
    let origin = match (entry.keys.kind, &entry.keys.formula_name) {
        (Some(kind), _) => format!("Fractint's type {}", kind.name),
        (_, Some((name, _))) => format!("the Fractint formula {name}"),
        _ => "a Fractint formula".into(),
    };
    let mut file = Lines::default();
    file.comment(
        &crate::printable(&format!("{}, from {origin}.", entry.name)),
        false,
    );
    entry
        .keys
        .comments
        .iter()
        .chain(&comments)
        .for_each(|text| file.comment(text, false));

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

    warnings.sort_by_key(|problem| problem.span);
    let warnings = entry
        .formula
        .as_ref()
        .map(|located| locate(&located.source, warnings))
        .unwrap_or_default();
    (
        Source::new(
            &format!("{} (from {})", entry.name, entry.file),
            &file.text(),
        ),
        warnings,
    )
}
