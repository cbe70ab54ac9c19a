//! How a long computation tells its caller how far it is, and learns that it is to stop.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::{Error, Result};

/// A switch that stops computations from another thread. Its clones are the same switch.
#[derive(Debug, Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Makes every call that watches this switch end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`Self::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

/// A listener for the share of a computation that is done, and a way to cancel it. The default
/// has neither.
#[derive(Clone, Default)]
pub struct Progress {
    listener: Option<Arc<dyn Fn(f64) + Send + Sync>>,
    cancellation: Option<Cancellation>,
}

impl Progress {
    /// Calls `listener`, from any thread, with shares between 0 and 1.
    pub fn new(listener: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self {
            listener: Some(Arc::new(listener)),
            cancellation: None,
        }
    }

    /// Lets `cancellation` stop the computation.
    #[must_use]
    pub fn cancelled_by(mut self, cancellation: &Cancellation) -> Self {
        self.cancellation = Some(cancellation.clone());
        self
    }

    pub(crate) fn report(&self, share: f64) {
        if let Some(listener) = &self.listener {
            listener(share.clamp(0.0, 1.0));
        }
    }

    /// For a stage that takes the shares from `start` to `start` + `width`.
    pub(crate) fn part(&self, start: f64, width: f64) -> Self {
        let outer = self.clone();
        Self {
            cancellation: self.cancellation.clone(),
            ..Self::new(move |share| outer.report(start + share * width))
        }
    }

    /// For a stage that can be cancelled, but reports nothing.
    pub(crate) fn silent(&self) -> Self {
        Self {
            listener: None,
            cancellation: self.cancellation.clone(),
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        (self.cancellation.as_ref()).is_some_and(Cancellation::is_cancelled)
    }

    /// [`Error::Cancelled`], if the computation is to stop.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}
