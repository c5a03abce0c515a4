//! Writes the program that measures a reference's rows: how an iteration stretches a small delta, and how
//! small that has to be. BLA steps, anchors and the rows' bounds are all made from that.
//!
//! It has no rules of its own. The delta rules, given a delta of 2^[`EPSILON`](super::context::EPSILON),
//! yield the derivative. With all signs dropped they yield a bound on that, and their nonlinear part a bound
//! on the term of second order. Each such run of the rules is a [`probe`].

mod probe;
mod row;
mod statistics;

pub use row::RowAnalysis;

use super::{context::ProgramContext, lazy::Written};
use crate::deep::{
    classify::MainLoop,
    number::{Emitter, Num, ssq},
    operations::rules::Delta,
};
use probe::{Prober, Seed};
use row::{Bounds, jacobian_columns};
use statistics::Statistics;

/// Writes the program whose outputs [`RowAnalysis::read`] reads. It has a lane for each row.
pub fn write(context: &ProgramContext, main: &MainLoop) -> Written {
    let emitter = &Emitter::new();
    let prober = &Prober::new(context, main, emitter);

    // The derivatives need their signs.
    let mut outputs = Vec::new();
    for column in prober.seeds().take(jacobian_columns(main)) {
        let probe = prober.state(&|seed| seed == column);
        outputs.extend(
            probe
                .deltas
                .iter()
                .map(|delta| delta.total / prober.epsilon),
        );
    }
    let statistics = Statistics::new(prober);
    outputs.extend(statistics.numbers());

    emitter.is_absolute.set(true);
    outputs.extend(bounds(prober, &statistics).into_array());
    let parts = outputs.into_iter().flat_map(|number| number.parts(true));
    emitter.finish(parts.collect()).into()
}

/// Emits how far an iteration is from linear. Signs must have been dropped.
fn bounds<'a>(prober: &Prober<'a>, statistics: &Statistics<'a>) -> Bounds<Num<'a>> {
    let Prober {
        main,
        emitter,
        epsilon,
        ..
    } = *prober;
    let zero = emitter.number(0.0);
    let by_state = prober.state(&|seed| matches!(seed, Seed::State(_)));
    let by_parameters = prober.state(&|seed| matches!(seed, Seed::Parameter(_)));
    let by_both = prober.state(&|_| true);

    let orbit = by_state.deltas[..main.orbit_len].iter();
    let absolute_norm = ssq(emitter, orbit.map(|delta| delta.total)).sqrt() / epsilon;
    let second_order = |deltas: &[Delta<'a>]| {
        let orbit = deltas[..main.orbit_len].iter();
        orbit.fold(zero, |sum, delta| sum + delta.nonlinear) / epsilon / epsilon
    };

    // A skip has to leave the statistics right too, whichever delta disturbs them.
    let of_statistics = prober.sensitivity(&statistics.margins(prober));
    let sensitivity = |margins| {
        if main.has_bla {
            prober.sensitivity(margins) + of_statistics
        } else {
            zero
        }
    };
    Bounds {
        absolute_norm,
        second_order: second_order(&by_state.deltas),
        joint_second_order: second_order(&by_both.deltas),
        state_sensitivity: sensitivity(&by_state.margins),
        parameter_sensitivity: sensitivity(&by_parameters.margins),
        exit_sensitivity: prober.sensitivity(&prober.quadratic_exits()),
    }
}
