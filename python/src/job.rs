//! Runs a call of the library on other threads, while the caller's thread watches for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use opportune::{Cancellation, Progress};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Result;

/// How often the caller's thread looks for signals and reports progress.
const TICK: Duration = Duration::from_millis(50);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// A Python function that takes the share of the work that is done.
pub type Listener<'py> = Option<Bound<'py, PyAny>>;

/// The threads of this process. A forked child has none of its parent's, so rayon's global pool
/// would hang there. The lock is only taken under the GIL, and so is never held at a fork.
fn pool(_: Python<'_>) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    if let Some((_, pool)) = known.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|why| PyRuntimeError::new_err(format!("no threads start: {why}")))?;
    Ok(known.insert((process, Box::leak(Box::new(pool)))).1)
}

/// Gives the result of `job`, with the GIL released meanwhile.
///
/// An exception from a signal handler or from `listener` cancels the job and is raised at once.
/// The job winds down by itself, so files are for the caller to write, from its result.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    listener: Listener<'_>,
    job: impl FnOnce(Progress) -> opportune::Result<T> + Send + 'static,
) -> Result<T> {
    let (cancellation, done) = (Cancellation::default(), Arc::new(AtomicU64::new(0)));
    let shared = Arc::clone(&done);
    // Floats that are not negative have the order of their bits.
    let progress = Progress::new(move |share| _ = shared.fetch_max(share.abs().to_bits(), Relaxed))
        .cancelled_by(&cancellation);
    let (sender, mut receiver) = mpsc::sync_channel(1);
    pool(py)?.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| job(progress)))));
    let tell = |share: f64| {
        let mut listeners = listener.iter();
        listeners.try_for_each(|listener| listener.call1((share,)).map(drop))
    };
    loop {
        // A receiver can be lent to another thread only exclusively.
        let lent = &mut receiver;
        if let Ok(outcome) = py.detach(move || lent.recv_timeout(TICK)) {
            let result = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
            tell(1.0)?;
            return Ok(result);
        }
        (py.check_signals())
            .and_then(|()| tell(f64::from_bits(done.load(Relaxed))))
            .inspect_err(|_| cancellation.cancel())?;
    }
}
