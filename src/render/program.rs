//! A formula that is ready to run for one view: a program for each of its [layers](super::layer) that is needed.

use std::fmt::Write;

use super::layer::LayerProgram;
use crate::{
    check::tree::Program,
    deep::Deep,
    ir::{Site, live_inputs},
    types::LayerId,
    value::{Import, VmInput},
};

/// One layer's place in a [`PictureProgram`].
pub struct Stage {
    pub layer: LayerId,
    pub program: LayerProgram,
    /// What later stages take from it, sorted. These are its outputs after the standard ones.
    pub exports: Vec<Import>,
}

impl Stage {
    /// Lists what it takes from earlier stages.
    pub fn imports(&self) -> impl Iterator<Item = Import> + use<> {
        let inputs = live_inputs(self.program.graph()).into_iter();
        inputs.filter_map(VmInput::import)
    }
}

/// The code for a picture's pixels, which all threads share. A [`Scene`](super::scene::Scene) builds it.
///
/// Its outputs are those of its last stage, which is all of a formula without layers. The stages before that are the
/// layers that it reads, directly or by way of others, in the order of the text.
pub struct PictureProgram {
    /// Never empty.
    stages: Vec<Stage>,
    /// The sites of one stage after another. Each stage's start with its own site 0, which nothing names.
    sites: Vec<Site>,
}

impl PictureProgram {
    pub fn new(stages: Vec<Stage>) -> Self {
        assert!(!stages.is_empty() && stages.is_sorted_by_key(|stage| stage.layer));
        let sites = stages.iter().flat_map(|stage| stage.program.sites());
        Self {
            sites: sites.cloned().collect(),
            stages,
        }
    }

    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    pub fn into_stages(self) -> Vec<Stage> {
        self.stages
    }

    /// Returns the program that gives the outputs.
    pub fn last(&self) -> &LayerProgram {
        &self.stages[self.stages.len() - 1].program
    }

    pub fn layers(&self) -> impl Iterator<Item = LayerId> {
        self.stages.iter().map(|stage| stage.layer)
    }

    /// Keeps only the stage of one of its layers, and those that it reads.
    pub fn up_to(self, layer: LayerId) -> Self {
        let mut needed = vec![layer];
        let mut stages = Vec::new();
        for stage in self.stages.into_iter().rev() {
            if needed.contains(&stage.layer) {
                needed.extend(stage.imports().map(|import| import.layer));
                stages.insert(0, stage);
            }
        }
        Self::new(stages)
    }

    /// Returns the places in the formula that its reports and outputs name by their index.
    pub fn sites(&self) -> &[Site] {
        &self.sites
    }

    /// Returns the most pixels that one run takes. A stage that takes fewer runs several times.
    pub fn lanes(&self) -> usize {
        // Pixels in big floats are so slow that their small tiles are needed to keep all threads busy.
        let in_big_floats = self.deep_zooms().find(|deep| !deep.is_perturbed());
        let lanes = self.stages.iter().map(|stage| stage.program.lanes());
        in_big_floats.map_or_else(|| lanes.fold(1, usize::max), Deep::lanes)
    }

    /// Lists the stages that run with more digits than doubles have.
    pub fn deep_zooms(&self) -> impl Iterator<Item = &Deep> {
        self.stages.iter().filter_map(|stage| stage.program.deep())
    }

    /// Has a deep zoom fail rather than make a reference orbit of more bytes than these.
    pub fn limit_references(&mut self, bytes: u64) {
        for stage in &mut self.stages {
            stage.program.limit_references(bytes);
        }
    }

    /// Joins what `list` makes of each stage, for people to read. `checked` is the program that it was built from.
    pub fn listing(&self, checked: &Program, list: fn(&LayerProgram) -> String) -> String {
        if !checked.is_layered() {
            return list(self.last());
        }
        let listings = self
            .stages
            .iter()
            .map(|stage| heading(stage, checked) + &list(&stage.program));
        listings.collect::<Vec<_>>().join("\n")
    }
}

/// Names a stage, and the exports that later stages read by number.
fn heading(stage: &Stage, checked: &Program) -> String {
    let layer = checked.layer(stage.layer);
    let mut text = match &layer.name {
        Some(name) => format!("; layer {name}\n"),
        None => "; formula\n".into(),
    };
    for import in &stage.exports {
        let mut name = layer.exports[import.export as usize].name.clone();
        for axis in import.slopes() {
            name = format!("{}({name})", axis.builtin());
        }
        writeln!(text, "; {import} is {name}").expect("a string takes any text");
    }
    text
}
