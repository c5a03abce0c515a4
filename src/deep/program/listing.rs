//! Lists a deep zoom's bytecode for people to read, with the meaning of each input and column.

use std::fmt::Write;

use super::programs::Programs;
use crate::{
    deep::{
        classify::{Classification, MainLoop},
        layout::{
            inputs::{Input, Part},
            outputs::LeaveReason,
            rows::{Bound, RowLayout},
            slots::{Slot, SlotLayout},
        },
    },
    diagnostic::Error,
    ir::graph::Kind,
    value::VmInput,
};

/// Lists the program that most of the work is done by: the unchecked loop, or the start if there is no loop.
pub fn list(programs: &Programs, plan: &Classification) -> Result<String, Error> {
    let Some((looping, main)) = programs.looping.as_ref().zip(plan.main.as_ref()) else {
        let code = programs.start.bytecode()?;
        return Ok(code.listing(&|input| describe(input, &|_| unreachable!("it has no slots"))));
    };
    let slot_name = |slot| slot_name(slot, &looping.layout, plan, main);
    let code = looping.iterations[0].bytecode()?;
    Ok(preamble(main) + &code.listing(&|input| describe(input, &slot_name)))
}

/// Says which shortcuts the loop allows, and what it loads and hands back.
fn preamble(main: &MainLoop) -> String {
    let answer = |holds: bool| if holds { "yes" } else { "no" };
    let rows = RowLayout::of(main);
    let mut text = format!(
        "; rebasing: {}; BLA: {}; interior detection: {}\n\
         ; a row of the reference has bounds on the delta's square in columns {} and {}, and its state from column {}\n\
         ; a pixel leaves with a reason, its row and its state; a reason is the number of the loop's exit",
        answer(main.can_rebase),
        answer(main.has_bla),
        answer(main.periodicity.is_some()),
        Bound::Lower.column(),
        Bound::Unchecked.column(),
        rows.state().start,
    );
    for reason in [
        LeaveReason::Glitched,
        LeaveReason::OutOfBounds,
        LeaveReason::Paused,
        LeaveReason::RuleFailed,
    ] {
        let separator = if reason == LeaveReason::Glitched {
            ",\n;   or"
        } else {
            ","
        };
        write!(text, "{separator} {} {reason}", reason.encode()).expect("a string takes any text");
    }
    text + "\n"
}

/// Says what an input is. The pixel's own inputs give `None`.
fn describe(input: VmInput, slot_name: &dyn Fn(Slot) -> String) -> Option<String> {
    let of = |part| match part {
        Part::Narrow => "",
        Part::Mantissa => "the mantissa of ",
        Part::Exponent => "the exponent of ",
    };
    Some(match Input::of(input)? {
        Input::FirstRow => "the first row".into(),
        Input::PauseRow => "the row to pause on".into(),
        Input::SoonestLimitRow => "the first row on which any pixel reaches the limit".into(),
        Input::LimitRow => "the row on which this pixel reaches the limit".into(),
        Input::Iterations => "this pixel's iterations, less its row".into(),
        Input::Exit => "the exit to take".into(),
        Input::Row => "the row to analyse".into(),
        Input::Distance(position, part) => format!(
            "{}the delta of {}",
            of(part),
            VmInput::OF_PIXEL[position].meaning()
        ),
        Input::Slot(slot, part) => format!("{}{}", of(part), slot_name(slot)),
    })
}

/// Names a slot by its role. The formula's own names are gone by now, and the parts are counted from 0.
fn slot_name(slot: Slot, layout: &SlotLayout, plan: &Classification, main: &MainLoop) -> String {
    if let Some(k) = layout.parameters.position(slot) {
        return match plan.graph().node(main.parameters[k]).kind {
            Kind::Input(input) => format!("the delta of {}", input.meaning()),
            _ => format!("the delta of value {k} from before the loop"),
        };
    }
    let roles = [
        (layout.orbit, "the delta of the orbit state's part"),
        (layout.state, "the delta of the state's part"),
        (layout.follower_values, "follower"),
        (layout.accumulators, "accumulator"),
        (layout.extrema, "running extremum"),
    ];
    let named = roles
        .iter()
        .find_map(|(slots, role)| Some(format!("{role} {}", slots.position(slot)?)));
    named.unwrap_or_else(|| {
        format!(
            "the pixel's slot {}: a statistic, a tangent or a value from before the loop",
            slot.index()
        )
    })
}
