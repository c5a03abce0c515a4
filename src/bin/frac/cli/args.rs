//! The command line's syntax and help.
//!
//! Clap makes the help from the doc comments of the commands and the fields, so those are written for users. The structs
//! that end in `Args` are mostly groups of flags that several commands share. A flag that a PNG can have stored is an
//! `Option`, so that leaving it out keeps the stored value.

use std::{path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand, ValueHint, value_parser};
use frac::{
    BitDepth, Decimal,
    files::{Easing, Format, Shard},
};

use super::values::{self, Size};

/// Renders fractal formulas: frac's own, Fractorama's, Fractint's and Ultra Fractal's.
#[derive(Parser)]
#[command(
    name = "frac",
    version = version(),
    disable_help_subcommand = true,
    // A script's own flags can follow its defaults. `repeats` warns of the value that is dropped.
    args_override_self = true,
    max_term_width = 110
)]
#[command(after_help = examples(&["render taylor", "list", "studio", "new mine.frm --from julia", "help cot"]))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

/// Returns the end of a command's help, from the arguments of each example.
fn examples(lines: &[&str]) -> String {
    let mut text = String::from("Examples:");
    for line in lines {
        text += &format!("\n  frac {line}");
    }
    text
}

#[derive(Subcommand)]
#[allow(
    clippy::large_enum_variant,
    reason = "there is one, on the stack of `main`"
)]
pub enum Command {
    /// Render formulas to pictures
    #[command(after_help = examples(&[
        "render taylor.frm",
        "render mandelbrot --center -0.745,0.113 --zoom 200 --size 1920x1080 --aa auto -o valley.jpg",
        "render newton --set 'f(z) = z ^ 5 - 1' --set shade=0",
        "render taylor.png --size 7200 --aa auto --dpi 300 --resume -o print.png",
        "render *.jfd --out-dir pictures",
        "render mine.frm --watch",
    ]))]
    Render(Render),
    /// Render an animation, with $frame and $time changing
    #[command(after_help = examples(&[
        "animate mandelbrot --center -0.745,0.113 --zoom-to 1000 --frames 100 --size 480 -o dive.gif",
        "animate julia --set 'c = 0.7885 * exp([0, 2 * $m_pi * $time])' --loop --frames 240 -o julia.mp4",
        "animate mandelbrot --center 0,1 --zoom-to 1e30 --frames 2500 --size 720p --resample --ease in-out -o dive.mp4",
        "animate deep.png --from-top --frames 1500 --size 720p --resume -o dive.mp4",
        "animate julia --zoom-to 10 --frames 50 -o frames/f_%04d.png",
    ]))]
    Animate(Animate),
    /// Find the minibrot of lowest period in a view, and print the flags that frame it
    #[command(after_help = examples(&[
        "find mandelbrot --center -0.745,0.113 --zoom 1e6 -o minibrot.png",
        "find mine.frm --center 0.8212,-1.6988 --zoom 1e4 --toward 0.75 --json",
    ]))]
    Find(Find),
    /// Join the parts that --shard made
    #[command(after_help = examples(&["join part-*.png -o large.png", "join frames/*.png -o animation.gif"]))]
    Join(Join),
    /// Write a formula beside its picture, in your browser
    #[cfg(feature = "studio")]
    #[command(after_help = examples(&["studio", "studio mine.frm", "studio picture.png --no-open --port 8080"]))]
    Studio(Studio),
    /// Serve an editor with the Language Server Protocol, on standard input and output
    #[cfg(feature = "lsp")]
    #[command(after_help = examples(&["lsp", "lsp --include ~/fractals/modules"]))]
    Lsp {
        /// Another folder for modules, and for the formula and map files that a .par or a .upr names
        #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        include: Vec<PathBuf>,
        /// Some editors pass this, which is the only way anyhow
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Show why a pixel has its colour
    #[command(after_help = examples(&["trace newton --pixel 300,200", "trace taylor.png --pixel 0,0 --json"]))]
    Trace(TraceArgs),
    /// Compile formulas without rendering them
    #[command(after_help = examples(&["check *.frm"]))]
    Check(Check),
    /// Print the value of an expression
    #[command(after_help = examples(&["eval 'cot([1, 2])'"]))]
    Eval {
        #[arg(allow_hyphen_values = true)]
        expression: String,
        #[command(flatten)]
        limits: LimitArgs,
    },
    /// Print a formula's bytecode
    #[command(after_help = examples(&["explain mandelbrot", "explain newton --ir"]))]
    Explain(Explain),
    /// List a formula's parameters and functions
    #[command(after_help = examples(&["params newton"]))]
    Params(Params),
    /// Print an entry of Fractint's or Ultra Fractal's, or a location, in frac's own language
    #[command(after_help = examples(&["convert fractint.frm --entry Spider > spider.frm"]))]
    Convert(Convert),
    /// List the bundled formulas, or the entries of a file of Fractint's or Ultra Fractal's
    #[command(after_help = examples(&["list", "list --palettes", "list --modules", "list fractint.par"]))]
    List(List),
    /// Print a bundled formula or module, or the formula inside a PNG
    #[command(after_help = examples(&["show taylor", "show colouring", "show picture.png > picture.frm"]))]
    Show(Show),
    /// Start a formula file; an existing one is never overwritten
    #[command(after_help = examples(&["new mine.frm", "new mine.frm --from newton"]))]
    New(New),
    /// Explain a command, a builtin, a part of a formula, or a bundled module or function
    #[command(after_help = examples(&["help render", "help cot", "help builtins", "help scatter", "help modules"]))]
    Help { topic: Option<String> },
    /// Print a shell's completion script
    #[command(after_help = examples(&["completions bash > ~/.local/share/bash-completion/completions/frac"]))]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Render {
    /// A formula (.frm, .jfd), a file of Fractint's (.frm, .par) or Ultra Fractal's (.upr, .ufm, .ucl, .uxf), a location
    /// (.kfr, .toml), a PNG made by frac, a bundled name, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// The picture: .png, .jpg, .tif, .webp, .bmp or .ppm, or - for PNG on standard output [default: FILE's stem
    /// and .png]
    #[arg(short, long, value_name = "OUT", conflicts_with_all = ["out_dir", "format"])]
    pub output: Option<PathBuf>,
    /// The folder for the pictures; it is created if need be
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out_dir: Option<PathBuf>,
    /// The format of pictures that -o does not name [default: png]
    #[arg(long, value_parser = values::format())]
    pub format: Option<Format>,
    /// Write this variable's last value for each pixel, to a .npy or .csv, in place of a picture; repeat it for more
    /// variables. A layer's is like sky::height
    #[arg(long, value_name = "NAME", conflicts_with_all = ["format", "shard", "depth", "background", "dpi", "resume"])]
    pub value: Vec<String>,
    /// Render again whenever the file, a module or a palette is saved, until Ctrl-C
    #[arg(long, conflicts_with = "resume")]
    pub watch: bool,
    #[command(flatten)]
    pub print: PrintArgs,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub moment: MomentArgs,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct Animate {
    /// A formula, a PNG made by frac, a bundled name, or - for standard input
    pub file: PathBuf,
    /// The animation: .gif, .png or .apng, .mp4 or .webm (through ffmpeg), or numbered frames like f_%04d.png
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// How many frames
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=10_000_000))]
    pub frames: u32,
    /// Frames a second
    #[arg(long, default_value_t = 25.0, value_parser = values::frame_rate)]
    pub fps: f64,
    /// Leave out $time = 1, so that the animation can repeat
    #[arg(long = "loop")]
    pub is_loop: bool,
    /// Zoom in by this factor over the animation, at a steady rate
    #[arg(long, value_name = "F", value_parser = values::positive, allow_negative_numbers = true)]
    pub zoom_to: Option<Decimal>,
    /// Dive from the formula's own view to the picture's, which is the last frame
    #[arg(long, conflicts_with_all = ["zoom_to", "pan_to"])]
    pub from_top: bool,
    /// Turn anticlockwise by this much over the animation, at a steady rate
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, value_parser = values::finite, allow_negative_numbers = true)]
    pub rotate_to: f64,
    /// Move the centre to this point over the animation
    #[arg(long, value_name = "RE,IM", value_parser = Decimal::parse_point, allow_hyphen_values = true)]
    pub pan_to: Option<[Decimal; 2]>,
    /// Let the zoom, the turn and the pan start from rest (in), come to rest (out), or both
    #[arg(long, default_value = "linear", value_parser = values::easing())]
    pub ease: Easing,
    /// Make the frames of a zoom from one large keyframe for each doubling, which is several times as fast
    #[arg(long)]
    pub resample: bool,
    /// Render just these frames, counted from 0, with both ends included
    #[arg(long, value_name = "A-B", value_parser = values::range)]
    pub range: Option<std::ops::RangeInclusive<u32>>,
    /// Write the bounds and the parameters' values into each frame
    #[arg(long)]
    pub caption: bool,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Args)]
pub struct Find {
    /// A formula, a location (.kfr, .toml), a PNG made by frac, a bundled name, or - for standard input
    pub file: PathBuf,
    /// Go only this share of the way in, by the logarithm of the zoom; try 0.5 and 0.75
    #[arg(long, value_name = "F", default_value_t = 1.0, value_parser = values::share, allow_negative_numbers = true)]
    pub toward: f64,
    /// Search the orbit of this layer
    #[arg(long, value_name = "NAME")]
    pub layer: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Render the minibrot too, to this picture
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub moment: MomentArgs,
    /// How many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::threads(), help_heading = "Running")]
    pub threads: Option<u16>,
    /// Print only the answer, warnings and errors
    #[arg(short, long, help_heading = "Running")]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Join {
    /// Every part of one large image or animation, in any order
    #[arg(required = true, value_name = "PART")]
    pub parts: Vec<PathBuf>,
    /// The picture or animation, in any format that render or animate writes
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Leave the formula and settings out of a PNG
    #[arg(long)]
    pub no_metadata: bool,
    #[command(flatten)]
    pub print: PrintArgs,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct TraceArgs {
    /// A formula, a PNG made by frac, a bundled name, or - for standard input
    pub file: PathBuf,
    /// The pixel, counted from 0 at the top left
    #[arg(long, value_name = "COLUMN,ROW", value_parser = values::list::<u32, 2>)]
    pub pixel: [u32; 2],
    /// Follow the pixel through this layer, in place of the formula section
    #[arg(long, value_name = "NAME")]
    pub layer: Option<String>,
    /// List a deep pixel's references, modes, rebases and skips, and where it departs from big floats
    #[arg(long, conflicts_with = "no_perturbation")]
    pub deep: bool,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneArgs,
    #[command(flatten)]
    pub moment: MomentArgs,
}

#[cfg(feature = "studio")]
#[derive(Args)]
pub struct Studio {
    /// A formula to edit or create, a PNG made by frac, or a bundled name [default: the gallery]
    pub file: Option<PathBuf>,
    /// Only print the address, and do not start a browser
    #[arg(long)]
    pub no_open: bool,
    /// The port on 127.0.0.1; 0 picks a free one
    #[arg(long, default_value_t = 0)]
    pub port: u16,
    #[command(flatten)]
    pub entry: EntryArgs,
}

#[derive(Args)]
pub struct Check {
    /// Formulas, PNGs made by frac, bundled names, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub formula: FormulaArgs,
}

#[derive(Args)]
pub struct Convert {
    /// A file of Fractint's (.frm, .par) or Ultra Fractal's (.upr, .ufm, .ucl, .uxf), or a location (.kfr, .toml)
    pub file: PathBuf,
    #[command(flatten)]
    pub formula: FormulaArgs,
    #[command(flatten)]
    pub framing: FramingArgs,
}

#[derive(Args)]
pub struct List {
    /// A file of Fractint's (.frm, .par) or Ultra Fractal's (.upr, .ufm, .ucl, .uxf)
    #[arg(conflicts_with_all = ["palettes", "modules"])]
    pub file: Option<PathBuf>,
    /// List the names that --palette takes instead
    #[arg(long)]
    pub palettes: bool,
    /// List the bundled modules, which `include` takes, instead
    #[arg(long, conflicts_with = "palettes")]
    pub modules: bool,
}

#[derive(Args)]
pub struct Show {
    /// A formula, a PNG made by frac, or the name of a bundled formula or module
    pub file: PathBuf,
    /// Print this one of the modules that it includes instead
    #[arg(long, value_name = "NAME")]
    pub module: Option<String>,
}

#[derive(Args)]
pub struct New {
    /// The file to create
    pub file: PathBuf,
    /// The bundled formula or the picture to start from
    #[arg(long, value_name = "NAME")]
    pub from: Option<PathBuf>,
}

/// Which picture of a file, and where the files that it names are.
#[derive(Args, Default)]
#[command(next_help_heading = "Files")]
pub struct EntryArgs {
    /// The entry of a file that has several, in any letter case; `render` and `check` also take a pattern with * and ?
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Another folder for modules, and for the formula and map files that a .par or a .upr names
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
}

/// What a printer needs to know.
#[derive(Args)]
pub struct PrintArgs {
    /// The pixels to an inch of a print, for PNG, TIFF and JPEG
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub dpi: Option<u16>,
}

/// Which picture of an animation.
#[derive(Args)]
#[command(next_help_heading = "Formula")]
pub struct MomentArgs {
    /// The value of $time [default: 0]
    #[arg(long, value_name = "T", value_parser = values::finite, allow_negative_numbers = true)]
    pub time: Option<f64>,
    /// The value of $frame [default: 0]
    #[arg(long, value_name = "K")]
    pub frame: Option<u32>,
}

#[derive(Args)]
pub struct Explain {
    /// A formula, a PNG made by frac, or a bundled name
    pub file: PathBuf,
    /// Print the optimised intermediate form in place of the bytecode
    #[arg(long)]
    pub ir: bool,
    /// List only this layer, and those that it reads
    #[arg(long, value_name = "NAME")]
    pub layer: Option<String>,
    #[command(flatten)]
    pub scene: SceneArgs,
}

#[derive(Args)]
pub struct Params {
    /// A formula, a PNG made by frac, a bundled name, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub formula: FormulaArgs,
}

/// What decides a picture's pixels.
#[derive(Args)]
pub struct SceneArgs {
    #[command(flatten)]
    pub formula: FormulaArgs,
    #[command(flatten)]
    pub framing: FramingArgs,
    /// Average N x N samples for each pixel, in linear light; auto is like 4, with fewer where the picture is smooth
    #[arg(long, value_name = "N|auto", value_parser = values::antialias, help_heading = "Quality")]
    pub aa: Option<u32>,
    /// Fractorama's flag for anti-aliasing: the same as --aa 3
    #[arg(short = 'a', help_heading = "Quality")]
    pub antialias: bool,
    /// Bits for each channel; 16 needs PNG, TIFF or PPM [default: 8]
    #[arg(long, value_parser = values::bit_depth(), help_heading = "Quality")]
    pub depth: Option<BitDepth>,
    /// Lay a picture that uses set_alpha on this colour
    #[arg(long, value_name = "RRGGBB", value_parser = frac::parse_color, help_heading = "Quality")]
    pub background: Option<[u8; 3]>,
    /// Work out every pixel of a deep zoom in big floats, to check it; this is hundreds of times slower
    #[arg(long, help_heading = "Quality")]
    pub no_perturbation: bool,
}

/// Where the picture is, and its size.
#[derive(Args)]
#[command(next_help_heading = "Framing")]
pub struct FramingArgs {
    /// The size in pixels, or a name like 1080p or 4k; a width alone keeps the proportions
    #[arg(long, value_name = "WxH", value_parser = frac::Framing::parse_size)]
    pub size: Option<Size>,
    /// Keep the region exactly, and not the shapes, when the proportions change
    #[arg(long)]
    pub stretch: bool,
    /// The region: left, bottom, right, top
    #[arg(long, value_name = "X0,Y0,X1,Y1", value_parser = values::list::<Decimal, 4>, allow_hyphen_values = true)]
    pub view: Option<[Decimal; 4]>,
    /// The point in the middle, like -0.75,0.1 or -0.75+0.1i
    #[arg(long, alias = "centre", value_name = "RE,IM", value_parser = Decimal::parse_point, allow_hyphen_values = true)]
    pub center: Option<[Decimal; 2]>,
    /// Magnify by this factor
    #[arg(long, value_name = "F", value_parser = values::positive, allow_negative_numbers = true)]
    pub zoom: Option<Decimal>,
    /// The size of one pixel
    #[arg(long, value_name = "STEP", value_parser = values::positive, allow_negative_numbers = true, conflicts_with = "view")]
    pub scale: Option<Decimal>,
    /// Turn the picture anticlockwise about its centre
    #[arg(long, value_name = "DEGREES", value_parser = values::finite, allow_negative_numbers = true)]
    pub rotate: Option<f64>,
    /// Lean the region's sides to the right by this angle, before it is turned
    #[arg(long, value_name = "DEGREES", value_parser = values::finite, allow_negative_numbers = true)]
    pub skew: Option<f64>,
    /// Make shapes this many times as wide for their height
    #[arg(long, value_name = "F", value_parser = values::finite, allow_negative_numbers = true)]
    pub aspect: Option<f64>,
    /// Turn the picture upside down, as in a mirror; with --rotate 180, left to right
    #[arg(long)]
    pub mirror: bool,
}

/// What a formula is compiled with.
#[derive(Args)]
pub struct FormulaArgs {
    /// Set a parameter (limit=200, shape=ring, invert=on, tint=ff8000) or replace a function ('f(z) = sin(z)')
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = values::setting, help_heading = "Formula")]
    pub settings: Vec<(String, String)>,
    /// Replace the colour table with a palette like magma, or a .map, .gpl, .ggr or .ugr file; sea=magma replaces
    /// the formula's gradient `sea`
    #[arg(long, value_name = "NAME|FILE", help_heading = "Formula")]
    pub palette: Vec<PathBuf>,
    /// Choose the numbers that random() and hash() give [default: 0]
    #[arg(long, value_name = "N", help_heading = "Formula")]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub entry: EntryArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

/// How much work a formula may do.
#[derive(Args)]
pub struct LimitArgs {
    /// Each pixel's budget for loops that do not visibly end [default: 100000]
    #[arg(long, alias = "max-passes", value_name = "N")]
    #[arg(value_parser = value_parser!(u64).range(1..=1 << 53), help_heading = "Limits")]
    pub max_iterations: Option<u64>,
    /// Fail after this long, compiling included
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
}

/// How a render runs.
#[derive(Args)]
pub struct RunArgs {
    /// How many threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::threads(), help_heading = "Running")]
    pub threads: Option<u16>,
    /// Render only part I of N, for `frac join`
    #[arg(
        long,
        value_name = "I/N",
        conflicts_with = "no_metadata",
        help_heading = "Running"
    )]
    pub shard: Option<Shard>,
    /// Keep the main loop's results in this folder, so that a later run which only changes the colouring does not iterate
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Running")]
    pub cache: Option<PathBuf>,
    /// The most that --cache may keep, in MiB; what was used longest ago goes first
    #[arg(long, value_name = "MIB", default_value_t = 4096, requires = "cache")]
    #[arg(value_parser = value_parser!(u64).range(1..=1 << 30), help_heading = "Running")]
    pub cache_size: u64,
    /// Keep the finished parts in OUT.parts until the whole is written, and go on from any that are there
    #[arg(long, help_heading = "Running")]
    pub resume: bool,
    /// Let print("file", ...) append to files inside this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Running")]
    pub allow_write: Option<PathBuf>,
    /// Leave the formula and settings out of a PNG
    #[arg(long, help_heading = "Running")]
    pub no_metadata: bool,
    /// Print only warnings and errors
    #[arg(short, long, help_heading = "Running")]
    pub quiet: bool,
}

/// Returns the text of `--version`, which is where a user looks who wonders why frac is slow.
fn version() -> &'static str {
    if frac::has_fused_multiply_add() {
        return env!("CARGO_PKG_VERSION");
    }
    concat!(
        env!("CARGO_PKG_VERSION"),
        "\nThis processor has no fused multiply-add, so pictures take 15 to 30 times as long.",
        "\nIn a virtual machine, choose the host's CPU model."
    )
}
