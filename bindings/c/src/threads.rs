//! The threads that calls run on.
//!
//! The child of a `fork` has a pool's memory but not its threads, and would wait for them for ever. So rayon's global
//! pool is never used, and each pool here is kept with the process that started it.

use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::status::{Failure, FracStatus, Outcome};

/// `MAX_POOLS` is the most pools that are kept, each for another number of threads.
const MAX_POOLS: usize = 4;

struct Kept {
    process: u32,
    threads: usize,
    pool: Arc<ThreadPool>,
}

static POOLS: Mutex<Vec<Kept>> = Mutex::new(Vec::new());

fn start(threads: usize) -> Outcome<Arc<ThreadPool>> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map(Arc::new).map_err(|cause| {
        Failure(
            FracStatus::Limit,
            format!("no threads can be started: {cause}"),
        )
    })
}

fn pool(threads: usize) -> Outcome<Arc<ThreadPool>> {
    // A thread that held the lock during a fork never lets go of it in the child, so this does not wait.
    let Ok(mut pools) = POOLS.try_lock() else {
        return start(threads);
    };
    let process = std::process::id();
    // Dropping a parent's pool would take its locks too.
    pools
        .extract_if(.., |kept| kept.process != process)
        .for_each(std::mem::forget);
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

/// Runs `work` on so many threads, or for 0 on one for each core.
pub fn run<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Outcome<T> {
    Ok(pool(threads)?.install(work))
}
