//! Runs the [`Routine`]s: the operations that carry data, such as a table, and so go a lane at a time.

use std::cell::Cell;

use crate::{
    diagnostic::Error,
    limits::Stop,
    math::{backend::CHUNK, kernel::Address},
    routine::{Routine, Table},
};

/// Runs `routine` for `count` pixels. `loaded` is the table that `Routine::Load` reads.
///
/// # Errors
///
/// Fails if `stop` is raised.
#[inline(never)]
pub fn call(
    routine: &Routine,
    loaded: &Table,
    args: &[Address],
    results: &[Address],
    memory: &mut [f64],
    count: usize,
    stop: &Stop,
) -> Result<(), Error> {
    let count = if results[0].varies() { count } else { 1 };
    // A copy of the loop for each width of row lets the compiler unroll it.
    let look_up = match results.len() {
        1 => look_up::<1>,
        2 => look_up::<2>,
        3 => look_up::<3>,
        _ => look_up::<4>,
    };
    match routine {
        Routine::Lookup(table) => look_up(table, 0, args[0], results, memory, count),
        Routine::Load(column) => look_up(loaded, *column, args[0], results, memory, count),
        _ => {
            let mut values = vec![0.0; args.len()];
            for lane in 0..count {
                // A host's function may be slow.
                if lane % CHUNK == 0 {
                    stop.check()?;
                }
                for (value, arg) in values.iter_mut().zip(args) {
                    *value = memory[arg.lane(lane)];
                }
                for (result, value) in results.iter().zip(routine.evaluate(&values)) {
                    memory[result.lane(lane)] = value;
                }
            }
        }
    }

    // Kernels read a uniform register as a whole chunk.
    for result in results.iter().filter(|result| !result.varies()) {
        let value = memory[result.lane(0)];
        memory[result.lane(0)..][..CHUNK].fill(value);
    }
    Ok(())
}

/// Looks up at most `N` numbers of each lane's row, from `column` on.
fn look_up<const N: usize>(
    table: &Table,
    column: usize,
    index: Address,
    results: &[Address],
    memory: &mut [f64],
    count: usize,
) {
    // Cells, because a result may overwrite the index.
    let memory = Cell::from_mut(memory).as_slice_of_cells();
    let results: [_; N] = std::array::from_fn(|k| &memory[results[k].lane(0)..][..count]);
    for lane in 0..count {
        let row = &table.row(memory[index.lane(lane)].get())[column..];
        if let Some(entries) = row.first_chunk::<N>() {
            for (result, entry) in results.iter().zip(*entries) {
                result[lane].set(entry);
            }
        } else {
            // The row ends early, and the other results keep what they had.
            for (result, &entry) in results.iter().zip(row) {
                result[lane].set(entry);
            }
        }
    }
}
