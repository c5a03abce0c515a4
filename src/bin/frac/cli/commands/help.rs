//! `frac help`, which explains commands, builtins, the sections of a formula, and the bundled modules.

use clap::CommandFactory;
use frac::{
    Builtin, Error,
    internal::{Outcome, did_you_mean},
    library::{self, Bundled},
};

use crate::cli::{
    args::Cli,
    layout::{table, wrapped},
    report,
};

/// The help for one thing, which any of its names calls up.
struct Topic {
    /// What sort of thing it is, like "a builtin". It tells apart the topics that share a name.
    kind: String,
    names: Vec<String>,
    text: String,
}

impl Topic {
    fn new(kind: &str, name: &str, text: String) -> Self {
        Self {
            kind: kind.into(),
            names: vec![name.into()],
            text,
        }
    }

    /// Whether this is one of its names. A shell would expand `$count`, so the sigil may be left out.
    fn is_called(&self, wanted: &str) -> bool {
        self.names
            .iter()
            .any(|name| name == wanted || name.strip_prefix(['$', '@']) == Some(wanted))
    }
}

/// Prints every topic of this name, or without one the list of commands.
pub fn run(wanted: Option<&str>) -> Outcome {
    let mut cli = Cli::command();
    cli.build();
    let Some(wanted) = wanted else {
        return report::print(&cli.render_long_help().to_string());
    };

    let topics = all_topics(&mut cli);
    let mut found = topics.iter().filter(|topic| topic.is_called(wanted));
    let Some(first) = found.next() else {
        return Err(unknown_topic(wanted, &topics));
    };
    let mut text = first.text.clone();
    for other in found {
        text += &format!("\nAs {}:\n{}", other.kind, other.text);
    }
    report::print(&text)
}

fn unknown_topic(wanted: &str, topics: &[Topic]) -> Error {
    let names = topics.iter().flat_map(|topic| &topic.names);
    let guess = did_you_mean(wanted, names.map(String::as_str))
        .map(|guess| format!("; {guess}"))
        .unwrap_or_default();
    Error::Usage(format!(
        "`{wanted}` is no command or builtin, nor in a bundled module \
         (see `frac help builtins` and `frac help modules`){guess}"
    ))
}

fn all_topics(cli: &mut clap::Command) -> Vec<Topic> {
    let mut topics = Vec::new();
    for command in cli.get_subcommands_mut() {
        let text = command.render_long_help().to_string();
        topics.push(Topic::new("a command", command.get_name(), text));
    }

    let builtins = frac::builtins();
    topics.push(Topic::new("a list", "builtins", list_builtins(&builtins)));
    topics.extend(builtins.iter().map(builtin_topic));

    for section in SECTIONS {
        let text = format!("{}\n\n{}", section.example, wrapped(section.help));
        topics.push(Topic::new("a part of a formula", section.word, text));
    }

    topics.push(Topic::new("a list", "modules", list_modules()));
    for module in library::modules() {
        topics.extend(module_topics(module));
    }
    topics
}

fn list_builtins(builtins: &[Builtin]) -> String {
    let mut text = String::new();
    for group in builtins.chunk_by(|a, b| a.topic == b.topic) {
        let names: Vec<_> = group
            .iter()
            .flat_map(|builtin| builtin.names.iter().copied())
            .collect();
        text += &format!("{}:\n{}\n", group[0].topic, wrapped(&names.join(" ")));
    }
    let words: Vec<_> = SECTIONS.iter().map(|section| section.word).collect();
    text + &format!(
        "Parts of a formula:\n{}\nA function of reals also takes triples, part by part.\n`frac help modules` lists more functions.\n",
        wrapped(&words.join(" "))
    )
}

fn builtin_topic(builtin: &Builtin) -> Topic {
    let signatures = builtin.signatures.join("\n");
    let mut text = format!("{signatures}\n\n{}", wrapped(builtin.help));
    if builtin.names.len() > 1 {
        text += &wrapped(&format!("Its names are {}.", builtin.names.join(", ")));
    }
    Topic {
        kind: "a builtin".into(),
        names: builtin.names.iter().map(ToString::to_string).collect(),
        text,
    }
}

/// A word that starts a part of a formula.
struct Section {
    word: &'static str,
    example: &'static str,
    help: &'static str,
}

const SECTIONS: &[Section] = &[
    Section {
        word: "include",
        example: "include \"blend\";\ninclude \"my/shades.frm\";",
        help: "Adds the functions, parameters and gradients of a module. A name with no extension is a bundled \
               module, which `frac help modules` lists. Any other is a file, beside the formula or under a folder \
               of --include.",
    },
    Section {
        word: "keep_nan",
        example: "keep_nan;",
        help: "Lets the formula's real variables hold a NaN, which they otherwise store as 0. Its modules are \
               not affected.",
    },
    Section {
        word: "params",
        example: "params { $limit = 64 in (1, 1000); c = [-0.8, 0.156]; }",
        help: "Declares the values that --set and the studio can change. The comment after each is its help.",
    },
    Section {
        word: "mapping",
        example: "mapping { (-2, -1.5, 1, 1.5) => (800, 800) }",
        help: "Gives the left, bottom, right and top edges of the picture, and its size in pixels. \
               `rotate(degrees)` and `skew(degrees)` may follow.",
    },
    Section {
        word: "colors",
        example: "colors { define { gradient(256) { [0 0 40] [255 200 0] } } }",
        help: "Fills the colour table, which `set_gradient` and `set_color($index)` read. `define sea { ... }` \
               makes a named gradient instead.",
    },
    Section {
        word: "stops",
        example: "colors { define { stops(smooth, cyclic, oklab) { 0: [8, 16, 40]; 0.7: \"#fff5e0\"; } } }",
        help: "Makes an unrounded gradient through colours at places from 0 to 1. Both may be parameters. `smooth` \
               joins them by a curve, `cyclic` joins the last to the first and wraps `$t`, and `oklab` blends in \
               that space. The brackets and each word in them are optional.",
    },
    Section {
        word: "state",
        example: "state { $sum = 0; $seen = array(16); }",
        help: "Makes variables that the functions and sections of this file share, and that no other file sees. \
               It runs first, for each pixel and each run of `scatter`.",
    },
    Section {
        word: "function",
        example: "function f(z, c) = z ^ 2 + c;\nfunction $size(z) { return mag(z); }",
        help: "Defines a function. Its result is real if its name starts with `$`, a triple with `@`, and \
               otherwise complex. `f'` is its derivative. It can change an argument that is written `&z`, and \
               takes an array for one that is written `z[]`.",
    },
    Section {
        word: "private",
        example: "private function $half($x) = $x / 2;",
        help: "Defines a function that only this file sees, and that nothing replaces.",
    },
    Section {
        word: "scatter",
        example: "scatter(1e7) { plot([random(0), random(1)]); }",
        help: "Runs its block so many times before the pixels, with the number of the run in `$sample`. `plot` \
               adds a point to the picture's sums, which `formula` reads with `hits`, `mean_hits` and `max_hits`. \
               `frac show buddhabrot` prints an example.",
    },
    Section {
        word: "layer",
        example: "layer sky { $height = imag(current); set_color(0, 80, 200); }",
        help: "Is a block like `formula`, with its own variables, main loop, colour and alpha. Later layers and \
               `formula` read those as `sky::$height`, `color(sky)` and `alpha(sky)`.",
    },
    Section {
        word: "formula",
        example: "formula { set_color(255 * min(mag(current), 1), 0, 0); }",
        help: "Runs once for each pixel, whose point is `current`. Its first `while` at the top level is the main \
               loop, whose iterations `$count` counts.",
    },
];

fn list_modules() -> String {
    let rows: Vec<_> = library::modules()
        .iter()
        .map(|module| vec![module.name().into(), module.summary().into()])
        .collect();
    table(&rows)
        + "\n`include \"NAME\";` adds one to a formula, and `frac help NAME` says what it has.\n"
}

/// Returns a topic for a module, and one for each of its functions.
fn module_topics(module: &Bundled) -> Vec<Topic> {
    let source = module.source();
    let name = module.name();
    let functions = functions_in(source.text());

    // The comment at the top of a module describes it, and may hold an example whose lines must stay apart.
    let mut overview = format!("include \"{name}\";\n\n");
    for line in source
        .text()
        .lines()
        .map_while(|line| line.strip_prefix("//"))
    {
        overview += format!(" {line}").trim_end();
        overview += "\n";
    }
    overview += "\n";
    for function in &functions {
        overview += &format!("{}\n", function.signature);
    }
    overview += &format!("\n`frac show {name}` prints it, with any parameters.\n");

    let mut topics = vec![Topic::new("a module", name, overview)];
    for function in functions {
        let mut text = format!("{}\n\n", function.signature);
        if !function.comment.is_empty() {
            text += &wrapped(&function.comment);
        }
        text += &wrapped(&format!("It needs `include \"{name}\";`."));
        let kind = format!("a function of `{name}`");
        topics.push(Topic::new(&kind, function.name, text));
    }
    topics
}

/// A function of a bundled module.
struct ModuleFunction<'a> {
    /// The name, with any sigil.
    name: &'a str,
    /// The name and the arguments.
    signature: &'a str,
    /// The comment above it, or above the group of functions that it is in. It may be empty.
    comment: String,
}

/// Finds the functions of a bundled module, which each start a line, and have their arguments on it.
fn functions_in(text: &str) -> Vec<ModuleFunction<'_>> {
    let mut functions = Vec::new();
    let mut comment = String::new();
    let mut is_in_comment = false;
    for line in text.lines() {
        // A comment covers the functions below it, up to a blank line or the next comment.
        let comment_line = line.strip_prefix("//");
        if line.is_empty() || (comment_line.is_some() && !is_in_comment) {
            comment.clear();
        }
        is_in_comment = comment_line.is_some();
        comment += comment_line.unwrap_or_default();

        if let Some(rest) = line.strip_prefix("function ")
            && let Some((name, _)) = rest.split_once('(')
            && let Some(end) = rest.find(')')
        {
            functions.push(ModuleFunction {
                name,
                signature: &rest[..=end],
                comment: comment.clone(),
            });
        }
    }
    functions
}
