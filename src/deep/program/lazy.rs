//! A program that is compiled when it is first run. Most pictures need only some of theirs.

use std::sync::OnceLock;

use crate::{
    bytecode::{self, Code},
    deep::layout::outputs::SlotOutput,
    diagnostic::Error,
    ir::graph::{Graph, Kind},
    limits::Limits,
    math::backend::SimdLevel,
    vm::Executable,
};

/// A program as its writer leaves it.
pub struct Written {
    pub graph: Graph,
    /// The outputs that go back to a lane's slots.
    pub slot_outputs: Vec<SlotOutput>,
}

impl From<Graph> for Written {
    /// Takes a program that changes no slot.
    fn from(graph: Graph) -> Self {
        Self {
            graph,
            slot_outputs: Vec::new(),
        }
    }
}

/// A program that all of a picture's threads share.
pub struct LazyProgram {
    written: Written,
    level: SimdLevel,
    limits: Limits,
    executable: OnceLock<Executable>,
}

impl LazyProgram {
    pub(super) fn new(written: Written, level: SimdLevel, limits: &Limits) -> Self {
        Self {
            written,
            level,
            limits: limits.clone(),
            executable: OnceLock::new(),
        }
    }

    /// Makes another program for the same processor, which changes no slot.
    pub fn with_graph(&self, graph: Graph) -> Self {
        Self::new(graph.into(), self.level, &self.limits)
    }

    pub fn graph(&self) -> &Graph {
        &self.written.graph
    }

    /// Compiles the program, unless that has been done. Two threads may both do it, with the same result.
    #[inline]
    pub fn executable(&self) -> Result<&Executable, Error> {
        if let Some(executable) = self.executable.get() {
            return Ok(executable);
        }
        let code = self.bytecode()?;
        Ok(self
            .executable
            .get_or_init(|| Executable::new(&code, self.level)))
    }

    pub fn bytecode(&self) -> Result<Code, Error> {
        bytecode::generate(&self.written.graph, &self.limits)
    }

    /// Whether running it twice for a lane would show: it reports something, or writes an array.
    pub fn has_effects(&self) -> bool {
        let mut nodes = self.written.graph.nodes.iter();
        nodes.any(|node| matches!(node.kind, Kind::Record(_)) || node.writes_memory())
    }

    pub fn slot_outputs(&self) -> &[SlotOutput] {
        &self.written.slot_outputs
    }

    pub fn level(&self) -> SimdLevel {
        self.level
    }
}
