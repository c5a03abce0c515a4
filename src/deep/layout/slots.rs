//! The numbers that a lane keeps from one run of the VM to the next.

use std::ops::Range;

use super::registry::Registry;
use crate::{
    deep::classify::MainLoop,
    ir::graph::{NodeId, result},
    value::Val,
};

/// The place of one wide number in every lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot(pub(super) u32);

impl Slot {
    /// Counts from 0, and is below [`SlotLayout::len`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which of a value's numbers a slot holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Aspect {
    /// The pixel's own value, rounded.
    Value,
    /// The pixel's value less the reference's.
    Delta,
    /// The derivative by one pixel's step, times 2^`ProgramContext::tangent_exponent`.
    Tangent,
    /// The pixel's own value of a part of the orbit state, as a careful iteration left it.
    Own,
}

/// What one slot holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SlotContent {
    pub value: Val,
    pub aspect: Aspect,
}

/// Gives out the slots while a picture's programs are being written.
///
/// The slots that the scheduler works on come first, in the order that [`SlotLayout`] describes. Any
/// others, such as a value from before the loop that only the colouring reads, follow as they are
/// asked for.
pub struct SlotRegistry(Registry<SlotContent>);

impl SlotRegistry {
    pub fn new(main: Option<&MainLoop>) -> Self {
        let mut first = Vec::new();
        if let Some(main) = main {
            let mut add = |value, aspect| first.push(SlotContent { value, aspect });
            for &node in &main.state {
                add(result(node, 0), Aspect::Delta);
            }
            for &parameter in &main.parameters {
                add(parameter, Aspect::Delta);
            }
            for &node in &main.plain {
                add(result(node, 0), Aspect::Value);
            }
        }
        Self(Registry::new(first))
    }

    pub fn slot(&self, value: Val, aspect: Aspect) -> Slot {
        Slot(self.0.index(SlotContent { value, aspect }) as u32)
    }

    /// Lists the slots that have been given out so far.
    pub fn contents(&self) -> Vec<(Slot, SlotContent)> {
        (0..).map(Slot).zip(self.0.to_vec()).collect()
    }

    /// Returns the layout. No slot may be asked for afterwards, since lanes would have no room for it.
    pub fn layout(&self, main: &MainLoop) -> SlotLayout {
        let state = Slots::at(0, main.state.len());
        let orbit = Slots::at(0, main.orbit_len);
        let parameters = Slots::at(state.end, main.parameters.len());
        let follower_values = Slots::at(parameters.end, state.len() - orbit.len());
        let accumulators = Slots::at(follower_values.end, main.accumulators().len());
        let extrema = Slots::at(accumulators.end, main.extrema.len());

        let is_watched = |node: &&NodeId| {
            let periodicity = main.periodicity.as_ref();
            periodicity.is_some_and(|periodicity| periodicity.watched.contains(node))
        };
        let watched_values = main.plain.iter().filter(is_watched);
        let mut watched: Vec<_> = state.iter().collect();
        watched.extend(watched_values.map(|&node| self.slot(result(node, 0), Aspect::Value)));

        let contents = self.contents();
        let own_orbit = contents
            .iter()
            .filter(|(_, content)| content.aspect == Aspect::Own)
            .map(|&(slot, _)| slot)
            .collect();
        SlotLayout {
            state,
            orbit,
            parameters,
            follower_values,
            accumulators,
            extrema,
            watched,
            own_orbit,
            len: contents.len(),
        }
    }
}

/// Slots that lie side by side.
#[derive(Clone, Copy)]
pub struct Slots {
    start: u32,
    end: u32,
}

impl Slots {
    fn at(start: u32, len: usize) -> Self {
        let end = start + len as u32;
        Self { start, end }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.indices().len()
    }

    /// Returns a slot's place among these, if it has one.
    pub fn position(self, slot: Slot) -> Option<usize> {
        self.iter().position(|own| own == slot)
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Slot> + Clone {
        (self.start..self.end).map(Slot)
    }

    #[inline]
    pub fn indices(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The slots that the scheduler works on, by what it does with them.
///
/// ```text
/// |------ state ------|
/// | orbit | followers | parameters | follower_values | accumulators | extrema | others
/// |------------- deltas -----------|------------- rounded values -------------|
/// ```
///
/// [`MainLoop`] says what each kind of value is. For z² + c with a derivative, `orbit` is the two
/// parts of z, `parameters` those of c, and `accumulators` those of the derivative.
pub struct SlotLayout {
    /// What rebasing moves, and what a BLA step maps.
    pub state: Slots,
    /// The start of `state`, whose size picks a lane's mode. Once the lane has left its reference,
    /// these slots hold its values in place of its deltas.
    pub orbit: Slots,
    /// The deltas that are the same on every iteration.
    pub parameters: Slots,
    /// The values of the rest of `state`, which a skip has to bring up to date.
    pub follower_values: Slots,
    /// What a skip maps linearly. Empty if the loop cannot skip, as is `extrema`.
    pub accumulators: Slots,
    /// The running minima and maxima.
    pub extrema: Slots,
    /// What must repeat for a lane to be in a cycle. It starts with `state`.
    pub watched: Vec<Slot>,
    /// The [`Aspect::Own`] of each part of `orbit`, if the loop has a careful iteration.
    pub own_orbit: Vec<Slot>,
    /// The number of all slots, the others too.
    pub len: usize,
}
