//! Small formulas, and a folder to run the command in.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use frac::{Compiler, Complex64, Formula, RenderOptions, Source, Value};
use tempfile::TempDir;
use zune_png::{PngDecoder, zune_core::bytestream::ZCursor};

/// A 4 x 4 picture of the unit square.
pub fn program(sections: &str, statements: &str) -> String {
    format!(
        "fractal {{\n  mapping {{ (0, 0, 1, 1) => (4, 4) }}\n  {sections}\n  formula {{\n    {statements}\n  }}\n}}\n"
    )
}

/// A picture of the square from -1 - i to 1 + i. `size` is like `"3, 2"`.
pub fn around_origin(size: &str, statements: &str) -> String {
    format!("fractal {{ mapping {{ (-1, -1, 1, 1) => ({size}) }} formula {{ {statements} }} }}")
}

/// The final value of a real variable in each pixel, row by row.
pub fn real_values(text: &str, seed: u64, variable: &str) -> Vec<f64> {
    let formula = Compiler::new().seed(seed).compile(text).unwrap();
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    let values = renderer.values(variable, renderer.view().area()).unwrap();
    values.iter().map(|value| value.re).collect()
}

/// The final value of `result` at 1 + 2i, as a formula would print it.
pub fn result_text(sections: &str, statements: &str) -> String {
    let result = result_at(&program(sections, statements), Complex64::new(1.0, 2.0));
    Value::Complex(result).to_string()
}

/// The final value of `result` at a point.
pub fn result_at(text: &str, point: Complex64) -> Complex64 {
    let formula = Formula::compile(text).unwrap_or_else(|error| panic!("{error}"));
    formula
        .renderer(RenderOptions::new())
        .unwrap()
        .evaluate(point)
        .unwrap()
        .get("result")
        .unwrap()
        .as_complex()
        .unwrap()
}

pub fn bundled(name: &str) -> Source {
    frac::library::find(name).unwrap().source()
}

/// The files of a folder of the project that have this extension.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder} has no .{extension}");
    paths
}

pub fn is_blessing() -> bool {
    std::env::var_os("BLESS").is_some()
}

#[derive(Debug, PartialEq)]
pub struct Picture {
    pub size: (usize, usize),
    /// Red, green and blue, in 8 or 16 bits.
    pub samples: Vec<u16>,
}

impl Picture {
    /// Through another PNG library than the one that writes.
    pub fn from_png(bytes: &[u8]) -> Self {
        let mut decoder = PngDecoder::new(ZCursor::new(bytes));
        let samples = match decoder.decode().unwrap() {
            zune_png::zune_core::result::DecodingResult::U16(samples) => samples,
            other => other.u8().unwrap().into_iter().map(u16::from).collect(),
        };
        Self {
            size: decoder.dimensions().unwrap(),
            samples,
        }
    }

    pub fn at(&self, column: usize, row: usize) -> &[u16] {
        &self.samples[3 * (row * self.size.0 + column)..][..3]
    }
}

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, content);
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn picture(&self, name: &str) -> Picture {
        Picture::from_png(&self.read(name))
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(&self.0)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_frac"));
        command
            .args(shell_words::split(line).unwrap())
            .current_dir(&self.0)
            .env_remove("FRAC_SIMD");
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Ran {
        let ran = finish(&mut self.command(line));
        assert_eq!(ran.code, Some(0), "frac {line}\n{}", ran.stderr);
        ran
    }

    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, cause: &str) -> Ran {
        let ran = finish(&mut self.command(line));
        assert!(
            ran.code == Some(code) && ran.stderr.contains(cause),
            "frac {line} gave {:?}\n{}",
            ran.code,
            ran.stderr
        );
        ran
    }

    /// The picture that `frac render` gives with these arguments.
    #[track_caller]
    pub fn render(&self, arguments: &str) -> Picture {
        Picture::from_png(&self.run(&format!("render {arguments} -o -")).stdout)
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    Ran {
        code: output.status.code(),
        stdout: output.stdout,
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}
