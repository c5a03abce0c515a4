//! The threads that calls run on.
//!
//! The child of a `fork` has a pool's memory but not its threads, and would wait for them for ever. So rayon's global
//! pool is never used, and each pool here is kept with the process that started it.

use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::status::{Failure, FracStatus, Outcome};

/// The number of threads that stands for as many as there are cores.
pub(crate) const ONE_FOR_EACH_CORE: usize = 0;

/// The most pools that are kept. A program that asks for ever new numbers of threads would otherwise pile them up.
const MAX_POOLS: usize = 4;

/// A pool that is kept for later calls.
struct Kept {
    /// The id of the process that has its threads.
    process: u32,
    /// The number that was asked for, which may be [`ONE_FOR_EACH_CORE`].
    threads: usize,
    pool: Arc<ThreadPool>,
}

/// The oldest comes first.
static POOLS: Mutex<Vec<Kept>> = Mutex::new(Vec::new());

fn start(threads: usize) -> Outcome<Arc<ThreadPool>> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map(Arc::new).map_err(|cause| {
        Failure::new(
            FracStatus::Limit,
            format!("no threads can be started: {cause}"),
        )
    })
}

/// Returns this process's pool of so many threads, and starts it if there is none.
fn pool(threads: usize) -> Outcome<Arc<ThreadPool>> {
    // A thread that held the lock during a fork never lets go of it in the child, so this does not wait.
    let Ok(mut pools) = POOLS.try_lock() else {
        return start(threads);
    };

    // Dropping a parent's pool would take its locks too, so it is leaked.
    let process = std::process::id();
    for inherited in pools.extract_if(.., |kept| kept.process != process) {
        std::mem::forget(inherited);
    }

    if let Some(kept) = pools.iter().find(|kept| kept.threads == threads) {
        return Ok(kept.pool.clone());
    }
    if pools.len() == MAX_POOLS {
        pools.remove(0);
    }
    let pool = start(threads)?;
    pools.push(Kept {
        process,
        threads,
        pool: pool.clone(),
    });
    Ok(pool)
}

/// Runs `work` in a pool of so many threads, and waits for it.
pub fn run<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Outcome<T> {
    Ok(pool(threads)?.install(work))
}
