//! Arrays in a picture so deep that its values are wide numbers, so that an element holds what a variable would.
//!
//! Each region becomes two, of mantissas and of exponents. They are as long as each other, and so share their addresses.

use crate::{
    deep::number::{Emitter, Num},
    math::op::Op,
    routine::{Access, Region, Routine},
};

/// Returns the regions of the mantissas and of the exponents.
fn halves(region: Region) -> [Region; 2] {
    [0, 1].map(|half| Region {
        id: 2 * region.id + half,
        ..region
    })
}

/// Emits an access on both regions, and returns the element or the new address.
pub fn wide_access<'a>(
    emitter: &'a Emitter,
    region: Region,
    access: &Access,
    args: &[Num<'a>],
) -> Num<'a> {
    let [mantissas, exponents] = halves(region);
    let emit = |region: Region, access: Access, args: &[Num<'a>]| {
        emitter.routine(&Routine::Memory(region, access), args)[0]
    };

    // The address that comes out has to depend on both writes, or one would be dead code.
    match (access, args) {
        (Access::Fill(_), _) => {
            let addresses = [
                emit(mantissas, access.clone(), &[]),
                emit(exponents, Access::Fill(None), &[]),
            ];
            emitter.op(Op::Max, &addresses)[0]
        }
        (&Access::Copy(source), &[address, from]) => {
            let [from_mantissas, from_exponents] = halves(source);
            let address = emit(mantissas, Access::Copy(from_mantissas), &[address, from]);
            emit(exponents, Access::Copy(from_exponents), &[address, from])
        }
        (Access::Read, _) => {
            let mantissa = emit(mantissas, Access::Read, args);
            // Outside the array the mantissa is NaN, which needs an exponent that is a number.
            let exponent = emitter.op(Op::Store, &[emit(exponents, Access::Read, args)])[0];
            // An element that was filled in has the exponent 0, and this normalizes it.
            emitter
                .of_parts(&[mantissa.val(), exponent.val()])
                .times_two_to(0.0)
        }
        (Access::Write, &[address, index, value]) => {
            let parts = value.parts(true);
            let address = emit(
                mantissas,
                Access::Write,
                &[address, index, emitter.of(parts[0])],
            );
            emit(
                exponents,
                Access::Write,
                &[address, index, emitter.of(parts[1])],
            )
        }
        _ => unreachable!("only a program in doubles adds in place"),
    }
}
