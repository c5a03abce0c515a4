//! Everything that decides a picture's pixels. PNGs store this, so a field can be added but never changed.

use clap::ValueEnum;
use frac::{Compiler, Formula, Limits, Palette, RenderOptions, Source, Stop, View};
use serde::{Deserialize, Serialize};

use crate::{
    args::{FormulaArgs, Scene},
    input,
    report::Outcome,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum Depth {
    #[value(name = "8")]
    #[serde(rename = "8")]
    Eight,
    #[value(name = "16")]
    #[serde(rename = "16")]
    Sixteen,
}

impl Depth {
    pub fn bytes_per_pixel(self) -> usize {
        if self == Self::Eight { 3 } else { 6 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Window {
    pub bounds: [f64; 4],
    pub width: u32,
    pub height: u32,
}

impl From<View> for Window {
    fn from(view: View) -> Self {
        Self { bounds: view.bounds(), width: view.width(), height: view.height() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Recipe {
    pub source: String,
    /// Names and values.
    pub settings: Vec<(String, String)>,
    pub palette: Option<Vec<[u8; 3]>>,
    /// None for the formula's mapping, which then follows any new parameter values.
    pub view: Option<Window>,
    pub antialias: u32,
    pub depth: Depth,
    pub max_passes: u64,
    pub frame: u32,
    pub time: f64,
    pub caption: bool,
}

impl Default for Recipe {
    fn default() -> Self {
        let (source, settings, palette, view, frame, time, caption) = Default::default();
        let (antialias, depth, max_passes) = (1, Depth::Eight, Limits::default().passes);
        Self { source, settings, palette, view, antialias, depth, max_passes, frame, time, caption }
    }
}

impl Recipe {
    pub fn apply(&mut self, args: &FormulaArgs) -> Outcome {
        for (name, value) in &args.settings {
            let key = |name: &str| {
                name.trim().trim_start_matches('$').split_inclusive('(').next().map(String::from)
            };
            self.settings.retain(|(earlier, _)| key(earlier) != key(name));
            self.settings.push((name.clone(), value.clone()));
        }
        if let Some(palette) = &args.palette {
            self.palette = Some(input::palette(palette)?.colors().into());
        }
        self.max_passes = args.limits.max_passes.unwrap_or(self.max_passes);
        Ok(())
    }

    /// All but the framing, which needs the compiled formula.
    pub fn apply_scene(&mut self, scene: &Scene) -> Outcome {
        self.antialias = scene.aa.or(scene.antialias.then_some(3)).unwrap_or(self.antialias);
        self.depth = scene.depth.unwrap_or(self.depth);
        self.apply(&scene.formula)
    }

    pub fn compile(&self, name: &str, stop: &Stop) -> Result<Formula, frac::Error> {
        let mut limits = Limits::default();
        limits.passes = self.max_passes;
        let mut compiler = Compiler::new().limits(limits).stop(stop.clone()).frame(self.frame, self.time);
        if let Some(colors) = &self.palette {
            compiler = compiler.palette(Palette::new(colors.clone()));
        }
        let compiler =
            self.settings.iter().fold(compiler, |compiler, (name, value)| compiler.set(name, value));
        compiler.compile(Source::new(name, &self.source))
    }

    pub fn view(&self, formula: &Formula) -> Result<View, frac::Error> {
        self.view
            .map_or(Ok(formula.view()), |Window { bounds, width, height }| View::new(bounds, width, height))
    }

    pub fn set_view(&mut self, view: View, formula: &Formula) {
        self.view = (view != formula.view()).then(|| view.into());
    }

    pub fn options<'a>(&self, formula: &Formula, stop: &Stop) -> Result<RenderOptions<'a>, frac::Error> {
        let options =
            RenderOptions::new().view(self.view(formula)?).antialias(self.antialias).stop(stop.clone());
        Ok(match std::env::var("FRAC_SIMD") {
            Ok(level) if !level.is_empty() => options.simd(&level.to_lowercase()),
            _ => options,
        })
    }
}
