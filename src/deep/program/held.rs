//! The numbers that a loop of iterations carries for each lane.

use super::context::{ProgramContext, read_slot};
use crate::{
    deep::{
        classify::MainLoop,
        layout::{
            mode::Mode,
            slots::{Aspect, Slot},
        },
        number::{Emitter, Num},
    },
    ir::graph::{NodeId, result},
    value::Val,
};

/// One carried number, and the slot that keeps it between runs.
#[derive(Clone, Copy)]
pub struct HeldNumber<'a> {
    /// The formula's carried value that it is an aspect of.
    pub node: NodeId,
    pub slot: Slot,
    /// Whether it is carried as two doubles.
    pub is_wide: bool,
    pub number: Num<'a>,
}

/// All that a lane holds at one moment of an iteration.
#[derive(Clone)]
pub struct Held<'a> {
    /// The deltas of the state: first the orbit's, and then the followers'.
    pub deltas: Vec<HeldNumber<'a>>,
    /// The values that are carried as they are.
    pub values: Vec<HeldNumber<'a>>,
    /// The orbit's tangents, if the loop cannot rebase.
    pub tangents: Vec<HeldNumber<'a>>,
    /// The pixel's own orbit state, which only a careful iteration has, and only writes.
    pub own: Vec<HeldNumber<'a>>,
    orbit_len: usize,
}

impl<'a> Held<'a> {
    /// Emits the reads of the lane's slots.
    pub fn read(
        context: &ProgramContext,
        main: &MainLoop,
        mode: Mode,
        emitter: &'a Emitter,
    ) -> Self {
        let read = |nodes: &[NodeId], aspect, is_wide| {
            let hold = |&node: &NodeId| {
                let slot = context.slots.slot(result(node, 0), aspect);
                HeldNumber {
                    node,
                    slot,
                    is_wide,
                    number: read_slot(emitter, slot, is_wide),
                }
            };
            nodes.iter().map(hold).collect()
        };
        let orbit_if = |is_needed| {
            if is_needed {
                &main.state[..main.orbit_len]
            } else {
                &[]
            }
        };
        Self {
            deltas: read(&main.state, Aspect::Delta, mode.is_wide()),
            values: read(&main.plain, Aspect::Value, context.is_wide),
            tangents: read(
                orbit_if(!main.can_rebase),
                Aspect::Tangent,
                context.is_wide || mode.is_wide(),
            ),
            own: read(orbit_if(mode == Mode::Careful), Aspect::Own, true),
            orbit_len: main.orbit_len,
        }
    }

    /// Returns the deltas of the orbit state.
    pub fn orbit(&self) -> Vec<Num<'a>> {
        numbers(&self.deltas[..self.orbit_len])
    }

    /// Returns the values of some carried nodes.
    pub fn values_of(&self, nodes: &[NodeId]) -> Vec<Num<'a>> {
        nodes
            .iter()
            .map(|&node| self.values[self.position(node)].number)
            .collect()
    }

    pub fn set_values(&mut self, nodes: &[NodeId], numbers: Vec<Num<'a>>) {
        for (&node, number) in nodes.iter().zip(numbers) {
            let position = self.position(node);
            self.values[position].number = number;
        }
    }

    fn position(&self, node: NodeId) -> usize {
        let position = self.values.iter().position(|held| held.node == node);
        position.expect("the node is carried as a value")
    }

    /// Goes through all the numbers, in the order of the program's outputs.
    pub fn iter(&self) -> impl Iterator<Item = &HeldNumber<'a>> {
        [&self.deltas, &self.values, &self.tangents, &self.own]
            .into_iter()
            .flatten()
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut HeldNumber<'a>> {
        [
            &mut self.deltas,
            &mut self.values,
            &mut self.tangents,
            &mut self.own,
        ]
        .into_iter()
        .flatten()
    }

    /// Returns the doubles that all the numbers take.
    pub fn parts(&self) -> impl Iterator<Item = Val> {
        self.iter().flat_map(|held| held.number.parts(held.is_wide))
    }
}

pub fn numbers<'a>(held: &[HeldNumber<'a>]) -> Vec<Num<'a>> {
    held.iter().map(|held| held.number).collect()
}
