//! The IR for people to read, as `frac explain --ir` prints it.

use std::fmt;

use super::{
    graph::{BlockId, Graph, Kind, NodeId, ROOT, defining_node, result, result_index},
    schedule::{Schedule, schedule},
};
use crate::{
    limits::recurse,
    value::{Val, VmInput},
};

/// Writes the name of an operation or an input, `SquareAdd` as `square_add`.
pub fn snake_case(name: &impl fmt::Debug) -> String {
    let mut words = String::new();
    for letter in format!("{name:?}").chars() {
        if letter.is_uppercase() && !words.is_empty() {
            words.push('_');
        }
        words.push(letter.to_ascii_lowercase());
    }
    words
}

/// Writes a constant with the fewest digits that read back as the same double.
pub fn short_number(constant: f64) -> String {
    format!("{constant:?}").trim_end_matches(".0").into()
}

/// Lists the live nodes of a graph, in the blocks where they will run.
impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printer = GraphPrinter {
            graph: self,
            schedule: schedule(self),
        };
        printer.block(f, ROOT)?;
        writeln!(f, "return {}", printer.values(&self.outputs))
    }
}

struct GraphPrinter<'a> {
    graph: &'a Graph,
    schedule: Schedule,
}

impl GraphPrinter<'_> {
    /// Writes a constant as its number, and another value as `n7`, or `n7.1` if its node has several.
    fn value(&self, value: Val) -> String {
        match self.graph.known(value) {
            Some(constant) => short_number(constant),
            None if self.graph.node(value).results() == 1 => defining_node(value).to_string(),
            None => format!("{}.{}", defining_node(value), result_index(value)),
        }
    }

    fn values(&self, values: &[Val]) -> String {
        values
            .iter()
            .map(|&value| self.value(value))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn block(&self, f: &mut fmt::Formatter<'_>, block: BlockId) -> fmt::Result {
        let indent = "  ".repeat(self.graph.blocks[block].depth);
        for &id in &self.schedule.blocks[block] {
            let Some(line) = self.node(id) else { continue };
            let remark = if self.schedule.varies[id] {
                ""
            } else {
                "  ; uniform"
            };
            writeln!(f, "{indent}{line}{remark}")?;
            if let Kind::When { body, .. } | Kind::Loop { body } = self.graph.nodes[id].kind {
                recurse(|| self.block(f, body))?;
            }
        }
        Ok(())
    }

    /// Returns a node's line. A constant has none, since it is written where it is used.
    fn node(&self, id: NodeId) -> Option<String> {
        let node = &self.graph.nodes[id];
        let args = self.values(&node.args);
        let word = |sense: bool| if sense { "if" } else { "unless" };
        let value = match &node.kind {
            Kind::Constant(_) => return None,
            Kind::Record(site) => return Some(format!("record site {site} ({args})")),
            Kind::When { body, sense } => return Some(format!("{body}: {} {args}", word(*sense))),
            Kind::Loop { body } => return Some(format!("{body}: loop")),
            Kind::Exit { sense } => return Some(format!("exit {} {args}", word(*sense))),
            Kind::Input(VmInput::Layer(import)) => format!("input {import}"),
            Kind::Input(input) => format!("input {}", snake_case(input)),
            Kind::Op(op) => format!("{}({args})", snake_case(op)),
            Kind::Routine(routine) => format!("{}({args})", routine.name()),
            Kind::Carried => format!("carried({args})"),
            Kind::BranchPhi { body } | Kind::BranchResult { body } => {
                format!("phi of {body} ({args})")
            }
            Kind::ExitPhi { body } => format!("exit phi of {body} ({args})"),
        };
        let results: Vec<_> = (0..node.results()).map(|k| result(id, k)).collect();
        Some(format!("{} = {value}", self.values(&results)))
    }
}
